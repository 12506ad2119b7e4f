//! The builder as other crates see it: one source text, and what is built for it.

use super::builder::{Builder, Built};
use super::code::Definition;
use super::library::Offer;
use super::logic::Logic;
use super::terms::Terms;
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::source::{Diagnostic, SourceFile};
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// A typed term of the logic; a formula is one of type `bool`. [`Terms`] makes them.
pub type Term = crate::logic::term::Term;

/// A type: `Type::int()`, `Type::bool()`, `Type::tuple(&parts)`, or one that [`Terms`] makes.
pub type Type = crate::logic::types::Type;

/// A variable, which [`variable`] makes. It is `Copy`.
pub type Var = crate::logic::term::Var;

/// A place in the source, which [`Program::span`] makes. It is `Copy`.
pub type Span = crate::source::Span;

/// A variable that is like no other. Counterexamples show its name, which may be any text and may repeat.
pub fn variable(name: &str, ty: Type) -> Var {
    Var::fresh(name.into(), ty)
}

/// What is being built for one source text. [`Verifier::verify_with`](crate::Verifier::verify_with) lends one.
pub struct Program {
    source: Arc<SourceFile>,
    builder: Builder,
    /// A caller may drop an error, but what it was about has then not been verified.
    errors: Errors,
}

/// A fault of the source, or of what was built for it. The report shows it in its place.
#[derive(Clone, Debug)]
pub struct Error(Diagnostic);

impl Error {
    /// An error of your own, such as one of syntax.
    pub fn new(span: Span, message: impl Into<String>) -> Error {
        Error(Diagnostic::error(span, message))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl Program {
    /// What `lower` builds for the source.
    pub(crate) fn build(
        source: &Arc<SourceFile>,
        library: &Library,
        lower: impl FnOnce(&mut Program) -> Result<(), Error>,
    ) -> Result<Built, Errors> {
        let logic = Logic::new(source, library, &[Offer::Lists, Offer::Sequences])?;
        let mut program = Program { source: source.clone(), builder: Builder::new(&logic), errors: Errors::new() };
        if let Err(Error(error)) = lower(&mut program)
            && !program.errors.contains(&error)
        {
            program.errors.push(error);
        }
        if program.errors.is_empty() { Ok(program.builder.finish()) } else { Err(program.errors) }
    }

    /// These bytes of the source. A range that is not within it, or that cuts a character, is narrowed.
    pub fn span(&self, bytes: Range<usize>) -> Span {
        let text = &self.source.text;
        let end = (0..=bytes.end.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let start = (bytes.start..end).find(|&at| text.is_char_boundary(at)).unwrap_or(end);
        self.source.span(start, end)
    }

    /// Makes terms that are reported at `span`.
    pub fn terms(&self, span: Span) -> Terms {
        self.builder.logic.terms(span)
    }

    /// Checks and adds top-level handlers, which may call each other and those added before.
    ///
    /// A variable or a label out of scope, a type that does not fit, a missing argument or an alias between
    /// references is an error, and the report then has no verdict.
    pub fn define(&mut self, definitions: Vec<Definition>) -> Result<(), Error> {
        self.builder.define(self.builder.logic.point(), definitions).map_err(|error| {
            self.errors.push(error.clone());
            Error(error)
        })
    }
}
