//! Where Creusot keeps its tools, its prelude and its settings.

use std::path::PathBuf;

pub struct Home {
    pub data: PathBuf,
    /// `None` where the user has no home folder.
    config: Option<PathBuf>,
}

fn folder_from(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// One of Creusot's folders: by the XDG rules, or the one that macOS has for all of them.
fn user_folder(variable: &str, under_home: &str) -> Option<PathBuf> {
    if cfg!(target_os = "macos") {
        return Some(folder_from("HOME")?.join("Library/Application Support/creusot.creusot"));
    }
    let chosen = folder_from(variable).filter(|folder| folder.is_absolute());
    Some(chosen.or_else(|| Some(folder_from("HOME")?.join(under_home)))?.join("creusot"))
}

impl Home {
    /// Where cargo-creusot would look. The folders need not exist.
    pub fn locate() -> Option<Home> {
        let data = folder_from("CREUSOT_DATA_HOME").or_else(|| user_folder("XDG_DATA_HOME", ".local/share"))?;
        Some(Home { data, config: user_folder("XDG_CONFIG_HOME", ".config") })
    }

    pub fn bin(&self) -> PathBuf {
        self.data.join("bin")
    }

    /// The folder that holds `packages/`.
    pub fn why3find_library(&self) -> PathBuf {
        self.data.join("share/why3find")
    }

    /// The folder that holds `creusot/int.coma`, once Creusot is installed.
    pub fn prelude(&self) -> PathBuf {
        self.why3find_library().join("packages/creusot")
    }

    pub fn why3_conf(&self) -> Option<PathBuf> {
        self.config.as_deref().map(|folder| folder.join("why3.conf"))
    }
}
