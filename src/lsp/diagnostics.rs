//! A file's errors and failures as the protocol's diagnostics, in the command line's words.

use super::buffer::Buffer;
use super::files::File;
use super::places::Places;
use crate::frontend::Language;
use crate::prove::Outcome;
use crate::report::{Location, Message, ObligationReport, Related, Status, human};
use crate::source::{Severity, Sources, real_path};
use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, Range};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What one file has to say about another, or about itself.
pub struct Remarks {
    pub buffer: Arc<Buffer>,
    pub diagnostics: Vec<Diagnostic>,
}

/// By the real path of the file that they are shown in.
pub type Shown = BTreeMap<PathBuf, Remarks>;

struct Finding {
    location: Location,
    related: Vec<Related>,
    /// It lacks only its places.
    diagnostic: Diagnostic,
}

fn plain(severity: DiagnosticSeverity, message: String) -> Diagnostic {
    Diagnostic { severity: Some(severity), source: Some("comav".to_owned()), message, ..Diagnostic::default() }
}

impl Finding {
    fn of_message(Message { severity, message, span, related, help, .. }: Message) -> Finding {
        let severity =
            if severity == Severity::Error { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
        let message = help.into_iter().fold(message, |message, help| format!("{message}\nhelp: {help}"));
        Finding { location: span, related, diagnostic: plain(severity, message) }
    }

    fn of_failure(outcome: &Outcome, sources: &Sources) -> Finding {
        let failure = ObligationReport::of(outcome.clone(), sources);
        let severity =
            if failure.status == Status::Refuted { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
        let headline = format!("{}: {}", failure.status.as_str(), human::headline(&failure));
        let message = failure.reason.iter().fold(headline, |message, reason| format!("{message}\n{reason}"));
        let mut related = failure.related;
        if let Some(weak) = failure.counterexample.and_then(|found| found.weak_annotation) {
            related.push(Related { message: format!("{} may be too weak", weak.message), ..weak });
        }
        let code = Some(NumberOrString::String(failure.kind));
        let data = Some(serde_json::json!({ "id": failure.id }));
        Finding { location: failure.span, related, diagnostic: Diagnostic { code, data, ..plain(severity, message) } }
    }
}

pub fn of(file: &mut File, places: &Places) -> Shown {
    let (snapshot, findings) = (file.analysis.snapshot.clone(), file.analysis.findings.clone());
    let nothing = Sources::default();
    let sources = snapshot.as_ref().map_or(&nothing, |snapshot| snapshot.prover.sources());
    let path = file.path.to_string_lossy().into_owned();
    let messages =
        findings.diagnostics.iter().map(|each| Finding::of_message(Message::of(each.clone(), &path, sources)));
    let mut placer = Placer { file, path: &path, places, sources, shown: Shown::new() };
    messages
        .chain(findings.failures().map(|each| Finding::of_failure(each, sources)))
        .for_each(|each| placer.place(each));
    if placer.file.is_open {
        placer.remarks(&path);
    }
    placer.withdraw_outdated();
    placer.shown
}

struct Placer<'a> {
    file: &'a mut File,
    path: &'a str,
    places: &'a Places,
    sources: &'a Sources,
    shown: Shown,
}

impl Placer<'_> {
    fn remarks(&mut self, path: &str) -> Option<&mut Remarks> {
        let key = real_path(Path::new(path));
        if !self.shown.contains_key(&key) {
            let buffer = self.places.buffer(path, self.sources)?;
            self.shown.insert(key.clone(), Remarks { buffer, diagnostics: Vec::new() });
        }
        self.shown.get_mut(&key)
    }

    /// A failure goes to the source that its Coma was generated from. What is in another of comav's files is shown
    /// in this one, since it is this file's verification that it stops.
    fn place(&mut self, Finding { location, mut related, diagnostic }: Finding) {
        if location.file != self.path {
            let is_original = !location.file.starts_with('<') && Language::of_path(location.file.as_ref()).is_none();
            if is_original {
                self.show(&location.file, Some(&location), &related, diagnostic.clone());
            }
            if self.file.is_open || !is_original {
                let here = related.iter().rfind(|each| each.span.file == self.path).map(|each| each.span.clone());
                related.insert(0, Related { message: "here".to_owned(), span: location });
                self.show(self.path, here.as_ref(), &related, diagnostic);
            }
        } else {
            self.show(self.path, Some(&location), &related, diagnostic);
        }
    }

    fn show(&mut self, path: &str, location: Option<&Location>, related: &[Related], diagnostic: Diagnostic) {
        let inform = |each: &Related| {
            let location = self.places.locate(&each.span, self.sources)?;
            Some(DiagnosticRelatedInformation { location, message: each.message.clone() })
        };
        let related: Vec<_> = related.iter().filter_map(inform).collect();
        if let Some(remarks) = self.remarks(path) {
            let range = location.map_or(Range::default(), |location| remarks.buffer.range_at(location));
            let related_information = (!related.is_empty()).then_some(related);
            remarks.diagnostics.push(Diagnostic { range, related_information, ..diagnostic });
        }
    }

    /// Once a source has changed, the lines that its Coma gives are no longer right.
    fn withdraw_outdated(&mut self) {
        let own = real_path(&self.file.path);
        for (key, remarks) in self.shown.iter_mut().filter(|(key, _)| **key != own) {
            let Ok(text) = self.sources.text(key) else { continue };
            let now = blake3::hash(text.as_bytes());
            if *self.file.originals.entry(key.clone()).or_insert(now) != now {
                let message = "this file has changed since it had failures: translate it again to see them";
                remarks.diagnostics = vec![plain(DiagnosticSeverity::INFORMATION, message.to_owned())];
            }
        }
    }
}
