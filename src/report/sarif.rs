//! SARIF 2.1.0, for code scanning.

use super::findings::{Finding, Level, findings};
use super::{Location, Report};
use serde_json::{Value, json};
use std::collections::BTreeSet;

fn uri(path: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte);
    let encoded: String = path
        .bytes()
        .map(|byte| if plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .collect();
    if path.starts_with('/') { format!("file://{encoded}") } else { encoded }
}

/// Brackets would make links, and braces placeholders.
fn message(text: &str) -> Value {
    let escaped =
        text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}");
    json!({ "text": escaped })
}

fn physical(span: &Location) -> Value {
    let region = json!({ "startLine": span.line.max(1), "startColumn": span.column, "endLine": span.end_line.max(1), "endColumn": span.end_column });
    json!({ "artifactLocation": { "uri": uri(&span.file) }, "region": region })
}

fn result(finding: &Finding, compared: bool) -> Value {
    let level = match finding.level {
        Level::Error => "error",
        Level::Warning => "warning",
        Level::Known => "note",
    };
    let related = finding.related.iter().enumerate().map(
        |(id, each)| json!({ "id": id, "physicalLocation": physical(&each.span), "message": message(&each.message) }),
    );
    let mut result = json!({
        "ruleId": finding.rule,
        "level": level,
        "message": message(&finding.text()),
        "locations": [{ "physicalLocation": physical(finding.span) }],
        "relatedLocations": related.collect::<Vec<_>>(),
    });
    if let Some(id) = finding.id {
        result["partialFingerprints"] = json!({ "comavObligation/v1": id });
    }
    if compared {
        result["baselineState"] = json!(if finding.level == Level::Known { "unchanged" } else { "new" });
    }
    result
}

pub fn render(report: &Report) -> String {
    let findings: Vec<Finding> = report.files.iter().flat_map(findings).collect();
    let rules: Vec<Value> = findings
        .iter()
        .map(|finding| finding.rule)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .map(|id| json!({ "id": id }))
        .collect();
    let run = json!({
        "tool": { "driver": { "name": "comav", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
        "columnKind": "unicodeCodePoints",
        "invocations": [{ "executionSuccessful": report.exit_status() < 2, "exitCode": report.exit_status() }],
        "results": findings.iter().map(|finding| result(finding, report.baseline.is_some())).collect::<Vec<_>>(),
    });
    format!(
        "{:#}\n",
        json!({ "$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run] })
    )
}
