//! One result type, rendered for people and for machines. Its JSON is the fixed interface: fields are only added.

pub mod analysis;
mod build;
mod findings;
pub mod github;
pub mod html;
pub mod human;
pub mod json;
pub mod junit;
mod repository;
pub mod sarif;

use crate::source::Severity;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub const SCHEMA: u32 = 1;

/// The result of verifying or checking some files.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    pub schema: u32,
    pub files: Vec<FileReport>,
    pub summary: Summary,
    /// The digests of the files that were read but not verified, by path.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub libraries: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<ShardInfo>,
    /// A filter or `--fail-fast` may have left obligations out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    /// A second solver was asked for every proof.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub confirm: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<BaselineChanges>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ShardInfo {
    /// From 1.
    pub index: usize,
    pub count: usize,
    /// A digest that is the same for all the shards of one run.
    pub sources: String,
}

/// How a run differs from its baseline.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BaselineChanges {
    pub newly_failing: Vec<BaselineEntry>,
    pub newly_proved: Vec<BaselineEntry>,
    pub gone: Vec<BaselineEntry>,
    /// Open or resting on what is, and listed.
    pub known: usize,
    /// It lists some of the files as version 1 did, which cannot show all that is new.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub outdated: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BaselineEntry {
    /// From the baseline's folder.
    pub path: String,
    pub id: String,
    pub explanation: String,
    /// Why it newly fails, where that is not just that it is open and not listed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub change: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    pub files: usize,
    pub proved: usize,
    pub refuted: usize,
    pub unknown: usize,
    /// Files with an error.
    pub errors: usize,
    /// Solver contexts used; 0 where the cache had every answer.
    #[serde(default)]
    pub solver_runs: usize,
    /// Of the proved, those that may rest on an open obligation.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub assuming: usize,
    /// Of the proved, those that a second solver proved too.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub confirmed: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum FileStatus {
    Proved,
    Unproved,
    Checked,
    Error,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FileReport {
    pub path: String,
    pub status: FileStatus,
    /// Of the file's text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digest: Option<String>,
    pub diagnostics: Vec<Message>,
    pub obligations: Vec<ObligationReport>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub types: Vec<String>,
    /// comav or its solver went wrong.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub fault: bool,
    /// `--vacuity` found contradictory axioms or preconditions.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub vacuous: bool,
    /// It has a warning, which `--strict` makes a failure.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub strict: bool,
}

/// Lines and columns count from 1, and columns count characters. The end is just past the last character.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

