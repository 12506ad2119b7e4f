//! Building and rewriting the logic's terms: free names, substitution, and the formulas that checks are made of.

use crate::logic::scoped::Scoped;
use crate::logic::syntax::{Binder, Connective, Ident, Path, Pattern, PatternKind, Quantifier, Term, TermKind};
use crate::source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// The library's names that generated formulas use, with their modules.
pub const VOCABULARY: [(&str, &str); 9] = [
    ("+", "Int"),
    ("-", "Int"),
    ("*", "Int"),
    ("<", "Int"),
    ("<=", "Int"),
    ("[]", "Seq"),
    ("length", "Seq"),
    ("Nil", "List"),
    ("Cons", "List"),
];

/// Makes terms that all have one span.
#[derive(Clone, Copy)]
pub struct Builder {
    pub span: Span,
    /// The file may have its own meaning for a word of the vocabulary, so the library's is named in full.
    pub qualified: bool,
}

impl Builder {
    pub fn at(self, span: Span) -> Builder {
        Builder { span, ..self }
    }

    pub fn term(self, kind: TermKind) -> Term {
        Term::new(kind, self.span)
    }

    pub fn int(self, value: impl Into<num_bigint::BigInt>) -> Term {
        Term::int(value, self.span)
    }

    pub fn truth(self, value: bool) -> Term {
        self.term(TermKind::Bool(value))
    }

    pub fn variable(self, name: Name) -> Term {
        self.term(TermKind::Name(Ident::new(name, self.span).into()))
    }

    pub fn apply<const N: usize>(self, function: &str, arguments: [Term; N]) -> Term {
        let module = VOCABULARY.iter().find(|(word, _)| self.qualified && *word == function).map(|(_, module)| *module);
        let path = Path::new(function, self.span);
        let head = self.term(TermKind::Name(Path { module: module.map(Name::new).or(path.module), ..path }));
        if N == 0 { head } else { self.term(TermKind::Apply(Box::new(head), arguments.into())) }
    }

    pub fn connect(self, left: Term, connective: Connective, right: Term) -> Term {
        self.term(TermKind::Connect(connective, Box::new(left), Box::new(right)))
    }

    pub fn and(self, left: Term, right: Term) -> Term {
        match (is_true(&left), is_true(&right)) {
            (true, _) => right,
            (_, true) => left,
            _ => self.connect(left, Connective::And, right),
        }
    }

    pub fn all(self, parts: impl IntoIterator<Item = Term, IntoIter: DoubleEndedIterator>) -> Term {
        parts.into_iter().rfold(self.truth(true), |rest, part| self.and(part, rest))
    }

    pub fn any(self, parts: impl DoubleEndedIterator<Item = Term>) -> Term {
        parts.rev().reduce(|rest, part| self.connect(part, Connective::Or, rest)).unwrap_or(self.truth(false))
    }

    pub fn implies(self, premise: Term, conclusion: Term) -> Term {
        if is_true(&premise) || is_true(&conclusion) {
            return conclusion;
        }
        self.connect(premise, Connective::Implies, conclusion)
    }

    pub fn not(self, formula: Term) -> Term {
        self.term(TermKind::Not(Box::new(formula)))
    }

    pub fn forall(self, binders: Vec<Binder>, body: Term) -> Term {
        if binders.is_empty() || is_true(&body) {
            return body;
        }
        self.term(TermKind::Quantified(Quantifier::Forall, binders, Vec::new(), Box::new(body)))
    }

    /// `low <= value /\ value COMPARISON high`
    pub fn between(self, low: Term, value: Term, comparison: &str, high: Term) -> Term {
        self.and(self.apply("<=", [low, value.clone()]), self.apply(comparison, [value, high]))
    }

    pub fn indexes(self, index: Term, array: Term) -> Term {
        self.between(self.int(0), index, "<", self.apply("length", [array]))
    }

