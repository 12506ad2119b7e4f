//! Reports for people, with source excerpts by ariadne.

use super::{BaselineChanges, FileReport, Location, Message, ObligationReport, Related, Report, Status};
use crate::source::{Severity, SourceFile, Sources};
use ariadne::{Color, Config, IndexType, Label, ReportKind};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// A longer span is shown by its first line.
const MOST_LINES: u32 = 6;
/// Open obligations named for one proof.
const MOST_ASSUMED: usize = 5;
/// Steps shown at each end of a long path, or of a long chain of definitions.
const ENDS_SHOWN: usize = 10;
/// A longer line is not shown.
const WIDEST_LINE: usize = 2_000;

/// Whether a terminal would act on it, rather than show it.
pub(super) fn acts(character: char) -> bool {
    character.is_control() && !matches!(character, '\n' | '\t')
        || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
}

/// Text from a user's file, with nothing left that a terminal would act on.
pub fn inert(text: &str) -> String {
    // A CI runner takes `##[` for a command anywhere in a line.
    text.chars()
        .map(|character| if acts(character) { '\u{fffd}' } else { character })
        .collect::<String>()
        .replace("##[", "#\u{ff03}[")
}

/// The same on one line, so that it cannot start a line of its own.
pub fn inert_line(text: &str) -> String {
    inert(text).replace('\n', " ")
}

/// The text of a file that a report mentions, if it can be read.
pub fn source_of(sources: &Sources, path: &str) -> Option<Arc<SourceFile>> {
    sources.find(path).or_else(|| Path::new(path).is_file().then(|| sources.read(Path::new(path)).ok()).flatten())
}

pub struct Renderer<'s> {
    pub sources: &'s Sources,
    pub colour: bool,
}

struct Entry<'a> {
    heading: &'static str,
    colour: Color,
    message: String,
    span: &'a Location,
    label: String,
    related: &'a [Related],
    notes: Vec<String>,
}

/// The lines of one file that an entry shows.
struct Excerpt {
    name: String,
    source: Arc<SourceFile>,
    first: u32,
    last: u32,
}

impl Excerpt {
    /// Empty lines stand for those before, which keeps the numbers right at little cost.
    fn text(&self) -> String {
        "\n".repeat(self.first as usize - 1) + self.source.lines(self.first, self.last)
    }

    /// In characters from the start of its text.
    fn range(&self, span: &Location) -> Range<usize> {
        let width = |line| self.source.lines(line, line).trim_end_matches('\n').chars().count();
        let offset = |line: u32, column: u32| {
            self.first as usize - 1
                + self.source.lines(self.first, line.saturating_sub(1)).chars().count()
                + (column.saturating_sub(1) as usize).min(width(line))
        };
        let start = offset(span.line, span.column);
        let end = if span.end_line.saturating_sub(span.line) < MOST_LINES {
            offset(span.end_line, span.end_column)
        } else {
            offset(span.line, u32::MAX)
        };
        start..end.max(start)
    }
}

