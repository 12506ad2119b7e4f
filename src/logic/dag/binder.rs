//! Closing terms under binders, and opening them again.

use super::{Dag, Op, Parts, TermId};
use crate::logic::term::Quantifier;
use crate::logic::types::Type;
use rustc_hash::{FxHashMap, FxHashSet};

/// A binder's contents, over free variables.
pub struct Opened {
    pub variables: Vec<TermId>,
    pub body: TermId,
    pub triggers: Vec<Parts>,
}

type Memo = FxHashMap<(TermId, u32), TermId>;

impl Dag {
    /// Binds those of `variables` that `body` uses; types are never empty, so the others can go.
    pub fn quantify(
        &mut self,
        quantifier: Quantifier,
        variables: &[TermId],
        triggers: &[Parts],
        body: TermId,
    ) -> TermId {
        let in_triggers = triggers.iter().flatten().copied().filter(|_| !self.parts(body).is_empty());
        let used = self.occurring(variables, in_triggers.chain([body]));
        if used.is_empty() {
            return body;
        }
        let mut parts = Parts::from_slice(&[body]);
        for trigger in triggers {
            parts.push(self.intern(Op::Trigger, trigger, Type::bool()));
        }
        let mut memo = Memo::default();
        let indices = used.iter().rev().zip(0..).map(|(&variable, index)| (variable, index)).collect();
        let oldest = used.iter().copied().min().unwrap_or(body);
        parts.iter_mut().for_each(|part| *part = self.close(*part, &indices, oldest, 0, &mut memo));
        let types: Vec<Type> = used.iter().map(|&variable| self.ty(variable)).collect();
        self.intern(Op::Quantified(quantifier, Type::list(&types)), &parts, Type::bool())
    }

    pub fn forall(&mut self, variables: &[TermId], triggers: &[Parts], body: TermId) -> TermId {
        self.quantify(Quantifier::Forall, variables, triggers, body)
    }

    pub fn lambda(&mut self, variable: TermId, body: TermId) -> TermId {
        let closed = self.close(body, &FxHashMap::from_iter([(variable, 0)]), variable, 0, &mut Memo::default());
        self.intern(Op::Lambda, &[closed], Type::arrow(self.ty(variable), self.ty(body)))
    }

    /// Those of `variables` that occur under `roots`, in their order.
    pub fn occurring(&self, variables: &[TermId], roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let Some(&oldest) = variables.iter().min() else { return Vec::new() };
        let (mut waiting, mut seen): (Vec<TermId>, FxHashSet<TermId>) =
            (roots.into_iter().collect(), FxHashSet::default());
        while let Some(term) = waiting.pop() {
            // A term older than a variable cannot hold it.
            if term >= oldest && seen.insert(term) {
                waiting.extend(self.parts(term));
            }
        }
        variables.iter().copied().filter(|variable| seen.contains(variable)).collect()
    }

    fn close(
        &mut self,
        term: TermId,
        indices: &FxHashMap<TermId, u32>,
        oldest: TermId,
        depth: u32,
        memo: &mut Memo,
    ) -> TermId {
        let (op, ty) = (self.op(term), self.ty(term));
        if term < oldest || self.parts(term).is_empty() {
            return indices.get(&term).map_or(term, |index| self.intern(Op::Bound(index + depth), &[], ty));
        }
        if let Some(&known) = memo.get(&(term, depth)) {
            return known;
        }
        let mut parts = self.owned_parts(term);
        parts.iter_mut().for_each(|part| *part = self.close(*part, indices, oldest, depth + op.binds(), memo));
        let closed = self.intern(op, &parts, ty);
        memo.insert((term, depth), closed);
        closed
    }

    fn fresh_variables(&mut self, binder: TermId) -> Vec<TermId> {
        let types =
            if let Op::Quantified(_, types) = self.op(binder) { types } else { &self.ty(binder).arguments[..1] };
        let name = "x".into();
        types.iter().map(|&ty| self.variable(name, ty)).collect()
    }

    /// The contents of a quantifier or a lambda, over fresh variables.
    pub fn open(&mut self, binder: TermId) -> Opened {
        self.open_within(binder, &[])
    }

