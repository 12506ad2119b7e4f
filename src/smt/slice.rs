//! Finds the definitions and facts that a query needs, at the types that it uses.
//!
//! Leaving a fact out is always safe for `proved`. It is not for `refuted`, so the slice also says whether it is exact.

use super::extensionality::{self, Extensionality};
use super::fuel::Fuel;
use super::prepare::{self, Preparer};
use super::{Background, Bits, Encoding, Provenance, Reach, Sliced, omitted, specialise};
use crate::logic::dag::{Dag, Op, Parts, Position, TRUE, TermId};
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::Literal;
use crate::logic::theory::{Fact, Instance, Origin, Theory};
use crate::logic::types::{Head, Id, Shape, Type};
use crate::source::{FileId, limits};
use rustc_hash::{FxHashMap, FxHashSet};

/// How much larger than the query's own types those of a fact's instance may be. It ends chains of instances.
const TYPE_GROWTH: u32 = 4;

/// Without quantifiers, how many times axioms are applied to the calls that the last round brought in.
const GROUND_ROUNDS: usize = 2;

pub struct Slice<'a> {
    dag: &'a mut Dag,
    theory: &'a Theory,
    facts: &'a [std::sync::Arc<Fact>],
    without: &'a [Id],
    /// The user's file.
    file: Option<FileId>,
    encoding: Encoding,
    preparer: Preparer<'a>,
    extensionality: Extensionality<'a>,
    fuel: Fuel<'a>,
    seen: FxHashSet<TermId>,
    /// Terms of the query whose symbols have not been looked at.
    waiting: Vec<TermId>,
    instances: FxHashMap<Symbol, Vec<&'static [Type]>>,
    /// The same, as a set.
    met: FxHashSet<Instance>,
    /// Of the symbols that were unfolded.
    hidden: FxHashMap<Symbol, Vec<&'static [Type]>>,
    instance_count: usize,
    /// The axioms that an encoding without quantifiers left out, and the closed calls that they may be applied to.
    general: Vec<TermId>,
    closed_calls: Vec<TermId>,
    /// Closed calls that take a lambda.
    higher_order_calls: Vec<TermId>,
    types: Vec<Type>,
    seen_types: FxHashSet<Type>,
    included: FxHashSet<(Id, &'static [Type])>,
    axioms: Vec<TermId>,
    provenance: FxHashMap<TermId, Provenance>,
    exact: bool,
    /// Some formula other than a type's own axiom quantifies over values.
    quantifies: bool,
}

impl<'a> Slice<'a> {
    pub fn new(dag: &'a mut Dag, background: Background<'a>, encoding: Encoding) -> Self {
        let theory = &background.module.scope.theory;
        let (seen, waiting, instances, types, seen_types, included, axioms) = Default::default();
        let (preparer, extensionality) = (Preparer::new(background.module, encoding), Extensionality::new(theory));
        let facts = &theory.facts()[..background.facts];
        Slice {
            dag,
            theory,
            facts,
            without: background.without,
            file: background.module.file(),
            higher_order_calls: Vec::new(),
            encoding,
            preparer,
            extensionality,
            fuel: Fuel::new(theory),
            seen,
            waiting,
            instances,
            met: FxHashSet::default(),
            hidden: FxHashMap::default(),
            instance_count: 0,
            general: Vec::new(),
            closed_calls: Vec::new(),
            types,
            seen_types,
            included,
            axioms,
            provenance: FxHashMap::default(),
            exact: true,
            quantifies: false,
        }
    }

    fn rewritten(&mut self, term: TermId) -> TermId {
        let prepared = self.preparer.prepare(self.dag, term);
        if self.encoding.quantifiers { self.extensionality.asserted(self.dag, prepared) } else { prepared }
    }

    pub fn add(&mut self, term: TermId) -> TermId {
        let term = self.rewritten(term);
        self.quantifies |= self.dag.has_binder(term);
        self.waiting.push(term);
        term
    }

