//! SARIF 2.1.0, with all that GitHub's code scanning requires.

use super::findings::{Finding, Level, findings};
use super::repository::Repository;
use super::{FileReport, Location, Report};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

/// What each kind of obligation claims.
const CLAIMS: [(&str, &str); 14] = [
    ("assertion", "An assertion holds"),
    ("barrier", "Each outcome and each cycle under a barrier has a contract"),
    ("division", "A divisor is not zero"),
    ("empty list", "A list that is taken apart is not empty"),
    ("goal", "A goal holds"),
    ("guard", "Some guard holds"),
    ("index", "An index is within its bounds"),
    ("invariant", "A loop's invariant holds on entry and is preserved"),
    ("lemma", "A lemma holds"),
    ("overflow", "A value fits in its type"),
    ("postcondition", "Code meets its postcondition"),
    ("precondition", "A call meets its precondition"),
    ("unreachable", "A point is unreachable"),
    ("variant", "A variant decreases, so the code ends"),
];

fn rule(id: &str) -> Value {
    let (short, full, help) = if id == "input" {
        (
            "A file is read and checked whole".to_owned(),
            "comav could not read or type this file, or warns of something in it, such as code that nothing checks.",
            "Mend what the message names. `comav audit` lists what the proofs take on trust.",
        )
    } else {
        let claim = CLAIMS.iter().find(|(kind, _)| *kind == id);
        (
            claim.map_or_else(|| format!("An obligation of kind {id:.200} holds"), |(_, claim)| (*claim).to_owned()),
            "comav has no complete proof of this obligation: it is refuted, is unknown, or rests on one that is.",
            "If it is refuted, the message gives values on which it fails: mend the code, or strengthen the contract \
             or invariant before it. If it is unknown, add an assertion or a lemma, or raise --timeout.",
        )
    };
    json!({
        "id": id,
        "name": format!("{id:.200}"),
        "shortDescription": { "text": short },
        "fullDescription": { "text": format!("{short}. {full}") },
        "help": { "text": help },
        "defaultConfiguration": { "level": "error" },
    })
}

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

/// A place in the embedded library is in no file that GitHub could show.
fn is_in_a_file(span: &Location) -> bool {
    !span.file.starts_with("<stdlib>")
}

struct Results<'r> {
    repository: Repository,
    compared: bool,
    rules: Vec<&'r str>,
    /// How often each fingerprint has been given in each file.
    given: FxHashMap<(String, blake3::Hash), usize>,
}

impl<'r> Results<'r> {
    fn physical(&self, span: &Location) -> Value {
        let Location { file, line, column, end_line, end_column } = span.valid();
        json!({
            "artifactLocation": { "uri": uri(&self.repository.path_of(&file)) },
            "region": { "startLine": line, "startColumn": column, "endLine": end_line, "endColumn": end_column },
        })
    }

    /// GitHub follows an alert by this alone. It comes from the id, which outlives edits to the line.
    fn fingerprint(&mut self, finding: &Finding) -> String {
        let hash = blake3::hash(finding.id.unwrap_or(&finding.title).as_bytes());
        let count = self.given.entry((finding.span.file.clone(), hash)).or_default();
        *count += 1;
        format!("{}:{count}", &hash.to_hex()[..16])
    }

    fn result(&mut self, file: &FileReport, finding: Finding<'r>) -> Value {
        let level = match finding.level {
            Level::Error => "error",
            Level::Warning => "warning",
            Level::Known | Level::Note => "note",
        };
        let rule = if finding.rule.is_empty() { "assertion" } else { finding.rule };
        let index = self.rules.iter().position(|known| *known == rule).unwrap_or_else(|| {
            self.rules.push(rule);
            self.rules.len() - 1
        });
        let whole_file = Location { file: file.path.clone(), line: 1, column: 1, end_line: 1, end_column: 1 };
        let place = self.physical(if is_in_a_file(finding.span) { finding.span } else { &whole_file });
        let mut related = Vec::new();
        for (id, each) in finding.related.iter().filter(|each| is_in_a_file(&each.span)).enumerate() {
            let place = self.physical(&each.span);
            related.push(json!({ "id": id, "physicalLocation": place, "message": message(&each.message) }));
        }
        let mut result = json!({
            "ruleId": rule,
            "ruleIndex": index,
            "level": level,
            "message": message(&finding.text()),
            "locations": [{ "physicalLocation": place }],
            "relatedLocations": related,
            "partialFingerprints": { "primaryLocationLineHash": self.fingerprint(&finding) },
        });
        if let Some(id) = finding.id {
            result["partialFingerprints"]["comavObligation/v1"] = json!(id);
        }
        if self.compared {
            result["baselineState"] = json!(if finding.level == Level::Known { "unchanged" } else { "new" });
        }
        result
    }
}

pub fn render(report: &Report) -> String {
    let mut writer = Results {
        repository: Repository::around_working_folder(),
        compared: report.baseline.is_some(),
        rules: Vec::new(),
        given: FxHashMap::default(),
    };
    let mut results = Vec::new();
    for file in &report.files {
        results.extend(findings(file).map(|finding| writer.result(file, finding)));
    }
    let rules: Vec<Value> = writer.rules.into_iter().map(rule).collect();
    let run = json!({
        "tool": { "driver": { "name": "comav", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
        "columnKind": "unicodeCodePoints",
        "invocations": [{ "executionSuccessful": report.exit_status() < 2, "exitCode": report.exit_status() }],
        "results": results,
    });
    let schema = "https://json.schemastore.org/sarif-2.1.0.json";
    super::json::pretty(&json!({ "$schema": schema, "version": "2.1.0", "runs": [run] }))
}
