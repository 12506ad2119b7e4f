//! A text as the editor holds it, and its positions in the editor's units.

use crate::source::is_skipped;
use lsp_types::{Position, Range, TextDocumentContentChangeEvent, Uri};

/// What a column counts.
#[derive(Clone, Copy, Default)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    pub fn named(name: &str) -> Option<Encoding> {
        [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32].into_iter().find(|each| each.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Encoding::Utf8 => "utf-8",
            Encoding::Utf16 => "utf-16",
            Encoding::Utf32 => "utf-32",
        }
    }

    fn width(self, character: char) -> u32 {
        match self {
            Encoding::Utf8 => character.len_utf8() as u32,
            Encoding::Utf16 => character.len_utf16() as u32,
            Encoding::Utf32 => 1,
        }
    }
}

#[derive(Clone)]
pub struct Buffer {
    pub uri: Uri,
    /// `None` for a file that the editor has not opened.
    pub version: Option<i32>,
    text: String,
    line_starts: Vec<usize>,
    encoding: Encoding,
}

impl Buffer {
    pub fn new(uri: Uri, version: Option<i32>, text: String, encoding: Encoding) -> Buffer {
        Buffer { uri, version, line_starts: line_starts(&text), text, encoding }
    }

    pub fn apply(&mut self, change: TextDocumentContentChangeEvent) {
        match change.range {
            Some(Range { start, end }) => {
                let (start, end) = (self.offset(start), self.offset(end));
                self.text.replace_range(start.min(end)..start.max(end), &change.text);
            }
            None => self.text = change.text,
        }
        self.line_starts = line_starts(&self.text);
    }

    /// With the editor's lines, each ended by `\n`.
    pub fn plain_text(&self) -> String {
        if self.text.contains('\r') { self.text.replace("\r\n", "\n").replace('\r', "\n") } else { self.text.clone() }
    }

    pub fn line_end(&self) -> &'static str {
        if self.text.contains("\r\n") { "\r\n" } else { "\n" }
    }

    /// Without its end; empty past the last line.
    pub fn line(&self, index: u32) -> &str {
        let start = |index: usize| self.line_starts.get(index).copied().unwrap_or(self.text.len());
        self.text[start(index as usize)..start(index as usize + 1)].trim_end_matches(['\r', '\n'])
    }

    /// The part of its line before `position`.
    fn before(&self, position: Position) -> &str {
        let (line, mut units) = (self.line(position.line), 0);
        let is_past = |&(_, character): &(usize, char)| {
            units += self.encoding.width(character);
            units > position.character
        };
        &line[..line.char_indices().find(is_past).map_or(line.len(), |(at, _)| at)]
    }

    fn offset(&self, position: Position) -> usize {
        self.line_starts
            .get(position.line as usize)
            .map_or(self.text.len(), |start| start + self.before(position).len())
    }

    /// From comav's line and column, which count from 1, in the characters that it reads.
    pub fn position(&self, (line, column): (u32, u32)) -> Position {
        let (line, mut left, mut character) = (line.saturating_sub(1), column.saturating_sub(1), 0);
        for each in self.line(line).chars() {
            if left == 0 && !is_skipped(each) {
                break;
            }
            left -= u32::from(!is_skipped(each));
            character += self.encoding.width(each);
        }
        Position { line, character }
    }

    /// The inverse of [`Buffer::position`].
    pub fn line_and_column(&self, position: Position) -> (u32, u32) {
        let column = self.before(position).chars().filter(|&each| !is_skipped(each)).count();
        (position.line.saturating_add(1), column as u32 + 1)
    }
}

fn line_starts(text: &str) -> Vec<usize> {
    let bytes = text.as_bytes();
    let ends_line = |&at: &usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
    std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect()
}
