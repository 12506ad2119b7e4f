//! Finds the preconditions, invariants, assertions and lemmas that no proof of a file needs.
//!
//! Each is left out in turn, together with those found before it, and all that could have used it is proved again. So
//! those that are named can all go at once.

mod candidates;

use crate::coma::module::{Module, Owner};
use crate::frontend::Language;
use crate::logic::types::Id;
use crate::prove::{Outcome, Prover, Run};
use crate::smt::Background;
use crate::source::{Diagnostic, Span};
use crate::vc::{self, Assumption, Doubts, Reasons};
use crate::workspace::Loaded;
use candidates::{Candidate, Kind};
use rustc_hash::{FxHashMap, FxHashSet};

/// Proofs are made again this many at a time, since the first that fails ends the trial.
const AT_ONCE: usize = 8;

struct Declaration<'a> {
    module: &'a Module,
    owner: &'a Owner,
    outcomes: Vec<&'a Outcome>,
}

struct Trials<'a> {
    prover: &'a Prover,
    run: &'a Run<'a>,
    declarations: Vec<Declaration<'a>>,
    candidates: Vec<Candidate>,
    /// The indices of the candidates that are left out.
    removed: FxHashSet<usize>,
}

/// A warning for each. `outcomes` are all those of the file, and `is_imported` says that other files use it.
pub fn unused(prover: &Prover, run: &Run, loaded: &Loaded, outcomes: &[Outcome], is_imported: bool) -> Vec<Diagnostic> {
    let declaration = |(module, owner)| Declaration { module, owner, outcomes: Vec::new() };
    let mut declarations: Vec<Declaration> = super::declarations(&loaded.modules).map(declaration).collect();
    for outcome in outcomes {
        if let Some(declaration) = declarations.get_mut(outcome.position.0) {
            declaration.outcomes.push(outcome);
        }
    }
    let is_judged = |candidate: &Candidate| match (candidate.kind, loaded.document.language) {
        // The clauses of these come from types.
        (_, Language::Sizes | Language::Usuba) => false,
        // A contract is also a predicate there, for the functions that take this one.
        (Kind::Precondition, Language::MiniMl) => false,
        (Kind::Precondition | Kind::Lemma(_), _) => !is_imported,
        (Kind::Invariant | Kind::Assertion, _) => true,
    };
    let mut candidates: Vec<Candidate> =
        declarations.iter().flat_map(|each| candidates::of(each.module, each.owner, &each.outcomes)).collect();
    let mut spans = FxHashSet::default();
    candidates.retain(|each| is_judged(each) && each.label.span.file == loaded.document.source.id);
    candidates.retain(|each| spans.insert(each.label.span));
    candidates.sort_by_key(|each| each.label.span);

    let mut trials = Trials { prover, run, declarations, candidates, removed: FxHashSet::default() };
    trials.remove_all();
    let removed = trials.candidates.iter().enumerate().filter(|(index, _)| trials.removed.contains(index));
    removed.map(|(_, candidate)| warning(candidate)).collect()
}

impl<'a> Trials<'a> {
    /// Last first, since an annotation may serve only a later one.
    fn remove_all(&mut self) {
        let Some(exposed) = self.exposed() else { return };
        let mut needed_by: FxHashMap<usize, &Outcome> = FxHashMap::default();
        let mut waiting: Vec<usize> = (0..self.candidates.len()).collect();
        while let Some(index) = waiting.pop() {
            self.removed.insert(index);
            if let Some(needing) = self.first_lost(&exposed[index]) {
                self.removed.remove(&index);
                needed_by.insert(index, needing);
                continue;
            }
            let mut freed: Vec<usize> =
                needed_by.keys().copied().filter(|other| self.is_gone(needed_by[other])).collect();
            freed.sort_unstable();
            needed_by.retain(|other, _| !freed.contains(other));
            waiting.extend(freed);
        }
    }

    fn clauses(&self, is_taken: impl Fn(usize) -> bool) -> FxHashMap<Span, usize> {
        let taken = self.candidates.iter().enumerate().filter(|&(index, _)| is_taken(index));
        taken
            .filter(|(_, each)| !matches!(each.kind, Kind::Lemma(_)))
            .map(|(index, each)| (each.label.span, index))
            .collect()
    }

