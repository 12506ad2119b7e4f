//! Rewrites terms into what SMT-LIB can say: no labels, no lambdas, and definitions unfolded as the attempt asks.

use super::instances::Census;
use super::{Bits, Encoding, Unfolding, bits, destructure, matchable};
use crate::coma::module::Module;
use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, Parts, TRUE, TermId};
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::{Quantifier, TermKind};
use crate::logic::theory::{Definition, Instance};
use crate::logic::types::{Head, Type};
use crate::source::limits;
use crate::vc;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Preparer<'m> {
    module: &'m Module,
    encoding: Encoding,
    integers: bits::Integers,
    /// The symbols that have been unfolded, which the query no longer shows: those that the slice has yet to see, and all.
    pub unfolded: Vec<Instance>,
    ever_unfolded: FxHashSet<Instance>,
    pub census: Census,
    prepared: FxHashMap<TermId, TermId>,
    simple: FxHashMap<Symbol, bool>,
    holes: FxHashMap<(usize, Type), TermId>,
    lifted: FxHashSet<TermId>,
    /// The lambda that each lifted function stands for.
    pub lambdas: FxHashMap<TermId, TermId>,
    /// The definitions of lifted lambdas that the query does not have yet.
    pub new_axioms: Vec<TermId>,
}

impl<'m> Preparer<'m> {
    pub fn new(module: &'m Module, encoding: Encoding) -> Self {
        let (prepared, simple, holes, lifted) = Default::default();
        Preparer {
            module,
            encoding,
            integers: bits::Integers::default(),
            unfolded: Vec::new(),
            ever_unfolded: FxHashSet::default(),
            census: Census::default(),
            prepared,
            simple,
            holes,
            lifted,
            lambdas: FxHashMap::default(),
            new_axioms: Vec::new(),
        }
    }

    pub fn prepare(&mut self, dag: &mut Dag, term: TermId) -> TermId {
        if let Some(&known) = self.prepared.get(&term) {
            return known;
        }
        let prepared = match self.expansion(dag, term).filter(|&body| body != term) {
            Some(body) => self.prepare(dag, body),
            None => {
                let rebuilt = dag.map_parts(term, &mut |dag, part| self.prepare(dag, part));
                self.reshaped(dag, rebuilt).unwrap_or(rebuilt)
            }
        };
        self.prepared.insert(term, prepared);
        prepared
    }

    /// What the encoding makes of a term whose parts are prepared.
    fn reshaped(&mut self, dag: &mut Dag, term: TermId) -> Option<TermId> {
        match dag.op(term) {
            Op::Lambda => Some(self.lift(dag, term)),
            Op::Quantified(..) => {
                let restated = if self.encoding.matchable { matchable::quantifier(dag, term) } else { None };
                restated.or_else(|| self.encoding.destructure.then(|| destructure::quantifier(dag, term))?)
            }
            Op::Call(..) | Op::Literal(_) if self.encoding.bits != Bits::Kept => {
                let translated = self.integers.translate(dag, term);
                self.new_axioms.append(&mut self.integers.new_axioms);
                translated
            }
            _ => None,
        }
    }

    /// What stands in place of `term`, if anything does. Lambdas are still lambdas here, so they can be applied.
    fn expansion(&mut self, dag: &mut Dag, term: TermId) -> Option<TermId> {
        let theory = &self.module.scope.theory;
        if let Op::Call(symbol, types) = dag.op(term) {
            self.census.reach(theory, (symbol, types));
        }
        let is_past_limit = self.census.is_past_limit() || self.ever_unfolded.len() > limits::INSTANCES;
        match dag.op(term) {
            Op::Labelled(_) => Some(dag.parts(term)[0]),
            Op::Call(symbol, _) if matches!(symbol.kind, SymbolKind::Extracted) => {
                vc::define_extracted(dag, self.module, term)
            }
            // Past the limit calls stay folded, and the slice refuses the query.
            Op::Call(symbol, types) if !is_past_limit && self.unfolds(symbol) => {
                if self.ever_unfolded.insert((symbol, types)) {
                    self.unfolded.push((symbol, types));
                }
                Some(dag.unfold(term, theory.definition(symbol)?, theory))
            }
            // Z3 takes the domain of a constant array to be infinite, which an uninterpreted sort need not be.
            Op::Call(symbol, _)
                if matches!(symbol.kind, SymbolKind::Builtin(Builtin::Constant))
                    && (dag.ty(term).arguments[0] != Type::int() || !self.encoding.constant_arrays) =>
            {
                let variable = dag.variable("x".into(), dag.ty(term).arguments[0]);
                Some(dag.lambda(variable, dag.parts(term)[0]))
            }
            Op::Apply => {
                let (function, argument) = (dag.parts(term)[0], dag.parts(term)[1]);
                let function = self.expansion(dag, function)?;
                Some(dag.apply(function, argument))
            }
            _ => None,
        }
    }

