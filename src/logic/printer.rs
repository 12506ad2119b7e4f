//! Prints the logic's syntax as text that parses back to the same tree.

use super::lexer::is_operator_char;
use super::syntax::*;
use crate::source::{Name, Place};
use std::fmt::{Display, Formatter, Result};

/// Displays `items` with `separator` between them.
pub fn joined<I: IntoIterator<Item: Display> + Clone>(items: I, separator: &str) -> impl Display {
    struct Joined<'s, I>(I, &'s str);
    impl<I: IntoIterator<Item: Display> + Clone> Display for Joined<'_, I> {
        fn fmt(&self, out: &mut Formatter<'_>) -> Result {
            for (index, item) in self.0.clone().into_iter().enumerate() {
                write!(out, "{}{item}", if index == 0 { "" } else { self.1 })?;
            }
            Ok(())
        }
    }
    Joined(items, separator)
}

/// Displays whatever `write` writes.
pub fn shown(write: impl Fn(&mut Formatter<'_>) -> Result) -> impl Display {
    struct Shown<F>(F);
    impl<F: Fn(&mut Formatter<'_>) -> Result> Display for Shown<F> {
        fn fmt(&self, out: &mut Formatter<'_>) -> Result {
            self.0(out)
        }
    }
    Shown(write)
}

/// Displays each item after a space.
pub fn spaced<I: IntoIterator<Item: Display> + Clone>(items: I) -> impl Display {
    shown(move |out| items.clone().into_iter().try_for_each(|item| write!(out, " {item}")))
}

pub fn quoted(text: Name) -> impl Display {
    shown(move |out| {
        out.write_str("\"")?;
        text.chars().try_for_each(|character| match character {
            '"' | '\\' => write!(out, "\\{character}"),
            _ if character.is_control() => write!(out, "\\x{:02x}", character as u32),
            _ => write!(out, "{character}"),
        })?;
        out.write_str("\"")
    })
}

pub fn is_operator(name: Name) -> bool {
    name.bytes().next().is_some_and(|first| is_operator_char(first) || first == b'[')
}

impl Display for Ident {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        if is_operator(self.name) {
            write!(out, "( {} )", self.name.replace(".._", ".. _"))
        } else {
            self.name.fmt(out)
        }
    }
}

impl Display for Path {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        self.module.iter().try_for_each(|module| write!(out, "{module}."))?;
        Ident::new(self.name, self.span).fmt(out)
    }
}

fn place(place: Place) -> impl Display {
    let Place { path, start, end } = place;
    shown(move |out| write!(out, "{} {} {} {} {}", quoted(path), start.0, start.1, end.0, end.1))
}

impl Display for Attribute {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Attribute::Text(text) => write!(out, "[@{text}]"),
            Attribute::Place(at) => write!(out, "[#{}]", place(*at)),
            Attribute::NamedPlace(name) => write!(out, "[%#{name}]"),
        }
    }
}

fn type_argument(ty: &Type) -> impl Display {
    shown(move |out| match ty {
        Type::Named(_, arguments) if !arguments.is_empty() => write!(out, "({ty})"),
        Type::Arrow(..) => write!(out, "({ty})"),
        _ => ty.fmt(out),
    })
}

impl Display for Type {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Type::Var(name) => write!(out, "'{name}"),
            Type::Named(path, arguments) => write!(out, "{path}{}", spaced(arguments.iter().map(type_argument))),
            Type::Tuple(parts) => write!(out, "({})", joined(parts, ", ")),
            Type::Arrow(from, to) => write!(out, "{} -> {to}", type_argument(from)),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match &self.kind {
            PatternKind::Wildcard => out.write_str("_"),
            PatternKind::Var(name) => name.fmt(out),
            PatternKind::Bool(value) => value.fmt(out),
            PatternKind::Constructor(path, parts) if parts.is_empty() => path.fmt(out),
            PatternKind::Constructor(path, parts) => write!(out, "({path}{})", spaced(parts)),
            PatternKind::Tuple(parts) => write!(out, "({})", joined(parts, ", ")),
            PatternKind::Record(fields) => write!(out, "{{ {} }}", field_list(fields, "=")),
            PatternKind::Or(left, right) => write!(out, "({left} | {right})"),
            PatternKind::As(inner, name) => write!(out, "({inner} as {name})"),
            PatternKind::Cast(inner, ty) => write!(out, "({inner}: {ty})"),
        }
    }
}

fn field_list<'a>(fields: &'a [(impl Display, impl Display)], sign: &'a str) -> impl Display {
    joined(fields.iter().map(move |(name, value)| shown(move |out| write!(out, "{name} {sign} {value}"))), "; ")
}

impl Connective {
    fn spelling(self) -> (&'static str, u8) {
        match self {
            Connective::And => ("/\\", 3),
            Connective::AndThen => ("&&", 3),
            Connective::Or => ("\\/", 2),
            Connective::OrElse => ("||", 2),
            Connective::Implies => ("->", 1),
            Connective::Iff => ("<->", 1),
            Connective::By => ("by", 1),
            Connective::So => ("so", 1),
        }
    }
}

