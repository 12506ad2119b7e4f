//! Finds the solvers' libraries. They are loaded at run time, so one binary works with whichever are there.

use std::env;
use std::path::{Path, PathBuf};

/// What `scripts/setup` installs.
const PINS: &str = include_str!("../../scripts/solvers.txt");

/// The system's Z3, by the names that the dynamic loader may know.
const SYSTEM_Z3: &[&str] = if cfg!(target_os = "macos") {
    &["libz3.dylib", "/opt/homebrew/lib/libz3.dylib", "/usr/local/lib/libz3.dylib"]
} else {
    &["libz3.so", "libz3.so.4"]
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Library {
    Z3,
    Cvc5,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Named by `COMAV_Z3_LIBRARY`.
    Environment,
    /// In `lib/comav/`, beside the folder of the binary.
    Package,
    /// Put in the user's data folder by `scripts/setup`.
    Setup,
    /// Left to the dynamic loader, which may not find it.
    System,
    /// Compiled in, by the `vendored` or `gh-release` feature.
    Linked,
}

#[derive(Clone, Debug)]
pub struct Installation {
    pub library: Library,
    pub origin: Origin,
    /// The files to try, in order.
    pub paths: Vec<PathBuf>,
}

impl Library {
    pub fn name(self) -> &'static str {
        match self {
            Library::Z3 => "z3",
            Library::Cvc5 => "cvc5",
        }
    }

    pub fn pinned_version(self) -> &'static str {
        let (before, after) = match self {
            Library::Z3 => ("z3-solver==", ".0 "),
            Library::Cvc5 => ("cvc5==", " "),
        };
        let pin = PINS.split_once(before).and_then(|(_, rest)| rest.split_once(after));
        pin.expect("scripts/solvers.txt pins both solvers").0
    }

    /// cvc5's parser brings the solver with it. Its wheel puts a hash in the name.
    fn file_in(self, folder: &Path) -> Option<PathBuf> {
        let stem = match self {
            Library::Z3 => "libz3.",
            Library::Cvc5 => "libcvc5parser",
        };
        let files = std::fs::read_dir(folder).ok()?.flatten();
        let is_library = |name: &str| name.starts_with(stem) && name.contains(env::consts::DLL_SUFFIX);
        files.filter(|file| is_library(&file.file_name().to_string_lossy())).map(|file| file.path()).min()
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// The user's, then that of whoever built this binary, which then also works under another home folder.
fn data_folders() -> Vec<PathBuf> {
    let folder = |data: Option<PathBuf>, home: Option<PathBuf>| data.or(home.map(|home| home.join(".local/share")));
    let built = |value: Option<&str>| value.filter(|value| !value.is_empty()).map(PathBuf::from);
    let mut folders = Vec::from_iter(folder(variable("XDG_DATA_HOME"), variable("HOME")));
    if option_env!("COMAV_PACKAGED").is_none() {
        folders.extend(folder(built(option_env!("XDG_DATA_HOME")), built(option_env!("HOME"))));
    }
    folders
}

impl Installation {
    /// Where the library would be loaded from. For Z3 there is always somewhere to try.
    pub fn find(library: Library) -> Option<Installation> {
        let found = |origin, paths| Installation { library, origin, paths };
        if library == Library::Cvc5 {
            return if variable("COMAV_NO_CVC5").is_some() { None } else { Installation::pinned(library) };
        }
        if cfg!(feature = "linked-z3") {
            return Some(found(Origin::Linked, Vec::new()));
        }
        if let Some(path) = variable("COMAV_Z3_LIBRARY") {
            return Some(found(Origin::Environment, vec![path]));
        }
        let opted_out = variable("COMAV_SYSTEM_Z3").is_some() || option_env!("COMAV_SYSTEM_Z3").is_some();
        let pinned = if opted_out { None } else { Installation::pinned(library) };
        Some(pinned.unwrap_or_else(|| found(Origin::System, SYSTEM_Z3.iter().map(PathBuf::from).collect())))
    }

    fn pinned(library: Library) -> Option<Installation> {
        let binary = env::current_exe().and_then(|path| path.canonicalize()).ok();
        let package = binary.and_then(|binary| Some(binary.parent()?.parent()?.join("lib/comav").join(library.name())));
        let set_up = format!("comav/{}-{}/lib", library.name(), library.pinned_version());
        let mut folders = Vec::from_iter(package.map(|folder| (Origin::Package, folder)));
        folders.extend(data_folders().into_iter().map(|data| (Origin::Setup, data.join(&set_up))));
        let holding = |(origin, folder): (Origin, PathBuf)| {
            library.file_in(&folder).map(|file| Installation { library, origin, paths: vec![file] })
        };
        folders.into_iter().find_map(holding)
    }

    /// Loads the library into this process to ask it, or says why it does not load.
    pub fn version(&self) -> Result<String, String> {
        super::worker::load(self).map(|engine| engine.version())
    }
}

/// The solvers in use, for `--version`.
pub fn versions() -> String {
    let described = |(library, name): (Library, &str)| {
        let version = Installation::find(library)?.version().unwrap_or_else(|_| "not found".to_owned());
        Some(format!(" ({name} {version})"))
    };
    [(Library::Z3, "Z3"), (Library::Cvc5, "cvc5")].into_iter().filter_map(described).collect()
}

/// A version that is not made of numbers counts as old.
pub(super) fn is_older(version: &str, than: &str) -> bool {
    let numbers = |version: &str| version.split('.').map(|part| part.parse().unwrap_or(0)).collect::<Vec<u32>>();
    numbers(version) < numbers(than)
}

/// What to tell a user whose Z3 is missing or older than the pinned one, and who is left with an `unknown`.
pub fn advice_on_version() -> Option<String> {
    let z3 = Installation::find(Library::Z3).filter(|z3| !matches!(z3.origin, Origin::Package | Origin::Setup))?;
    let pinned = Library::Z3.pinned_version();
    let problem = match z3.version() {
        Ok(version) if !is_older(&version, pinned) => return None,
        Ok(version) => format!("this comav uses Z3 {version}, and Z3 {pinned} proves more"),
        Err(_) => "no Z3 could be loaded".to_owned(),
    };
    Some(format!("note: {problem}. Run scripts/setup in comav's source folder.\n"))
}
