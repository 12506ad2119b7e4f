//! Coma as an input language: it lowers to itself.

use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest};
use crate::coma::module::Errors;
use crate::coma::parser;
use crate::source::SourceFile;
use std::io::Write;
use std::sync::Arc;

pub struct Coma;

impl FrontEnd for Coma {
    fn check(&self, source: &Arc<SourceFile>, context: Context) -> Result<Checked, Errors> {
        let modules = context.library.check(&parser::parse(source)?)?;
        let handlers = modules.iter().flat_map(|module| module.own_handlers());
        Ok(Checked {
            warnings: Vec::new(),
            types: handlers.map(|global| global.handler().signature.to_string()).collect(),
        })
    }

    fn lower(&self, source: &Arc<SourceFile>, _: Context) -> Result<Lowered, Errors> {
        Ok(Lowered { coma: parser::parse(source)?, warnings: Vec::new(), replay: None })
    }

    fn run(&self, _: &Arc<SourceFile>, _: Context, _: &RunRequest, _: &mut dyn Write) -> Result<Ran, Errors> {
        Err(Vec::new())
    }
}
