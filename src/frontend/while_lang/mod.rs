//! The WHILE front end.

use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest};
use crate::coma::module::Errors;
use crate::source::{Diagnostic, SourceFile};
use std::io::Write;
use std::sync::Arc;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "while_lang")]
pub struct Options {}

pub struct While;

fn unsupported<T>() -> Result<T, Errors> {
    Err(vec![Diagnostic::unplaced("WHILE is not supported yet")])
}

impl FrontEnd for While {
    fn check(&self, _: &Arc<SourceFile>, _: Context) -> Result<Checked, Errors> {
        unsupported()
    }

    fn lower(&self, _: &Arc<SourceFile>, _: Context) -> Result<Lowered, Errors> {
        unsupported()
    }

    fn run(&self, _: &Arc<SourceFile>, _: Context, _: &RunRequest, _: &mut dyn Write) -> Result<Ran, Errors> {
        unsupported()
    }
}
