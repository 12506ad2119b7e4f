//! What declared types add to sorts: the predicates that say that a value of one fits.

use super::fits::Fitting;
use super::{Declared, Signature, Sort, Sorts, has_ranges, is_recursive};
use crate::build::{Logic, Op, is_list, is_sequence};
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::{Term, Var};
use crate::logic::theory::Definition;
use crate::logic::types::{Type, TypeSymbol};
use crate::source::{Diagnostic, Name, Result, Span};

fn predicate(owner: TypeSymbol, suffix: &str, parameters: Vec<Type>, span: Span) -> Symbol {
    let name = Name::new(&format!("{}'{suffix}", owner.name));
    Symbol::new(name, Some(span), owner.parameters.clone(), parameters, Type::bool(), SymbolKind::Declared, false)
}

fn definition(parameters: Vec<Var>, body: Term) -> Definition {
    Definition { parameters, body, recursive: false, variant: None }
}

impl Sorts {
    pub fn note_signature(&mut self, symbol: Symbol, parameters: Vec<Sort>, result: Sort) {
        if parameters.iter().chain([&result]).any(|&sort| has_ranges(sort)) {
            self.signatures.insert(symbol, Signature { parameters, result });
        }
    }

    pub fn note_ghost_field(&mut self, record: TypeSymbol, index: usize) {
        self.ghost_fields.insert((record, index));
        self.types.entry(record).or_default().has_ghost = true;
    }

    pub fn note_invariant(&mut self, record: TypeSymbol, invariant: Symbol) {
        let declared = self.types.entry(record).or_default();
        declared.invariant = Some(invariant);
        declared.has_invariant = true;
    }

    pub fn knows(&self, symbol: TypeSymbol) -> bool {
        self.types.contains_key(&symbol)
    }

    /// Defines the predicates of data types that are declared together, once their signatures are noted.
    pub fn define_predicates(&mut self, group: &[TypeSymbol], logic: &mut Logic, span: Span) -> Result<()> {
        let parts = group
            .iter()
            .flat_map(|own| own.generic().constructors().iter().flat_map(|&each| self.signature(each).parameters));
        let parts: Vec<Sort> = parts.collect();
        let has_invariant = parts.iter().any(|&part| self.has_invariant(part));
        let has_ghost = parts.iter().any(|&part| self.has_ghost(part));
        let is_bounded = parts.iter().any(|&part| self.is_bounded(part))
            || group.iter().any(|own| self.invariant(own.generic()).is_some());
        for &own in group {
            let earlier = self.declared(own.generic());
            let tests = own.parameters.iter().map(|&var| Type::arrow(Type::var(var), Type::bool()));
            let throughout = || predicate(own, "throughout", tests.chain([own.generic()]).collect(), span);
            let declared = Declared {
                valid: None,
                throughout: (is_recursive(own) && !own.parameters.is_empty()).then(throughout),
                invariant: earlier.invariant,
                has_invariant: has_invariant || earlier.has_invariant,
                may_be_empty: false,
                has_ghost: has_ghost || earlier.has_ghost,
            };
            self.types.insert(own, declared);
        }
        // A type that recurses through a container has no such predicate, and then takes no bounded argument.
        if self.define_throughout(group, logic, span).is_err() {
            group.iter().for_each(|own| self.types.entry(*own).or_default().throughout = None);
        }
        if !is_bounded {
            return Ok(());
        }
        let fitting = Fitting { sorts: self, terms: self.terms.at(span), tests: &[] };
        parts.iter().try_for_each(|&part| fitting.must_not_bound_sealed(part))?;
        self.define_valid(group, logic, span).map_err(|_| {
            let message = "a type that recurses through an array, a list or another container cannot have machine \
                           integers or records with invariants";
            Diagnostic::error(span, message).with_help("declare the container with it, after `with`, or use `int`")
        })?;
        // Only now do the group's own types count as bounded, where they are the arguments of a generic record.
        let may_be_empty = parts.iter().any(|&part| self.may_be_empty(part));
        for &own in group {
            let declared = self.types.entry(own).or_default();
            declared.may_be_empty = may_be_empty && declared.invariant.is_none();
        }
        Ok(())
    }

