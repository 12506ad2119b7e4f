//! One self-contained page: the sources with each obligation's status, counterexamples, and the slowest proofs.

use super::findings::{Finding, Level, escape_markup as escape, is_in_doubt, messages};
use super::{FileReport, FileStatus, ObligationReport, Report, Status, human};
use crate::source::Sources;
use std::collections::BTreeMap;
use std::fmt::Write;

const SLOWEST: usize = 10;

pub fn render(report: &Report, sources: &Sources) -> String {
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>comav report</title>\n<style>\n{}</style></head>\n<body><h1>comav report</h1>\n<p class=\"summary\">{}</p>\n",
        include_str!("html.css"),
        escape(&human::summary(report, false)),
    );
    page.extend(report.baseline.iter().map(|changes| format!("<pre>{}</pre>\n", escape(&human::baseline(changes)))));
    let mut all: Vec<(usize, &ObligationReport)> = report
        .files
        .iter()
        .enumerate()
        .flat_map(|(index, file)| file.obligations.iter().map(move |each| (index, each)))
        .collect();
    page += &table("Not proved", all.iter().filter(|(_, each)| each.status != Status::Proved), report);
    page += &table("Proved from open obligations", all.iter().filter(|(_, each)| !each.assumes.is_empty()), report);
    all.retain(|(_, each)| each.status == Status::Proved && each.seconds > 0.0);
    all.sort_by(|(_, left), (_, right)| right.seconds.total_cmp(&left.seconds));
    page += &table("Slowest proofs", all.iter().take(SLOWEST), report);
    page += "<h2>Files</h2>\n";
    page.extend(report.files.iter().enumerate().map(|(index, each)| file(index, each, sources)));
    page + "</body></html>\n"
}

fn table<'r>(title: &str, rows: impl Iterator<Item = &'r (usize, &'r ObligationReport)>, report: &Report) -> String {
    let row = |&(index, each): &(usize, &ObligationReport)| {
        let (status, place, what) =
            (human::standing(each), escape(&each.span.to_string()), escape(&human::headline(each)));
        let anchor = line_in(&report.files[index], each).map_or(format!("f{index}"), |line| format!("f{index}-{line}"));
        format!(
            "<tr><td class=\"{status}\">{status}</td><td><a href=\"#{anchor}\">{place}</a></td><td>{what}</td><td>{:.3} s</td></tr>\n",
            each.seconds
        )
    };
    let rows: String = rows.map(row).collect();
    if rows.is_empty() { rows } else { format!("<h2>{title}</h2>\n<table class=\"list\">\n{rows}</table>\n") }
}

/// The obligation's line in the file itself, though it may be reported in the file that this one was generated from.
fn line_in(file: &FileReport, obligation: &ObligationReport) -> Option<u32> {
    let places = std::iter::once(&obligation.span).chain(obligation.related.iter().rev().map(|each| &each.span));
    places.filter(|span| span.file == file.path).map(|span| span.line).next()
}

fn card(class: &str, finding: &Finding) -> String {
    format!("<div class=\"card {class}\">{}</div>", escape(&finding.text()))
}

fn verdict(obligation: &ObligationReport) -> String {
    if is_in_doubt(obligation) { card(human::standing(obligation), &Finding::of(obligation)) } else { String::new() }
}

fn analysis(obligation: &ObligationReport) -> String {
    let Some(analysis) = &obligation.analysis else { return String::new() };
    let mut sections = String::new();
    for section in analysis.sections() {
        let _ = write!(sections, "<dt>{}</dt>", escape(&section.title));
        sections.extend(section.lines.iter().map(|line| format!("<dd>{}</dd>", escape(line))));
    }
    let class = human::standing(obligation);
    let title = escape(&obligation.explanation);
    format!("<details class=\"card {class}\" open><summary>Analysis of {title}</summary><dl>{sections}</dl></details>")
}

fn file(index: usize, file: &FileReport, sources: &Sources) -> String {
    let (class, status) = match file.status {
        FileStatus::Error => ("refuted", "error"),
        FileStatus::Unproved => ("unknown", "unproved"),
        _ => ("proved", "proved"),
    };
    let has_more = !file.diagnostics.is_empty() || file.obligations.iter().any(|each| each.analysis.is_some());
    let (open, count) = (if class == "proved" && !has_more { "" } else { " open" }, file.obligations.len());
    let noun = if count == 1 { "obligation" } else { "obligations" };
    let mut html = format!(
        "<details id=\"f{index}\"{open}><summary><span class=\"{class}\">{status}</span> {} ({count} {noun})</summary>\n",
        escape(&file.path)
    );
    for finding in messages(file) {
        let _ = writeln!(
            html,
            "<p>{}</p>{}",
            escape(&finding.span.to_string()),
            card(if finding.level == Level::Error { "refuted" } else { "unknown" }, &finding)
        );
    }
    // A merged report may be shown where the file has changed since.
    let source = human::source_of(sources, &file.path)
        .filter(|source| file.digest.as_ref().is_none_or(|digest| *digest == source.digest()));
    let mut by_line: BTreeMap<Option<u32>, Vec<&ObligationReport>> = BTreeMap::new();
    file.obligations
        .iter()
        .for_each(|each| by_line.entry(line_in(file, each).filter(|_| source.is_some())).or_default().push(each));
    let cards =
        |here: &[&ObligationReport]| here.iter().map(|each| verdict(each) + &analysis(each)).collect::<String>();
    html += &by_line.get(&None).map_or(String::new(), |elsewhere| cards(elsewhere));
    html += "<table class=\"source\">\n";
    for (text, line) in source.iter().flat_map(|source| source.text.lines()).zip(1..) {
        let here = by_line.get(&Some(line)).map_or(&[][..], Vec::as_slice);
        let mark = |each: &&ObligationReport| {
            let (status, sign) = (human::standing(each), ["✓", "✗", "?"][each.status as usize]);
            format!("<span class=\"{status}\" title=\"{status}: {}\">{sign}</span>", escape(&each.explanation))
        };
        let marks: String = here.iter().map(mark).collect();
        let _ = writeln!(
            html,
            "<tr id=\"f{index}-{line}\"><td>{line}</td><td>{marks}</td><td>{}{}</td></tr>",
            escape(text),
            cards(here)
        );
    }
    html + "</table></details>\n"
}
