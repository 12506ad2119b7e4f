//! Witnesses that have to be built: a sequence or an index map made of those that the facts say exist. A solver only
//! tries terms that it has seen.
//!
//! Each instance implies its task, and may be false where the task holds.

use super::sequences::Sequences;
use super::{definition, is_native, numbered};
use crate::coma::module::Module;
use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, Parts, TermId};
use crate::logic::term::Quantifier;
use crate::logic::types::{Head, Type};
use crate::prove::task::Task;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many definitions deep a fact is searched for an existential.
const LAYERS: usize = 8;

#[derive(Clone, Copy)]
enum Recipe {
    /// The last two witnesses of the type, one after the other.
    Joined,
    /// The latest concatenation that the task has.
    Written,
    /// The sequence of one witness, or the first element of one.
    Single,
}

/// Tasks with values for the goal's existentials, any of which would prove it.
pub fn instances(dag: &mut Dag, module: &Module, task: &Task) -> Vec<Task> {
    let (Op::Quantified(Quantifier::Exists, _), Some(sequences)) = (dag.op(task.goal), Sequences::of(module)) else {
        return Vec::new();
    };
    let mut namer = Namer { module, witnesses: Vec::new(), done: FxHashMap::default() };
    let facts: Vec<TermId> = task.facts.iter().map(|&fact| namer.named(dag, fact, LAYERS)).collect();
    let concatenations = |dag: &Dag, formulas: &[TermId]| {
        let mut terms = dag.reachable(formulas.iter().copied(), &mut FxHashSet::default());
        terms.retain(|&term| dag.is_closed(term) && is_native(dag, term, "seq.concat"));
        terms.sort();
        terms
    };
    let claimed = concatenations(dag, &[task.goal]).pop().map(|whole| dag.parts(whole)[0]);
    let stock = Stock {
        cut: claimed.map(|first| sequences.length(dag, first)),
        sequences,
        witnesses: namer.witnesses,
        written: concatenations(dag, &task.facts),
    };
    let mut found: Vec<Task> = Vec::new();
    for recipe in [Recipe::Joined, Recipe::Written, Recipe::Single] {
        let goal = stock.instance(dag, task.goal, recipe);
        if goal != task.goal && found.iter().all(|other| other.goal != goal) {
            found.push(Task { facts: facts.clone(), goal, is_guess: true, ..task.clone() });
        }
    }
    numbered(found)
}

/// Gives a variable to each value that a fact says exists.
struct Namer<'m> {
    module: &'m Module,
    witnesses: Vec<TermId>,
    done: FxHashMap<TermId, TermId>,
}

impl Namer<'_> {
    /// Only what the fact asserts is entered: never a premise, a negation or a universal quantifier.
    fn named(&mut self, dag: &mut Dag, fact: TermId, layers: usize) -> TermId {
        if let Some(&known) = self.done.get(&fact) {
            return known;
        }
        let named = match (dag.op(fact), &dag.owned_parts(fact)[..]) {
            (Op::And | Op::Or | Op::Labelled(_), _) => {
                dag.map_parts(fact, &mut |dag, part| self.named(dag, part, layers))
            }
            (Op::Implies, &[premise, conclusion]) => {
                let conclusion = self.named(dag, conclusion, layers);
                dag.implies(premise, conclusion)
            }
            (Op::If, &[test, yes, no]) => {
                let [yes, no] = [yes, no].map(|branch| self.named(dag, branch, layers));
                dag.ite(test, yes, no)
            }
            (Op::Quantified(Quantifier::Exists, _), _) => {
                let opened = dag.open(fact);
                self.witnesses.extend(opened.variables);
                self.named(dag, opened.body, layers)
            }
            (Op::Call(..), _) if layers > 0 => match definition(dag, self.module, fact) {
                Some(body) => Some(self.named(dag, body, layers - 1)).filter(|&named| named != body).unwrap_or(fact),
                None => fact,
            },
            _ => fact,
        };
        self.done.insert(fact, named);
        named
    }
}

/// What witnesses are made of.
struct Stock {
    sequences: Sequences,
    /// Of the facts, in their order.
    witnesses: Vec<TermId>,
    /// The concatenations in the facts, oldest first.
    written: Vec<TermId>,
    /// Where the second half of the goal's concatenation starts.
    cut: Option<TermId>,
}