    fn define_throughout(&self, group: &[TypeSymbol], logic: &mut Logic, span: Span) -> Result<()> {
        let mut definitions = Vec::new();
        for own in group {
            let Some(symbol) = self.declared(own.generic()).throughout else { continue };
            let parameters: Vec<Var> = symbol.parameters.iter().map(|&ty| Var::fresh("x".into(), ty)).collect();
            let tests: Vec<_> = own.generic().arguments.iter().copied().zip(parameters.iter().copied()).collect();
            let fitting = Fitting { sorts: self, terms: self.terms.at(span), tests: &tests };
            let body = fitting.by_parameters(own.generic(), &fitting.terms.var(parameters[tests.len()]))?;
            definitions.push((symbol, definition(parameters, body)));
        }
        logic.functions(definitions)
    }

    fn define_valid(&mut self, group: &[TypeSymbol], logic: &mut Logic, span: Span) -> Result<()> {
        let symbols: Vec<Symbol> =
            group.iter().map(|&own| predicate(own, "valid", vec![own.generic()], span)).collect();
        for (own, &symbol) in group.iter().zip(&symbols) {
            self.types.entry(*own).or_default().valid = Some(symbol);
        }
        let t = self.terms.at(span);
        let fitting = Fitting { sorts: self, terms: t, tests: &[] };
        let mut definitions = Vec::new();
        for (own, symbol) in group.iter().zip(symbols) {
            let value = Var::fresh("value".into(), own.generic());
            let body = fitting.cases(&t.var(value), |constructor, fields| {
                let parts =
                    fitting.all(self.signature(constructor).parameters.into_iter().zip(fields.iter().copied()))?;
                let own = self.invariant(value.ty).map(|invariant| t.call(invariant, t.vars(fields)));
                Ok(t.all([parts].into_iter().chain(own)))
            })?;
            definitions.push((symbol, definition(vec![value], body)));
        }
        logic.functions(definitions)
    }

    /// That some value fits the sort. A solver does not invent an array or a set, so the simplest are offered.
    pub fn inhabited(&self, sort: Sort, span: Span) -> Result<Term> {
        let t = self.terms.at(span);
        let mut given = Vec::new();
        let mut candidates = Vec::new();
        for length in [Some(0), Some(1), None] {
            let mut sought = Vec::new();
            let mut witness = |part| self.witness(part, length, &mut sought, &mut given);
            let value = match *sort.constructors() {
                [only] => {
                    t.call_at(only, sort.erased().arguments, self.parts(only, sort).into_iter().map(witness).collect())
                }
                _ => witness(sort),
            };
            let fits = self.fits(sort, &value, span)?;
            candidates.push(t.exists(sought, fits));
        }
        let known = Fitting { sorts: self, terms: t, tests: &[] }.all(given.iter().map(|&var: &Var| (var.ty, var)))?;
        Ok(t.forall(given, t.implies(known, t.any(candidates))))
    }

    /// A value with containers of this length. Its integers are `sought`, and values of other types are `given`.
    fn witness(&self, sort: Sort, length: Option<usize>, sought: &mut Vec<Var>, given: &mut Vec<Var>) -> Term {
        let (t, ty) = (&self.terms, sort.erased());
        let empty = [Op::Empty, Op::Nil, Op::EmptySet].into_iter().filter_map(|op| t.symbol(op));
        match (length, empty.into_iter().find(|empty| empty.result.head == ty.head)) {
            (Some(1), _) if is_sequence(ty) => {
                t.op(Op::Singleton, [self.witness(sort.arguments[0], length, sought, given)])
            }
            (Some(1), Some(nil)) if is_list(ty) => {
                let head = self.witness(sort.arguments[0], length, sought, given);
                t.op(Op::Cons, [head, t.call_at(nil, ty.arguments, Vec::new())])
            }
            (Some(_), Some(empty)) => t.call_at(empty, ty.arguments, Vec::new()),
            _ => {
                let var = Var::fresh("field".into(), ty);
                let is_sought = length.is_none()
                    || has_ranges(sort)
                    || self.may_be_empty(sort)
                    || ty == Type::int()
                    || ty == Type::bool();
                if is_sought { sought } else { given }.push(var);
                t.var(var)
            }
        }
    }
}
