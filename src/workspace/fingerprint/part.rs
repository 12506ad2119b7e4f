//! Digests one declaration, with links to the others that it names.
//!
//! A field left out here could keep a stale `proved`, so structures are taken apart in full: a new field or variant
//! does not compile until it has its place.

use super::{Depth, Fingerprints};
use crate::coma::module::{Extracted, Owner, Subject};
use crate::coma::program::{Argument, Binding, Expr, ExprKind, Global, Group, Handler, Parameter, Role, Signature};
use crate::logic::statement::{Case, Descent, Statement};
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::{Literal, Note, Pattern, Quantified, Term, TermKind, Var};
use crate::logic::theory::{Definition, Rule};
use crate::logic::types::{Head, Id, Shape, Type, TypeSymbol, TypeVar};
use crate::logic::typing::Goal;
use crate::source::{Name, Place, Span};
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node<'m> {
    Symbol(Symbol),
    Type(TypeSymbol),
    /// By its position in the theory.
    Fact(usize),
    Handlers(Same<'m>),
    /// Handlers whose VC defines a predicate.
    Extracted(Same<'m>),
}

/// A group, compared by address.
#[derive(Clone, Copy)]
pub(super) struct Same<'m>(&'m Group);

impl PartialEq for Same<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Same<'_> {}

impl Hash for Same<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

pub(super) struct Part<'m> {
    pub digest: blake3::Hash,
    pub edges: Vec<Node<'m>>,
    pub spans: Arc<[Span]>,
}

/// Keeps all that is hashed into it.
#[derive(Default)]
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        self.0.len() as u64
    }
}

pub(super) struct Writer<'a, 'm> {
    within: &'a Fingerprints<'m>,
    bytes: Bytes,
    spans: Vec<Span>,
    edges: Vec<Node<'m>>,
    /// Links and binders are numbered as they first appear.
    links: FxHashMap<Node<'m>, usize>,
    binders: FxHashMap<Id, usize>,
}

impl<'a, 'm> Writer<'a, 'm> {
    pub fn new(within: &'a Fingerprints<'m>) -> Writer<'a, 'm> {
        let (bytes, spans, edges, links, binders) = Default::default();
        Writer { within, bytes, spans, edges, links, binders }
    }

