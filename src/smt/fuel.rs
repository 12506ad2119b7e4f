//! Definitions that recurse under a `variant`, stated so that the solver cannot unfold them without end.
//!
//! The axiom of `f` unfolds any call once, to calls of a twin that has no axiom. A call that the query itself holds is
//! first unfolded here, to calls of `f` that lemmas can meet, so it unfolds twice. One whose variant is a literal is
//! unfolded to the end.

use super::prepare::Preparer;
use crate::logic::dag::{Dag, FALSE, Op, Parts, TRUE, TermId};
use crate::logic::symbol::Symbol;
use crate::logic::theory::{Definition, Instance, Theory, Variant};
use crate::logic::types::Type;
use rustc_hash::{FxHashMap, FxHashSet};

/// Unfoldings for one call whose variant is a literal.
const LITERAL_STEPS: usize = 5_000;
/// The nodes that such a call may become.
const LITERAL_NODES: usize = 2_000;
/// How far a call is followed whose variant is known in part, or fixed as the length of a written array is.
const FIXED_DEPTH: usize = 16;
/// And how many such calls one query follows.
const FIXED_CALLS: usize = 64;

pub struct Fuel<'t> {
    theory: &'t Theory,
    /// The term that tells each twin apart.
    twins: FxHashMap<Instance, TermId>,
    /// For calls that an unfolding brought in, how many unfoldings that took.
    depths: FxHashMap<TermId, usize>,
    fixed_calls: usize,
}

impl<'t> Fuel<'t> {
    pub fn new(theory: &'t Theory) -> Self {
        Fuel { theory, twins: FxHashMap::default(), depths: FxHashMap::default(), fixed_calls: 0 }
    }

    fn measured(&self, dag: &Dag, term: TermId) -> Option<(&'t Definition, &'t Variant)> {
        let Op::Call(symbol, _) = dag.op(term) else { return None };
        let definition = self.theory.definition(symbol)?;
        Some((definition, definition.variant.as_ref()?))
    }

    /// The axiom of a function that has a variant. It is not prepared.
    pub fn axiom(&mut self, dag: &mut Dag, symbol: Symbol, types: &'static [Type]) -> TermId {
        let variable = |index| dag.variable("x".into(), symbol.parameter_at(index, types));
        let variables: Vec<TermId> = (0..symbol.parameters.len()).map(variable).collect();
        let head = dag.call(symbol, types, &variables);
        let Some((definition, variant)) = self.measured(dag, head) else { return TRUE };
        let body = dag.unfold(head, definition, self.theory);
        let mut memo = FxHashMap::default();
        let equations = [head, body].map(|side| {
            let side = self.with_twins(dag, side, &variant.group, &mut memo);
            dag.equal(head, side)
        });
        let both = dag.and(&equations);
        dag.forall(&variables, &[Parts::from_slice(&[head])], both)
    }

    fn with_twins(
        &mut self,
        dag: &mut Dag,
        term: TermId,
        group: &[Symbol],
        memo: &mut FxHashMap<TermId, TermId>,
    ) -> TermId {
        if let Some(&known) = memo.get(&term) {
            return known;
        }
        let mut changed = dag.map_parts(term, &mut |dag, part| self.with_twins(dag, part, group, memo));
        if let Op::Call(symbol, types) = dag.op(changed)
            && group.contains(&symbol)
        {
            let twin = *self.twins.entry((symbol, types)).or_insert_with(|| dag.variable(symbol.name, Type::bool()));
            changed = dag.make(Op::Auxiliary(twin), &dag.owned_parts(changed), dag.ty(changed));
        }
        memo.insert(term, changed);
        changed
    }

