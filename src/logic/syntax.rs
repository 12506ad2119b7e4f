//! The logic as written: names are not resolved and nothing is typed.

use crate::source::{Name, Place, Span, Spanned};
use num_bigint::BigInt;

#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

impl Ident {
    pub fn new(name: impl Into<Name>, span: Span) -> Ident {
        Ident { name: name.into(), span }
    }
}

/// A name, perhaps behind a module's. Operators are named `+`, `-_` (prefix), `[]`, `[<-]`, `[..]`, `[_..]`, `[.._]`.
#[derive(Clone, Copy, Debug)]
pub struct Path {
    pub module: Option<Name>,
    pub name: Name,
    pub span: Span,
}

impl Path {
    /// Reads `name` or `Module.name`.
    pub fn new(text: &str, span: Span) -> Path {
        match text.split_once('.').filter(|_| text.starts_with(char::is_uppercase)) {
            Some((module, name)) => Path { module: Some(module.into()), name: name.into(), span },
            None => Path { module: None, name: text.into(), span },
        }
    }
}

impl From<Ident> for Path {
    fn from(ident: Ident) -> Path {
        Path { module: None, name: ident.name, span: ident.span }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Attribute {
    /// `[@text]`
    Text(Name),
    /// `[#"file" l c l c]`
    Place(Place),
    /// `[%#name]`, which a `let%span` defines.
    NamedPlace(Ident),
}

impl Attribute {
    pub fn is(&self, wanted: &str) -> bool {
        matches!(self, Attribute::Text(text) if *text == wanted)
    }
}

#[derive(Clone, Debug)]
pub enum Type {
    Var(Ident),
    Named(Path, Vec<Type>),
    Tuple(Vec<Type>),
    Arrow(Box<Type>, Box<Type>),
}

impl Type {
    pub fn named(text: &str, arguments: Vec<Type>, span: Span) -> Type {
        Type::Named(Path::new(text, span), arguments)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Connective {
    And,
    /// `&&`: the left side is a hypothesis for the right.
    AndThen,
    Or,
    OrElse,
    Implies,
    Iff,
    By,
    So,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Debug)]
pub struct Binder {
    pub name: Ident,
    pub attributes: Vec<Attribute>,
    pub ty: Option<Type>,
}

impl Binder {
    pub fn new(name: Ident, ty: Option<Type>) -> Binder {
        Binder { name, attributes: Vec::new(), ty }
    }
}

pub type Term = Spanned<TermKind>;

#[derive(Clone, Debug)]
pub enum TermKind {
    Bool(bool),
    Int(BigInt),
    /// The literal's text.
    Real(Name),
    Str(Name),
    Name(Path),
    /// Operators, `=` and `<>` among them, are applications of their names.
    Apply(Box<Term>, Vec<Term>),
    Field(Box<Term>, Path),
    Not(Box<Term>),
    Connect(Connective, Box<Term>, Box<Term>),
    If(Box<Term>, Box<Term>, Box<Term>),
    Let(Box<Pattern>, Box<Term>, Box<Term>),
    Match(Box<Term>, Vec<(Pattern, Term)>),
    Cast(Box<Term>, Box<Type>),
    /// Binders, triggers and body.
    Quantified(Quantifier, Vec<Binder>, Vec<Vec<Term>>, Box<Term>),
    Lambda(Vec<Binder>, Box<Term>),
    Tuple(Vec<Term>),
    /// `{ f = t }`, or `{ base with f = t }`.
    Record(Option<Box<Term>>, Vec<(Path, Term)>),
    /// `[| a; b |]`: the function from 0, 1, ... to these, unspecified elsewhere.
    Table(Vec<Term>),
    Attributed(Attribute, Box<Term>),
}

impl Term {
    pub fn name(text: &str, span: Span) -> Term {
        Term::new(TermKind::Name(Path::new(text, span)), span)
    }

    pub fn int(value: impl Into<BigInt>, span: Span) -> Term {
        Term::new(TermKind::Int(value.into()), span)
    }

    /// A function or operator, by name, applied to arguments.
    pub fn apply(function: &str, arguments: Vec<Term>, span: Span) -> Term {
        Term::new(TermKind::Apply(Box::new(Term::name(function, span)), arguments), span)
    }

    pub fn connect(self, connective: Connective, right: Term) -> Term {
        let span = self.span.to(right.span);
        Term::new(TermKind::Connect(connective, Box::new(self), Box::new(right)), span)
    }

    /// A tuple, unless there is just one part.
    pub fn together(mut parts: Vec<Term>, span: Span) -> Term {
        if parts.len() == 1 { parts.remove(0) } else { Term::new(TermKind::Tuple(parts), span) }
    }

    /// The parts of a tuple, as in a lexicographic variant. Any other term is its own one part.
    pub fn components(&self) -> &[Term] {
        match &self.kind {
            TermKind::Tuple(parts) if !parts.is_empty() => parts,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn negated(self) -> Term {
        let span = self.span;
        Term::new(TermKind::Not(Box::new(self)), span)
    }

    /// This term behind `[@text]`.
    pub fn attributed(self, text: &str) -> Term {
        let span = self.span;
        Term::new(TermKind::Attributed(Attribute::Text(text.into()), Box::new(self)), span)
    }
}

pub type Pattern = Spanned<PatternKind>;

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Var(Ident),
    Bool(bool),
    Constructor(Path, Vec<Pattern>),
    Tuple(Vec<Pattern>),
    Record(Vec<(Path, Pattern)>),
    Or(Box<Pattern>, Box<Pattern>),
    As(Box<Pattern>, Ident),
    Cast(Box<Pattern>, Box<Type>),
}

#[derive(Clone, Debug)]
pub struct TypeDecl {
    pub name: Ident,
    pub attributes: Vec<Attribute>,
    pub parameters: Vec<Ident>,
    pub body: TypeBody,
}

#[derive(Clone, Debug)]
pub enum TypeBody {
    Abstract,
    Alias(Type),
    Algebraic(Vec<(Ident, Vec<Type>)>),
    Record {
        fields: Vec<(Ident, Type)>,
        invariants: Vec<Term>,
        witness: Option<Vec<(Path, Term)>>,
    },
    Range(BigInt, BigInt),
    /// Bits of exponent and of significand.
    Float(BigInt, BigInt),
}

/// A `constant`, `function` or `predicate`.
#[derive(Clone, Debug)]
pub struct FunctionDecl {
    pub name: Ident,
    pub attributes: Vec<Attribute>,
    pub parameters: Vec<(Ident, Type)>,
    /// `None` for a predicate.
    pub result: Option<Type>,
    /// What decreases at each recursive call, in lexicographic order. Without it, recursion must be structural.
    pub variant: Vec<Term>,
    pub body: Option<Term>,
}

#[derive(Clone, Debug)]
pub struct InductiveDecl {
    pub name: Ident,
    pub parameters: Vec<(Ident, Type)>,
    pub rules: Vec<(Ident, Term)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    Axiom,
    Lemma,
    Goal,
}

#[derive(Clone, Debug)]
pub struct Use {
    /// `["a", "b", "M"]` for `a.b.M`.
    pub path: Vec<Name>,
    pub span: Span,
    pub alias: Option<Name>,
    pub mode: UseMode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UseMode {
    Plain,
    Import,
    Export,
}

#[derive(Clone, Debug)]
pub enum MetaArgument {
    /// `function f`, `type t` and so on.
    Symbol(&'static str, Path),
    Str(Name),
    Int(BigInt),
}

#[derive(Clone, Debug)]
pub enum Decl {
    Use(Vec<Use>),
    Types(Vec<TypeDecl>),
    Functions(Vec<FunctionDecl>),
    Inductives(Vec<InductiveDecl>),
    Claim(Claim, Ident, Vec<Attribute>, Term),
    Meta(Name, Vec<MetaArgument>),
    Span(Ident, Place),
}

impl Decl {
    /// The bodies, variants, rules, invariants and formula that it holds.
    pub fn terms_mut(&mut self) -> Vec<&mut Term> {
        match self {
            Decl::Functions(group) => {
                group.iter_mut().flat_map(|each| each.variant.iter_mut().chain(&mut each.body)).collect()
            }
            Decl::Inductives(group) => {
                group.iter_mut().flat_map(|each| &mut each.rules).map(|(_, rule)| rule).collect()
            }
            Decl::Claim(.., formula) => vec![formula],
            Decl::Types(group) => {
                let records = group.iter_mut().filter_map(|each| match &mut each.body {
                    TypeBody::Record { invariants, .. } => Some(invariants),
                    _ => None,
                });
                records.flatten().collect()
            }
            Decl::Use(_) | Decl::Meta(..) | Decl::Span(..) => Vec::new(),
        }
    }
}
