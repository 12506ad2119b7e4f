//! The Usuba front end, after Samuel Vivien's report "USUBA, vers une formalisation du langage".
//!
//! `parser` and `include` read definitions; `typing` turns each into a `body` of equations on words; `schedule`
//! orders those; `semantics` computes them, on numbers for `run` and on gates for `proof`.

mod body;
mod hex;
mod include;
mod lexer;
mod limits;
mod operation;
mod parser;
mod proof;
mod run;
mod schedule;
mod semantics;
mod syntax;
mod types;
mod typing;

pub use proof::{Side, equivalence};

use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest};
use crate::coma::module::Errors;
use crate::source::SourceFile;
use std::io::Write;
use std::sync::Arc;
use typing::Program;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum TableOrder {
    /// Element 0 is the most significant bit
    #[default]
    Msb,
    /// Element 0 is the least significant bit
    Lsb,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "usuba")]
pub struct Options {
    /// Read `x[0,1][0]` as element 0 of `x[0,1]`, not as `x[0,1; 0]`
    #[arg(long, help_heading = "Usuba")]
    pub compositional: bool,
    /// Which bit of a table's index and entry is element 0
    #[arg(long, value_name = "ORDER", default_value = "msb", help_heading = "Usuba")]
    pub table_order: TableOrder,
    /// Prove that each node's equations have exactly one solution, instead of ordering them
    #[arg(long, help_heading = "Usuba")]
    pub relational: bool,
    /// The size of `v` words in the node that is run or proved [default: 1]
    #[arg(long, value_name = "BITS", help_heading = "Usuba")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(limits::WORD_BITS)))]
    pub word_size: Option<u32>,
}

pub struct Usuba;

impl FrontEnd for Usuba {
    fn layout(&self) -> super::layout::Layout {
        use crate::logic::index::Kind;
        super::layout::Layout {
            tokens: |source| lexer::lex(source).0,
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
        let program = Program::new(&definitions, &context.options.usuba)?;
        if !program.options.relational {
            program.check_schedules()?;
        }
        Ok(Checked { types: program.schemes(), warnings: program.warnings })
    }

    fn lower(&self, source: &Arc<SourceFile>, context: Context) -> Result<Lowered, Errors> {
        let definitions = include::definitions(source, context.library)?;
        proof::lower(Program::new(&definitions, &context.options.usuba)?, source, context)
    }

    fn run(
        &self,
        source: &Arc<SourceFile>,
        context: Context,
        request: &RunRequest,
        out: &mut dyn Write,
    ) -> Result<Ran, Errors> {
        let definitions = include::definitions(source, context.library)?;
        run::run(&mut Program::new(&definitions, &context.options.usuba)?, request, out)
    }
}