impl Renderer<'_> {
    /// A file's diagnostics, then its failures, in source order.
    pub fn file(&self, file: &FileReport) -> String {
        let messages = file.diagnostics.iter().map(|message| self.message(message));
        let new =
            file.obligations.iter().filter(|each| each.newly_assuming || each.status != Status::Proved && !each.known);
        messages.chain(new.map(|obligation| self.failure(obligation))).collect()
    }

    pub fn message(&self, message: &Message) -> String {
        let (heading, colour) =
            if message.severity == Severity::Error { ("error", Color::Red) } else { ("warning", Color::Yellow) };
        let notes = message.help.iter().map(|help| format!("help: {help}")).collect();
        self.entry(Entry {
            heading,
            colour,
            message: message.message.clone(),
            span: &message.span,
            label: "here".to_owned(),
            related: &message.related,
            notes,
        })
    }

    pub fn failure(&self, obligation: &ObligationReport) -> String {
        let (label, colour) = match obligation.status {
            Status::Refuted => ("this can fail", Color::Red),
            Status::Unknown => ("this is not proved", Color::Magenta),
            Status::Proved => ("this holds only if what it assumes does", Color::Magenta),
        };
        let (heading, message) = (standing(obligation), headline(obligation));
        self.entry(Entry {
            heading,
            colour,
            message,
            span: &obligation.span,
            label: label.to_owned(),
            related: &obligation.related,
            notes: notes(obligation),
        })
    }

    fn entry(&self, entry: Entry) -> String {
        let mut text = self.with_excerpts(&entry).unwrap_or_else(|| {
            let whole_file =
                (entry.span.end_line, entry.span.end_column) == (1, 1) && entry.message.contains(&entry.span.file);
            let place =
                if whole_file { String::new() } else { format!("\n  at {}", inert_line(&entry.span.to_string())) };
            let related = entry
                .related
                .iter()
                .map(|each| format!("  {}\n", inert_line(&format!("{}: {}", each.span, each.message))));
            format!("{}: {}{place}\n{}", entry.heading, inert_line(&entry.message), related.collect::<String>())
        });
        text.extend(entry.notes.iter().map(|note| format!("  = {}\n", inert_line(note))));
        text + "\n"
    }

    fn with_excerpts(&self, entry: &Entry) -> Option<String> {
        let labels = || {
            std::iter::once((entry.span, &entry.label))
                .chain(entry.related.iter().map(|each| (&each.span, &each.message)))
        };
        let mut excerpts: Vec<Excerpt> = Vec::new();
        for (span, _) in labels() {
            let (source, last) = (
                source_of(self.sources, &span.file)?,
                span.end_line.clamp(span.line, span.line.saturating_add(MOST_LINES)),
            );
            let shown = source.lines(span.line, last);
            if shown.is_empty()
                || shown.lines().any(|line| line.len() > WIDEST_LINE)
                || (span.end_line, span.end_column) == (1, 1)
            {
                return None;
            }
            match excerpts.iter_mut().find(|excerpt| excerpt.source.path == span.file) {
                Some(excerpt) => (excerpt.first, excerpt.last) = (excerpt.first.min(span.line), excerpt.last.max(last)),
                None => excerpts.push(Excerpt { name: inert_line(&span.file), source, first: span.line, last }),
            }
        }
        let locate = |span: &Location| {
            excerpts
                .iter()
                .find(|excerpt| excerpt.source.path == span.file)
                .map(|excerpt| (excerpt.name.clone(), excerpt.range(span)))
        };
        let config = Config::default().with_color(self.colour).with_index_type(IndexType::Char);
        let heading = ReportKind::Custom(entry.heading, if self.colour { entry.colour } else { Color::Primary });
        let mut report = ariadne::Report::build(heading, locate(entry.span)?)
            .with_config(config)
            .with_message(inert_line(&entry.message));
        // ariadne starts a new excerpt at a label that stands above the one before.
        let mut ordered: Vec<_> = labels().enumerate().collect();
        ordered.sort_by_key(|(_, (span, _))| (span.file != entry.span.file, &span.file, span.line));
        for (index, (span, message)) in ordered {
            report.add_label(Label::new(locate(span)?).with_message(inert_line(message)).with_color(if index == 0 {
                entry.colour
            } else {
                Color::Cyan
            }));
        }
        let mut cache = ariadne::FnCache::new(|name: &String| Err::<String, _>(name.clone())).with_sources(
            excerpts
                .iter()
                .map(|excerpt| (excerpt.name.clone(), ariadne::Source::from(inert(&excerpt.text()))))
                .collect(),
        );
        let mut bytes = Vec::new();
        report.finish().write(&mut cache, &mut bytes).ok()?;
        let text = String::from_utf8(bytes).ok()?;
        // ariadne colours a custom heading even with colour off.
        Some(if self.colour {
            text
        } else {
            format!("{}:{}", entry.heading, text.split_once(':')?.1.trim_start_matches("\x1b[0m"))
        })
    }
}

/// Its status, or `assuming` for a proof that may rest on an open obligation.
pub fn standing(obligation: &ObligationReport) -> &'static str {
    if obligation.assumes.is_empty() { obligation.status.as_str() } else { "assuming" }
}

/// What failed, and in which declaration.
pub fn headline(obligation: &ObligationReport) -> String {
    let module =
        if obligation.module.is_empty() { String::new() } else { format!(" of module `{}`", obligation.module) };
    format!("{}, in `{}`{module}", obligation.explanation, obligation.owner)
}

/// The first and the last few of a long list.
fn shortened(mut steps: Vec<String>) -> Vec<String> {
    if steps.len() > 2 * ENDS_SHOWN {
        steps.splice(ENDS_SHOWN..steps.len() - ENDS_SHOWN, ["...".to_owned()]);
    }
    steps
}

/// `src/lib.rs:3, 4, 7`: a file is named where it changes.
fn path(places: &[Location]) -> String {
    let step = |(index, place): (usize, &Location)| match places[..index].last() {
        Some(before) if before.file == place.file => place.line.to_string(),
        _ => format!("{}:{}", place.file, place.line),
    };
    shortened(places.iter().enumerate().map(step).collect()).join(", ")
}

