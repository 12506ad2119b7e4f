//! The Usuba front end, after "USUBA, vers une formalisation du langage" (Samuel Vivien).
//! Figures and sections are those of that paper.
//!
//! `parser` and `include` read definitions; `typing` turns each into a `body` of equations on words; `schedule`
//! orders those; `semantics` computes them, on numbers for `run` and on gates for `proof`.

mod body;
mod hex;
mod include;
mod lexer;
mod limits;
mod names;
mod operation;
mod options;
mod parser;
mod proof;
mod run;
mod schedule;
mod semantics;
mod syntax;
mod types;
mod typing;

pub use options::{Options, TableOrder};
pub use proof::{Side, equivalence};

use super::layout::Layout;
use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest};
use crate::coma::module::Errors;
use crate::logic::index::Kind;
use crate::source::SourceFile;
use std::io::Write;
use std::sync::Arc;
use typing::Program;

pub struct Usuba;

fn typed<'a>(definitions: &'a [syntax::Definition], context: Context<'a>) -> Result<Program<'a>, Errors> {
    let program = Program::new(definitions, &context.options.usuba)?;
    names::record(&program);
    Ok(program)
}

impl FrontEnd for Usuba {
    fn layout(&self) -> Layout {
        Layout {
            tokens: |source| lexer::lex(source).tokens,
            keywords: &lexer::KEYWORDS,
            has_logic: false,
            starters: &[
                ("node", Kind::Procedure),
                ("table", Kind::Procedure),
                ("perm", Kind::Procedure),
                ("lemma", Kind::Claim),
                ("include", Kind::Module),
            ],
            modifiers: &parser::HINTS,
            body: &["vars", "let", "{"],
        }
    }

    fn check(&self, source: &Arc<SourceFile>, context: Context) -> Result<Checked, Errors> {
        let definitions = include::definitions(source, context.library)?;
        let program = typed(&definitions, context)?;
        if !program.options.relational {
            program.check_schedules()?;
        }
        Ok(Checked { types: program.schemes(), warnings: program.warnings })
    }

    fn lower(&self, source: &Arc<SourceFile>, context: Context) -> Result<Lowered, Errors> {
        let definitions = include::definitions(source, context.library)?;
        proof::lower(typed(&definitions, context)?, source, context)
    }

    fn run(
        &self,
        source: &Arc<SourceFile>,
        context: Context,
        request: &RunRequest,
        out: &mut dyn Write,
    ) -> Result<Ran, Errors> {
        let definitions = include::definitions(source, context.library)?;
        run::run(&mut typed(&definitions, context)?, request, out)
    }
}