impl Location {
    /// One that other tools accept, whatever numbers generated Coma gave: from 1, and with its end not before its start.
    fn valid(&self) -> Location {
        let point = |line: u32, column: u32| (line.clamp(1, i32::MAX as u32), column.clamp(1, i32::MAX as u32));
        let (line, column) = point(self.line, self.column);
        let (end_line, end_column) = point(self.end_line, self.end_column).max((line, column));
        Location { file: self.file.clone(), line, column, end_line, end_column }
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Related {
    pub message: String,
    pub span: Location,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Message {
    pub severity: Severity,
    pub message: String,
    /// The start of the file, for a message about all of it.
    pub span: Location,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Related>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Proved,
    Refuted,
    Unknown,
}

impl Status {
    pub fn as_str(self) -> &'static str {
        match self {
            Status::Proved => "proved",
            Status::Refuted => "refuted",
            Status::Unknown => "unknown",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ObligationReport {
    pub id: String,
    /// What a baseline of version 1 calls it, if that differs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id_v1: Option<String>,
    /// How many obligations only the number that ends an id tells apart, if there are several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alike: Option<usize>,
    /// A digest of the tokens of its clause and its call, if it is open or rests on what is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wording: Option<String>,
    /// Empty in a file without modules.
    pub module: String,
    pub owner: String,
    pub kind: String,
    pub explanation: String,
    pub span: Location,
    pub status: Status,
    pub reason: Option<String>,
    pub seconds: f64,
    pub cached: bool,
    pub counterexample: Option<CounterexampleReport>,
    /// What `proved` rests on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evidence: Option<EvidenceReport>,
    /// The ids of the open obligations of its file that its proof may rest on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumes: Vec<String>,
    /// Open or resting on what is, and listed in the baseline.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub known: bool,
    /// It `assumes` something, and the baseline does not list it. That fails the run.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub newly_assuming: bool,
    /// `--stability` found that its verdict depends on the seed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub brittle: bool,
    /// Its order in the file; only a shard's report has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<(usize, usize)>,
    /// The clause of a failed call, the conjunct that fails, or the Coma behind a generated place.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Related>,
    /// What `comav explain` adds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub analysis: Option<analysis::AnalysisReport>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EvidenceReport {
    /// The solver, or `comav` where none was needed.
    pub by: String,
    /// A second solver proved it too.
    pub confirmed: bool,
    /// The rule that comav applied.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CounterexampleReport {
    /// The inputs.
    pub values: serde_json::Map<String, serde_json::Value>,
    /// A run on these inputs fails here.
    pub replayed: bool,
    /// The values at the failing line.
    #[serde(default)]
    pub at_failure: serde_json::Map<String, serde_json::Value>,
    /// Reproduces a replayed failure.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
    /// The code is right on these inputs, and this invariant or contract does not say enough.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weak_annotation: Option<Related>,
    /// The predicates whose definitions hold the false conjunct, outermost first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub definitions: Vec<String>,
    /// The values of quantified variables for which that conjunct is false.
    #[serde(default, skip_serializing_if = "serde_json::Map::is_empty")]
    pub witnesses: serde_json::Map<String, serde_json::Value>,
    /// What the run takes functions with no definition to give.
    #[serde(default, skip_serializing_if = "serde_json::Map::is_empty")]
    pub meanings: serde_json::Map<String, serde_json::Value>,
    /// The lines of Rust that the run goes through.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<Location>,
}

impl Report {
    pub(crate) fn new(files: Vec<FileReport>) -> Report {
        let count =
            |status| files.iter().flat_map(|file| &file.obligations).filter(|each| each.status == status).count();
        let obligations = || files.iter().flat_map(|file| &file.obligations);
        let summary = Summary {
            files: files.len(),
            proved: count(Status::Proved),
            refuted: count(Status::Refuted),
            unknown: count(Status::Unknown),
            errors: files.iter().filter(|file| file.status == FileStatus::Error).count(),
            solver_runs: 0,
            assuming: obligations().filter(|each| !each.assumes.is_empty()).count(),
            confirmed: obligations().filter(|each| each.evidence.as_ref().is_some_and(|found| found.confirmed)).count(),
        };
        Report {
            schema: SCHEMA,
            files,
            summary,
            libraries: BTreeMap::new(),
            shard: None,
            partial: false,
            confirm: false,
            baseline: None,
        }
    }

    /// No filter, shard or stop has left out an obligation.
    pub(crate) fn is_whole(&self) -> bool {
        !self.partial && self.shard.is_none()
    }

    /// The report as `--format json` prints it.
    pub fn to_json(&self) -> String {
        json::pretty(self)
    }

    /// 0 if everything is proved, 1 if not, 2 for bad input, 3 for a fault in comav or its solver.
    pub fn exit_status(&self) -> u8 {
        self.files.iter().map(FileReport::exit_status).max().unwrap_or(2)
    }
}

impl FileReport {
    /// As [`Report::exit_status`]. Failures that a baseline lists do not count.
    pub fn exit_status(&self) -> u8 {
        let all_known = self.failures().next().is_some() && self.failures().all(|each| each.known);
        match self.status {
            _ if self.fault => 3,
            FileStatus::Error => 2,
            FileStatus::Unproved if !all_known => 1,
            _ if self.obligations.iter().any(|each| each.newly_assuming) => 1,
            _ => u8::from(self.vacuous || self.strict),
        }
    }

    /// The obligations that are not proved.
    pub fn failures(&self) -> impl Iterator<Item = &ObligationReport> {
        self.obligations.iter().filter(|obligation| obligation.status != Status::Proved)
    }
}
