//! `comav run`

use super::Exit;
use super::console::Console;
use super::options::Shared;
use crate::frontend::RunRequest;
use crate::source::Diagnostic;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// The entry's arguments, in the language's own syntax
    #[arg(allow_negative_numbers = true, value_name = "ARG")]
    arguments: Vec<String>,
    /// What to run [default: main, or else the last definition]
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// Which of the language's semantics to run by
    #[arg(long, value_name = "NAME")]
    semantics: Option<String>,
    /// Stop after this many steps
    #[arg(long, value_name = "STEPS")]
    fuel: Option<u64>,
    /// Show each step
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(Arguments { file, arguments, entry, semantics, fuel, trace, shared }: Arguments) -> Exit {
    let prover = shared.prover()?;
    let request =
        RunRequest { entry: entry.as_deref(), arguments: &arguments, semantics: semantics.as_deref(), fuel, trace };
    let ran = prover.install(|| {
        let document = prover.workspace.read(&shared.input(&file))?;
        let front_end = document.language.front_end();
        let mut out = BufWriter::new(Console);
        let ran =
            prover.with_context(&document, |context| front_end.run(&document.source, context, &request, &mut out));
        let _ = out.flush();
        ran
    });
    let diagnostics = ran.map_err(|errors| Console::reject(errors, &file, prover.sources()))?.diagnostics;
    let failed = diagnostics.iter().any(Diagnostic::is_error);
    Console::diagnose(diagnostics, &file, prover.sources());
    Ok(u8::from(failed))
}
