//! Typed terms: polymorphic trees that keep their spans. Formulas are the terms of type `bool`.

use super::builtin::Builtin;
use super::literal::Real;
use super::symbol::Symbol;
pub use super::syntax::{Connective, Quantifier};
use super::types::{Id, Type};
use crate::source::{Name, Place, Span};
use num_bigint::BigInt;

#[derive(Clone, Copy, Debug)]
pub struct Var {
    pub id: Id,
    pub name: Name,
    pub ty: Type,
}

impl Var {
    pub fn fresh(name: Name, ty: Type) -> Var {
        Var { id: Id::fresh(), name, ty }
    }
}

impl Symbol {
    /// A new variable for each parameter, at these types, with the name that its position gives it.
    pub fn fresh_arguments(self, types: &[Type], name: impl Fn(usize) -> Name) -> Vec<Var> {
        (0..self.parameters.len()).map(|index| Var::fresh(name(index), self.parameter_at(index, types))).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    /// Of type `int`, or of a range or bit-vector type.
    Int(BigInt),
    /// Of type `real`, or of a float type.
    Real(Box<Real>),
    Str(Name),
}

/// What an attribute says about the term behind it.
#[derive(Clone, Copy, Debug)]
pub enum Note {
    Explanation(Name),
    Kind(Name),
    Place(Place),
}

#[derive(Clone, Debug)]
pub struct Term {
    pub kind: TermKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TermKind {
    Var(Var),
    Bool(bool),
    Literal(Literal),
    /// A symbol, the types for its variables, and all its arguments.
    Call(Symbol, &'static [Type], Vec<Term>),
    /// A function value applied to one argument.
    Apply(Box<[Term; 2]>),
    Equal(Box<[Term; 2]>),
    Not(Box<Term>),
    Connect(Connective, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    /// `let` is a match with one arm.
    Match(Box<Term>, Vec<(Pattern, Term)>),
    Quantified(Box<Quantified>),
    Lambda(Var, Box<Term>),
    Noted(Note, Box<Term>),
}

#[derive(Clone, Debug)]
pub struct Quantified {
    pub quantifier: Quantifier,
    pub variables: Vec<Var>,
    pub triggers: Vec<Vec<Term>>,
    pub body: Term,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Wildcard,
    /// Names the value that the inner pattern matches.
    Bind(Var, Box<Pattern>),
    Bool(bool),
    Constructor(Symbol, Vec<Pattern>),
    /// Both sides bind the same variables.
    Or(Box<[Pattern; 2]>),
}

impl Pattern {
    pub fn var(var: Var) -> Pattern {
        Pattern::Bind(var, Box::new(Pattern::Wildcard))
    }

    /// A constructor with a variable for each argument.
    pub fn flat(constructor: Symbol, fields: &[Var]) -> Pattern {
        Pattern::Constructor(constructor, fields.iter().copied().map(Pattern::var).collect())
    }

    /// In order. Those of an or-pattern come twice.
    pub fn variables(&self) -> Vec<Var> {
        let mut found = Vec::new();
        self.clone().each_var_mut(&mut |var| found.push(*var));
        found
    }

    /// Whether the pattern is a variable, and `term` is that variable.
    pub fn binds_only(&self, term: &Term) -> bool {
        matches!((self, &term.kind), (Pattern::Bind(own, inner), TermKind::Var(var)) if own.id == var.id && matches!(**inner, Pattern::Wildcard))
    }

    pub fn each_var_mut(&mut self, visit: &mut impl FnMut(&mut Var)) {
        match self {
            Pattern::Wildcard | Pattern::Bool(_) => {}
            Pattern::Bind(var, inner) => {
                visit(var);
                inner.each_var_mut(visit);
            }
            Pattern::Constructor(_, parts) => parts.iter_mut().for_each(|part| part.each_var_mut(visit)),
            Pattern::Or(sides) => sides.iter_mut().for_each(|side| side.each_var_mut(visit)),
        }
    }
}

/// Calls `$visit` on each direct subterm, through shared or unique references.
macro_rules! children {
    ($kind:expr, $visit:ident, $iter:ident $(, $mut:tt)?) => {
        match $kind {
            TermKind::Var(_) | TermKind::Bool(_) | TermKind::Literal(_) => {}
            TermKind::Call(_, _, arguments) => arguments.$iter().for_each($visit),
            TermKind::Apply(pair) | TermKind::Equal(pair) | TermKind::Connect(_, pair) => pair.$iter().for_each($visit),
            TermKind::If(parts) => parts.$iter().for_each($visit),
            TermKind::Not(body) | TermKind::Lambda(_, body) | TermKind::Noted(_, body) => $visit(body),
            TermKind::Match(subject, arms) => {
                $visit(subject);
                arms.$iter().for_each(|(_, body)| $visit(body));
            }
            TermKind::Quantified(quantified) => {
                quantified.triggers.$iter().flatten().for_each(&mut $visit);
                $visit(&$($mut)? quantified.body);
            }
        }
    };
}

impl Term {
    pub fn var(var: Var, span: Span) -> Term {
        Term { kind: TermKind::Var(var), ty: var.ty, span }
    }

    pub fn formula(kind: TermKind, span: Span) -> Term {
        Term { kind, ty: Type::bool(), span }
    }

    pub fn call(symbol: Symbol, types: &[Type], arguments: Vec<Term>, span: Span) -> Term {
        Term { kind: TermKind::Call(symbol, Type::list(types), arguments), ty: symbol.result_at(types), span }
    }

    pub fn integer(value: impl Into<BigInt>, span: Span) -> Term {
        Term { kind: TermKind::Literal(Literal::Int(value.into())), ty: Type::int(), span }
    }

    /// A binary operation or comparison on integers, whatever is in scope.
    pub fn arithmetic(self, operation: Builtin, right: Term) -> Term {
        let span = self.span;
        Term::call(Symbol::arithmetic(operation), &[], vec![self, right], span)
    }

    pub fn negated(self) -> Term {
        let span = self.span;
        Term::formula(TermKind::Not(Box::new(self)), span)
    }

    pub fn noted(self, note: Note) -> Term {
        Term { ty: self.ty, span: self.span, kind: TermKind::Noted(note, Box::new(self)) }
    }

    pub fn equals(self, right: Term) -> Term {
        let span = self.span;
        Term::formula(TermKind::Equal(Box::new([self, right])), span)
    }

    pub fn connect(self, connective: Connective, right: Term) -> Term {
        let span = self.span;
        Term::formula(TermKind::Connect(connective, Box::new([self, right])), span)
    }

    /// All of `parts` under `And`, or any of them under `Or`.
    pub fn join(connective: Connective, parts: Vec<Term>, span: Span) -> Term {
        let joined = parts.into_iter().rev().reduce(|right, left| left.connect(connective, right));
        joined.unwrap_or(Term::formula(TermKind::Bool(connective == Connective::And), span))
    }

    pub fn quantify(self, quantifier: Quantifier, variables: Vec<Var>, triggers: Vec<Vec<Term>>) -> Term {
        if variables.is_empty() {
            return self;
        }
        let span = self.span;
        Term::formula(TermKind::Quantified(Box::new(Quantified { quantifier, variables, triggers, body: self })), span)
    }

    /// `let var = value in self`
    pub fn with_binding(self, var: Var, value: Term) -> Term {
        let (ty, span) = (self.ty, self.span);
        Term { kind: TermKind::Match(Box::new(value), vec![(Pattern::var(var), self)]), ty, span }
    }

    /// If this is `{ base with ... }`: the base, the patterns of its fields, and the record that is built.
    pub fn as_update(&self) -> Option<(&Term, &[Pattern], &Term)> {
        let TermKind::Match(base, arms) = &self.kind else { return None };
        let [(Pattern::Constructor(record, kept), built)] = &arms[..] else { return None };
        let TermKind::Call(constructor, _, values) = &built.kind else { return None };
        let variables: Vec<Var> = kept.iter().flat_map(Pattern::variables).collect();
        let is_plain = |(part, value): (&Pattern, &Term)| part.binds_only(value) || !value.reads(&variables);
        let is_update =
            record == constructor && !record.field_names().is_empty() && kept.iter().zip(values).all(is_plain);
        is_update.then_some((base, kept, built))
    }

    /// The value of an integer literal, if `N` holds it.
    pub fn as_integer<'t, N: TryFrom<&'t BigInt>>(&'t self) -> Option<N> {
        if let TermKind::Literal(Literal::Int(value)) = &self.kind { value.try_into().ok() } else { None }
    }

    /// Its nodes.
    pub fn size(&self) -> usize {
        let mut nodes = 0;
        self.walk(&mut |_| nodes += 1);
        nodes
    }

    /// The term behind any attributes.
    pub fn bare(&self) -> &Term {
        if let TermKind::Noted(_, inner) = &self.kind { inner.bare() } else { self }
    }

    /// The attributes before this term, outermost first.
    pub fn notes(&self) -> impl Iterator<Item = Note> {
        let mut term = self;
        std::iter::from_fn(move || {
            let TermKind::Noted(note, inner) = &term.kind else { return None };
            term = inner;
            Some(*note)
        })
    }

    pub fn each_child<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        children!(&self.kind, visit, iter);
    }

    pub fn each_child_mut(&mut self, mut visit: impl FnMut(&mut Term)) {
        children!(&mut self.kind, visit, iter_mut, mut);
    }

    /// Visits this term and all within it.
    pub fn walk<'t>(&'t self, visit: &mut impl FnMut(&'t Term)) {
        visit(self);
        self.each_child(|child| child.walk(visit));
    }

    pub fn mentions(&self, symbols: &[Symbol]) -> bool {
        let mut found = false;
        self.walk(&mut |term| found |= matches!(&term.kind, TermKind::Call(symbol, ..) if symbols.contains(symbol)));
        found
    }

    /// Changes every type in this term: of subterms, of variables and of symbols' instances.
    pub fn map_types(&mut self, change: &mut impl FnMut(Type) -> Type) {
        self.ty = change(self.ty);
        let mut retype = |var: &mut Var| var.ty = change(var.ty);
        match &mut self.kind {
            TermKind::Var(var) | TermKind::Lambda(var, _) => retype(var),
            TermKind::Quantified(quantified) => quantified.variables.iter_mut().for_each(retype),
            TermKind::Match(_, arms) => arms.iter_mut().for_each(|(pattern, _)| pattern.each_var_mut(&mut retype)),
            TermKind::Call(_, types, _) if !types.is_empty() => {
                *types = Type::list(&types.iter().map(|&ty| change(ty)).collect::<smallvec::SmallVec<[Type; 4]>>());
            }
            _ => {}
        }
        self.each_child_mut(|child| child.map_types(change));
    }

    /// The generic type variables anywhere in this term, in order of appearance.
    pub fn generics(&self) -> Vec<super::types::TypeVar> {
        let mut found = Vec::new();
        self.walk(&mut |term| {
            term.ty.collect_generics(&mut found);
            match &term.kind {
                TermKind::Quantified(quantified) => {
                    quantified.variables.iter().for_each(|var| var.ty.collect_generics(&mut found))
                }
                TermKind::Call(_, types, _) => types.iter().for_each(|ty| ty.collect_generics(&mut found)),
                _ => {}
            }
        });
        found
    }
}
