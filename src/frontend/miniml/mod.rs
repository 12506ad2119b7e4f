//! Mini-ML: a pure language of integers, booleans, pairs and functions, in OCaml's notation.
//!
//! A typed `program` goes two ways. For proof, `lower` translates it to Coma in continuation-passing style. For a
//! run, it is desugared to the paper's `kernel`, which has a `natural` semantics and compiles to the `cam`.

pub mod cam;
mod desugar;
pub mod kernel;
mod limits;
mod lower;
pub mod monitor;
pub mod natural;
pub mod operator;
mod parser;
mod program;
mod replay;
mod run;
mod shared;
mod survey;
mod syntax;
mod types;
mod typing;
mod unverified;
pub mod value;

pub use run::kernel_of;

use super::layout::Layout;
use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest};
use crate::coma::module::Errors;
use crate::logic::index::Kind;
use crate::logic::lexer::lex;
use crate::source::SourceFile;
use std::io::Write;
use std::sync::Arc;
use typing::Checker;

pub struct MiniMl;

impl FrontEnd for MiniMl {
    fn layout(&self) -> Layout {
        Layout {
            tokens: |source| parser::split_words(&lex(source, parser::DIALECT).tokens),
            keywords: parser::DIALECT.fixed,
            has_logic: true,
            starters: &[("let", Kind::Function)],
            modifiers: &["rec"],
            body: &["="],
        }
    }

    fn check(&self, source: &Arc<SourceFile>, context: Context) -> Result<Checked, Errors> {
        let program = Checker::of_file(source, context.library)?.program;
        let mut holes = program.types.clone();
        let line = |&program::Variable { name, ty }| {
            let ty = holes.resolve(ty, name.span)?;
            Ok(format!("val {name} : {}", types::show(ty, &mut Vec::new())))
        };
        Ok(Checked { warnings: Vec::new(), types: program.named().map(line).collect::<Result<_, Errors>>()? })
    }

    fn lower(&self, source: &Arc<SourceFile>, context: Context) -> Result<Lowered, Errors> {
        let program = Checker::of_file(source, context.library)?.program;
        let coma = lower::lower(&program)?;
        let warnings = unverified::warnings(&program);
        Ok(Lowered { coma: coma.into(), warnings, replay: Some(Box::new(replay::Replayer(program))) })
    }

    fn compile(&self, source: &Arc<SourceFile>, context: Context, target: &str) -> Result<String, Errors> {
        run::compile(source, context.library, target)
    }

    fn run(
        &self,
        source: &Arc<SourceFile>,
        context: Context,
        request: &RunRequest,
        out: &mut dyn Write,
    ) -> Result<Ran, Errors> {
        run::run(source, context.library, request, out)
    }
}
