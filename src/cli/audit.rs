//! `comav audit`

use super::Exit;
use super::check::Format;
use super::console::Console;
use super::options::Shared;
use crate::gate::audit::Audit;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// Files or folders [default: `paths` of comav.toml]
    paths: Vec<PathBuf>,
    #[arg(long, default_value = "human")]
    format: Format,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(Arguments { paths, format, shared }: Arguments) -> Exit {
    let (inputs, prover) = (shared.inputs(&shared.paths(&paths)?), shared.prover()?);
    let audit = prover.install(|| Audit::new(&prover, inputs));
    if format == Format::Json {
        Console::print(&crate::report::json::pretty(&audit));
    } else {
        audit.errors.iter().for_each(|file| Console::print(&Console::renderer(prover.sources()).file(file)));
        Console::print(&audit.text());
    }
    Ok(audit.errors.iter().map(|file| file.exit_status()).max().unwrap_or(0))
}
