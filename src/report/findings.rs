//! Diagnostics and failed obligations as one list, for the formats that do not tell them apart.

use super::human::{headline, inert_line, notes, standing};
use super::{FileReport, Location, ObligationReport, Related, Status};
use crate::source::Severity;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Error,
    Warning,
    /// Open, and listed in the baseline.
    Known,
    /// A proof that rests on an open obligation, where no baseline judges that.
    Note,
}

pub struct Finding<'r> {
    pub level: Level,
    /// An obligation's kind, or `input`.
    pub rule: &'r str,
    pub id: Option<&'r str>,
    pub title: String,
    pub notes: Vec<String>,
    pub span: &'r Location,
    pub related: &'r [Related],
}

impl<'r> Finding<'r> {
    pub fn of(obligation: &'r ObligationReport) -> Finding<'r> {
        let level = if obligation.known {
            Level::Known
        } else if obligation.status == Status::Proved && !obligation.newly_assuming {
            Level::Note
        } else {
            Level::Error
        };
        let title = format!("{}: {}", standing(obligation), headline(obligation));
        Finding {
            level,
            rule: &obligation.kind,
            id: Some(&obligation.id),
            title,
            notes: notes(obligation),
            span: &obligation.span,
            related: &obligation.related,
        }
    }

    /// The title, the related places and the notes, a line each, with no control character.
    pub fn text(&self) -> String {
        let related = self.related.iter().map(|each| format!("{}: {}", each.span, each.message));
        let lines = std::iter::once(self.title.clone()).chain(related).chain(self.notes.iter().cloned());
        lines.map(|line| inert_line(&line)).collect::<Vec<_>>().join("\n")
    }
}

pub fn messages(file: &FileReport) -> impl Iterator<Item = Finding<'_>> {
    file.diagnostics.iter().map(|message| Finding {
        level: if message.severity == Severity::Error || file.strict { Level::Error } else { Level::Warning },
        rule: "input",
        id: None,
        title: message.message.clone(),
        notes: message.help.iter().cloned().collect(),
        span: &message.span,
        related: &message.related,
    })
}

pub fn findings(file: &FileReport) -> impl Iterator<Item = Finding<'_>> {
    messages(file).chain(file.obligations.iter().filter(|each| is_in_doubt(each)).map(Finding::of))
}

/// It is open, or its proof may rest on one that is.
pub fn is_in_doubt(obligation: &ObligationReport) -> bool {
    obligation.status != Status::Proved || !obligation.assumes.is_empty()
}

/// Text that is safe in XML and HTML, in content and in quoted attributes.
pub fn escape_markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in super::human::inert(text).chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            // In a CI log, a new line could start a workflow command.
            '\n' => escaped.push_str("&#10;"),
            '\'' => escaped.push_str("&#39;"),
            '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            other => escaped.push(other),
        }
    }
    escaped
}
