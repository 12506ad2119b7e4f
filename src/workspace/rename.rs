//! Renames a name everywhere, unless that would change what any name refers to.

use super::Workspace;
use super::names::{Names, Occurrence, Uses};
use super::outline::identifier;
use crate::logic::lexer::Token;
use crate::source::Span;
use std::path::PathBuf;

/// The places that must take the new name, or why it cannot be given.
pub type Renaming = Result<Vec<Uses>, String>;

impl Names {
    /// Why this name cannot be changed, if it cannot.
    pub fn forbids_renaming(&self, occurrence: Occurrence) -> Option<String> {
        let name = self.definition(occurrence).name;
        if self.document.library.sources.get(occurrence.definition.file).path.starts_with('<') {
            Some(format!("`{name}` belongs to the embedded library"))
        } else if self.is_partial {
            Some("this file has errors, so some uses of the name may be unknown: fix them first".to_owned())
        } else {
            None
        }
    }

    /// Each use with its binder, by their positions among the tokens.
    fn bindings(&self) -> Vec<(usize, Option<usize>)> {
        let position = |span: Span| self.outline.tokens.partition_point(|(_, other)| other.start < span.start);
        let own = |span: Span| (span.file == self.document.source.id).then(|| position(span));
        self.occurrences.iter().map(|each| (position(each.span), own(each.definition))).collect()
    }
}

impl Workspace {
    /// `roots` are as for [`Workspace::uses`].
    pub fn rename(&self, names: &Names, occurrence: Occurrence, new: &str, roots: &[PathBuf]) -> Renaming {
        if let Some(why) = names.forbids_renaming(occurrence) {
            return Err(why);
        }
        let word = names.document.with_text(new.to_owned()).outline().tokens;
        if !matches!(word[..], [(Token::Lower(_) | Token::Upper(_), span)] if span.end - span.start == new.len() as u32)
        {
            return Err(format!("`{new}` is not a name in this language"));
        }
        let uses = self.uses(names, occurrence, roots);
        for each in &uses {
            let path = &each.document.source.path;
            let before = Names::of(each.document.clone());
            if before.is_partial {
                return Err(format!("{path} has errors, so some uses of the name may be unknown: fix them first"));
            }
            let defines = before.at(each.spans[0].start).is_some_and(|first| first.definition.file == first.span.file);
            // A file that only uses the name cannot be checked until its library has changed too.
            let clashes = if defines {
                let after = Names::of(each.document.with_text(replaced(each, new)));
                after.is_partial || after.bindings() != before.bindings()
            } else {
                before.outline.tokens.iter().copied().filter_map(identifier).any(|word| word.name == new)
            };
            if clashes {
                return Err(format!("with the name `{new}`, {path} would have an error or change its meaning"));
            }
        }
        Ok(uses)
    }
}

fn replaced(uses: &Uses, new: &str) -> String {
    let mut text = uses.document.source.text.clone();
    for span in uses.spans.iter().rev() {
        text.replace_range(span.start as usize..span.end as usize, new);
    }
    text
}
