//! `comav.toml`: a project's paths, libraries and limits. Options on the command line win.

use super::Stop;
use crate::source::Sources;
use std::path::{Path, PathBuf};

const NAME: &str = "comav.toml";
const FORMAT: u32 = 1;

#[derive(Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    version: Option<u32>,
    pub paths: Vec<PathBuf>,
    pub library: Vec<PathBuf>,
    pub jobs: Option<u16>,
    pub timeout: Option<f64>,
    pub memory: Option<u32>,
    pub cache_dir: Option<PathBuf>,
    pub cache_entries: Option<usize>,
    pub baseline: Option<PathBuf>,
    pub strict: bool,
    /// Where it was read from.
    #[serde(skip)]
    pub path: Option<PathBuf>,
}

impl Config {
    /// The nearest `comav.toml` from the working folder up, as a path from there.
    pub fn locate() -> Option<PathBuf> {
        let depth = std::env::current_dir().ok()?.ancestors().position(|folder| folder.join(NAME).is_file())?;
        Some(std::iter::repeat_n("..", depth).chain([NAME]).collect())
    }

    /// The nearest `comav.toml` from `folder` up.
    pub fn above(folder: &Path) -> Option<PathBuf> {
        folder.ancestors().map(|folder| folder.join(NAME)).find(|path| path.is_file())
    }

    /// Its paths are made relative to the working folder.
    pub fn read(path: &Path) -> Result<Config, Stop> {
        let source = Sources::default().read(path).map_err(|error| Stop::Usage(error.message))?;
        let refuse = |line: u32, why: &str| Stop::Usage(format!("{}:{line}: {why}", path.display()));
        let mut config: Config = toml::from_str(&source.text).map_err(|error| {
            refuse(source.position(error.span().map_or(0, |span| span.start as u32)).0, error.message())
        })?;
        if let Some(version) = config.version.filter(|&version| version != FORMAT) {
            return Err(refuse(1, &format!("this has version {version}, and this comav reads version {FORMAT}")));
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        let paths =
            config.paths.iter_mut().chain(&mut config.library).chain(&mut config.cache_dir).chain(&mut config.baseline);
        paths.for_each(|path| *path = folder.join(&*path));
        config.path = Some(path.to_owned());
        Ok(config)
    }
}
