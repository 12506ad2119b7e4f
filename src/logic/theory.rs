//! What a module knows: definitions and facts, its own and those of the modules that it uses.

use super::symbol::{Symbol, SymbolKind};
use super::term::{Term, TermKind, Var};
use super::types::{Id, Type, TypeSymbol, TypeVar};
use crate::source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// Polymorphic definitions can rest on exponentially many instances. Those past this only select no fact.
const MOST_SUPPORT: usize = 1_000;

/// A symbol with types for its variables.
pub type Instance = (Symbol, &'static [Type]);

pub struct Definition {
    pub parameters: Vec<Var>,
    pub body: Term,
    pub recursive: bool,
    /// With one, `body` makes each recursive call only where the variant decreases.
    pub variant: Option<Variant>,
}

/// Why a recursion that need not be structural ends.
pub struct Variant {
    /// Over the parameters, in lexicographic order.
    pub measures: Vec<Term>,
    /// The functions that recurse together, this one included.
    pub group: Vec<Symbol>,
    /// The body without the tests on its calls. It is for printing: it may be inconsistent.
    pub written: Term,
}

/// An inductive predicate's rule: for all `variables`, the premises imply the predicate of `arguments`.
#[derive(Clone)]
pub struct Rule {
    pub name: Name,
    pub variables: Vec<Var>,
    pub premises: Vec<Term>,
    pub arguments: Vec<Term>,
}

pub struct Inductive {
    /// The predicates defined together with this one, itself included.
    pub group: Vec<Symbol>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Axiom,
    Lemma,
    /// Part of the meaning of an inductive predicate or of a record with an invariant.
    Declaration,
}

/// A formula that holds at every instance of its type variables.
pub struct Fact {
    pub id: Id,
    pub name: Name,
    pub span: Span,
    pub origin: Origin,
    /// Stated by the embedded library.
    pub standard: bool,
    /// Marked `[@eager]`: only some attempts take it.
    pub eager: bool,
    pub variables: Vec<TypeVar>,
    pub formula: Term,
    /// The symbols that it speaks of: see [`Theory::support`].
    pub support: Vec<Instance>,
    /// The user's abstract types that it quantifies over, and so may limit.
    pub bounded_types: Vec<Type>,
    /// The fact can matter to a query that has all the symbols of one of these. None: it always can.
    pub keys: Vec<Vec<Instance>>,
    /// The same before definitions are unfolded.
    pub written_keys: Vec<Vec<Instance>>,
    /// The keys come from triggers, so the fact may hold consequences that they do not reach.
    pub triggered: bool,
}

impl Fact {
    /// It is quantified and does not say when it applies, so the solver may apply it without end.
    pub fn is_loose(&self) -> bool {
        matches!(&self.formula.bare().kind, TermKind::Quantified(quantified) if quantified.triggers.is_empty())
    }
}

struct Defined {
    definition: Definition,
    /// Unless it is recursive, the undefined and recursive symbols that it rests on.
    support: Option<Vec<Instance>>,
}

#[derive(Clone, Default)]
pub struct Theory {
    definitions: FxHashMap<Symbol, Arc<Defined>>,
    inductives: FxHashMap<Symbol, Arc<Inductive>>,
    inlined: FxHashSet<Symbol>,
    /// The predicate that says that two values are equal because their contents are.
    extensional: FxHashMap<TypeSymbol, Symbol>,
    /// In order: a declaration may assume a prefix.
    facts: Vec<Arc<Fact>>,
    fact_ids: FxHashSet<Id>,
}

impl Theory {
    pub fn include(&mut self, used: &Theory) {
        self.definitions.extend(used.definitions.iter().map(|(&symbol, body)| (symbol, body.clone())));
        self.inductives.extend(used.inductives.iter().map(|(&symbol, rules)| (symbol, rules.clone())));
        self.inlined.extend(&used.inlined);
        self.extensional.extend(&used.extensional);
        self.facts.extend(used.facts.iter().filter(|fact| self.fact_ids.insert(fact.id)).cloned());
    }

    pub fn definition(&self, symbol: Symbol) -> Option<&Definition> {
        self.definitions.get(&symbol).map(|defined| &defined.definition)
    }

    pub fn inductive(&self, symbol: Symbol) -> Option<&Inductive> {
        self.inductives.get(&symbol).map(Arc::as_ref)
    }

    /// The definition to put in place of each use, if the symbol is marked so.
    pub fn inlined(&self, symbol: Symbol) -> Option<&Definition> {
        self.inlined.contains(&symbol).then(|| self.definition(symbol)).flatten().filter(|found| !found.recursive)
    }

    pub fn has_extensional_types(&self) -> bool {
        !self.extensional.is_empty()
    }

    pub fn extensional_equality(&self, ty: Type) -> Option<Symbol> {
        self.extensional.get(&ty.symbol()?).copied()
    }

    /// The invariant of a record, and the variable that stands for the record in it.
    pub fn invariant(&self, record: TypeSymbol) -> Option<(Var, &Term)> {
        self.facts
            .iter()
            .filter(|fact| fact.origin == Origin::Declaration && Some(fact.formula.span) == record.span.get())
            .find_map(|fact| {
                let TermKind::Quantified(quantified) = &fact.formula.kind else { return None };
                let TermKind::Connect(_, sides) = &quantified.body.kind else { return None };
                Some((quantified.variables[0], &sides[0]))
            })
    }

    /// The library function that evaluation knows by this name, if a fact in scope speaks of it.
    pub fn native(&self, wanted: &str) -> Option<Symbol> {
        let mut symbols =
            self.facts.iter().filter(|fact| fact.standard).flat_map(|fact| &fact.support).map(|&(symbol, _)| symbol);
        symbols.find(|symbol| matches!(symbol.kind, SymbolKind::Native(name) if name == wanted))
    }

    pub fn facts(&self) -> &[Arc<Fact>] {
        &self.facts
    }

    pub(crate) fn define(&mut self, symbol: Symbol, definition: Definition) {
        let support = (!definition.recursive).then(|| self.support([&definition.body]));
        self.definitions.insert(symbol, Arc::new(Defined { definition, support }));
    }

    pub(super) fn define_inductive(&mut self, symbol: Symbol, inductive: Inductive) {
        self.inductives.insert(symbol, Arc::new(inductive));
    }

    pub(super) fn mark_inlined(&mut self, symbol: Symbol) {
        self.inlined.insert(symbol);
    }

    pub(super) fn mark_extensional(&mut self, equality: Symbol) {
        self.extensional.extend(equality.parameters.first().and_then(|ty| ty.symbol()).map(|ty| (ty, equality)));
    }

    pub(crate) fn assume(&mut self, name: Name, origin: Origin, formula: Term, standard: bool, eager: bool) {
        let triggers = match &formula.bare().kind {
            TermKind::Quantified(quantified) => &quantified.triggers[..],
            _ => &[],
        };
        let mut keys: Vec<_> = triggers.iter().map(|trigger| self.support(trigger)).collect();
        let triggered = !keys.is_empty() && keys.iter().all(|key| !key.is_empty());
        let support = self.support([&formula]);
        if !triggered {
            keys = support.iter().map(|&instance| vec![instance]).collect();
        }
        let mut written_keys: Vec<_> = triggers.iter().map(|trigger| self.written(trigger)).collect();
        if written_keys.is_empty() || written_keys.iter().any(Vec::is_empty) {
            // A fact about its own file's symbols is not wanted just because it also speaks of a library's.
            let symbols = self.written([&formula]);
            let closeness = |(symbol, _): &Instance| {
                let is_declared_here = symbol.span.get().is_some_and(|span| span.file == formula.span.file);
                (!symbol.standard, is_declared_here && !matches!(symbol.kind, SymbolKind::RangeToInt))
            };
            let closest = symbols.iter().map(closeness).max();
            let own = symbols.into_iter().filter(|instance| Some(closeness(instance)) == closest);
            written_keys = own.map(|instance| vec![instance]).collect();
        }
        let mut bounded_types = Vec::new();
        formula.walk(&mut |term| {
            if let (TermKind::Quantified(quantified), false) = (&term.kind, standard) {
                quantified.variables.iter().for_each(|var| var.ty.collect_abstract(&mut bounded_types));
            }
        });
        let (id, span, variables) = (Id::fresh(), formula.span, formula.generics());
        self.fact_ids.insert(id);
        self.facts.push(Arc::new(Fact {
            id,
            name,
            span,
            origin,
            standard,
            eager,
            written_keys,
            variables,
            formula,
            support,
            bounded_types,
            keys,
            triggered,
        }));
    }

    /// The symbols that `terms` show. Those that are always inlined count as what they rest on.
    fn written<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Instance> {
        self.symbols(terms, &|symbol| self.inlined.contains(&symbol))
    }

    /// The symbols that remain in `terms` once non-recursive definitions are unfolded, less those the solver knows.
    pub fn support<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Instance> {
        self.symbols(terms, &|_| true)
    }

    fn symbols<'t>(
        &self,
        terms: impl IntoIterator<Item = &'t Term>,
        unfolds: &dyn Fn(Symbol) -> bool,
    ) -> Vec<Instance> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut visit = |term: &Term| {
            let (symbol, types) = match &term.kind {
                TermKind::Call(symbol, types, _) if symbol.is_declared() => (*symbol, *types),
                _ => return,
            };
            if !seen.insert((symbol, types)) {
                return;
            }
            let support = self.definitions.get(&symbol).and_then(|defined| defined.support.as_ref());
            let Some(support) = support.filter(|_| unfolds(symbol)) else {
                return found.push((symbol, types));
            };
            for &(inner, inner_types) in support.iter() {
                let inner_types: Vec<_> =
                    inner_types.iter().map(|ty| ty.instantiate(&symbol.variables, types)).collect();
                let instance = (inner, Type::list(&inner_types));
                if found.len() < MOST_SUPPORT && seen.insert(instance) {
                    found.push(instance);
                }
            }
        };
        terms.into_iter().for_each(|term| term.walk(&mut visit));
        found
    }
}