    pub fn add_hypothesis(&mut self, hypothesis: TermId) -> TermId {
        let hypothesis = self.rewritten(hypothesis);
        self.quantifies |= self.dag.has_binder(hypothesis);
        self.keep(hypothesis)
    }

    fn keep(&mut self, formula: TermId) -> TermId {
        let kept = if self.encoding.quantifiers { formula } else { self.ground_part(formula) };
        self.exact &= kept == formula;
        self.waiting.push(kept);
        kept
    }

    /// The conjuncts that have no quantifier.
    fn ground_part(&mut self, formula: TermId) -> TermId {
        match self.dag.op(formula) {
            _ if !self.dag.has_binder(formula) => formula,
            Op::And => {
                let parts: Parts =
                    self.dag.owned_parts(formula).into_iter().map(|part| self.ground_part(part)).collect();
                self.dag.and(&parts)
            }
            _ => TRUE,
        }
    }

    fn add_axiom(&mut self, axiom: TermId) {
        let kept = self.keep(axiom);
        // Hypotheses are not instantiated: each holds only in its own scope.
        self.general.extend((kept != axiom).then_some(axiom));
        self.axioms.extend(Some(kept).filter(|&kept| kept != TRUE));
    }

    fn add_axiom_of(&mut self, provenance: Provenance, axiom: TermId) {
        let before = self.axioms.len();
        self.add_axiom(axiom);
        if let Some(&kept) = self.axioms.get(before) {
            self.provenance.insert(kept, provenance);
        }
    }

    /// Adds the axioms to `terms`, and says whether the query is exact with them.
    pub(super) fn close(mut self, terms: Vec<TermId>) -> Result<Sliced, String> {
        self.scan()?;
        let largest = self.types.iter().map(|ty| ty.size).max().unwrap_or(1) + TYPE_GROWTH;
        loop {
            let before = self.included.len();
            self.facts.iter().for_each(|fact| self.consider(fact, largest));
            self.scan()?;
            if self.included.len() == before {
                break;
            }
        }
        for instance in specialise::at_calls(self.dag, &self.preparer.lambdas, &self.axioms, &self.higher_order_calls) {
            let instance = self.rewritten(instance);
            self.add_axiom(instance);
        }
        self.scan()?;
        for _ in 0..GROUND_ROUNDS {
            let calls = std::mem::take(&mut self.closed_calls);
            for instance in specialise::at_calls(self.dag, &FxHashMap::default(), &self.general, &calls) {
                self.add_axiom(instance);
            }
            self.scan()?;
        }
        let included: FxHashSet<Id> = self.included.iter().map(|&(id, _)| id).collect();
        let matters = |fact: &Fact| !fact.standard && !included.contains(&fact.id) && self.is_related(fact);
        // The axioms of these types do not say that every value in range, or within the invariant, exists.
        let partial = |ty: &Type| matches!(ty.shape(), Some(Shape::Range { .. } | Shape::Guarded(_)));
        let counts_values = self.quantifies || self.types.iter().any(|ty| ty.head == Head::Arrow);
        // A polymorphic axiom is never there at all its instances.
        let omitted = self.facts.iter().map(|fact| &**fact).filter(|fact| {
            !fact.standard
                && fact.origin == Origin::Axiom
                && !(fact.variables.is_empty() && included.contains(&fact.id))
        });
        let inexact = !self.exact
            || counts_values && self.types.iter().any(partial)
            || self.facts.iter().any(|fact| matters(fact))
            || omitted::may_matter(self.dag, self.theory, (&self.seen, &self.types), omitted);
        Ok(Sliced { terms, axioms: self.axioms, exact: !inexact, provenance: self.provenance })
    }