    /// The measures went down, lexicographically, and the one that decides was not negative.
    pub fn decreases(self, before: Vec<Term>, after: Vec<Term>) -> Term {
        let step = |later: Option<Term>, (old, new): (Term, Term)| {
            let smaller =
                self.and(self.apply("<=", [self.int(0), old.clone()]), self.apply("<", [new.clone(), old.clone()]));
            let tied = later.map(|later| self.and(self.apply("=", [new, old]), later));
            Some(self.any([Some(smaller), tied].into_iter().flatten()))
        };
        before.into_iter().zip(after).rfold(None, step).unwrap_or(self.truth(false))
    }
}

pub fn is_true(term: &Term) -> bool {
    matches!(term.kind, TermKind::Bool(true))
}

/// The name that the term is, if it is an unqualified one.
pub fn plain_name(term: &Term) -> Option<Name> {
    if let TermKind::Name(Path { module: None, name, .. }) = term.kind { Some(name) } else { None }
}

pub fn each_bound(pattern: &mut Pattern, visit: &mut impl FnMut(&mut Ident)) {
    match &mut pattern.kind {
        PatternKind::Wildcard | PatternKind::Bool(_) => {}
        PatternKind::Var(name) => visit(name),
        PatternKind::Constructor(_, parts) | PatternKind::Tuple(parts) => {
            parts.iter_mut().for_each(|part| each_bound(part, visit))
        }
        PatternKind::Record(fields) => fields.iter_mut().for_each(|(_, part)| each_bound(part, visit)),
        PatternKind::Or(left, right) => [left, right].into_iter().for_each(|side| each_bound(side, visit)),
        PatternKind::As(inner, name) => {
            each_bound(inner, visit);
            visit(name);
        }
        PatternKind::Cast(inner, _) => each_bound(inner, visit),
    }
}

/// A pass over a term that keeps track of its binders.
pub trait Rewriter {
    /// The names bound around the current subterm, each with its new spelling.
    fn bound(&mut self) -> &mut Scoped<Name>;

    fn visit(&mut self, term: &mut Term);

    fn respell(&mut self, binder: Name) -> Name {
        binder
    }

    fn bind(&mut self, binder: &mut Ident) {
        let spelling = self.respell(binder.name);
        self.bound().bind(std::mem::replace(&mut binder.name, spelling), spelling);
    }

    /// The name that the term is, unless a binder around it has that name.
    fn free_name(&mut self, term: &Term) -> Option<Name> {
        plain_name(term).filter(|&name| self.bound().get(name).is_none())
    }

    fn visit_arm(&mut self, pattern: &mut Pattern, body: &mut Term) {
        let mark = self.bound().mark();
        each_bound(pattern, &mut |name| self.bind(name));
        self.visit(body);
        self.bound().leave(mark);
    }

    /// Visits the direct subterms.
    fn descend(&mut self, term: &mut Term) {
        let mark = self.bound().mark();
        match &mut term.kind {
            TermKind::Name(Path { module: None, name, .. }) => {
                *name = self.bound().get(*name).map_or(*name, |new| *new)
            }
            TermKind::Name(_) | TermKind::Bool(_) | TermKind::Int(_) | TermKind::Real(_) | TermKind::Str(_) => {}
            TermKind::Apply(head, arguments) => {
                std::iter::once(&mut **head).chain(arguments).for_each(|each| self.visit(each))
            }
            TermKind::Field(inner, _)
            | TermKind::Not(inner)
            | TermKind::Cast(inner, _)
            | TermKind::Attributed(_, inner) => self.visit(inner),
            TermKind::Connect(_, left, right) => [left, right].into_iter().for_each(|each| self.visit(each)),
            TermKind::If(test, yes, no) => [test, yes, no].into_iter().for_each(|each| self.visit(each)),
            TermKind::Tuple(parts) | TermKind::Table(parts) => parts.iter_mut().for_each(|each| self.visit(each)),
            TermKind::Record(base, fields) => base
                .as_deref_mut()
                .into_iter()
                .chain(fields.iter_mut().map(|(_, value)| value))
                .for_each(|each| self.visit(each)),
            TermKind::Let(pattern, value, body) => {
                self.visit(value);
                self.visit_arm(pattern, body);
            }
            TermKind::Match(subject, arms) => {
                self.visit(subject);
                arms.iter_mut().for_each(|(pattern, body)| self.visit_arm(pattern, body));
            }
            TermKind::Quantified(_, binders, triggers, body) => {
                binders.iter_mut().for_each(|binder| self.bind(&mut binder.name));
                triggers.iter_mut().flatten().chain([&mut **body]).for_each(|each| self.visit(each));
            }
            TermKind::Lambda(binders, body) => {
                binders.iter_mut().for_each(|binder| self.bind(&mut binder.name));
                self.visit(body);
            }
        }
        self.bound().leave(mark);
    }
}

