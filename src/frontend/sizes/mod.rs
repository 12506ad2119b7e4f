//! The array-size front end: a functional language whose types hold polynomial sizes. Figures and sections are those of
//! "Inférer et vérifier les tailles de tableaux avec des types polymorphes" (Colaço, Pauget and Pouzet).
//!
//! A file is parsed, elaborated to the implicit language, inferred, and re-checked in the explicit one. The types
//! leave coercions, subscripts and dead branches open: `eval` checks those in a run, and `lower` for all sizes.

mod elaborate;
mod eval;
mod explicit;
mod formula;
mod infer;
mod limits;
mod lower;
mod operator;
mod overload;
mod parser;
mod program;
mod replay;
mod resolved;
mod run;
mod size;
mod syntax;
mod tokens;
mod tree;
mod types;

use super::layout::Layout;
use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest};
use crate::coma::module::Errors;
use crate::logic::index::Kind;
use crate::logic::lexer::lex;
use crate::source::SourceFile;
use program::Program;
use std::io::Write;
use std::sync::Arc;

pub struct Sizes;

impl FrontEnd for Sizes {
    fn layout(&self) -> Layout {
        Layout {
            tokens: |source| tokens::lex(source).unwrap_or_else(|_| lex(source, tokens::DIALECT).tokens),
            keywords: tokens::DIALECT.fixed,
            has_logic: true,
            starters: &[("let", Kind::Function), ("val", Kind::Function)],
            modifiers: &["inline", "rec"],
            body: &["="],
        }
    }

    fn check(&self, source: &Arc<SourceFile>, context: Context) -> Result<Checked, Errors> {
        let program = Program::load(source, context.library)?;
        let types = program.own_definitions().map(|definition| program.describe(definition)).collect();
        Ok(Checked { warnings: Vec::new(), types })
    }

    fn lower(&self, source: &Arc<SourceFile>, context: Context) -> Result<Lowered, Errors> {
        let program = Program::load(source, context.library)?;
        let coma = lower::file(&program)?.into();
        Ok(Lowered { coma, warnings: Vec::new(), replay: Some(Box::new(program)) })
    }

    fn run(
        &self,
        source: &Arc<SourceFile>,
        context: Context,
        request: &RunRequest,
        out: &mut dyn Write,
    ) -> Result<Ran, Errors> {
        run::run(Program::load(source, context.library)?, &context.library.sources, request, out)
    }
}
