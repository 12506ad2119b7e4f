//! Why typing stops.

use crate::source::Diagnostic;

#[derive(Clone)]
pub enum Stop {
    Error(Box<Diagnostic>),
    /// The error has been recorded.
    Reported,
    /// It needs the value of a `nat` parameter, which only a call gives.
    NeedsCall,
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Stop {
        Stop::Error(Box::new(error))
    }
}

pub type Typing<T> = Result<T, Stop>;
