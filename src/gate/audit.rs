//! Lists what the proofs of some files take on trust.

use crate::prove::{FileOutcome, Prover};
use crate::report::human::inert_line;
use crate::report::{FileReport, FileStatus, Location};
use crate::vc::{self, Trust, Written};
use crate::workspace::{Document, Input, Oracles};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

#[derive(serde::Serialize)]
pub struct Audit {
    schema: u32,
    trusted: Vec<Item>,
    /// The files that could not be read.
    pub errors: Vec<FileReport>,
}

#[derive(serde::Serialize)]
struct Item {
    kind: Trust,
    name: String,
    span: Location,
    /// Only on the axioms that are.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    modelled: bool,
}

impl Audit {
    pub fn new(prover: &Prover, inputs: Vec<Result<Input, FileOutcome>>) -> Audit {
        let sources = prover.sources();
        let real: FxHashSet<PathBuf> =
            inputs.iter().flatten().filter_map(|input| input.path.canonicalize().ok()).collect();
        let verified = |file| Path::new(&sources.get(file).path).canonicalize().is_ok_and(|path| real.contains(&path));
        let (mut found, mut errors) = (Vec::new(), Vec::new());
        // They keep the texts that `found` points into, even of a file that is given twice.
        let mut documents = Vec::new();
        for input in inputs {
            let audit = |document: &Document| {
                documents.push(document.clone());
                FileOutcome::guarded(document, |_| {
                    let modules = document.load(Oracles::default())?.modules;
                    found.extend(vc::trusted(&modules, Written::of(document.language), &verified));
                    Ok(())
                })
            };
            let file = input.map_or_else(|failed| failed, |input| prover.with_file(&input, audit));
            errors.extend(
                Some(FileReport::of(file, FileStatus::Checked, sources))
                    .filter(|file| file.status == FileStatus::Error),
            );
        }
        let mut trusted: Vec<Item> = found
            .iter()
            .map(|each| Item {
                kind: each.kind,
                name: each.name.to_string(),
                span: Location::of(each.span, sources),
                modelled: each.kind == Trust::ModelledAxiom,
            })
            .collect();
        trusted.sort_by_cached_key(|item| {
            (item.kind, item.span.file.starts_with('<'), item.span.file.clone(), item.span.line, item.span.column)
        });
        trusted.dedup_by(|left, right| (left.kind, &left.span) == (right.kind, &right.span));
        Audit { schema: 1, trusted, errors }
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        for group in self.trusted.chunk_by(|left, right| left.kind == right.kind) {
            text += match group[0].kind {
                Trust::Axiom => "axioms:\n",
                Trust::ModelledAxiom => "axioms of the library that are proved of a model:\n",
                Trust::Assumption => "assumptions:\n",
                Trust::AnyBody => "handlers whose body is `any`:\n",
                Trust::NoVariant => "loops and recursion without a variant:\n",
                Trust::OpenHandler => "open handlers with no caller:\n",
                Trust::Unchecked => "code that no obligation covers:\n",
                Trust::LibraryLemma => "lemmas of libraries not verified in this run:\n",
                Trust::LibraryHandler => "handlers of libraries not verified in this run:\n",
            };
            text.extend(
                group.iter().map(|item| format!("  {}\n", inert_line(&format!("{}: {}", item.span, item.name)))),
            );
        }
        text + &match (self.trusted.len(), self.errors.len()) {
            (0, 0) => "nothing is trusted\n".to_owned(),
            (count, 0) => format!("{count} trusted\n"),
            (count, errors) => format!("{count} trusted, and {errors} file(s) with errors not audited\n"),
        }
    }
}
