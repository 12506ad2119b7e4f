//! Workflow commands, which GitHub Actions shows as annotations.

use super::findings::{Finding, Level, findings};
use super::repository::Repository;
use super::{Report, human};

fn data(text: &str) -> String {
    human::inert(text).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

fn annotation(finding: Finding, repository: &Repository) -> String {
    let command = match finding.level {
        Level::Error => "error",
        Level::Warning => "warning",
        Level::Known | Level::Note => "notice",
    };
    let span = finding.span.valid();
    // GitHub takes columns only within one line.
    let columns = if span.line == span.end_line {
        format!(",col={},endColumn={}", span.column, span.end_column)
    } else {
        String::new()
    };
    let (file, title) = (property(&repository.path_of(&span.file)), property(&format!("comav: {}", finding.rule)));
    format!(
        "::{command} file={file},line={},endLine={}{columns},title={title}::{}\n",
        span.line,
        span.end_line,
        data(&finding.text())
    )
}

pub fn render(report: &Report) -> String {
    let repository = Repository::around_working_folder();
    let annotations = report.files.iter().flat_map(findings).map(|finding| annotation(finding, &repository));
    annotations.collect::<String>() + &human::summary(report, false) + "\n"
}
