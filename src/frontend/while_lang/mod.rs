//! The WHILE front end: imperative programs with contracts. docs/while.md is its manual.

mod bounds;
mod check;
mod infer;
mod lower;
mod parser;
mod program;
mod replay;
mod run;
mod semantics;
mod spelling;
mod syntax;
mod terms;
mod tokens;
mod wp;

use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest};
use crate::coma::module::Errors;
use crate::coma::syntax::File;
use crate::logic::printer::joined;
use crate::source::SourceFile;
use program::{Procedure, Program};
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
    fn layout(&self) -> super::layout::Layout {
        use crate::logic::index::Kind;
        super::layout::Layout {
            tokens: |source| crate::logic::lexer::lex(source, tokens::DIALECT).0,
            keywords: tokens::KEYWORDS,
            has_logic: true,
            starters: &[("procedure", Kind::Procedure)],
            modifiers: &["inline", "ghost"],
            body: &["begin"],
        }
    }

    fn check(&self, source: &Arc<SourceFile>, context: Context) -> Result<Checked, Errors> {
        let program = check::check(source, context)?;
        Ok(Checked { types: program.procedures.iter().map(signature).collect(), warnings: program.warnings })
    }

    fn lower(&self, source: &Arc<SourceFile>, context: Context) -> Result<Lowered, Errors> {
        let (program, inferred, warnings) = annotated(source, context)?;
        let coma = File::flat(lower::lower(&program, &infer::plan(&program, &inferred)));
        Ok(Lowered { coma: coma.into(), warnings, replay: Some(Box::new(replay::Replayer::new(program))) })
    }

    fn run(
        &self,
        source: &Arc<SourceFile>,
        context: Context,
        request: &RunRequest,
        out: &mut dyn Write,
    ) -> Result<Ran, Errors> {
        run::run(&check::check(source, context)?, context, request, out)
    }
}

/// The program, the invariants that `--infer` adds to it, and the warnings of both.
fn annotated(source: &Arc<SourceFile>, context: Context) -> Result<(Program, infer::Invariants, Errors), Errors> {
    let mut program = check::check(source, context)?;
    let oracle = context.quick_oracle.filter(|_| context.options.while_lang.infer);
    let (inferred, messages) = oracle.map(|oracle| infer::infer(&program, oracle)).transpose()?.unwrap_or_default();
    let warnings = [std::mem::take(&mut program.warnings), messages].concat();
    Ok((program, inferred, warnings))
}

/// What `comav wp` prints of the procedure `entry`, or of all: a proof outline, or only the condition to prove.
pub fn weakest_preconditions(
    source: &Arc<SourceFile>,
    context: Context,
    entry: Option<&str>,
    only_condition: bool,
) -> Result<String, Errors> {
    let (program, inferred, _) = annotated(source, context)?;
    let procedures = match entry {
        Some(_) => std::slice::from_ref(&program.procedures[program.entry(entry).map_err(|error| vec![error])?]),
        None => &program.procedures[..],
    };
    let print = if only_condition { wp::conditions } else { wp::outline };
    print(&program, procedures, context.options.while_lang.total, &inferred).map_err(|error| vec![error])
}
