//! Sums up Z3's trace of a search: how often each quantifier was instantiated, and which instances led to which.

use rustc_hash::FxHashMap;
use std::fs::File;
use std::io::{self, BufRead};
use std::os::unix::fs::OpenOptionsExt;

/// As the first setting of a script, it makes the worker add a [`Tally`] a line to the answer.
pub const SETTING: &str = "trace=true";
pub(super) const REQUEST: &[u8] = b"(set-option :trace true)\n";

const LONGEST_CHAIN: usize = 200;

#[derive(Debug, PartialEq)]
pub struct Tally {
    /// Its `:qid`.
    pub quantifier: String,
    pub instances: usize,
    /// The quantifiers behind its deepest instance: each one's instance made a term that the next one matched.
    pub chain: Vec<String>,
}

impl Tally {
    pub fn parse(line: &str) -> Option<Tally> {
        let mut words = line.strip_prefix("instances ")?.split(' ');
        let quantifier = words.next()?.to_owned();
        Some(Tally { quantifier, instances: words.next()?.parse().ok()?, chain: words.map(str::to_owned).collect() })
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "instances {} {} {}", self.quantifier, self.instances, self.chain.join(" "))
    }
}

/// A file with no name, so that a worker that is killed leaves nothing.
pub(super) fn scratch_file() -> io::Result<File> {
    let path = std::env::temp_dir().join(format!("comav-trace-{}-{:x}", std::process::id(), fastrand::u64(..)));
    let file = File::options().read(true).write(true).create_new(true).mode(0o600).open(&path)?;
    std::fs::remove_file(path).map(|()| file)
}

#[derive(Clone)]
struct Instance {
    quantifier: String,
    /// The deepest of the instances that made the terms it matched.
    cause: Option<usize>,
    depth: usize,
}

#[derive(Default)]
struct Reader {
    /// By the id of a term. Z3 uses ids again, and the latest use counts.
    names: FxHashMap<String, String>,
    makers: FxHashMap<String, usize>,
    /// By fingerprint.
    matches: FxHashMap<String, Instance>,
    instances: Vec<Instance>,
    /// The instances being made, innermost last; `None` for one of a theory.
    open: Vec<Option<usize>>,
}

impl Reader {
    fn line(&mut self, line: &str) {
        let words: Vec<&str> = line.split([' ', '(', ')']).filter(|word| !word.is_empty()).collect();
        match words[..] {
            ["[mk-quant]", id, name, ..] => {
                self.names.insert(id.to_owned(), name.to_owned());
            }
            ["[new-match]", fingerprint, id, ref rest @ ..] => {
                let Some(quantifier) = self.names.get(id).cloned() else { return };
                let matched = rest.iter().skip_while(|word| **word != ";");
                let makers = matched.filter_map(|term| self.makers.get(*term).copied());
                let cause = makers.max_by_key(|&maker| self.instances[maker].depth);
                let depth = cause.map_or(0, |cause| self.instances[cause].depth) + 1;
                self.matches.insert(fingerprint.to_owned(), Instance { quantifier, cause, depth });
            }
            ["[instance]", fingerprint, ..] => {
                let is_of_theory = fingerprint.trim_start_matches(['0', 'x']).is_empty();
                let instance = self.matches.get(fingerprint).filter(|_| !is_of_theory).cloned();
                self.open.push(instance.is_some().then_some(self.instances.len()));
                self.instances.extend(instance);
            }
            ["[end-of-instance]"] => {
                self.open.pop();
            }
            ["[attach-enode]", term, ..] => {
                match self.open.iter().rev().flatten().next() {
                    Some(&maker) => self.makers.insert(term.to_owned(), maker),
                    None => self.makers.remove(term),
                };
            }
            _ => {}
        }
    }
}

/// In the order of their names.
pub(super) fn tallies(trace: impl BufRead) -> Vec<Tally> {
    let mut reader = Reader::default();
    trace.split(b'\n').map_while(Result::ok).for_each(|line| reader.line(&String::from_utf8_lossy(&line)));
    let all = &reader.instances;
    let mut sorted: Vec<&Instance> = all.iter().collect();
    sorted.sort_by_key(|instance| (&instance.quantifier, instance.depth));
    let tally = |instances: &[&Instance]| {
        let deepest = instances[instances.len() - 1];
        let causes = std::iter::successors(Some(deepest), |instance| instance.cause.map(|cause| &all[cause]));
        let mut chain: Vec<String> = causes.take(LONGEST_CHAIN).map(|instance| instance.quantifier.clone()).collect();
        chain.reverse();
        Tally { quantifier: deepest.quantifier.clone(), instances: instances.len(), chain }
    };
    sorted.chunk_by(|one, other| one.quantifier == other.quantifier).map(tally).collect()
}
