//! The array-size front end.

use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest};
use crate::coma::module::Errors;
use crate::source::{Diagnostic, SourceFile};
use std::io::Write;
use std::sync::Arc;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "sizes")]
pub struct Options {}

pub struct Sizes;

fn unsupported<T>() -> Result<T, Errors> {
    Err(vec![Diagnostic::unplaced("array-size is not supported yet")])
}

impl FrontEnd for Sizes {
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