    pub fn owner(mut self, owner: &'m Owner) -> Part<'m> {
        let Owner { name, facts, subject } = owner;
        self.put((self.within.module.name, name.name, facts, discriminant(subject)));
        self.spans.push(name.span);
        for (position, fact) in self.within.module.scope.theory.facts()[..*facts].iter().enumerate() {
            if self.within.embedded.contains(&fact.span.file) {
                self.put(fact.id);
            } else {
                self.put(Id(0));
                self.link(Node::Fact(position));
            }
        }
        match subject {
            Subject::Goal(goal) => self.goal(goal),
            Subject::Handler(Global { group, index }) => {
                self.put(index);
                self.group(group, Depth::Bodies);
            }
        }
        self.finish()
    }

    pub fn node(mut self, node: Node<'m>, depth: Depth) -> Part<'m> {
        self.put(discriminant(&node));
        match node {
            Node::Symbol(symbol) => self.declared_symbol(symbol),
            Node::Type(symbol) => self.declared_type(symbol),
            Node::Fact(position) => {
                let fact = &self.within.module.scope.theory.facts()[position];
                self.put((fact.name, discriminant(&fact.origin), fact.standard, fact.eager));
                self.spans.push(fact.span);
                self.term(&fact.formula);
            }
            Node::Handlers(Same(group)) | Node::Extracted(Same(group)) => self.group(group, depth),
        }
        self.finish()
    }

    fn finish(mut self) -> Part<'m> {
        self.put((self.edges.len(), self.spans.len()));
        Part { digest: blake3::hash(&self.bytes.0), edges: self.edges, spans: self.spans.into() }
    }

    /// A [`Name`] is hashed by its address, which is its own for the life of the process.
    fn put(&mut self, value: impl Hash) {
        value.hash(&mut self.bytes);
    }

    fn each<T>(&mut self, items: impl IntoIterator<Item = T>, mut write: impl FnMut(&mut Self, T)) {
        for item in items {
            self.put(true);
            write(self, item);
        }
        self.put(false);
    }

    fn link(&mut self, node: Node<'m>) {
        let number = *self.links.entry(node).or_insert_with(|| {
            self.edges.push(node);
            self.edges.len()
        });
        self.put(number as u32);
    }

    fn binder(&mut self, id: Id, name: Name) {
        let next = self.binders.len();
        let number = *self.binders.entry(id).or_insert(next);
        self.put((number as u32, name));
    }

    fn is_embedded(&self, span: Option<Span>) -> bool {
        span.is_none_or(|span| self.within.embedded.contains(&span.file))
    }

    fn symbol(&mut self, symbol: Symbol) {
        let theory = &self.within.module.scope.theory;
        let embedded = symbol.standard && self.is_embedded(symbol.span.get());
        self.put((embedded, theory.inlined(symbol).is_some()));
        if embedded { self.put(symbol) } else { self.link(Node::Symbol(symbol)) }
    }

    fn declared_symbol(&mut self, symbol: Symbol) {
        let module = self.within.module;
        self.put((symbol.name, symbol.standard, discriminant(&symbol.kind)));
        self.put(symbol.span.get().map(|span| span.file) == module.file());
        self.spans.extend(symbol.span.get());
        match &symbol.kind {
            SymbolKind::Declared | SymbolKind::RangeToInt | SymbolKind::Extracted => {}
            SymbolKind::Constructor { index, fields } => self.put((index, fields)),
            SymbolKind::Field(index) => self.put(index),
            SymbolKind::Builtin(builtin) => self.put(builtin),
            SymbolKind::Native(name) => self.put(name),
        }
        self.each(&symbol.variables, |writer, &var| writer.type_variable(var));
        self.types(&symbol.parameters);
        self.ty(symbol.result);
        self.each(
            module.scope.theory.definition(symbol),
            |writer, Definition { parameters, body, recursive, variant }| {
                writer.put(recursive);
                writer.variables(parameters);
                writer.term(body);
                writer.each(variant, |writer, variant| writer.terms(&variant.measures));
            },
        );
        self.each(module.scope.theory.inductive(symbol), |writer, inductive| {
            writer.each(&inductive.group, |writer, &member| writer.symbol(member));
            writer.each(&inductive.rules, |writer, Rule { name, variables, premises, arguments }| {
                writer.put(name);
                writer.variables(variables);
                writer.terms(premises);
                writer.terms(arguments);
            });
        });
        self.each(module.extracted.get(&symbol), |writer, Extracted { handler, outcome }| {
            writer.put((handler.index, outcome));
            writer.link(Node::Extracted(Same(&handler.group)));
        });
    }

    fn declared_type(&mut self, symbol: TypeSymbol) {
        self.put((symbol.name, symbol.standard, discriminant(symbol.shape())));
        self.spans.extend(symbol.span.get());
        self.each(&symbol.parameters, |writer, &var| writer.type_variable(var));
        match symbol.shape() {
            Shape::Abstract => {}
            Shape::Data(members) | Shape::Guarded(members) => self.each(members, |writer, &each| writer.symbol(each)),
            Shape::Range { low, high, to_int } => {
                self.put((low, high));
                self.symbol(*to_int);
            }
            Shape::Bits(width) => self.put(width),
            Shape::Builtin(name) => self.put(name),
            Shape::Float { exponent, significand } => self.put((exponent, significand)),
        }
    }

    fn type_variable(&mut self, var: TypeVar) {
        let is_named = var.is_generic() || var == TypeVar::rigid(var.name);
        self.put(is_named);
        if is_named { self.put(var) } else { self.binder(var.id, var.name) }
    }

    fn ty(&mut self, ty: Type) {
        self.put(discriminant(&ty.head));
        match ty.head {
            Head::Bool | Head::Int | Head::Real | Head::Str => return,
            Head::Arrow | Head::List => {}
            Head::Named(symbol) if self.is_embedded(symbol.span.get()) => self.put((true, symbol)),
            Head::Named(symbol) => {
                self.put(false);
                self.link(Node::Type(symbol));
            }
            Head::Var(var) => self.type_variable(var),
            Head::Hole(index) => self.put(index),
        }
        self.types(ty.arguments);
    }

    fn types(&mut self, types: &[Type]) {
        self.each(types, |writer, &ty| writer.ty(ty));
    }

    fn variable(&mut self, Var { id, name, ty }: Var) {
        self.binder(id, name);
        self.ty(ty);
    }

    fn variables(&mut self, variables: &[Var]) {
        self.each(variables, |writer, &var| writer.variable(var));
    }

    fn terms<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) {
        self.each(terms, Self::term);
    }

