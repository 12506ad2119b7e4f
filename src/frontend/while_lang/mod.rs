//! The WHILE front end: imperative programs with contracts. docs/while.md is its manual.

mod bounds;
mod check;
mod lower;
mod parser;
mod program;
mod syntax;
mod terms;
mod tokens;

use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest};
use crate::coma::module::Errors;
use crate::coma::syntax::File;
use crate::logic::printer::joined;
use crate::source::SourceFile;
use program::Procedure;
use std::io::Write;
use std::sync::Arc;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "while_lang")]
pub struct Options {
    /// Demand a variant on every loop and recursion
    #[arg(long, help_heading = "WHILE")]
    pub total: bool,
    /// Find simple loop invariants, use them, and print them for pasting
    #[arg(long, help_heading = "WHILE")]
    pub infer: bool,
    /// When running, choose among true guards by this seed; 0 takes the first
    #[arg(long, value_name = "SEED", default_value_t = 0, help_heading = "WHILE")]
    pub choices: u64,
}

pub struct While;

fn signature(procedure: &Procedure) -> String {
    let typed = |variable: &program::Local, sign: &str| {
        let ghost = if variable.ghost && !procedure.ghost { "ghost " } else { "" };
        format!("{ghost}{sign}{}: {}", variable.label(), variable.type_text())
    };
    let parameters =
        procedure.parameters.iter().map(|each| typed(&each.variable, if each.reference { "&" } else { "" }));
    let mut text = format!("{} ({})", procedure.name, joined(parameters, ", "));
    if !procedure.results.is_empty() {
        text += &format!(" returns ({})", joined(procedure.results.iter().map(|each| typed(each, "")), ", "));
    }
    text
}

impl FrontEnd for While {
    fn check(&self, source: &Arc<SourceFile>, context: Context) -> Result<Checked, Errors> {
        let program = check::check(source, context)?;
        Ok(Checked { types: program.procedures.iter().map(signature).collect(), warnings: program.warnings })
    }

    fn lower(&self, source: &Arc<SourceFile>, context: Context) -> Result<Lowered, Errors> {
        let program = check::check(source, context)?;
        let coma = File::flat(lower::lower(&program, &lower::Plan::default()));
        Ok(Lowered { coma, warnings: program.warnings.clone(), replay: None })
    }

    fn run(&self, _: &Arc<SourceFile>, _: Context, _: &RunRequest, _: &mut dyn Write) -> Result<Ran, Errors> {
        Err(vec![crate::source::Diagnostic::unplaced("WHILE cannot be run yet")])
    }
}
