//! From the prover's outcomes to a report: spans become lines and columns.

use super::*;
use crate::prove::{Basis, Counterexample, Diagnosis, Evidence, FileOutcome, Outcome, Verdict};
use crate::source::{Diagnostic, Place, Sources, Span};
use std::path::{Component, Path, PathBuf};

impl Location {
    pub(crate) fn of(span: Span, sources: &Sources) -> Location {
        let file = sources.get(span.file);
        let ((line, column), (end_line, end_column)) = (file.position(span.start), file.position(span.end));
        Location { file: file.path.clone(), line, column, end_line, end_column }
    }

    /// The place that generated Coma gives, if its file exists.
    pub(super) fn of_place(place: Place, within: Span, sources: &Sources) -> Option<Location> {
        let path = tidy(&Path::new(&sources.get(within.file).path).parent()?.join(place.path.as_str()));
        let ((line, column), (end_line, end_column)) = (place.start, place.end);
        let file = path.is_file().then(|| path.to_string_lossy().into_owned())?;
        Some(Location {
            file,
            line,
            column: column.saturating_add(1),
            end_line,
            end_column: end_column.saturating_add(1),
        })
    }
}

/// Removes `a/..` where that names the same file.
fn tidy(path: &Path) -> PathBuf {
    let mut short = PathBuf::new();
    for part in path.components() {
        if part != Component::ParentDir || short.file_name().is_none() || short.is_symlink() || !short.pop() {
            short.push(part);
        }
    }
    short
}

impl Message {
    /// `path` is the file being read, for a diagnostic that has no span.
    pub(crate) fn of(diagnostic: Diagnostic, path: &str, sources: &Sources) -> Message {
        let whole_file = || Location { file: path.to_owned(), line: 1, column: 1, end_line: 1, end_column: 1 };
        let related = diagnostic
            .related
            .into_iter()
            .map(|(span, message)| Related { message, span: Location::of(span, sources) })
            .collect();
        let span = diagnostic.span.map_or_else(whole_file, |span| Location::of(span, sources));
        Message { severity: diagnostic.severity, message: diagnostic.message, span, related, help: diagnostic.help }
    }
}

impl ObligationReport {
    pub(crate) fn of(outcome: Outcome, sources: &Sources) -> ObligationReport {
        let (status, reason, evidence) = match outcome.verdict {
            Verdict::Proved(evidence) => (Status::Proved, None, Some(EvidenceReport::of(evidence))),
            Verdict::Refuted => (Status::Refuted, None, None),
            Verdict::Unknown { reason, .. } => (Status::Unknown, Some(reason), None),
        };
        let locate = |span, place: Option<Place>| place.and_then(|place| Location::of_place(place, span, sources));
        let mut related = Vec::new();
        let mut relate = |message: String, span| related.push(Related { message, span });
        let original = locate(outcome.span, outcome.place);
        let is_doubtful = status != Status::Proved || !outcome.assumes.is_empty();
        if is_doubtful {
            let culprit = outcome.counterexample.as_ref().and_then(|found| found.culprit.as_ref());
            let label = culprit.map(|culprit| culprit.label).or(outcome.conjunct);
            if let Some(label) = label.filter(|label| label.span != outcome.clause && label.span != outcome.span) {
                let mut message = "this conjunct is not proved".to_owned();
                if let Some(name) = label.explanation.filter(|text| !outcome.explanation.starts_with(text.as_str())) {
                    message += &format!(": {name}");
                }
                relate(message, locate(label.span, label.place).unwrap_or_else(|| Location::of(label.span, sources)));
            }
            outcome.related.into_iter().for_each(|(span, role)| relate(role.to_owned(), Location::of(span, sources)));
            original
                .iter()
                .for_each(|_| relate("in the generated Coma".to_owned(), Location::of(outcome.span, sources)));
        }
        ObligationReport {
            id: outcome.id,
            id_v1: outcome.id_v1,
            alike: Some(outcome.alike).filter(|&count| count > 1),
            wording: is_doubtful.then(|| outcome.wording.to_string()),
            module: outcome.module.map_or(String::new(), |name| name.to_string()),
            owner: outcome.owner.to_string(),
            kind: outcome.kind.to_string(),
            explanation: outcome.explanation,
            span: original.unwrap_or_else(|| Location::of(outcome.span, sources)),
            status,
            reason,
            seconds: outcome.time.as_micros() as f64 / 1e6,
            cached: outcome.cached,
            counterexample: outcome.counterexample.map(|found| CounterexampleReport::of(found, outcome.span, sources)),
            evidence,
            assumes: outcome.assumes,
            known: false,
            newly_assuming: false,
            brittle: outcome.brittle,
            position: Some(outcome.position),
            analysis: None,
            related,
        }
    }
}