const APPLICATION: u8 = 10;
const ATOM: u8 = 11;

/// The operator and its precedence, where `term` is written with one.
fn operator(term: &Term) -> Option<(Name, u8, &[Term])> {
    let TermKind::Apply(function, arguments) = &term.kind else { return None };
    let TermKind::Name(Path { module: None, name, .. }) = function.kind else { return None };
    let level = match (name.as_str(), arguments.len()) {
        ("[]" | "[_..]" | "[.._]", 2) | ("[<-]" | "[..]", 3) => ATOM,
        ("-_", 1) if !matches!(arguments[0].kind, TermKind::Int(_) | TermKind::Real(_)) => 9,
        (text, 2) if is_operator(name) && !text.starts_with('[') && !text.ends_with('_') => {
            super::parser::operator_level(name)
        }
        _ => return None,
    };
    Some((name, level, arguments))
}

fn level(term: &Term) -> u8 {
    match &term.kind {
        TermKind::Int(value) if value.sign() == num_bigint::Sign::Minus => 9,
        TermKind::Real(text) if text.starts_with('-') => 9,
        TermKind::Apply(..) => operator(term).map_or(APPLICATION, |(_, level, _)| level),
        TermKind::Connect(connective, ..) => connective.spelling().1,
        TermKind::Not(_) => 4,
        TermKind::If(..) | TermKind::Let(..) | TermKind::Match(..) => 0,
        TermKind::Quantified(..) | TermKind::Lambda(..) | TermKind::Attributed(..) => 0,
        _ => ATOM,
    }
}

/// `term`, in parentheses unless it binds at `minimum` or tighter.
fn at(minimum: u8, term: &Term) -> impl Display {
    shown(move |out| if level(term) < minimum { write!(out, "({term})") } else { term.fmt(out) })
}

impl Display for Binder {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "{}{}", self.name, spaced(&self.attributes))?;
        self.ty.iter().try_for_each(|ty| write!(out, ": {ty}"))
    }
}

fn write_operator(out: &mut Formatter<'_>, name: Name, level: u8, operands: &[Term]) -> Result {
    match (name.as_str(), operands) {
        ("[]", [base, index]) => write!(out, "{}[{index}]", at(ATOM, base)),
        ("[_..]", [base, from]) => write!(out, "{}[{from} ..]", at(ATOM, base)),
        ("[.._]", [base, to]) => write!(out, "{}[.. {to}]", at(ATOM, base)),
        ("[..]", [base, from, to]) => write!(out, "{}[{from} .. {to}]", at(ATOM, base)),
        (_, [base, index, value]) => write!(out, "{}[{index} <- {value}]", at(ATOM, base)),
        (_, [left, right]) => {
            let left_level = if level == 5 { 6 } else { level };
            write!(out, "{} {name} {}", at(left_level, left), at(level + 1, right))
        }
        (_, operands) => write!(out, "-{}", at(APPLICATION, &operands[0])),
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        if let Some((name, level, operands)) = operator(self) {
            return write_operator(out, name, level, operands);
        }
        match &self.kind {
            TermKind::Bool(value) => value.fmt(out),
            TermKind::Int(value) => value.fmt(out),
            TermKind::Real(text) => text.fmt(out),
            TermKind::Str(text) => quoted(*text).fmt(out),
            TermKind::Name(path) => path.fmt(out),
            TermKind::Apply(function, arguments) => {
                write!(out, "{}{}", at(ATOM, function), spaced(arguments.iter().map(|argument| at(ATOM, argument))))
            }
            TermKind::Field(base, field)
                if matches!(base.kind, TermKind::Name(_) | TermKind::Field(..))
                    && !base.to_string().contains(char::is_uppercase) =>
            {
                write!(out, "{base}.{field}")
            }
            TermKind::Field(base, field) => write!(out, "({base}).{field}"),
            TermKind::Not(body) => write!(out, "not {}", at(4, body)),
            TermKind::Connect(connective, left, right) => {
                let (text, level) = connective.spelling();
                write!(out, "{} {text} {}", at(level + 1, left), at(level, right))
            }
            TermKind::If(test, yes, no) => write!(out, "if {test} then {yes} else {no}"),
            TermKind::Let(pattern, value, body) => write!(out, "let {pattern} = {value} in {body}"),
            TermKind::Match(subject, arms) => {
                write!(out, "match {subject} with")?;
                arms.iter().try_for_each(|(pattern, body)| write!(out, " | {pattern} -> {body}"))?;
                out.write_str(" end")
            }
            TermKind::Cast(term, ty) => write!(out, "({}: {ty})", at(1, term)),
            TermKind::Quantified(quantifier, binders, triggers, body) => {
                let keyword = if *quantifier == Quantifier::Forall { "forall" } else { "exists" };
                write!(out, "{keyword} {}", joined(binders, ", "))?;
                if !triggers.is_empty() {
                    write!(out, " [{}]", joined(triggers.iter().map(|terms| joined(terms, ", ")), " | "))?;
                }
                write!(out, ". {body}")
            }
            TermKind::Lambda(binders, body) => write!(out, "fun ({}) -> {body}", joined(binders, ") (")),
            TermKind::Table(entries) => write!(out, "[| {} |]", joined(entries, "; ")),
            TermKind::Tuple(parts) => write!(out, "({})", joined(parts, ", ")),
            TermKind::Record(None, fields) => write!(out, "{{ {} }}", field_list(fields, "=")),
            TermKind::Record(Some(base), fields) => {
                write!(out, "{{ {} with {} }}", at(ATOM, base), field_list(fields, "="))
            }
            TermKind::Attributed(attribute, body) => write!(out, "{attribute} {body}"),
        }
    }
}

