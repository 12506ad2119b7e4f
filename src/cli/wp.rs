//! `comav wp`

use super::Exit;
use super::console::Console;
use super::options::Shared;
use crate::frontend::{Language, while_lang};
use crate::source::Diagnostic;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// Only this procedure
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// Print no outline, but a line for each procedure: the formula that makes it correct
    #[arg(long)]
    condition: bool,
    /// For a loop with no invariant: the precondition for it to end well within K iterations
    #[arg(long, value_name = "K")]
    unfold: Option<u32>,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(Arguments { file, entry, condition, unfold, shared }: Arguments) -> Exit {
    let prover = shared.prover()?;
    let request = while_lang::WpRequest { entry: entry.as_deref(), only_condition: condition, unfold };
    let text = prover.install(|| match prover.workspace.read(&shared.input(&file))? {
        document if document.language == Language::While => prover
            .with_context(&document, |context| while_lang::weakest_preconditions(&document.source, context, &request)),
        _ => Err(vec![
            Diagnostic::unplaced("`comav wp` reads only WHILE").with_help("`comav vc` prints the VCs of any language"),
        ]),
    });
    Console::print(&text.map_err(|errors| Console::reject(errors, &file, prover.sources()))?);
    Ok(0)
}
