//! File text, encodings, spans, diagnostics and input limits.

mod cancel;
mod diagnostic;
mod encoding;
mod file;
pub mod limits;
mod name;
mod sources;
mod span;
pub mod stack;
pub mod walk;

pub use cancel::Cancel;
pub use diagnostic::{Diagnostic, Result, Severity, fail, suggestion};
pub use encoding::is_skipped;
pub use file::SourceFile;
pub use name::Name;
pub use sources::{Sources, real_path};
pub use span::{FileId, Place, Span, Spanned};
