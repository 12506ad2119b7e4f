//! The library's operations on sequences, and what a solver has to be shown about a witness that is built with them.

use super::is_native;
use crate::coma::module::Module;
use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, Parts, TermId};
use crate::logic::symbol::Symbol;
use crate::logic::types::Type;
use rustc_hash::FxHashSet;

pub struct Sequences {
    length: Symbol,
    get: Symbol,
    singleton: Symbol,
    concat: Symbol,
    slice: Symbol,
}

impl Sequences {
    pub fn of(module: &Module) -> Option<Sequences> {
        let native = |name| module.scope.theory.native(name);
        Some(Sequences {
            length: native("seq.length")?,
            get: native("seq.get")?,
            singleton: native("seq.singleton")?,
            concat: native("seq.concat")?,
            slice: native("seq.slice")?,
        })
    }

    /// `None` for a type that is no sequence.
    pub fn element(&self, ty: Type) -> Option<Type> {
        (ty.head == self.concat.result.head).then(|| ty.arguments[0])
    }

    pub fn length(&self, dag: &mut Dag, sequence: TermId) -> TermId {
        dag.call(self.length, dag.ty(sequence).arguments, &[sequence])
    }

    pub fn first(&self, dag: &mut Dag, sequence: TermId) -> TermId {
        let zero = dag.integer(0);
        dag.call(self.get, dag.ty(sequence).arguments, &[sequence, zero])
    }

    pub fn singleton(&self, dag: &mut Dag, element: TermId) -> TermId {
        dag.call(self.singleton, Type::list(&[dag.ty(element)]), &[element])
    }

    pub fn joined(&self, dag: &mut Dag, halves: [TermId; 2]) -> TermId {
        dag.call(self.concat, dag.ty(halves[0]).arguments, &halves)
    }

    fn prefix(&self, dag: &mut Dag, sequence: TermId, end: TermId) -> TermId {
        let zero = dag.integer(0);
        dag.call(self.slice, dag.ty(sequence).arguments, &[sequence, zero, end])
    }

    /// Equations about `witness` that `formula` may need under a function, where no contents are compared. They are
    /// to be proved like any goal. As lemmas of the library they would slow down every query with a slice.
    pub fn hint(&self, dag: &mut Dag, witness: TermId, formula: TermId) -> Option<TermId> {
        if is_native(dag, witness, "seq.get") {
            return Some(self.if_only(dag, witness));
        }
        let slices = |&term: &TermId| {
            matches!(dag.op(term), Op::Call(symbol, _) if symbol == self.slice) && dag.parts(term)[0] == witness
        };
        let is_sliced = dag.reachable([formula], &mut FxHashSet::default()).iter().any(slices);
        (is_sliced && is_native(dag, witness, "seq.concat")).then(|| self.prefixes(dag, witness))
    }

    /// A sequence of one element is made of it.
    fn if_only(&self, dag: &mut Dag, element: TermId) -> TermId {
        let sequence = dag.parts(element)[0];
        let (length, one) = (self.length(dag, sequence), dag.integer(1));
        let single = self.singleton(dag, element);
        let (is_short, is_same) = (dag.equal(length, one), dag.equal(single, sequence));
        dag.implies(is_short, is_same)
    }

    /// A prefix of a concatenation is one of its first half, or that half and a prefix of the second.
    fn prefixes(&self, dag: &mut Dag, whole: TermId) -> TermId {
        let (first, second) = (dag.parts(whole)[0], dag.parts(whole)[1]);
        let end = dag.variable("i".into(), Type::int());
        let (zero, cut, last) = (dag.integer(0), self.length(dag, first), self.length(dag, whole));
        let prefix = self.prefix(dag, whole, end);
        let past_cut = dag.arithmetic(Builtin::Subtract, end, cut);
        let (early, rest) = (self.prefix(dag, first, end), self.prefix(dag, second, past_cut));
        let late = self.joined(dag, [first, rest]);
        let mut cases = Parts::new();
        for (low, high, value) in [(zero, cut, early), (cut, last, late)] {
            let bounds = [dag.at_most(low, end), dag.at_most(end, high)];
            let (within, is_same) = (dag.and(&bounds), dag.equal(prefix, value));
            cases.push(dag.implies(within, is_same));
        }
        let body = dag.and(&cases);
        dag.forall(&[end], &[Parts::from_slice(&[prefix])], body)
    }
}