    /// Equations for a closed call of the query, which already has the terms in `seen`. They are not prepared.
    pub fn equations(
        &mut self,
        dag: &mut Dag,
        preparer: &mut Preparer,
        call: TermId,
        seen: &FxHashSet<TermId>,
    ) -> Vec<TermId> {
        let Some((definition, _)) = self.measured(dag, call) else { return Vec::new() };
        let measures = self.measures(dag, preparer, call);
        let depth = self.depths.get(&call).copied().unwrap_or(0);
        let mut equations = Vec::new();
        if measures.iter().all(|&measure| is_literal(dag, measure)) {
            equations.extend(self.computed(dag, preparer, call).map(|value| dag.equal(call, value)));
        }
        if depth > 0 {
            let fixed = equations.is_empty()
                && measures.iter().all(|&measure| is_literal(dag, measure) || is_fixed(dag, measure));
            if !fixed || depth >= FIXED_DEPTH || self.fixed_calls >= FIXED_CALLS {
                return equations;
            }
            self.fixed_calls += 1;
        }
        let body = dag.unfold(call, definition, self.theory);
        let body = preparer.prepare(dag, body);
        for inner in dag.reachable([body], &mut FxHashSet::default()) {
            if self.measured(dag, inner).is_some() && !seen.contains(&inner) {
                self.depths.entry(inner).or_insert(depth + 1);
            }
        }
        equations.push(dag.equal(call, body));
        equations
    }

    fn measures(&self, dag: &mut Dag, preparer: &mut Preparer, call: TermId) -> Vec<TermId> {
        let Some((definition, variant)) = self.measured(dag, call) else { return Vec::new() };
        let at_call = |measure| {
            let measure = dag.at_call(call, &definition.parameters, measure, self.theory);
            preparer.prepare(dag, measure)
        };
        variant.measures.iter().map(at_call).collect()
    }

    /// What the call becomes once no call with a literal variant is left, unless that takes too long or is too large.
    fn computed(&self, dag: &mut Dag, preparer: &mut Preparer, call: TermId) -> Option<TermId> {
        let mut computation = Computation { fuel: self, preparer, steps: LITERAL_STEPS, memo: FxHashMap::default() };
        let value = computation.value(dag, call)?;
        // A call that is left would be unfolded in its turn, and might lead to another.
        let nodes = dag.reachable([value], &mut FxHashSet::default());
        let group = &self.measured(dag, call)?.1.group;
        let recurses = |&node: &TermId| matches!(dag.op(node), Op::Call(symbol, _) if group.contains(&symbol));
        (nodes.len() <= LITERAL_NODES && !nodes.iter().any(recurses)).then_some(value)
    }
}

struct Computation<'c, 't, 'm> {
    fuel: &'c Fuel<'t>,
    preparer: &'c mut Preparer<'m>,
    steps: usize,
    memo: FxHashMap<TermId, TermId>,
}

impl Computation<'_, '_, '_> {
    fn value(&mut self, dag: &mut Dag, term: TermId) -> Option<TermId> {
        if let Some(&known) = self.memo.get(&term) {
            return Some(known);
        }
        let value = match (dag.op(term), &dag.owned_parts(term)[..]) {
            (op, parts) if op.binds() > 0 || parts.is_empty() => term,
            (Op::If, &[test, yes, no]) => match self.value(dag, test)? {
                TRUE => self.value(dag, yes)?,
                FALSE => self.value(dag, no)?,
                test => {
                    let yes = self.value(dag, yes)?;
                    let no = self.value(dag, no)?;
                    dag.ite(test, yes, no)
                }
            },
            (op, parts) => {
                let parts = parts.iter().map(|&part| self.value(dag, part)).collect::<Option<Parts>>()?;
                let rebuilt = dag.make(op, &parts, dag.ty(term));
                if rebuilt == term { self.unfolded(dag, term)? } else { self.value(dag, rebuilt)? }
            }
        };
        self.memo.insert(term, value);
        Some(value)
    }

    fn unfolded(&mut self, dag: &mut Dag, call: TermId) -> Option<TermId> {
        let Some((definition, _)) = self.fuel.measured(dag, call) else { return Some(call) };
        if !self.fuel.measures(dag, self.preparer, call).into_iter().all(|measure| is_literal(dag, measure)) {
            return Some(call);
        }
        self.steps = self.steps.checked_sub(1)?;
        let body = dag.unfold(call, definition, self.fuel.theory);
        let body = self.preparer.prepare(dag, body);
        self.value(dag, body)
    }
}

/// An integer, or a constructor whatever its arguments.
fn is_literal(dag: &Dag, term: TermId) -> bool {
    dag.literal_of(term).is_some() || dag.constructor_of(term).is_some()
}

/// It depends on no variable.
fn is_fixed(dag: &Dag, term: TermId) -> bool {
    let nodes = dag.reachable([term], &mut FxHashSet::default());
    !nodes.into_iter().any(|node| matches!(dag.op(node), Op::Variable(..)))
}