    /// Whether the fact may have a consequence for the query: through a symbol, through a type that it limits, or
    /// through the symbols behind a recursive definition.
    fn is_related(&self, fact: &Fact) -> bool {
        let is_open = |symbol: &Symbol| {
            !symbol.standard
                && !matches!(symbol.kind, SymbolKind::RangeToInt)
                && self.theory.definition(*symbol).is_none()
        };
        let hides_symbols = |(symbol, _): &Instance| {
            !symbol.standard
                && (self.theory.definition(*symbol).is_some()
                    || self.theory.inductive(*symbol).is_some()
                    || matches!(symbol.kind, SymbolKind::Extracted))
        };
        let has_type = |bounded: &Type| {
            self.types.iter().any(|ty| ty.head == bounded.head || matches!(bounded.head, Head::Var(_)))
        };
        fact.support.iter().any(|(symbol, _)| self.instances.contains_key(symbol))
            || fact.origin == Origin::Axiom
                && (fact.bounded_types.iter().any(has_type)
                    || fact.support.iter().any(hides_symbols) && self.instances.keys().any(is_open))
    }

    /// Notes the symbols and types of the waiting terms, and adds what defines them.
    fn scan(&mut self) -> Result<(), String> {
        while !self.waiting.is_empty() || !self.preparer.new_axioms.is_empty() {
            for (symbol, types) in self.preparer.unfolded.drain(..) {
                self.hidden.entry(symbol).or_default().push(types);
                self.instance_count += 1;
            }
            for axiom in std::mem::take(&mut self.preparer.new_axioms) {
                let axiom = self.extensionality.asserted(self.dag, axiom);
                self.add_axiom(axiom);
            }
            for term in self.dag.reachable(std::mem::take(&mut self.waiting), &mut self.seen) {
                self.note_type(self.dag.ty(term))?;
                match self.dag.op(term) {
                    Op::Call(symbol, types) => self.note_call(term, symbol, types),
                    Op::Quantified(_, types) => types.iter().try_for_each(|&ty| self.note_type(ty))?,
                    Op::Literal(_) => self.define_range_literal(term),
                    // Some of these stand for operations that their axioms do not pin down.
                    Op::Auxiliary(_) if self.encoding.bits != Bits::Kept => self.exact = false,
                    _ => {}
                }
                self.check_limits()?;
            }
            self.check_limits()?;
        }
        Ok(())
    }

    fn check_limits(&self) -> Result<(), String> {
        let (instances, nodes) = (limits::INSTANCES, 2 * limits::VC_NODES);
        if self.preparer.census.is_past_limit()
            || self.instance_count + self.included.len() > instances
            || self.dag.size() > nodes
        {
            return Err(format!("the query is past the limit of {instances} instances or {nodes} nodes"));
        }
        Ok(())
    }

    fn note_type(&mut self, ty: Type) -> Result<(), String> {
        if !self.seen_types.insert(ty) {
            return Ok(());
        }
        if ty.size > limits::TYPE_SIZE || self.types.len() > limits::INSTANCES {
            return Err("polymorphic recursion makes the query's types grow past the limit".to_owned());
        }
        self.types.push(ty);
        match ty.shape() {
            Some(Shape::Range { .. }) => self.define_range(ty),
            Some(Shape::Abstract) if ty.symbol().is_some_and(|symbol| symbol.standard) => self.exact = false,
            // Its invariant fires on a field, and the query may have none.
            Some(Shape::Guarded(_)) => self.exact = false,
            _ => {}
        }
        let fields = ty.constructors().iter().flat_map(|constructor| {
            (0..constructor.parameters.len()).map(move |index| constructor.parameter_at(index, ty.arguments))
        });
        ty.arguments.iter().copied().chain(fields).try_for_each(|part| self.note_type(part))
    }

    /// Values are within the bounds, and determined by their integer.
    fn define_range(&mut self, ty: Type) {
        let Some(Shape::Range { low, high, to_int }) = ty.shape() else { return };
        let dag = &mut *self.dag;
        let value = dag.variable("x".into(), ty);
        let (integer, low, high, key) = (
            dag.call(*to_int, &[], &[value]),
            dag.integer(low.clone()),
            dag.integer(high.clone()),
            dag.literal(&Literal::Int(low.clone()), ty),
        );
        let inverse = dag.make(Op::Auxiliary(key), &[integer], ty);
        let parts = [dag.at_most(low, integer), dag.at_most(integer, high), dag.equal(inverse, value)];
        let body = dag.and(&parts);
        let axiom = dag.forall(&[value], &[Parts::from_slice(&[integer])], body);
        self.add_axiom(axiom);
    }

