//! `--infer`: loop invariants by Houdini's method. Guess many, drop those that the solver does not prove, and repeat
//! until the rest prove one another. Nothing here is trusted: what is found is then verified like any invariant.

mod guess;
mod linear;
mod quantity;
mod tidy;

use super::lower::{self, Plan};
use super::program::{Kind, Loop, Procedure, Program, walk};
use super::spelling::Spelling;
use crate::coma::module::Errors;
use crate::coma::syntax::{File, Item};
use crate::frontend::Oracle;
use crate::logic::printer::joined;
use crate::logic::syntax::{Decl, FunctionDecl, Ident, Term, Type};
use crate::source::{Diagnostic, Name, Span};
use guess::Guesses;
use rustc_hash::{FxHashMap, FxHashSet};

/// By the head of their loop.
pub type Invariants = FxHashMap<Span, Vec<Term>>;

const CANDIDATE: &str = "candidate";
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
pub fn infer(program: &Program, oracle: Oracle) -> Result<(Invariants, Errors), Errors> {
    let (mut all, mut messages): (Vec<Guesses>, Errors) = Default::default();
    for procedure in &program.procedures {
        let loops = loops(procedure);
        let message = format!("--infer looks at the first {LOOPS} loops of a procedure, and stops here");
        messages.extend(loops.get(LOOPS).map(|each| Diagnostic::warning(each.head, message)));
        all.extend(guess::for_loops(program, procedure, &loops[..loops.len().min(LOOPS)]));
    }
    while eliminate(program, &mut all, oracle)? {}

    let mut invariants = Invariants::default();
    for guesses in all {
        let (each, found) = (guesses.subject, tidy::invariants(&guesses, program.build.at(guesses.subject.head)));
        if !found.is_empty() {
            let spelling = Spelling::of(&each.visible);
            let clauses: Vec<_> =
                found.iter().map(|term| format!("invariant {{ {} }}", spelling.apply(term.clone()))).collect();
            messages.push(
                Diagnostic::warning(each.head, "invariants were inferred for this loop")
                    .with_help(joined(&clauses, " ").to_string()),
            );
            invariants.insert(each.head, found);
        }
    }
    Ok((invariants, messages))
}

/// The invariants as the lowering asserts them.
pub fn plan(program: &Program, invariants: &Invariants) -> Plan {
    let mut plan = Plan::default();
    for each in program.procedures.iter().flat_map(loops) {
        let spelling = Spelling::of(&each.visible);
        let explained = |term: &Term| {
            term.clone().attributed(&format!("expl:inferred invariant `{}`", spelling.apply(term.clone())))
        };
        plan.invariants
            .extend(invariants.get(&each.head).map(|found| (each.head, found.iter().map(explained).collect())));
    }
    plan
}

/// One round. It says whether a candidate was dropped.
fn eliminate(program: &Program, all: &mut [Guesses], oracle: Oracle) -> Result<bool, Errors> {
    // An assertion is assumed by those after it, so a false candidate would prove the rest. Each is therefore
    // asserted only where this constant, of which nothing is known, is its number.
    let selector = Ident::new(
        super::terms::Names::avoiding(program.primed.iter().copied()).fresh("infer'selector"),
        program.build.span,
    );
    let (mut plan, mut count) = (Plan { trusting: true, ..Plan::default() }, 0usize);
    for guesses in all.iter() {
        let (head, build) = (guesses.subject.head, program.build.at(guesses.subject.head));
        for formula in guesses.candidates.iter().map(|candidate| candidate.formula(&guesses.quantities, build)) {
            let selected =
                build.implies(build.apply("=", [build.variable(selector.name), build.int(count)]), formula.clone());
            plan.invariants.entry(head).or_default().push(selected.explained(CANDIDATE, &count.to_string()));
            plan.hypotheses.entry(head).or_default().push(formula);
            count += 1;
        }
    }
    if count == 0 {
        return Ok(false);
    }
    let (attributes, parameters, result) =
        (Vec::new(), Vec::new(), Some(Type::named("int", Vec::new(), selector.span)));
    let constant = Decl::Functions(vec![FunctionDecl {
        name: selector,
        attributes,
        parameters,
        result,
        variant: Vec::new(),
        body: None,
    }]);
    let (mut proved, mut failed) = (FxHashSet::default(), FxHashSet::default());
    let file = File::flat([Item::Logic(constant)].into_iter().chain(lower::lower(program, &plan)).collect());
    for judged in oracle(&file.into())?.into_iter().filter(|judged| judged.kind == Name::new(CANDIDATE)) {
        if judged.proved { &mut proved } else { &mut failed }.extend(judged.explanation.parse::<usize>());
    }
    // One with no obligation belongs to a loop that no verified code reaches.
    let mut verdicts = (0..count).map(|number| proved.contains(&number) && !failed.contains(&number));
    all.iter_mut().for_each(|guesses| guesses.candidates.retain(|_| verdicts.next() == Some(true)));
    Ok(all.iter().map(|guesses| guesses.candidates.len()).sum::<usize>() < count)
}
