//! The files of one run, and the mapping from byte offsets to lines and columns.

use super::{Diagnostic, FileId, Result, Span, encoding, limits};
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

/// A decoded source file.
#[derive(Debug)]
pub struct SourceFile {
    pub id: FileId,
    /// As the user gave it.
    pub path: String,
    pub text: String,
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceFile {
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.id, start, end)
    }

    /// Stands for the text, in reports.
    pub fn digest(&self) -> String {
        blake3::hash(self.text.as_bytes()).to_hex()[..32].to_owned()
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.start as usize..span.end as usize).unwrap_or("")
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        })
    }

    /// The text of the lines from `first` to `last`, which count from 1; empty if there are none.
    pub fn lines(&self, first: u32, last: u32) -> &str {
        let start = |line: usize| self.line_starts().get(line).map_or(self.text.len(), |&at| at as usize);
        first.checked_sub(1).and_then(|first| self.text.get(start(first as usize)..start(last as usize))).unwrap_or("")
    }

    /// The line and column of a byte offset, both from 1. Columns count characters.
    pub fn position(&self, offset: u32) -> (u32, u32) {
        let starts = self.line_starts();
        let line = starts.partition_point(|&start| start <= offset);
        let before = self.text.get(starts[line - 1] as usize..offset as usize).unwrap_or("");
        (line as u32, before.chars().count() as u32 + 1)
    }
}

/// Every file read so far. Spans refer to them by id.
#[derive(Debug, Default)]
pub struct Sources {
    files: RwLock<Vec<Arc<SourceFile>>>,
}

impl Sources {
    /// Registers text that is already in memory.
    pub fn add(&self, path: &str, text: String) -> Arc<SourceFile> {
        let text = encoding::normalise(text);
        let mut files = self.files.write().unwrap_or_else(PoisonError::into_inner);
        let id = FileId(files.len() as u32);
        let file = Arc::new(SourceFile { id, path: path.to_owned(), text, line_starts: OnceLock::new() });
        files.push(file.clone());
        file
    }

    /// Reads and decodes a file; `-` is standard input.
    pub fn read(&self, path: &Path) -> Result<Arc<SourceFile>> {
        let shown = path.to_string_lossy();
        let refuse = |why: &dyn std::fmt::Display| Diagnostic::unplaced(format!("cannot read {shown}: {why}"));
        let reader: Box<dyn Read> = match shown.as_ref() {
            "-" => Box::new(std::io::stdin()),
            _ => Box::new(std::fs::File::open(path).map_err(|error| refuse(&error))?),
        };
        let expected = path.metadata().map_or(0, |about| about.len().min(limits::FILE_BYTES));
        let mut bytes = Vec::with_capacity(expected as usize + 1);
        reader.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| refuse(&error))?;
        if bytes.len() as u64 > limits::FILE_BYTES {
            return Err(refuse(&format_args!("it is larger than the limit of {} MiB", limits::FILE_BYTES >> 20)));
        }
        Ok(self.add(&shown, encoding::decode(bytes).map_err(|why| refuse(&why))?))
    }

    /// Text from bytes in any of the encodings that source files may have.
    pub fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
        encoding::decode(bytes)
    }

    pub fn all(&self) -> Vec<Arc<SourceFile>> {
        self.files.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn get(&self, id: FileId) -> Arc<SourceFile> {
        self.files.read().unwrap_or_else(PoisonError::into_inner)[id.0 as usize].clone()
    }

    /// The most recent file registered under this path.
    pub fn find(&self, path: &str) -> Option<Arc<SourceFile>> {
        self.files.read().unwrap_or_else(PoisonError::into_inner).iter().rev().find(|file| file.path == path).cloned()
    }
}