    fn term(&mut self, Term { kind, ty, span }: &Term) {
        self.spans.push(*span);
        self.ty(*ty);
        self.put(discriminant(kind));
        match kind {
            TermKind::Var(var) => self.variable(*var),
            TermKind::Bool(value) => self.put(value),
            TermKind::Literal(literal) => Literal::hash(literal, &mut self.bytes),
            TermKind::Call(symbol, types, arguments) => {
                self.symbol(*symbol);
                self.types(types);
                self.terms(arguments);
            }
            TermKind::Apply(pair) | TermKind::Equal(pair) => self.terms(&**pair),
            TermKind::Not(body) => self.term(body),
            TermKind::Connect(connective, pair) => {
                self.put(connective);
                self.terms(&**pair);
            }
            TermKind::If(parts) => self.terms(&**parts),
            TermKind::Match(subject, arms) => {
                self.term(subject);
                self.each(arms, |writer, (pattern, body)| {
                    writer.pattern(pattern);
                    writer.term(body);
                });
            }
            TermKind::Quantified(quantified) => {
                let Quantified { quantifier, variables, triggers, body } = &**quantified;
                self.put(discriminant(quantifier));
                self.variables(variables);
                self.each(triggers, Self::terms);
                self.term(body);
            }
            TermKind::Lambda(var, body) => {
                self.variable(*var);
                self.term(body);
            }
            TermKind::Noted(note, body) => {
                self.put(discriminant(note));
                match note {
                    Note::Explanation(text) | Note::Kind(text) => self.put(text),
                    Note::Place(place) => self.put(place),
                }
                self.term(body);
            }
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        self.put(discriminant(pattern));
        match pattern {
            Pattern::Wildcard => {}
            Pattern::Bind(var, inner) => {
                self.variable(*var);
                self.pattern(inner);
            }
            Pattern::Bool(value) => self.put(value),
            Pattern::Constructor(constructor, parts) => {
                self.symbol(*constructor);
                self.each(parts, Self::pattern);
            }
            Pattern::Or(sides) => self.each(&**sides, Self::pattern),
        }
    }

    /// The id of its obligation comes from its text.
    fn assertion(&mut self, formula: &Term) {
        self.put(self.within.sources.get(formula.span.file).slice(formula.span));
        self.term(formula);
    }

    fn goal(&mut self, Goal { name, kind, claim, case, facts }: &Goal) {
        self.put((name.name, kind, facts));
        self.assertion(claim);
        self.each(case, |writer, Case { statements, statement, alternative }| {
            writer.put((statement, alternative));
            writer.each(statements.iter(), Self::statement);
        });
    }

    fn statement(&mut self, Statement { variables, triggers, premises, descent, conclusion }: &Statement) {
        self.variables(variables);
        self.each(triggers, Self::terms);
        self.terms(premises.iter().chain([conclusion]));
        self.put(discriminant(descent));
        match descent {
            Descent::Nothing => {}
            Descent::Size { var, bound, premise } => {
                self.variable(*var);
                self.terms(premise.iter().chain([bound]));
            }
            Descent::Structure(var) => self.variable(*var),
            Descent::Derivation { predicate, types, arguments } => {
                self.symbol(*predicate);
                self.types(types);
                self.terms(arguments);
            }
        }
    }

    fn group(&mut self, group: &'m Group, depth: Depth) {
        // `components` follows from the code above the barriers, and `loops` from `cycles`.
        let Group { handlers, recursive, components: _, cycles, loops: _ } = group;
        self.put((recursive, cycles));
        self.each(handlers, |writer, handler| writer.handler(handler, depth));
    }

    fn handler(&mut self, Handler { signature, body, wrapper, place }: &'m Handler, depth: Depth) {
        self.put((wrapper, place));
        self.signature(signature);
        self.expr(body, depth);
    }

    fn signature(&mut self, signature: &Signature) {
        self.binder(signature.id, signature.name);
        self.spans.push(signature.span);
        self.variables(signature.prewrites());
        self.each(&signature.parameters, |writer, parameter| {
            writer.put(discriminant(parameter));
            match parameter {
                Parameter::Type(var) => writer.type_variable(*var),
                Parameter::Term(var) | Parameter::Reference(var) => writer.variable(*var),
                Parameter::Outcome(outcome) => writer.signature(outcome),
            }
        });
    }

    /// A caller sees nothing of a barrier's inside, unless the barrier is in a local handler or a closure.
    fn expr(&mut self, Expr { kind, span, surface: _, hides: _ }: &'m Expr, depth: Depth) {
        self.spans.push(*span);
        self.put(discriminant(kind));
        match kind {
            ExprKind::Local(signature) => self.binder(signature.id, signature.name),
            ExprKind::Global(Global { group, index }) => {
                self.put(index);
                self.link(Node::Handlers(Same(group)));
            }
            ExprKind::Apply(head, arguments, place) => {
                Option::<Box<Place>>::hash(place, &mut self.bytes);
                self.expr(head, Depth::Bodies);
                self.each(arguments, Self::argument);
            }
            ExprKind::Closure(closure) => self.handler(closure, Depth::Bodies),
            ExprKind::Define(body, group) => {
                self.group(group, Depth::Bodies);
                self.expr(body, depth);
            }
            ExprKind::Bind(bindings, next) => {
                self.each(bindings, |writer, Binding { var, reference, value }| {
                    writer.put(reference);
                    writer.variable(*var);
                    writer.term(value);
                });
                self.expr(next, depth);
            }
            ExprKind::Assign(writes, next) => {
                self.each(writes, |writer, (var, value)| {
                    writer.variable(*var);
                    writer.term(value);
                });
                self.expr(next, depth);
            }
            ExprKind::Assert(formula, role, next) => {
                self.put(discriminant(role));
                match role {
                    Role::Statement | Role::Precondition => {}
                    Role::Postcondition(outcome) => self.put(outcome),
                }
                self.assertion(formula);
                self.expr(next, depth);
            }
            ExprKind::Assume(formula, next) => {
                self.term(formula);
                self.expr(next, depth);
            }
            ExprKind::Close(_) if depth == Depth::Contracts => {}
            ExprKind::Close(body) | ExprKind::Open(body) => self.expr(body, Depth::Bodies),
            ExprKind::Any => {}
        }
    }

    fn argument(&mut self, argument: &'m Argument) {
        self.put(discriminant(argument));
        match argument {
            Argument::Type(ty) => self.ty(*ty),
            Argument::Term(term) => self.term(term),
            Argument::Reference(var) => self.variable(*var),
            // The outcome that it is passed for is part of the callee.
            Argument::Handler(handler, _) => self.expr(handler, Depth::Bodies),
        }
    }
}