    fn define_range_literal(&mut self, literal: TermId) {
        let (Some(Shape::Range { to_int, .. }), Some(value)) =
            (self.dag.ty(literal).shape(), self.dag.integer_of(literal).cloned())
        else {
            return;
        };
        let (projected, value) = (self.dag.unsimplified_call(*to_int, literal), self.dag.integer(value));
        let equation = self.dag.equal(projected, value);
        self.add_axiom(equation);
    }

    fn note_call(&mut self, call: TermId, symbol: Symbol, types: &'static [Type]) {
        if !self.encoding.quantifiers && self.dag.is_closed(call) {
            self.bound_range_value(call, symbol);
            self.closed_calls.extend(symbol.is_declared().then_some(call));
        }
        if !symbol.is_declared() {
            return;
        }
        if !symbol.standard
            && self.dag.is_closed(call)
            && self.dag.parts(call).iter().any(|part| self.preparer.lambdas.contains_key(part))
        {
            self.higher_order_calls.push(call);
        }
        if self.dag.is_closed(call) {
            for equation in self.fuel.equations(self.dag, &mut self.preparer, call, &self.seen) {
                let equation = self.rewritten(equation);
                self.add_axiom_of(Provenance::Definition(symbol), equation);
            }
        }
        if !self.met.insert((symbol, types)) {
            return;
        }
        self.instances.entry(symbol).or_default().push(types);
        self.instance_count += 1;
        if self.preparer.is_described(symbol) {
            self.exact = false;
        } else if self.theory.definition(symbol).is_some_and(|definition| definition.variant.is_some()) {
            let axiom = self.fuel.axiom(self.dag, symbol, types);
            let axiom = self.rewritten(axiom);
            self.add_axiom_of(Provenance::Definition(symbol), axiom);
            // A model may be wrong about the calls that the fuel does not reach.
            self.exact = false;
        } else if let Some(definition) = self.theory.definition(symbol) {
            let variables: Vec<TermId> = (0..symbol.parameters.len())
                .map(|index| self.dag.variable("x".into(), symbol.parameter_at(index, types)))
                .collect();
            let head = self.dag.call(symbol, types, &variables);
            let body = self.dag.unfold(head, definition, self.theory);
            let body = self.preparer.prepare(self.dag, body);
            self.quantifies |= self.dag.has_binder(body);
            let equation = self.dag.equal(head, body);
            let axiom = self.dag.forall(&variables, &[Parts::from_slice(&[head])], equation);
            let axiom = self.extensionality.asserted(self.dag, axiom);
            self.add_axiom_of(Provenance::Definition(symbol), axiom);
        } else {
            let unspecified = matches!(symbol.kind, SymbolKind::Native(name) if name == "unspecified");
            let axiomatised = symbol.standard && !unspecified && !matches!(symbol.kind, SymbolKind::RangeToInt);
            self.exact &= !axiomatised
                && self.theory.inductive(symbol).is_none()
                && !matches!(symbol.kind, SymbolKind::Extracted);
        }
        if self.encoding.compare_arguments && !symbol.standard {
            extensionality::congruences(self.dag, self.theory, symbol, types)
                .into_iter()
                .for_each(|axiom| self.add_axiom(axiom));
        }
    }

    /// Without the quantified axiom of a range type, each of its integers gets its bounds.
    fn bound_range_value(&mut self, call: TermId, symbol: Symbol) {
        if let (SymbolKind::RangeToInt, Some(Some(Shape::Range { low, high, .. }))) =
            (&symbol.kind, symbol.parameters.first().map(|ty| ty.shape()))
        {
            let (low, high) = (self.dag.integer(low.clone()), self.dag.integer(high.clone()));
            let bounds = [self.dag.at_most(low, call), self.dag.at_most(call, high)];
            let bounded = self.dag.and(&bounds);
            self.add_axiom(bounded);
        }
    }

