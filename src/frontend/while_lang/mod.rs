//! The WHILE front end: imperative programs with contracts. docs/while.md is its manual.
//!
//! Figures are those of the report that docs/while.md cites.

mod advice;
mod check;
mod elaborate;
mod infer;
mod lower;
mod parser;
mod program;
mod replay;
mod run;
mod semantics;
mod sort;
mod spelling;
mod syntax;
mod tokens;
mod wp;

pub use infer::Inferred;
pub use wp::Request as WpRequest;

use super::layout::Layout;
use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest};
use crate::coma::module::Errors;
use crate::logic::index::Kind;
use crate::logic::lexer::lex;
use crate::source::{SourceFile, Span};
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

impl FrontEnd for While {
    fn layout(&self) -> Layout {
        Layout {
            tokens: |source| lex(source, tokens::DIALECT).tokens,
            keywords: tokens::KEYWORDS,
            has_logic: true,
            starters: &[("procedure", Kind::Procedure)],
            modifiers: &["inline", "ghost"],
            body: &["begin"],
        }
    }

    fn check(&self, source: &Arc<SourceFile>, context: Context) -> Result<Checked, Errors> {
        let program = check::check(source, context)?;
        Ok(Checked { types: program.own().iter().map(Procedure::signature).collect(), warnings: program.warnings })
    }

    fn lower(&self, source: &Arc<SourceFile>, context: Context) -> Result<Lowered, Errors> {
        let mut program = check::check(source, context)?;
        let inferred = annotate(&mut program, context, None)?;
        let (builder, _) = lower::lower(&program, &infer::plan(&inferred))?;
        let warnings = std::mem::take(&mut program.warnings);
        Ok(Lowered { coma: builder.finish().into(), warnings, replay: Some(Box::new(replay::Replayer::new(program))) })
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

/// The invariants that `--infer` adds to the procedures, or to those that overlap `within`. Warnings show them.
fn annotate(program: &mut Program, context: Context, within: Option<Span>) -> Result<infer::Invariants, Errors> {
    let oracle = context.quick_oracle.filter(|_| context.options.while_lang.infer);
    let (inferred, messages) =
        oracle.map(|oracle| infer::infer(program, oracle, within)).transpose()?.unwrap_or_default();
    program.warnings.extend(messages);
    Ok(inferred)
}

/// What `--infer` finds for the loops of the procedures that overlap `within`, for an editor to insert.
pub fn inferred_invariants(source: &Arc<SourceFile>, context: Context, within: Span) -> Result<Vec<Inferred>, Errors> {
    let invariants = annotate(&mut check::check(source, context)?, context, Some(within))?;
    let mut all: Vec<Inferred> = invariants.iter().map(|(&head, found)| Inferred::new(head, found)).collect();
    all.sort_by_key(|each| each.at);
    Ok(all)
}

/// What `comav wp` prints.
pub fn weakest_preconditions(
    source: &Arc<SourceFile>,
    context: Context,
    request: &WpRequest,
) -> Result<String, Errors> {
    let mut program = check::check(source, context)?;
    let inferred = annotate(&mut program, context, None)?;
    wp::print(&program, request, context.options.while_lang.total, &inferred).map_err(|error| vec![error])
}