    /// For each candidate, the obligations that may assume it. `None` if some VC is past the limits.
    fn exposed(&self) -> Option<Vec<Vec<&'a Outcome>>> {
        let clauses = self.clauses(|_| true);
        let reasons =
            |assumption: &Assumption| clauses.get(&assumption.part.span).copied().into_iter().collect::<Reasons>();
        let mut exposed = vec![Vec::new(); self.candidates.len()];
        for Declaration { module, owner, outcomes } in &self.declarations {
            let mut doubts = Some(Doubts::new(&reasons).by_part());
            let vc = vc::generate_doubting(module, owner, self.run.form, &mut doubts).ok()?;
            let reaching = doubts?.reaching(&vc);
            for &outcome in outcomes {
                reaching.get(outcome.position.1)?.iter().for_each(|&index| exposed[index].push(outcome));
            }
            let known: FxHashSet<Id> = module.scope.theory.facts()[..owner.facts].iter().map(|fact| fact.id).collect();
            for (candidate, exposed) in self.candidates.iter().zip(&mut exposed) {
                if matches!(candidate.kind, Kind::Lemma(id) if known.contains(&id)) {
                    exposed.extend(outcomes);
                }
            }
        }
        Some(exposed)
    }

    /// Whether the obligation goes with something that is left out.
    fn is_gone(&self, outcome: &Outcome) -> bool {
        let Declaration { module, owner, .. } = self.declarations[outcome.position.0];
        self.removed.iter().map(|&index| &self.candidates[index]).any(|candidate| match candidate.kind {
            Kind::Lemma(id) => candidates::lemma(module, owner) == Some(id),
            _ => candidate.label.span == outcome.clause,
        })
    }

    /// One of these that is not proved without what is left out. An open one may yet need it.
    fn first_lost(&self, exposed: &[&'a Outcome]) -> Option<&'a Outcome> {
        let left: Vec<&Outcome> = exposed.iter().copied().filter(|outcome| !self.is_gone(outcome)).collect();
        if let Some(open) = left.iter().find(|outcome| !outcome.verdict.is_proved()) {
            return Some(open);
        }
        let clauses = self.clauses(|index| self.removed.contains(&index));
        let reasons =
            |assumption: &Assumption| clauses.get(&assumption.part.span).copied().into_iter().collect::<Reasons>();
        let lemma = |&index: &usize| if let Kind::Lemma(id) = self.candidates[index].kind { Some(id) } else { None };
        let without: Vec<Id> = self.removed.iter().filter_map(lemma).collect();
        for outcomes in left.chunk_by(|one, other| one.position.0 == other.position.0) {
            let Declaration { module, owner, .. } = self.declarations[outcomes[0].position.0];
            let mut doubts = Some(Doubts::new(&reasons).omitting());
            let Ok(vc) = vc::generate_doubting(module, owner, self.run.form, &mut doubts) else {
                return Some(outcomes[0]);
            };
            let background = Background { without: &without, ..Background::new(module, owner.facts) };
            for some in outcomes.chunks(AT_ONCE) {
                let again = self.prover.proves_again(self.run, background, owner, &vc, some);
                if let Some(lost) = again.iter().position(|proved| !proved) {
                    return Some(some[lost]);
                }
            }
        }
        None
    }
}

fn warning(Candidate { kind, label, owner }: &Candidate) -> Diagnostic {
    let (what, help) = match kind {
        Kind::Precondition => (format!("this precondition of `{owner}`"), "without it, callers have less to prove"),
        Kind::Invariant => (format!("this invariant in `{owner}`"), "what follows is proved without it"),
        Kind::Assertion => (format!("this assertion in `{owner}`"), "keep it only if it is a claim of its own"),
        Kind::Lemma(_) => (format!("the lemma `{owner}`"), "if no other file uses it, make it a goal or remove it"),
    };
    let origin = label.place.map(|place| format!(" ({}:{})", place.path, place.start.0)).unwrap_or_default();
    Diagnostic::warning(label.span, format!("unused: no proof needs {what}{origin}")).with_help(help)
}