    /// Also replaces the loose variables of `binder` by `outer`.
    fn open_within(&mut self, binder: TermId, outer: &[TermId]) -> Opened {
        let variables = self.fresh_variables(binder);
        let (values, mut memo) = ([outer, &variables].concat(), FxHashMap::default());
        let parts = self.owned_parts(binder);
        let body = self.replace_loose(parts[0], &values, &mut memo);
        let mut terms = |trigger: &TermId| {
            self.owned_parts(*trigger).into_iter().map(|term| self.replace_loose(term, &values, &mut memo)).collect()
        };
        Opened { triggers: parts[1..].iter().map(&mut terms).collect(), variables, body }
    }

    /// A binder of the same kind as `binder`, around new contents.
    pub fn rebind(&mut self, binder: TermId, opened: &Opened) -> TermId {
        match self.op(binder) {
            Op::Quantified(quantifier, _) => {
                self.quantify(quantifier, &opened.variables, &opened.triggers, opened.body)
            }
            _ => self.lambda(opened.variables[0], opened.body),
        }
    }

    /// A binder's body, with `values` for the variables that it binds.
    pub fn substitute(&mut self, body: TermId, values: &[TermId]) -> TermId {
        self.replace_loose(body, values, &mut FxHashMap::default())
    }

    fn replace_loose(&mut self, term: TermId, values: &[TermId], memo: &mut FxHashMap<TermId, TermId>) -> TermId {
        if self.is_closed(term) {
            return term;
        }
        if let Some(&known) = memo.get(&term) {
            return known;
        }
        let replaced = match self.op(term) {
            Op::Bound(index) => values[values.len() - 1 - index as usize],
            Op::Quantified(..) | Op::Lambda => {
                let opened = self.open_within(term, values);
                self.rebind(term, &opened)
            }
            op => {
                let mut parts = self.owned_parts(term);
                parts.iter_mut().for_each(|part| *part = self.replace_loose(*part, values, memo));
                self.make(op, &parts, self.ty(term))
            }
        };
        memo.insert(term, replaced);
        replaced
    }

    /// Splits a lambda into its shape and the largest subterms that do not use its variable.
    /// `hole` gives the variable that stands for such a subterm in the shape, from its position and its type.
    pub fn shape(
        &mut self,
        lambda: TermId,
        hole: &mut impl FnMut(&mut Dag, usize, Type) -> TermId,
    ) -> (TermId, Vec<(TermId, TermId)>) {
        let mut holes = Vec::new();
        let body = self.punch(self.parts(lambda)[0], hole, &mut holes, &mut FxHashMap::default());
        (self.intern(Op::Lambda, &[body], self.ty(lambda)), holes)
    }

    fn punch(
        &mut self,
        term: TermId,
        hole: &mut impl FnMut(&mut Dag, usize, Type) -> TermId,
        holes: &mut Vec<(TermId, TermId)>,
        memo: &mut FxHashMap<TermId, TermId>,
    ) -> TermId {
        let (op, ty) = (self.op(term), self.ty(term));
        if let Some(&known) = memo.get(&term) {
            return known;
        }
        if self.is_closed(term) && !matches!(op, Op::Bool(_) | Op::Literal(_) | Op::Trigger) {
            holes.push((hole(self, holes.len(), ty), term));
            return holes[holes.len() - 1].0;
        }
        let mut parts = self.owned_parts(term);
        parts.iter_mut().for_each(|part| *part = self.punch(*part, hole, holes, memo));
        let punched = self.intern(op, &parts, ty);
        memo.insert(term, punched);
        punched
    }

    /// The node with `change` applied to each of its parts; a binder is opened first.
    pub fn map_parts(&mut self, term: TermId, change: &mut impl FnMut(&mut Dag, TermId) -> TermId) -> TermId {
        if self.op(term).binds() > 0 {
            let mut opened = self.open(term);
            opened.triggers.iter_mut().flatten().chain([&mut opened.body]).for_each(|part| *part = change(self, *part));
            return self.rebind(term, &opened);
        }
        let mut parts = self.owned_parts(term);
        parts.iter_mut().for_each(|part| *part = change(self, *part));
        if parts[..] == *self.parts(term) { term } else { self.make(self.op(term), &parts, self.ty(term)) }
    }

    /// `term` with each key of `replacements` replaced by its value. The map also serves as a memo.
    pub fn replace(&mut self, term: TermId, replacements: &mut FxHashMap<TermId, TermId>) -> TermId {
        if let Some(&known) = replacements.get(&term) {
            return known;
        }
        let replaced = self.map_parts(term, &mut |dag, part| dag.replace(part, replacements));
        replacements.insert(term, replaced);
        replaced
    }
}
