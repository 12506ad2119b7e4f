//! JUnit XML: a suite for each file, and a case for each obligation.

use super::findings::{Finding, Level, escape_markup as escape, findings, is_in_doubt, messages};
use super::{FileReport, Report};

#[derive(Clone, Copy, PartialEq)]
enum Result {
    Passed,
    Failure,
    Error,
    Skipped,
}

/// Each case's result and XML.
fn cases(file: &FileReport) -> Vec<(Result, String)> {
    let case = |name: &str, seconds: f64, result: Result, finding: Option<&Finding>| {
        let element = match result {
            Result::Failure => "failure",
            Result::Error => "error",
            _ => "skipped",
        };
        let body = finding.map_or(String::new(), |finding| {
            format!(
                "<{element} message=\"{}\">{}\n{}</{element}>",
                escape(&finding.title),
                escape(&finding.span.to_string()),
                escape(&finding.text())
            )
        });
        (
            result,
            format!(
                "    <testcase classname=\"{}\" name=\"{}\" time=\"{seconds:.6}\">{body}</testcase>\n",
                escape(&file.path),
                escape(name)
            ),
        )
    };
    // Where a file fails with no failed obligation, as a vacuous one does, its warnings say why.
    let silent = file.exit_status() != 0 && findings(file).all(|finding| finding.level != Level::Error);
    let errors = messages(file).filter(|finding| finding.level == Level::Error || silent);
    let mut cases: Vec<_> =
        errors.map(|finding| case(&finding.span.to_string(), 0.0, Result::Error, Some(&finding))).collect();
    for each in &file.obligations {
        let finding = is_in_doubt(each).then(|| Finding::of(each));
        let result = match finding.as_ref().map(|finding| finding.level) {
            None => Result::Passed,
            Some(Level::Known | Level::Note) => Result::Skipped,
            Some(Level::Error | Level::Warning) => Result::Failure,
        };
        cases.push(case(&each.id, each.seconds, result, finding.as_ref()));
    }
    cases
}

fn counts<'c>(cases: impl Iterator<Item = &'c (Result, String)> + Clone) -> String {
    let count = |wanted| cases.clone().filter(|(result, _)| *result == wanted).count();
    format!(
        "tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\"",
        cases.clone().count(),
        count(Result::Failure),
        count(Result::Error),
        count(Result::Skipped)
    )
}

pub fn render(report: &Report) -> String {
    let suites: Vec<_> = report.files.iter().map(cases).collect();
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"comav\" {}>\n",
        counts(suites.iter().flatten())
    );
    for (file, cases) in report.files.iter().zip(&suites) {
        text += &format!("  <testsuite name=\"{}\" {}>\n", escape(&file.path), counts(cases.iter()));
        text.extend(cases.iter().map(|(_, case)| case.as_str()));
        text += "  </testsuite>\n";
    }
    text + "</testsuites>\n"
}
