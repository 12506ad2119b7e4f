//! Typed terms, as syntax that types back to them.

use super::file::{File, Thing};
use super::names::{attribute_text, lower_case};

use crate::logic::literal::Real;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::syntax::{self, Attribute, Binder, Ident, Path, PatternKind, TermKind as Written};
use crate::logic::term::{Literal, Note, Pattern, Term, TermKind, Var};
use crate::logic::types::{Head, Id, Type, TypeVar};
use crate::source::{Name, Span};
use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};

/// Writes the terms of one declaration.
pub struct Writer<'f, 'b> {
    pub file: &'f mut File<'b>,
    /// Of variables and local handlers.
    names: FxHashMap<Id, Name>,
    type_names: FxHashMap<TypeVar, Name>,
    /// The variables around the term that keep their names.
    pub shadowed: Vec<Name>,
    /// The attributes to put back, by the span of the term or of the quantifier.
    pub marked_terms: FxHashMap<Span, Attribute>,
    pub marked_binders: FxHashMap<(Span, Name), Vec<Attribute>>,
    /// Whether to say the types that inference could not find again.
    casts: bool,
}

pub fn ident(name: Name) -> Ident {
    Ident::new(name, Span::default())
}

pub fn attribute(key: &str, value: &str) -> Attribute {
    Attribute::Text(Name::new(&format!("{key}:{}", attribute_text(value))))
}

fn term(kind: Written) -> syntax::Term {
    syntax::Term::new(kind, Span::default())
}

fn applied(head: syntax::Term, arguments: Vec<syntax::Term>) -> Written {
    if arguments.is_empty() { head.kind } else { Written::Apply(Box::new(head), arguments) }
}

/// The term as people would write it: symbols and free variables by their names, and binders too, unless they
/// would capture something.
pub fn readable(term: &Term) -> syntax::Term {
    // Each binder gets an identity of its own.
    let term = &term.clone().substituted(&[]);
    let mut file = File::default();
    let mut symbols = FxHashSet::default();
    term.walk(&mut |term| {
        if let TermKind::Call(symbol, ..) = term.kind {
            symbols.insert(symbol.name);
        }
    });
    let mut writer = Writer { casts: false, ..Writer::new(&mut file) };
    term.free_variables().into_iter().for_each(|var| writer.keep_name(var));
    writer.name_binders(term, &symbols);
    writer.term(term)
}

impl<'f, 'b> Writer<'f, 'b> {
    pub fn new(file: &'f mut File<'b>) -> Writer<'f, 'b> {
        file.names.start_declaration();
        Writer {
            file,
            names: FxHashMap::default(),
            type_names: FxHashMap::default(),
            shadowed: Vec::new(),
            marked_terms: FxHashMap::default(),
            marked_binders: FxHashMap::default(),
            casts: true,
        }
    }

    pub fn keep_name(&mut self, var: Var) {
        self.file.names.avoid_locally(var.name);
        self.names.insert(var.id, var.name);
    }

    fn name_binders(&mut self, term: &Term, symbols: &FxHashSet<Name>) {
        let mut bound = Vec::new();
        match &term.kind {
            TermKind::Quantified(quantified) => bound.push(quantified.variables.clone()),
            TermKind::Lambda(var, _) => bound.push(vec![*var]),
            TermKind::Match(_, arms) => bound.extend(arms.iter().map(|(pattern, _)| pattern.variables())),
            _ => {}
        }
        let free = if bound.is_empty() { Vec::new() } else { term.free_variables() };
        for variables in bound {
            let mut taken: FxHashSet<Name> = free.iter().filter_map(|var| self.names.get(&var.id).copied()).collect();
            for var in variables {
                let numbered = (1..).map(|number| Name::new(&format!("{}'{number}", var.name)));
                let mut unused = [var.name]
                    .into_iter()
                    .chain(numbered)
                    .filter(|name| !taken.contains(name) && !symbols.contains(name));
                let name = *self.names.entry(var.id).or_insert_with(|| unused.next().unwrap_or(var.name));
                taken.insert(name);
            }
        }
        term.each_child(|child| self.name_binders(child, symbols));
    }

    pub fn keep_type_name(&mut self, var: TypeVar) {
        self.file.names.avoid_locally(var.name);
        self.type_names.insert(var, var.name);
    }

    /// Each binder has an identity of its own, and so gets a name of its own.
    pub fn local(&mut self, id: Id, hint: Name) -> Ident {
        ident(*self.names.entry(id).or_insert_with(|| self.file.names.local(lower_case(hint))))
    }

    pub fn variable(&mut self, var: Var) -> Ident {
        self.local(var.id, var.name)
    }

