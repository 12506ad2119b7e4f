//! `comav lsp`

use super::config::Config;
use super::options::{Shared, user_cache};
use super::{Exit, Stop};
use crate::lsp::{self, Configuration};
use crate::prove::Prover;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// Some editors pass this; standard input and output are always used
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    shared: Shared,
}

impl Configuration for Shared {
    fn locate(&self, folder: &Path) -> Option<PathBuf> {
        self.config.clone().or_else(|| Config::above(folder))
    }

    fn prover(&self, config: Option<&Path>) -> Result<Prover, String> {
        let config = config.map_or_else(|| Ok(Config::default()), Config::read);
        config.and_then(|config| self.prover_under(config)).map_err(|stop| match stop {
            Stop::Usage(why) | Stop::Fault(why) => why,
            Stop::Shown(_) => "the configuration is refused".to_owned(),
        })
    }

    fn library_folder(&self) -> PathBuf {
        let temporary = || std::env::temp_dir().join(format!("comav-texts-{}", std::process::id()));
        user_cache().map_or_else(temporary, |folder| folder.join("comav-texts"))
    }
}

pub fn run(arguments: Arguments) -> Exit {
    lsp::serve(&arguments.shared).map_err(|error| Stop::Fault(format!("cannot start the server: {error}")))
}