/// The reason and the counterexample, a line each.
pub fn notes(obligation: &ObligationReport) -> Vec<String> {
    let mut notes: Vec<String> = obligation.reason.iter().cloned().collect();
    notes.extend(
        obligation.assumes.iter().take(MOST_ASSUMED).map(|id| format!("its proof may rest on {id}, which is open")),
    );
    if obligation.assumes.len() > MOST_ASSUMED {
        notes.push(format!("and on {} more", obligation.assumes.len() - MOST_ASSUMED));
    }
    let Some(found) = &obligation.counterexample else { return notes };
    let refuted = obligation.status == Status::Refuted;
    let listed = |title: &str, values: &serde_json::Map<String, serde_json::Value>| {
        let values: Vec<_> = values.iter().map(|(name, value)| (name, value.as_str().unwrap_or_default())).collect();
        (!values.is_empty()).then(|| format!("{title}: {}", crate::logic::value::bindings(&values)))
    };
    notes.extend(listed(if refuted { "inputs" } else { "candidate inputs" }, &found.values));
    notes.extend(listed("where", &found.meanings));
    if !found.path.is_empty() {
        notes.push(format!("path: {}", path(&found.path)));
    }
    notes.extend(listed(
        if found.replayed { "at this line" } else { "at this line the verifier allows" },
        &found.at_failure,
    ));
    if !found.definitions.is_empty() {
        let names: Vec<String> = found.definitions.iter().map(|name| format!("`{name}`")).collect();
        notes.push(format!("the false conjunct is in {}", shortened(names).join(", in its ")));
    }
    notes.extend(listed("it is false for", &found.witnesses));
    notes.push(match (&found.command, &found.weak_annotation) {
        (Some(command), _) => format!("the run really fails: {command}"),
        _ if found.replayed => "replayed: it really fails on these values".to_owned(),
        (_, Some(weak)) => format!(
            "the code is right on this input: {} at {} {} too weak",
            weak.message,
            weak.span,
            if refuted { "is" } else { "may be" }
        ),
        _ => "it cannot be told whether a run fails on these values".to_owned(),
    });
    notes
}

pub const OUTDATED_BASELINE: &str = "warning: a baseline of version 1 can hide a new proof from a known failure, a \
    newly broken call, and `unknown` turning `refuted`; --update-baseline closes these holes\n";

pub fn baseline(changes: &BaselineChanges) -> String {
    let groups =
        [("newly failing", &changes.newly_failing), ("newly proved", &changes.newly_proved), ("gone", &changes.gone)];
    let lines = groups.iter().flat_map(|(title, entries)| {
        entries.iter().map(move |entry| {
            let change = entry.change.as_ref().map_or(String::new(), |change| format!(": {change}"));
            format!("{title}: {}: {} ({}){change}", entry.path, entry.id, entry.explanation)
        })
    });
    let counts: Vec<String> = groups.iter().map(|(title, entries)| format!("{} {title}", entries.len())).collect();
    let advice = if changes.outdated { OUTDATED_BASELINE } else { "" };
    lines.map(|line| inert_line(&line) + "\n").collect::<String>()
        + advice
        + &format!("baseline: {} known, {}\n", changes.known, counts.join(", "))
}

pub fn whole(report: &Report, renderer: Renderer) -> String {
    report.files.iter().map(|file| renderer.file(file)).chain([ending(report)]).collect()
}

/// What follows the files: the comparison with the baseline, and the summary.
pub fn ending(report: &Report) -> String {
    report.baseline.as_ref().map(baseline).unwrap_or_default() + &summary(report, false) + "\n"
}

pub fn summary(report: &Report, checked_only: bool) -> String {
    let summary = report.summary;
    let plural = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let errors =
        if summary.errors == 0 { String::new() } else { format!(", {} with errors", plural(summary.errors, "file")) };
    let strict = report.files.iter().filter(|file| file.strict).count();
    let errors = match strict {
        0 => errors,
        _ => format!("{errors}, {} with warnings under --strict", plural(strict, "file")),
    };
    match checked_only {
        true => format!("{} checked{errors}", plural(summary.files, "file")),
        false => format!(
            "{}: {} proved{}, {} refuted, {} unknown{errors}",
            plural(summary.files, "file"),
            summary.proved,
            about_proofs(report),
            summary.refuted,
            summary.unknown
        ),
    }
}

/// How many proofs rest on open obligations, and how many a second solver has confirmed.
fn about_proofs(report: &Report) -> String {
    let mut remarks = Vec::new();
    if report.summary.assuming > 0 {
        remarks.push(format!("{} assuming open ones", report.summary.assuming));
    }
    if report.summary.confirmed > 0 || report.confirm {
        let evidence = report.files.iter().flat_map(|file| &file.obligations).filter_map(|each| each.evidence.as_ref());
        let by_solvers = evidence.filter(|evidence| evidence.rule.is_none()).count();
        remarks.push(format!("{} of {by_solvers} solver proofs confirmed", report.summary.confirmed));
    }
    if remarks.is_empty() { String::new() } else { format!(" ({})", remarks.join("; ")) }
}
