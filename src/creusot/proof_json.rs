//! `proof.json`, from which creusot-ide learns the goals of a `.coma` file that are proved.

use crate::report::{FileReport, FileStatus, ObligationReport, Status};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const PROVER: &str = "comav";

/// The part of why3find's format that comav writes. A file with a tactic or a calibration does not fit it.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Proofs {
    profile: [(); 0],
    /// By theory, then by goal. An open goal is `None`.
    proofs: BTreeMap<String, BTreeMap<String, Option<Proof>>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Proof {
    prover: String,
    time: f64,
}

#[derive(PartialEq)]
pub enum Recorded {
    Done,
    /// The file that is there is not comav's, and was left as it is.
    Kept,
}

/// `verif/a/f.coma` has `verif/a/f/proof.json`.
pub fn path_for(coma: &Path) -> PathBuf {
    coma.with_extension("").join("proof.json")
}

/// Records the verdicts of a whole file. With `overwrite`, it replaces what another tool wrote.
pub fn record(file: &FileReport, overwrite: bool) -> io::Result<Recorded> {
    let path = path_for(Path::new(&file.path));
    let previous = match std::fs::read(&path) {
        Ok(bytes) => match Proofs::written_by_comav(&bytes) {
            None if !overwrite => return Ok(Recorded::Kept),
            ours => Some(ours.unwrap_or_default()),
        },
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    // After an error the goals are not all known. A goal left out would pass for proved, where no file leaves all open.
    if !matches!(file.status, FileStatus::Proved | FileStatus::Unproved) {
        if previous.is_some() {
            std::fs::remove_file(&path)?;
        }
        return Ok(Recorded::Done);
    }
    let mut proofs = Proofs::of(&file.obligations);
    proofs.keep_times(&previous.unwrap_or_default());
    std::fs::create_dir_all(path.with_file_name(""))?;
    crate::gate::write_atomically(&path, &proofs.text()?)?;
    Ok(Recorded::Done)
}

impl Proofs {
    /// A goal stands for all the obligations of a declaration.
    fn of(obligations: &[ObligationReport]) -> Proofs {
        let mut all = Proofs::default();
        for obligation in obligations {
            let theory = if obligation.module.is_empty() { "Coma" } else { &obligation.module };
            let goal = match obligation.kind.as_str() {
                "goal" | "lemma" => obligation.owner.clone(),
                _ => format!("vc_{}", obligation.owner),
            };
            let goals = all.proofs.entry(theory.to_owned()).or_default();
            match goals.entry(goal).or_insert_with(|| Some(Proof { prover: PROVER.to_owned(), time: 0.0 })) {
                Some(proof) if obligation.status == Status::Proved => proof.time += obligation.seconds,
                open => *open = None,
            }
        }
        for proof in all.proofs.values_mut().flat_map(BTreeMap::values_mut).flatten() {
            proof.time = (proof.time * 1000.0).round() / 1000.0;
        }
        all
    }

    /// Users commit these files, so one changes only when a verdict does.
    fn keep_times(&mut self, previous: &Proofs) {
        for (theory, goals) in &mut self.proofs {
            for (goal, proof) in goals {
                let before = previous.proofs.get(theory).and_then(|goals| goals.get(goal));
                if let (Some(proof), Some(Some(before))) = (proof, before) {
                    proof.time = before.time;
                }
            }
        }
    }

    /// The format has no room for an author. So a file is comav's if comav is its only prover; and one that names no
    /// prover, if it is indented with tabs, as why3find's are not.
    fn written_by_comav(bytes: &[u8]) -> Option<Proofs> {
        let read: Proofs = serde_json::from_slice(bytes).ok()?;
        let proved: Vec<&Proof> = read.proofs.values().flat_map(BTreeMap::values).flatten().collect();
        let ours =
            if proved.is_empty() { bytes.contains(&b'\t') } else { proved.iter().all(|proof| proof.prover == PROVER) };
        ours.then_some(read)
    }

    fn text(&self) -> io::Result<String> {
        let mut bytes = Vec::new();
        let tabs = serde_json::ser::PrettyFormatter::with_indent(b"\t");
        self.serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, tabs))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned() + "\n")
    }
}