    pub fn type_variable(&mut self, var: TypeVar) -> Ident {
        ident(*self.type_names.entry(var).or_insert_with(|| self.file.names.local(lower_case(var.name))))
    }

    pub fn ty(&mut self, ty: Type) -> syntax::Type {
        let mut arguments: Vec<syntax::Type> = ty.arguments.iter().map(|&argument| self.ty(argument)).collect();
        let path = match ty.head {
            Head::Var(var) => return syntax::Type::Var(self.type_variable(var)),
            Head::Arrow => return syntax::Type::Arrow(Box::new(arguments.remove(0)), Box::new(arguments.remove(0))),
            Head::Named(symbol) if symbol.is_tuple() => return syntax::Type::Tuple(arguments),
            Head::Named(symbol) => self.file.path(Thing::Type(symbol), symbol.name),
            _ => self.file.primitive_type(&ty.to_string()),
        };
        syntax::Type::Named(path, arguments)
    }

    fn symbol(&mut self, symbol: Symbol) -> Path {
        self.file.path_among(Thing::Function(symbol), symbol.name, &self.shadowed)
    }

    fn binder(&mut self, var: Var, quantifier: Span) -> Binder {
        let attributes = self.marked_binders.remove(&(quantifier, var.name)).unwrap_or_default();
        Binder { name: self.variable(var), attributes, ty: Some(self.ty(var.ty)) }
    }

    fn boxed(&mut self, typed: &Term) -> Box<syntax::Term> {
        Box::new(self.term(typed))
    }

    fn all(&mut self, terms: &[Term]) -> Vec<syntax::Term> {
        terms.iter().map(|each| self.term(each)).collect()
    }

    fn cast(&mut self, kind: Written, ty: Type) -> Written {
        if self.casts { Written::Cast(Box::new(term(kind)), Box::new(self.ty(ty))) } else { kind }
    }

    fn operator(&mut self, name: &str, operands: &[Term]) -> Written {
        applied(syntax::Term::name(name, Span::default()), self.all(operands))
    }

    pub fn term(&mut self, typed: &Term) -> syntax::Term {
        match self.marked_terms.remove(&typed.span) {
            Some(mark) => term(Written::Attributed(mark, self.boxed(typed))),
            None => self.unmarked(typed),
        }
    }

    /// For people: `r.f`, `{ f = v }` and `{ r with f = v }`.
    fn on_record(&mut self, typed: &Term) -> Option<Written> {
        let (base, kept, built) = match &typed.kind {
            TermKind::Call(field, _, record) if matches!(field.kind, SymbolKind::Field(_)) => {
                return Some(Written::Field(self.boxed(&record[0]), ident(field.name).into()));
            }
            _ => typed.as_update().map_or((None, &[][..], typed), |(base, kept, built)| (Some(base), kept, built)),
        };
        let TermKind::Call(constructor, _, values) = &built.kind else { return None };
        let fields = constructor.field_names().iter().zip(values).enumerate();
        let changed = fields.filter(|&(index, (_, value))| !kept.get(index).is_some_and(|part| part.binds_only(value)));
        let changed: Vec<_> = changed.map(|(_, (&name, value))| (ident(name).into(), self.term(value))).collect();
        (!changed.is_empty()).then(|| Written::Record(base.map(|base| self.boxed(base)), changed))
    }

    fn unmarked(&mut self, typed: &Term) -> syntax::Term {
        if !self.casts
            && let Some(written) = self.on_record(typed)
        {
            return term(written);
        }
        term(match &typed.kind {
            TermKind::Var(var) => Written::Name(self.variable(*var).into()),
            TermKind::Bool(value) => Written::Bool(*value),
            TermKind::Literal(literal) => self.literal(literal, typed.ty),
            TermKind::Call(symbol, _, arguments) => self.call(*symbol, arguments, typed.ty),
            TermKind::Apply(pair) => match self.term(&pair[0]).kind {
                Written::Apply(head, mut earlier) if matches!(pair[0].kind, TermKind::Apply(_)) => {
                    earlier.push(self.term(&pair[1]));
                    Written::Apply(head, earlier)
                }
                function => applied(term(function), self.all(&pair[1..])),
            },
            TermKind::Equal(pair) => self.operator("=", &pair[..]),
            TermKind::Not(body) => match &body.kind {
                TermKind::Equal(pair) => self.operator("<>", &pair[..]),
                _ => Written::Not(self.boxed(body)),
            },
            TermKind::Connect(connective, pair) => {
                Written::Connect(*connective, self.boxed(&pair[0]), self.boxed(&pair[1]))
            }
            TermKind::If(parts) => Written::If(self.boxed(&parts[0]), self.boxed(&parts[1]), self.boxed(&parts[2])),
            TermKind::Match(subject, arms) => match &arms[..] {
                [(pattern, body)] => {
                    Written::Let(Box::new(self.pattern(pattern)), self.boxed(subject), self.boxed(body))
                }
                _ => Written::Match(
                    self.boxed(subject),
                    arms.iter().map(|(pattern, body)| (self.pattern(pattern), self.term(body))).collect(),
                ),
            },
            TermKind::Quantified(quantified) => Written::Quantified(
                quantified.quantifier,
                quantified.variables.iter().map(|&var| self.binder(var, typed.span)).collect(),
                quantified.triggers.iter().map(|trigger| self.all(trigger)).collect(),
                self.boxed(&quantified.body),
            ),
            TermKind::Lambda(var, body) => match table(body) {
                Some(entries) => {
                    let table = Written::Table(entries.into_iter().map(|entry| self.term(entry)).collect());
                    self.cast(table, typed.ty)
                }
                None => Written::Lambda(vec![self.binder(*var, typed.span)], self.boxed(body)),
            },
            TermKind::Noted(note, body) => {
                let attribute = match *note {
                    Note::Explanation(text) => attribute("expl", &text),
                    Note::Kind(kind) => attribute("kind", &kind),
                    Note::Place(place) => Attribute::Place(place),
                };
                Written::Attributed(attribute, self.boxed(body))
            }
        })
    }

