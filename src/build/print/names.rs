//! Spellings that Coma can read and that hide nothing.

use crate::coma::syntax::is_reserved_handler_name;
use crate::logic::lexer;
use crate::source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// A supply of names that differ from each other and from those it must avoid.
#[derive(Default)]
pub struct Supply {
    lasting: FxHashSet<Name>,
    /// Those given out within the current declaration.
    local: FxHashSet<Name>,
    /// For each stem, a number up to which the lasting and then the local names are all taken.
    counts: [FxHashMap<Name, usize>; 2],
}

impl Supply {
    pub fn avoid(&mut self, name: Name) {
        self.lasting.insert(name);
    }

    pub fn avoid_locally(&mut self, name: Name) {
        self.local.insert(name);
    }

    pub fn start_declaration(&mut self) {
        self.local = FxHashSet::default();
        self.counts[1] = FxHashMap::default();
    }

    /// A name for the rest of the file.
    pub fn lasting(&mut self, stem: Name) -> Name {
        let name = self.next(stem, 0);
        self.lasting.insert(name);
        name
    }

    /// A name for the rest of the declaration.
    pub fn local(&mut self, stem: Name) -> Name {
        let name = self.next(stem, 1);
        self.local.insert(name);
        name
    }

    fn next(&mut self, stem: Name, level: usize) -> Name {
        let first = self.counts[0].get(&stem).copied().unwrap_or(0);
        let count = self.counts[level].entry(stem).or_insert(first);
        loop {
            let name = if *count == 0 { stem } else { Name::new(&format!("{}'{count}", stem.trim_end_matches('\''))) };
            *count += 1;
            let is_reserved = is_reserved_handler_name(name) || lexer::reserved(&name).is_some();
            if !is_reserved && !self.lasting.contains(&name) && !self.local.contains(&name) {
                return name;
            }
        }
    }
}

/// The nearest name to `hint` that starts with a lower-case letter.
pub fn lower_case(hint: Name) -> Name {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || letter == '_' || letter == '\'';
    let text = hint.replace(|letter| !is_plain(letter), "_");
    let text = text.trim_start_matches(|letter: char| !letter.is_ascii_alphabetic());
    match text.split_at_checked(1) {
        Some((first, rest)) => Name::new(&(first.to_ascii_lowercase() + rest)),
        None => Name::new("x"),
    }
}

/// The text, fit to stand in an attribute: one line, with its brackets balanced.
pub fn attribute_text(text: &str) -> String {
    let depth = text.chars().try_fold(0usize, |depth, letter| match letter {
        '[' => Some(depth + 1),
        ']' => depth.checked_sub(1),
        _ => Some(depth),
    });
    let line = text.replace('\n', " ");
    if depth == Some(0) { line } else { line.replace('[', "(").replace(']', ")") }
}
