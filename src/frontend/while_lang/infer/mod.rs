//! `--infer`: loop invariants by Houdini's method. Guess many, drop those that the solver does not prove, and repeat
//! until the rest prove one another. Nothing here is trusted: what is found is then verified like any invariant.

mod guess;
mod linear;
mod quantity;
mod tidy;

use super::lower::{self, Plan};
use super::program::{Kind, Loop, Procedure, Program, walk};
use super::spelling::spelt;
use crate::build::{self, Check, Clause, temporary};
use crate::coma::module::Errors;
use crate::frontend::Oracle;
use crate::logic::term::Term;
use crate::logic::types::Type;
use crate::source::{Diagnostic, Span};
use guess::Guesses;
use rustc_hash::{FxHashMap, FxHashSet};

/// By the head of their loop.
pub type Invariants = FxHashMap<Span, Vec<Term>>;

/// The invariants of one loop, as the source would write them.
pub struct Inferred {
    /// An empty span, where they may be inserted.
    pub at: Span,
    pub clauses: Vec<String>,
}

impl Inferred {
    pub(super) fn new(head: Span, found: &[Term]) -> Inferred {
        let clauses = found.iter().map(|term| format!("invariant {{ {} }}", spelt(term))).collect();
        Inferred { at: Span { start: head.end, ..head }, clauses }
    }
}

const CANDIDATE: build::Kind = build::Kind::Other("candidate");
/// Loops of one procedure that get invariants.
const LOOPS: usize = 64;

fn loops(procedure: &Procedure) -> Vec<&Loop> {
    let mut found = Vec::new();
    walk(&procedure.body, &mut |instruction| {
        if let Kind::Loop(each) = &instruction.kind {
            found.push(&**each);
        }
    });
    found
}

/// The invariants, and the messages that show them.
pub fn infer(program: &Program, oracle: Oracle, within: Option<Span>) -> Result<(Invariants, Errors), Errors> {
    let (mut all, mut messages): (Vec<Guesses>, Errors) = Default::default();
    let overlaps = |procedure: &&Procedure| {
        within.is_none_or(|span| {
            procedure.bare || procedure.name.span.start <= span.end && span.start <= procedure.closing.end
        })
    };
    for procedure in program.own().iter().filter(overlaps) {
        let loops = loops(procedure);
        let message = format!("--infer looks at the first {LOOPS} loops of a procedure, and stops here");
        messages.extend(loops.get(LOOPS).map(|each| Diagnostic::warning(each.head, message)));
        all.extend(guess::for_loops(program, procedure, &loops[..loops.len().min(LOOPS)]));
    }
    while eliminate(program, &mut all, oracle)? {}

    let mut invariants = Invariants::default();
    for guesses in all {
        let (head, found) = (guesses.subject.head, tidy::invariants(&guesses));
        if !found.is_empty() {
            let clauses = Inferred::new(head, &found).clauses.join(" ");
            messages.push(Diagnostic::warning(head, "invariants were inferred for this loop").with_help(clauses));
            invariants.insert(head, found);
        }
    }
    Ok((invariants, messages))
}

/// The invariants as the lowering asserts them.
pub fn plan(invariants: &Invariants) -> Plan {
    let clause = |term: &Term| Check::staged(&format!("inferred invariant `{}`", spelt(term)), term.clone()).into();
    let invariants = invariants.iter().map(|(&head, found)| (head, found.iter().map(clause).collect())).collect();
    Plan { invariants, ..Plan::default() }
}

/// One round. It says whether a candidate was dropped.
fn eliminate(program: &Program, all: &mut [Guesses], oracle: Oracle) -> Result<bool, Errors> {
    // An assertion is assumed by those after it, so a false candidate would prove the rest. Each is therefore
    // asserted only where this variable, of which nothing is known, is its number.
    let selector = temporary(Type::int());
    let mut plan = Plan { trusting: Some(selector), ..Plan::default() };
    let mut count = 0usize;
    for guesses in all.iter() {
        let t = guesses.terms;
        let formulas: Vec<Term> = guesses.candidates.iter().map(|candidate| guesses.formula(candidate)).collect();
        let clauses = plan.invariants.entry(guesses.subject.head).or_default();
        for formula in &formulas {
            let selected = t.implies(t.equal(t.var(selector), t.int(count)), formula.clone());
            clauses.push(Check::new(CANDIDATE, &count.to_string(), selected).into());
            count += 1;
        }
        clauses.extend(formulas.into_iter().map(Clause::Assume));
    }
    if count == 0 {
        return Ok(false);
    }
    let (mut proved, mut failed) = (FxHashSet::default(), FxHashSet::default());
    let (builder, _) = lower::lower(program, &plan)?;
    for judged in oracle(&builder.finish().into())?.into_iter().filter(|judged| judged.kind == CANDIDATE.name()) {
        if judged.proved { &mut proved } else { &mut failed }.extend(judged.explanation.parse::<usize>());
    }
    // One with no obligation belongs to a loop that no verified code reaches.
    let mut verdicts = (0..count).map(|number| proved.contains(&number) && !failed.contains(&number));
    all.iter_mut().for_each(|guesses| guesses.candidates.retain(|_| verdicts.next() == Some(true)));
    Ok(all.iter().map(|guesses| guesses.candidates.len()).sum::<usize>() < count)
}