    fn literal(&mut self, literal: &Literal, ty: Type) -> Written {
        let kind = match literal {
            Literal::Int(value) => Written::Int(value.clone()),
            Literal::Real(value) => Written::Real(Name::new(&decimal(value))),
            Literal::Str(text) => Written::Str(*text),
        };
        if ty.symbol().is_some() { self.cast(kind, ty) } else { kind }
    }

    fn call(&mut self, symbol: Symbol, arguments: &[Term], ty: Type) -> Written {
        if symbol.span.is_none() {
            return Written::Tuple(self.all(arguments));
        }
        let head = term(Written::Name(self.symbol(symbol)));
        let call = applied(head, self.all(arguments));
        let mut determined = Vec::new();
        symbol.parameters.iter().for_each(|parameter| parameter.collect_generics(&mut determined));
        if determined.len() < symbol.variables.len() { self.cast(call, ty) } else { call }
    }

    fn pattern(&mut self, pattern: &Pattern) -> syntax::Pattern {
        let kind = match pattern {
            Pattern::Wildcard => PatternKind::Wildcard,
            Pattern::Bool(value) => PatternKind::Bool(*value),
            Pattern::Bind(var, inner) if matches!(**inner, Pattern::Wildcard) => PatternKind::Var(self.variable(*var)),
            Pattern::Bind(var, inner) => PatternKind::As(Box::new(self.pattern(inner)), self.variable(*var)),
            Pattern::Or(sides) => PatternKind::Or(Box::new(self.pattern(&sides[0])), Box::new(self.pattern(&sides[1]))),
            Pattern::Constructor(symbol, parts) => {
                let parts: Vec<syntax::Pattern> = parts.iter().map(|part| self.pattern(part)).collect();
                if symbol.span.is_none() {
                    PatternKind::Tuple(parts)
                } else if symbol.field_names().is_empty() {
                    PatternKind::Constructor(self.symbol(*symbol), parts)
                } else {
                    let constructor = self.symbol(*symbol);
                    let fields = symbol.field_names().iter().map(|&name| Path { name, ..constructor });
                    PatternKind::Record(fields.zip(parts).collect())
                }
            }
        };
        syntax::Pattern { kind, span: Span::default() }
    }
}

/// A literal's denominator has no factor but 2 and 5, so its decimals end.
fn decimal(value: &Real) -> String {
    let enough = value.denominator.bits() as usize;
    let scaled = &value.numerator * BigInt::from(10).pow(enough as u32) / &value.denominator;
    let digits = format!("{scaled:0>width$}", width = enough + 1);
    let (whole, fraction) = digits.split_at(digits.len() - enough);
    let fraction = if (&value.numerator % &value.denominator).is_zero() { "0" } else { fraction.trim_end_matches('0') };
    format!("{}{whole}.{fraction}", if value.negative { "-" } else { "" })
}

/// The entries of `[| ... |]`, whose function ends in a symbol that nothing declares.
fn table(mut body: &Term) -> Option<Vec<&Term>> {
    let mut entries = Vec::new();
    while let TermKind::If(parts) = &body.kind {
        entries.push(&parts[1]);
        body = &parts[2];
    }
    let TermKind::Call(symbol, ..) = body.kind else { return None };
    (matches!(symbol.kind, SymbolKind::Native(_)) && symbol.name == "elsewhere").then_some(entries)
}