impl EvidenceReport {
    fn of(evidence: Evidence) -> EvidenceReport {
        let (by, rule) = match evidence.basis() {
            Basis::Rule(rule) => ("comav".to_owned(), Some(rule.name().to_owned())),
            Basis::Solver(solver) => (solver.to_string(), None),
        };
        EvidenceReport { by, confirmed: evidence.is_confirmed(), rule }
    }
}

impl CounterexampleReport {
    /// `within` is in the file that the places of the path are relative to.
    fn of(found: Counterexample, within: Span, sources: &Sources) -> CounterexampleReport {
        let table =
            |values: Vec<(String, String)>| values.into_iter().map(|(name, value)| (name, value.into())).collect();
        let (replayed, command, weak_annotation) = match found.diagnosis {
            Diagnosis::Fails(command) => (true, command, None),
            Diagnosis::Weak(message, span) => {
                (false, None, Some(Related { message, span: Location::of(span, sources) }))
            }
            Diagnosis::CannotTell => (false, None, None),
        };
        let (definitions, witnesses) = found.culprit.map(|each| (each.definitions, each.witnesses)).unwrap_or_default();
        CounterexampleReport {
            definitions,
            witnesses: table(witnesses),
            meanings: table(found.meanings),
            path: found.path.into_iter().filter_map(|place| Location::of_place(place, within, sources)).collect(),
            values: table(found.inputs),
            replayed,
            at_failure: table(found.values),
            command,
            weak_annotation,
        }
    }
}

/// A warning for each way in which a second solver failed, at the first proof that it left unconfirmed.
fn second_solver_troubles(outcomes: &[Outcome]) -> Vec<Diagnostic> {
    let mut seen = rustc_hash::FxHashSet::default();
    let warning = |outcome: &Outcome| {
        let Verdict::Proved(evidence) = outcome.verdict else { return None };
        let trouble = evidence.trouble().filter(|&trouble| seen.insert(trouble))?;
        Some(Diagnostic::warning(outcome.span, format!("this proof has no second opinion: {trouble}")))
    };
    outcomes.iter().filter_map(warning).collect()
}

impl FileReport {
    /// `clean` is the status of a file with no error and no open obligation.
    pub(crate) fn of(mut file: FileOutcome, clean: FileStatus, sources: &Sources) -> FileReport {
        let status = match () {
            _ if file.diagnostics.iter().any(Diagnostic::is_error) => FileStatus::Error,
            _ if file.outcomes.iter().any(|outcome| !outcome.verdict.is_proved()) => FileStatus::Unproved,
            _ => clean,
        };
        let fault = file.fault
            || file.outcomes.iter().any(|outcome| matches!(outcome.verdict, Verdict::Unknown { fault: true, .. }));
        file.diagnostics.extend(second_solver_troubles(&file.outcomes));
        let diagnostics =
            file.diagnostics.into_iter().map(|diagnostic| Message::of(diagnostic, &file.path, sources)).collect();
        let obligations = file.outcomes.into_iter().map(|outcome| ObligationReport::of(outcome, sources)).collect();
        FileReport {
            path: file.path,
            status,
            digest: file.digest,
            diagnostics,
            obligations,
            types: file.types,
            vacuous: file.vacuous,
            strict: false,
            fault,
        }
    }
}