    fn consider(&mut self, fact: &Fact, largest: u32) {
        if self.without.contains(&fact.id) || fact.variables.is_empty() && self.included.contains(&(fact.id, &[])) {
            return;
        }
        let (reach, mut found) = (self.encoding.reach, Vec::new());
        if fact.eager && !self.encoding.eager || reach == Reach::Triggered && !fact.standard && fact.is_loose() {
            return;
        }
        // Unfolded, a fact about conversions has only the solver's own operations.
        let describes_floats = self.encoding.described_floats && fact.keys.is_empty();
        let keys = if reach <= Reach::Written && !fact.standard || fact.standard && describes_floats {
            &fact.written_keys
        } else {
            &fact.keys
        };
        for key in keys {
            self.assignments(fact, key, vec![None; fact.variables.len()], &mut found);
        }
        let widened = reach == Reach::Related
            && Some(fact.span.file) == self.file
            && fact.variables.is_empty()
            && self.is_related(fact);
        if keys.is_empty() && !fact.standard || widened {
            found.push(vec![None; fact.variables.len()]);
        }
        for types in found.into_iter().flat_map(|partial| self.completions(fact, partial)).collect::<Vec<_>>() {
            if types.iter().any(|ty| ty.size > largest) {
                self.exact = false;
            } else if self.included.insert((fact.id, Type::list(&types))) {
                self.include(fact, &types);
            }
        }
    }

    /// The types for the fact's variables under which the query has every symbol of `key`.
    fn assignments(
        &self,
        fact: &Fact,
        key: &[Instance],
        partial: Vec<Option<Type>>,
        found: &mut Vec<Vec<Option<Type>>>,
    ) {
        let Some(((symbol, general), rest)) = key.split_first() else { return found.push(partial) };
        for types in self.instances.get(symbol).or_else(|| self.hidden.get(symbol)).into_iter().flatten() {
            let mut extended = partial.clone();
            if general.iter().zip(*types).all(|(general, &ty)| general.matches(ty, &fact.variables, &mut extended)) {
                self.assignments(fact, rest, extended, found);
            }
        }
    }

    /// A variable that no symbol decides ranges over the query's types, unless another symbol of the fact could decide it.
    fn completions(&self, fact: &Fact, partial: Vec<Option<Type>>) -> Vec<Vec<Type>> {
        let decided_elsewhere = !fact.triggered && fact.keys.len() > 1 && partial.contains(&None);
        let mut complete = vec![Vec::new()];
        for chosen in partial {
            let candidates = match chosen {
                Some(ty) => vec![ty],
                None if decided_elsewhere => self.instances_of(fact),
                None => self.types.clone(),
            };
            complete = complete
                .iter()
                .flat_map(|types| candidates.iter().map(move |&ty| [&types[..], &[ty]].concat()))
                .take(limits::INSTANCES)
                .collect();
        }
        complete
    }

    /// The types at which the query uses the fact's symbols.
    fn instances_of(&self, fact: &Fact) -> Vec<Type> {
        let used = fact
            .support
            .iter()
            .filter_map(|(symbol, _)| self.instances.get(symbol))
            .flatten()
            .flat_map(|types| types.iter());
        let mut seen = FxHashSet::default();
        used.copied().filter(|&ty| seen.insert(ty)).collect()
    }

    fn include(&mut self, fact: &Fact, types: &[Type]) {
        let formula = self.dag.instantiate(&fact.formula, self.theory, &(&fact.variables[..], types), Position::Plain);
        let formula = self.preparer.prepare(self.dag, formula);
        let formula = prepare::linear_injectivity(self.dag, formula).unwrap_or(formula);
        self.quantifies |= self.dag.has_binder(formula) && fact.origin != Origin::Declaration;
        // An axiom about every type also speaks of those that the query lacks.
        self.exact &=
            fact.standard || fact.origin != Origin::Axiom || fact.variables.is_empty() || !fact.keys.is_empty();
        let formula = if fact.standard { formula } else { self.extensionality.asserted(self.dag, formula) };
        self.add_axiom_of(Provenance::Fact(fact.id), formula);
    }
}
