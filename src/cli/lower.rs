//! `comav lower`

use super::Exit;
use super::console::Console;
use super::options::Shared;
use crate::workspace::{Document, Oracles};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// What to lower to: coma, or cam for Mini-ML
    #[arg(long, value_name = "TARGET", default_value = "coma")]
    to: String,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(Arguments { file, to, shared }: Arguments) -> Exit {
    let prover = shared.prover()?;
    let text = prover.install(|| {
        if to == "coma" {
            return shared.load(&prover, &file).map(|loaded| loaded.lowered.coma.to_string());
        }
        let compile = |document: Document| {
            document.language.front_end().compile(&document.source, document.context(Oracles::default()), &to)
        };
        prover
            .workspace
            .read(&shared.input(&file))
            .and_then(compile)
            .map_err(|errors| Console::reject(errors, &file, prover.sources()))
    })?;
    Console::print(&text);
    Ok(0)
}