impl Stock {
    /// A formula that implies `formula`. A variable that the recipe has no value for is left to the solver.
    fn instance(&self, dag: &mut Dag, formula: TermId, recipe: Recipe) -> TermId {
        match dag.op(formula) {
            Op::And | Op::Labelled(_) => dag.map_parts(formula, &mut |dag, part| self.instance(dag, part, recipe)),
            Op::Quantified(Quantifier::Exists, _) => {
                let opened = dag.open(formula);
                let mut values = Vec::new();
                for &variable in &opened.variables {
                    values.extend(self.value(dag, dag.ty(variable), recipe).map(|value| (variable, value)));
                }
                if values.is_empty() {
                    return formula;
                }
                let mut body = dag.replace(opened.body, &mut values.iter().copied().collect());
                let hints: Parts =
                    values.iter().filter_map(|&(_, value)| self.sequences.hint(dag, value, body)).collect();
                let joins_maps = values.iter().any(|&(_, value)| dag.op(value) == Op::Lambda);
                if let Some(cut) = self.cut.filter(|_| joins_maps) {
                    body = with_shifted_indices(dag, body, cut, &mut FxHashMap::default());
                }
                let body = self.instance(dag, body, recipe);
                let (hint, rest) = (dag.and(&hints), dag.quantify(Quantifier::Exists, &opened.variables, &[], body));
                let helped = dag.implies(hint, rest);
                dag.and(&[hint, helped])
            }
            _ => formula,
        }
    }

    fn value(&self, dag: &mut Dag, ty: Type, recipe: Recipe) -> Option<TermId> {
        match (recipe, self.sequences.element(ty)) {
            (Recipe::Joined, Some(_)) => {
                let halves = self.latest(dag, |other| other == ty)?;
                Some(self.sequences.joined(dag, halves))
            }
            (Recipe::Joined, None) if ty.head == Head::Arrow && ty.arguments[0] == Type::int() => {
                self.joined_maps(dag, ty)
            }
            (Recipe::Written, Some(_)) => self.written.iter().copied().rfind(|&term| dag.ty(term) == ty),
            (Recipe::Single, Some(element)) => {
                let [only] = self.latest(dag, |other| other == element)?;
                Some(self.sequences.singleton(dag, only))
            }
            (Recipe::Single, None) => {
                let [sequence] = self.latest(dag, |other| self.sequences.element(other) == Some(ty))?;
                Some(self.sequences.first(dag, sequence))
            }
            _ => None,
        }
    }

    /// The last witnesses of a wanted type.
    fn latest<const COUNT: usize>(&self, dag: &Dag, is_wanted: impl Fn(Type) -> bool) -> Option<[TermId; COUNT]> {
        let wanted: Vec<TermId> = self.witnesses.iter().copied().filter(|&each| is_wanted(dag.ty(each))).collect();
        wanted.last_chunk().copied()
    }

    /// One map up to the cut, and the other from there. Integers that they give are taken for places in the
    /// sequences that are joined beside them.
    fn joined_maps(&self, dag: &mut Dag, ty: Type) -> Option<TermId> {
        let ([first, second], cut) = (self.latest(dag, |other| other == ty)?, self.cut?);
        let index = dag.variable("i".into(), Type::int());
        let past_cut = dag.arithmetic(Builtin::Subtract, index, cut);
        let mut later = dag.apply(second, past_cut);
        if ty.arguments[1] == Type::int()
            && let Some([before, _]) = self.latest(dag, |other| self.sequences.element(other).is_some())
        {
            let offset = self.sequences.length(dag, before);
            later = dag.arithmetic(Builtin::Add, later, offset);
        }
        let (is_early, earlier) = (dag.arithmetic(Builtin::Less, index, cut), dag.apply(first, index));
        let image = dag.ite(is_early, earlier, later);
        Some(dag.lambda(index, image))
    }
}

/// An equivalent formula, in which each `exists i` has a twin that counts from `cut`: no trigger matches `f (i - cut)`.
fn with_shifted_indices(dag: &mut Dag, term: TermId, cut: TermId, done: &mut FxHashMap<TermId, TermId>) -> TermId {
    if !dag.has_binder(term) {
        return term;
    }
    if let Some(&known) = done.get(&term) {
        return known;
    }
    let shifted = if matches!(dag.op(term), Op::Quantified(Quantifier::Exists, &[ty]) if ty == Type::int()) {
        let index = dag.variable("i".into(), Type::int());
        let moved = dag.arithmetic(Builtin::Add, index, cut);
        let body = dag.substitute(dag.parts(term)[0], &[moved]);
        let twin = dag.quantify(Quantifier::Exists, &[index], &[], body);
        dag.or(&[term, twin])
    } else {
        dag.map_parts(term, &mut |dag, part| with_shifted_indices(dag, part, cut, done))
    };
    done.insert(term, shifted);
    shifted
}
