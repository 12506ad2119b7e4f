//! What the other threads tell the server's loop.

use crate::coma::module::Errors;
use crate::prove::{FileOutcome, Outcome, Task};
use crate::workspace::SetAside;
use lsp_server::{ErrorCode, Message, RequestId};
use serde_json::Value;
use std::path::PathBuf;

pub enum Event {
    Message(Message),
    Refused(Refusal),
    Closed,
    Analysis { key: PathBuf, id: u64, update: Update },
    Answer(RequestId, Answer),
}

/// What was no message, and the answer to it.
pub struct Refusal {
    /// Null unless the message had one.
    pub id: Value,
    pub code: ErrorCode,
    pub why: String,
}

/// News from an analysis, in this order.
pub enum Update {
    /// The first errors, before the rest of the file has been recovered.
    Rejected(Errors),
    Planned {
        diagnostics: Errors,
        set_aside: Vec<SetAside>,
        tasks: Vec<Task>,
    },
    Failed(Box<Outcome>),
    Settled(usize, Vec<Outcome>),
    Finished(Box<FileOutcome>),
}

pub type Answer = Result<Value, (ErrorCode, String)>;