/// What a term is made of.
#[derive(Default)]
pub struct Survey {
    bound: Scoped<Name>,
    pub size: usize,
    /// Each free name, with how often it stands.
    pub free: FxHashMap<Name, usize>,
    binders: FxHashSet<Name>,
}

impl Survey {
    pub fn of(term: &mut Term) -> Survey {
        let mut survey = Survey::default();
        survey.visit(term);
        survey
    }
}

impl Rewriter for Survey {
    fn bound(&mut self) -> &mut Scoped<Name> {
        &mut self.bound
    }

    fn respell(&mut self, binder: Name) -> Name {
        self.binders.insert(binder);
        binder
    }

    fn visit(&mut self, term: &mut Term) {
        self.size += 1;
        match self.free_name(term) {
            Some(name) => *self.free.entry(name).or_default() += 1,
            None => self.descend(term),
        }
    }
}

struct Substitution {
    bound: Scoped<Name>,
    values: FxHashMap<Name, Term>,
    /// The binders that would capture a name of a value, with their new spellings.
    respelt: FxHashMap<Name, Name>,
}

impl Rewriter for Substitution {
    fn bound(&mut self) -> &mut Scoped<Name> {
        &mut self.bound
    }

    fn respell(&mut self, binder: Name) -> Name {
        self.respelt.get(&binder).copied().unwrap_or(binder)
    }

    fn visit(&mut self, term: &mut Term) {
        match self.free_name(term).and_then(|name| self.values.get(&name)) {
            Some(value) => *term = Term { span: term.span, ..value.clone() },
            None => self.descend(term),
        }
    }
}

/// `term` with all the values put for their names at once, capturing nothing.
pub fn substitute(mut term: Term, values: impl IntoIterator<Item = (Name, Term)>) -> Term {
    let own = Survey::of(&mut term);
    let mut values: FxHashMap<Name, Term> =
        values.into_iter().filter(|(name, _)| own.free.contains_key(name)).collect();
    let mut incoming = Survey::default();
    values.values_mut().for_each(|value| incoming.visit(value));
    let mut at_risk: Vec<Name> = own.binders.iter().copied().filter(|name| incoming.free.contains_key(name)).collect();
    at_risk.sort();
    let mut names =
        Names::avoiding(own.binders.into_iter().chain(own.free.into_keys()).chain(incoming.free.into_keys()));
    let respelt = at_risk.into_iter().map(|binder| (binder, names.numbered(&binder))).collect();
    Substitution { bound: Scoped::default(), values, respelt }.visit(&mut term);
    term
}

/// A supply of names that are all different.
#[derive(Clone, Default)]
pub struct Names {
    taken: FxHashSet<Name>,
    next: FxHashMap<Name, usize>,
}

impl Names {
    pub fn avoiding(taken: impl IntoIterator<Item = Name>) -> Names {
        Names { taken: taken.into_iter().collect(), next: FxHashMap::default() }
    }

    /// `wanted` itself, if it is free.
    pub fn fresh(&mut self, wanted: &str) -> Name {
        let name = Name::new(wanted);
        if self.taken.insert(name) { name } else { self.numbered(wanted) }
    }

    pub fn numbered(&mut self, stem: &str) -> Name {
        let next = self.next.entry(Name::new(stem)).or_default();
        loop {
            *next += 1;
            let name = Name::new(&format!("{stem}'{next}"));
            if self.taken.insert(name) {
                return name;
            }
        }
    }
}