    /// Whether it is one of the library's conversions between floats and reals, and is to stay uninterpreted.
    pub fn is_described(&self, symbol: Symbol) -> bool {
        let converts = |definition: &Definition| match &definition.body.kind {
            TermKind::Call(inner, _, arguments) => match inner.kind {
                SymbolKind::Builtin(Builtin::ToFloat) => arguments.iter().any(|argument| argument.ty == Type::real()),
                SymbolKind::Builtin(Builtin::Named(name)) => ["fp.to_real", "fp.roundToIntegral"].contains(&name),
                _ => false,
            },
            _ => false,
        };
        self.encoding.described_floats
            && symbol.standard
            && self.module.scope.theory.definition(symbol).is_some_and(converts)
    }

    fn unfolds(&mut self, symbol: Symbol) -> bool {
        let theory = &self.module.scope.theory;
        let Some(definition) = theory.definition(symbol).filter(|definition| !definition.recursive) else {
            return false;
        };
        if self.is_described(symbol) {
            return false;
        }
        let simple = || {
            let mut quantified = false;
            definition.body.walk(&mut |term| quantified |= matches!(term.kind, TermKind::Quantified(_)));
            !quantified
        };
        match self.encoding.unfolding {
            Unfolding::All => true,
            Unfolding::None
                if symbol.span.get().map(|span| span.file) == self.module.file() && !takes_function(symbol) =>
            {
                false
            }
            _ => *self.simple.entry(symbol).or_insert_with(simple),
        }
    }

    /// Lambdas of one shape become one function of the parts in which they differ, so congruence can relate them.
    fn lift(&mut self, dag: &mut Dag, lambda: TermId) -> TermId {
        let mut hole = |dag: &mut Dag, position, ty| {
            *self.holes.entry((position, ty)).or_insert_with(|| dag.variable("h".into(), ty))
        };
        let (shape, holes) = dag.shape(lambda, &mut hole);
        let (mut variables, values): (Vec<TermId>, Vec<TermId>) = holes.into_iter().unzip();
        if self.lifted.insert(shape) {
            let (function, opened) = (dag.make(Op::Auxiliary(shape), &variables, dag.ty(shape)), dag.open(shape));
            let applied = dag.apply(function, opened.variables[0]);
            let equation = dag.equal(applied, opened.body);
            variables.extend(opened.variables);
            self.new_axioms.push(dag.forall(&variables, &[Parts::from_slice(&[applied])], equation));
        }
        let lifted = dag.make(Op::Auxiliary(shape), &values, dag.ty(shape));
        self.lambdas.insert(lifted, lambda);
        lifted
    }
}

/// Unfolding such a function lets a lambda be applied.
fn takes_function(symbol: Symbol) -> bool {
    symbol.parameters.iter().any(|ty| ty.head == Head::Arrow)
}

/// `forall x y. f x = f y -> x = y` fires on every pair; `forall x. g (f x) = x`, for a new `g`, fires once for each `f x`.
pub fn linear_injectivity(dag: &mut Dag, axiom: TermId) -> Option<TermId> {
    let Op::Quantified(Quantifier::Forall, &[_, _]) = dag.op(axiom) else { return None };
    let opened = dag.open(axiom);
    let (Op::Implies, &[premise, conclusion]) = (dag.op(opened.body), dag.parts(opened.body)) else { return None };
    let (Op::Equal, Op::Equal, &[left, right]) = (dag.op(premise), dag.op(conclusion), dag.parts(premise)) else {
        return None;
    };
    let (Op::Call(function, _), &[x], &[y]) = (dag.op(left), dag.parts(left), dag.parts(right)) else { return None };
    if dag.op(left) != dag.op(right)
        || opened.variables != [x, y]
        || dag.parts(conclusion) != [x, y]
        || !function.is_declared()
    {
        return None;
    }
    // A range type's own axiom says this already.
    if matches!(function.kind, SymbolKind::RangeToInt) {
        return Some(TRUE);
    }
    let inverse = dag.make(Op::Auxiliary(axiom), &[left], dag.ty(x));
    let equation = dag.equal(inverse, x);
    Some(dag.forall(&[x], &[Parts::from_slice(&[left])], equation))
}
