//! A file's text, and the mapping from byte offsets to lines and columns.

use super::{FileId, Span};
use std::sync::OnceLock;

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
    pub(super) fn new(id: FileId, path: &str, text: String) -> SourceFile {
        SourceFile { id, path: path.to_owned(), text, line_starts: OnceLock::new() }
    }

    /// The same file with spaces in place of `parts`, so that every span keeps its meaning.
    pub fn blanked(&self, parts: impl IntoIterator<Item = Span>) -> SourceFile {
        let mut text = self.text.clone();
        for part in parts {
            let blank: String = self.slice(part).bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
            if !blank.is_empty() {
                text.replace_range(part.start as usize..part.end as usize, &blank);
            }
        }
        SourceFile::new(self.id, &self.path, text)
    }

    /// A part of it, as a text of its own.
    pub fn excerpt(&self, part: Span) -> SourceFile {
        SourceFile::new(self.id, "", self.slice(part).to_owned())
    }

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

    /// The inverse of [`SourceFile::position`]. A place past the end of its line or of the file is that end.
    pub fn offset(&self, line: u32, column: u32) -> u32 {
        let Some(&start) = self.line_starts().get(line.saturating_sub(1) as usize) else {
            return self.text.len() as u32;
        };
        let before = self.lines(line, line).trim_end_matches('\n').chars().take(column.saturating_sub(1) as usize);
        start + before.map(char::len_utf8).sum::<usize>() as u32
    }
}