fn parameter_list(parameters: &[(Ident, Type)]) -> impl Display {
    shown(move |out| parameters.iter().try_for_each(|(name, ty)| write!(out, " ({name}: {ty})")))
}

impl Display for TypeDecl {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "{}{}", self.name, spaced(&self.attributes))?;
        self.parameters.iter().try_for_each(|name| write!(out, " '{name}"))?;
        match &self.body {
            TypeBody::Abstract => Ok(()),
            TypeBody::Alias(ty) => write!(out, " = {ty}"),
            TypeBody::Algebraic(constructors) => {
                out.write_str(" =")?;
                constructors
                    .iter()
                    .try_for_each(|(name, fields)| write!(out, " | {name}{}", spaced(fields.iter().map(type_argument))))
            }
            TypeBody::Record { fields, invariants, witness } => {
                write!(out, " = {{ {} }}", field_list(fields, ":"))?;
                invariants.iter().try_for_each(|invariant| write!(out, " invariant {{ {invariant} }}"))?;
                witness.iter().try_for_each(|fields| write!(out, " by {{ {} }}", field_list(fields, "=")))
            }
            TypeBody::Range(low, high) => write!(out, " = < range {low} {high} >"),
            TypeBody::Float(exponent, significand) => write!(out, " = < float {exponent} {significand} >"),
        }
    }
}

impl Display for FunctionDecl {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "{}{}{}", self.name, spaced(&self.attributes), parameter_list(&self.parameters))?;
        self.result.iter().try_for_each(|ty| write!(out, " : {ty}"))?;
        if !self.variant.is_empty() {
            write!(out, " variant {{ {} }}", joined(self.variant.iter().map(|measure| at(1, measure)), ", "))?;
        }
        self.body.iter().try_for_each(|body| write!(out, " =\n  {body}"))
    }
}

impl Display for InductiveDecl {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "{}{} =", self.name, parameter_list(&self.parameters))?;
        self.rules.iter().try_for_each(|(name, rule)| write!(out, "\n  | {name}: {rule}"))
    }
}

impl Display for Use {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let plain = |part: &Name| part.chars().all(|character| character.is_alphanumeric() || character == '_');
        let parts = self.path.iter().map(|part| if plain(part) { part.to_string() } else { quoted(*part).to_string() });
        write!(out, "{}", joined(parts, "."))?;
        self.alias.iter().try_for_each(|alias| write!(out, " as {alias}"))
    }
}

impl Display for MetaArgument {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            MetaArgument::Symbol(sort, path) => write!(out, "{sort} {path}"),
            MetaArgument::Str(text) => quoted(*text).fmt(out),
            MetaArgument::Int(value) => value.fmt(out),
        }
    }
}

impl Claim {
    pub fn keyword(self) -> &'static str {
        match self {
            Claim::Axiom => "axiom",
            Claim::Lemma => "lemma",
            Claim::Goal => "goal",
        }
    }
}

impl Display for Decl {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Decl::Use(uses) => {
                let mode = match uses.first().map(|first| first.mode) {
                    Some(UseMode::Import) => "import ",
                    Some(UseMode::Export) => "export ",
                    _ => "",
                };
                write!(out, "use {mode}{}", joined(uses, ", "))
            }
            Decl::Types(group) => write!(out, "type {}", joined(group, "\nwith ")),
            Decl::Functions(group) => {
                let predicate = group.first().is_some_and(|first| first.result.is_none());
                write!(out, "{} {}", if predicate { "predicate" } else { "function" }, joined(group, "\nwith "))
            }
            Decl::Inductives(group) => write!(out, "inductive {}", joined(group, "\nwith ")),
            Decl::Claim(claim, name, attributes, formula) => {
                write!(out, "{} {name}{}: {formula}", claim.keyword(), spaced(attributes))
            }
            Decl::Meta(name, arguments) => write!(out, "meta {} {}", quoted(*name), joined(arguments, ", ")),
            Decl::Span(name, at) => write!(out, "let%span {name} = {}", place(*at)),
        }
    }
}
