//! Joins the JSON reports of a run's shards.

use crate::report::{FileStatus, Report, SCHEMA, Status};
use crate::source::Sources;
use std::path::Path;

pub fn read(path: &Path) -> Result<Report, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let text = Sources::decode(bytes).map_err(|why| format!("cannot read {}: {why}", path.display()))?;
    let report: Report =
        serde_json::from_str(&text).map_err(|error| format!("{} is not a comav report: {error}", path.display()))?;
    if report.schema != SCHEMA {
        return Err(format!("{} has schema {}, and this comav reads schema {SCHEMA}", path.display(), report.schema));
    }
    if report.files.iter().any(|file| file.status == FileStatus::Checked) {
        return Err(format!("{} is from `comav check`, which proves nothing", path.display()));
    }
    Ok(report)
}

/// The files that a report rests on, with their digests.
pub fn sources(report: &Report) -> impl Iterator<Item = (&Path, Option<&String>)> {
    let libraries = report.libraries.iter().map(|(path, digest)| (path, Some(digest)));
    let files = report.files.iter().map(|file| (&file.path, file.digest.as_ref()));
    files.chain(libraries).map(|(path, digest)| (Path::new(path), digest))
}

/// A source that is not here says nothing, since shards may be merged where there is no checkout.
fn changed_source(report: &Report) -> Option<&Path> {
    let has_changed = |path: &Path, digest: &String| {
        path != "-" && path.is_file() && !Sources::default().read(path).is_ok_and(|source| source.digest() == *digest)
    };
    sources(report).find(|(path, digest)| digest.is_some_and(|digest| has_changed(path, digest))).map(|(path, _)| path)
}

/// Each report comes with the name of its file. Every shard must be there once, from the same sources.
/// One report that is no shard is a finished run, and stays as it is unless a baseline will judge it again.
pub fn merge(mut reports: Vec<(String, Report)>, has_baseline: bool) -> Result<Report, String> {
    let is_whole = matches!(&reports[..], [(_, only)] if only.shard.is_none());
    if is_whole && !has_baseline {
        return Ok(reports.remove(0).1);
    }
    if !is_whole {
        check_shards(&reports)?;
    }
    let (name, first) = &reports[0];
    if let Some(changed) = changed_source(first) {
        return Err(format!("{} has changed since {name} was made; verify it again", changed.display()));
    }
    let mut report = if is_whole { reports.remove(0).1 } else { joined(reports) };
    // What is known is for the baseline of the merge to say.
    report.baseline = None;
    for each in report.files.iter_mut().flat_map(|file| &mut file.obligations) {
        each.known = false;
        each.newly_assuming = false;
    }
    Ok(report)
}

fn check_shards(reports: &[(String, Report)]) -> Result<(), String> {
    let (first_name, first) = reports.first().ok_or("there is no report to merge")?;
    let mut seen = std::collections::BTreeMap::new();
    for (name, report) in reports {
        let (Some(shard), Some(reference)) = (&report.shard, &first.shard) else {
            return Err(format!(
                "{} is not from a run with --shard",
                if first.shard.is_none() { first_name } else { name }
            ));
        };
        if shard.count != reference.count {
            return Err(format!(
                "{name} is one of {} shards, but {first_name} is one of {}",
                shard.count, reference.count
            ));
        }
        let same_files = report
            .files
            .iter()
            .map(|file| (&file.path, &file.digest))
            .eq(first.files.iter().map(|file| (&file.path, &file.digest)));
        if shard.sources != reference.sources || !same_files {
            return Err(format!("{name} and {first_name} come from different sources, filters or versions of comav"));
        }
        if !(1..=shard.count).contains(&shard.index) {
            return Err(format!("{name} calls itself shard {} of {}", shard.index, shard.count));
        }
        if let Some(other) = seen.insert(shard.index, name) {
            return Err(format!("{other} and {name} are both shard {}", shard.index));
        }
    }
    let count = first.shard.as_ref().map_or(0, |shard| shard.count);
    if let Some(missing) = (1..=count).find(|index| !seen.contains_key(index)) {
        return Err(format!("shard {missing} of {count} is missing"));
    }
    Ok(())
}

fn joined(mut reports: Vec<(String, Report)>) -> Report {
    let partial = reports.iter().any(|(_, report)| report.partial);
    let confirm = reports.iter().all(|(_, report)| report.confirm);
    let solver_runs = reports.iter().map(|(_, report)| report.summary.solver_runs).sum();
    let Report { mut files, libraries, .. } = reports.remove(0).1;
    for (file, other) in reports.into_iter().flat_map(|(_, report)| report.files.into_iter().enumerate()) {
        let file = &mut files[file];
        let fresh: Vec<_> = other
            .diagnostics
            .into_iter()
            .filter(|message| {
                !file.diagnostics.iter().any(|own| (&own.message, &own.span) == (&message.message, &message.span))
            })
            .collect();
        file.diagnostics.extend(fresh);
        file.obligations.extend(other.obligations);
        file.fault |= other.fault;
        file.vacuous |= other.vacuous;
        file.strict |= other.strict;
        if file.status != FileStatus::Error && other.status != FileStatus::Proved {
            file.status = other.status;
        }
    }
    for file in &mut files {
        file.obligations.sort_by_key(|each| each.position);
        file.obligations.iter_mut().for_each(|each| each.position = None);
        if file.status == FileStatus::Proved && file.obligations.iter().any(|each| each.status != Status::Proved) {
            file.status = FileStatus::Unproved;
        }
    }
    let mut report = Report::new(files);
    report.summary.solver_runs = solver_runs;
    report.libraries = libraries;
    report.partial = partial;
    report.confirm = confirm;
    report
}
