//! File text, encodings, spans, diagnostics and input limits.

mod cancel;
mod diagnostic;
mod encoding;
mod file;
pub mod limits;
mod name;
mod span;
pub mod walk;

pub use cancel::Cancel;
pub use diagnostic::{Diagnostic, Result, Severity, suggestion};
pub use file::{SourceFile, Sources};
pub use name::Name;
pub use span::{FileId, Place, Span};
