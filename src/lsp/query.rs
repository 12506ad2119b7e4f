//! A file as it was when a request came.

use super::analysis::{Findings, Snapshot, Stage};
use super::buffer::Buffer;
use super::client::Client;
use super::places::Places;
use crate::prove::Memory;
use crate::source::{Cancel, SourceFile, Span};
use lsp_types::{Position, Range};
use std::path::PathBuf;
use std::sync::Arc;

/// All that a handler may look at.
#[derive(Clone)]
pub struct Query {
    pub client: Client,
    pub buffer: Arc<Buffer>,
    pub snapshot: Arc<Snapshot>,
    pub findings: Arc<Findings>,
    pub stage: Stage,
    pub memory: Arc<Memory>,
    pub places: Places,
    /// The open files and the workspace folders.
    pub neighbours: Vec<PathBuf>,
    pub cancel: Cancel,
}

impl Query {
    pub fn source(&self) -> &SourceFile {
        &self.snapshot.document.source
    }

    pub fn offset(&self, position: Position) -> u32 {
        self.buffer.offset_in(self.source(), position)
    }

    pub fn range(&self, span: Span) -> Range {
        self.buffer.range(self.source(), span)
    }
}
