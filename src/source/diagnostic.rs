//! Errors and warnings, as values.

use super::Span;

pub type Result<T, E = Diagnostic> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

/// A message about the user's input.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub span: Option<Span>,
    /// Other places that take part, each with its role.
    pub related: Vec<(Span, String)>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { span: Some(span), ..Diagnostic::unplaced(message) }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    /// An error that belongs to no line, such as an unreadable file.
    pub fn unplaced(message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Error, message: message.into(), span: None, related: Vec::new(), help: None }
    }

    pub fn with_related(mut self, span: Span, role: impl Into<String>) -> Diagnostic {
        self.related.push((span, role.into()));
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Adds "did you mean" if one of `known` is close to `wrong`.
    pub fn with_suggestion<'a>(self, wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match suggestion(wrong, known) {
            Some(close) => self.with_help(format!("did you mean `{close}`?")),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// An error at `span`, in whichever type the caller's errors have.
pub fn fail<T, E: From<Diagnostic>>(span: Span, message: impl Into<String>) -> Result<T, E> {
    Err(Diagnostic::error(span, message).into())
}

/// So that `?` passes one error to a caller that reports many.
impl From<Diagnostic> for Vec<Diagnostic> {
    fn from(error: Diagnostic) -> Vec<Diagnostic> {
        vec![error]
    }
}

/// The known name closest to a misspelt one, if any is close.
pub fn suggestion<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = (wrong.len() / 3).clamp(1, 3);
    known
        .into_iter()
        .filter(|name| *name != wrong && name.len().abs_diff(wrong.len()) <= allowed && name.len() < 200)
        .map(|name| (strsim::osa_distance(&wrong.to_lowercase(), &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= allowed && distance < wrong.len())
        .min()
        .map(|(_, name)| name)
}
