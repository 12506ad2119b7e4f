//! What an axiom can constrain: the symbols with no definition and the types that it speaks of, through definitions.

use crate::logic::eval::Clause;
use crate::logic::eval::guards::mentions;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::theory::{Fact, Origin, Theory};
use crate::logic::types::{Head, Shape, Type, TypeSymbol};
use crate::source::FileId;
use rustc_hash::FxHashSet;

/// One clause of a fact that is taken on trust.
pub struct Axiom<'t> {
    pub fact: &'t Fact,
    /// That of the fact, in its theory.
    pub index: usize,
    /// With only the variables that it uses.
    pub clause: Clause<'t>,
    pub reach: Reach,
}

#[derive(Default)]
pub struct Reach {
    /// Those that are [free](is_free), in order of appearance.
    pub symbols: Vec<Symbol>,
    /// The types whose every value it speaks of, and so may rule out.
    pub quantified: FxHashSet<TypeSymbol>,
    /// The same, leaving out the clause's own variables.
    pub quantified_within: FxHashSet<TypeSymbol>,
    pub mentioned: FxHashSet<TypeSymbol>,
}

/// The user's axioms among the first `facts`. A lemma of `file` is proved there, and so constrains nothing.
pub fn axioms(theory: &Theory, facts: usize, file: FileId) -> Vec<Axiom<'_>> {
    let mut found = Vec::new();
    for (index, fact) in theory.facts()[..facts].iter().enumerate().filter(|(_, fact)| !fact.standard) {
        if fact.origin == Origin::Declaration || fact.origin == Origin::Lemma && fact.span.file == file {
            continue;
        }
        for mut clause in Clause::all_of(&fact.formula) {
            let terms: Vec<&Term> = clause.premises.iter().copied().chain([clause.conclusion]).collect();
            clause.variables.retain(|&var| terms.iter().any(|term| mentions(term, &[var])));
            found.push(Axiom { fact, index, reach: Reach::of(&clause.variables, terms, theory), clause });
        }
    }
    found
}

impl Axiom<'_> {
    /// The variable of a clause that ties each value of one of the user's data types to an undefined symbol.
    /// WHILE lowers a record with an invariant to such a type, so the clause may be meant to rule out values.
    pub fn subject(&self) -> Option<Var> {
        let mut others = self.clause.variables.iter().filter(|var| !matches!(var.ty.head, Head::Int | Head::Bool));
        let (&var, None) = (others.next()?, others.next()) else { return None };
        (is_users_data(var.ty) && !self.reach.symbols.is_empty()).then_some(var)
    }

    pub fn is_about(&self, ty: Type) -> bool {
        self.subject().is_some_and(|var| var.ty.head == ty.head)
    }
}

pub fn is_users_data(ty: Type) -> bool {
    !ty.constructors().is_empty() && ty.symbol().is_some_and(|symbol| !symbol.standard)
}

impl Reach {
    fn of<'t>(variables: &[Var], mut waiting: Vec<&'t Term>, theory: &'t Theory) -> Reach {
        let (mut symbols, mut seen) = (Vec::new(), FxHashSet::default());
        let (mut bound, mut types) = (Vec::new(), FxHashSet::default());
        while let Some(formula) = waiting.pop() {
            formula.walk(&mut |term| {
                types.insert(term.ty);
                match &term.kind {
                    TermKind::Quantified(quantified) => bound.extend(quantified.variables.iter().map(|var| var.ty)),
                    TermKind::Lambda(var, _) => bound.push(var.ty),
                    TermKind::Call(symbol, given, _) if may_range_over_its_types(*symbol, theory) => {
                        bound.extend(*given)
                    }
                    _ => {}
                }
                let TermKind::Call(symbol, ..) = term.kind else { return };
                if symbol.standard || !seen.insert(symbol) {
                    return;
                }
                if is_free(symbol, theory) {
                    symbols.push(symbol);
                }
                waiting.extend(theory.definition(symbol).map(|definition| &definition.body));
                let rules = theory.inductive(symbol).into_iter().flat_map(|inductive| &inductive.rules);
                waiting.extend(rules.flat_map(|rule| rule.premises.iter().chain(&rule.arguments)));
            });
        }
        Reach {
            symbols,
            quantified: type_symbols(bound.iter().copied().chain(variables.iter().map(|var| var.ty))),
            quantified_within: type_symbols(bound),
            mentioned: type_symbols(types),
        }
    }
}

/// A polymorphic definition may quantify, and a set or map speaks of every value: `singleton c = all` leaves one.
fn may_range_over_its_types(symbol: Symbol, theory: &Theory) -> bool {
    match symbol.kind {
        SymbolKind::Constructor { .. } | SymbolKind::Field(_) => false,
        SymbolKind::Native(name) => !name.starts_with("seq."),
        _ => !is_free(symbol, theory) && guarded_field(symbol).is_none(),
    }
}

/// Whether only axioms say what the symbol means.
pub fn is_free(symbol: Symbol, theory: &Theory) -> bool {
    let is_declared = matches!(symbol.kind, SymbolKind::Declared) && !symbol.standard && !symbol.result.is_unit();
    is_declared
        && theory.definition(symbol).is_none()
        && theory.inductive(symbol).is_none()
        && guarded_field(symbol).is_none()
}

/// Its position, if it is a field of a record with an invariant.
pub fn guarded_field(symbol: Symbol) -> Option<usize> {
    let Shape::Guarded(fields) = symbol.parameters.first()?.shape()? else { return None };
    fields.iter().position(|&field| field == symbol)
}

/// The declared types that values of `types` are made of.
pub fn type_symbols(types: impl IntoIterator<Item = Type>) -> FxHashSet<TypeSymbol> {
    let (mut waiting, mut found) = (types.into_iter().collect::<Vec<_>>(), FxHashSet::default());
    let mut seen = FxHashSet::default();
    while let Some(ty) = waiting.pop() {
        if !seen.insert(ty) {
            continue;
        }
        waiting.extend(ty.arguments);
        match ty.symbol().filter(|&symbol| found.insert(symbol)).map(TypeSymbol::shape) {
            Some(Shape::Data(constructors)) => waiting.extend(constructors.iter().flat_map(|each| &each.parameters)),
            Some(Shape::Guarded(fields)) => waiting.extend(fields.iter().map(|field| field.result)),
            _ => {}
        }
    }
    found
}

pub fn is_guarded(symbol: &TypeSymbol) -> bool {
    matches!(symbol.shape(), Shape::Guarded(_))
}
