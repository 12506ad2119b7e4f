//! Type inference for terms.

use super::unify::Holes;
use super::{Scope, attribute_value, distinct, within_size_limit};
use crate::logic::literal::Real;
use crate::logic::scoped::Scoped;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::syntax::{self, Attribute, Binder, Path, TermKind as Written};
use crate::logic::term::{Literal, Note, Term, TermKind, Var};
use crate::logic::types::{Head, Id, Shape, Type, TypeSymbol, TypeVar};
use crate::logic::{check, index};
use crate::source::{Diagnostic, Name, Result, Span};
use num_bigint::{BigInt, Sign};
use rustc_hash::FxHashMap;

/// The variables in scope around a term.
pub struct Locals {
    pub variables: Scoped<Var>,
    pub types: Scoped<TypeVar>,
    /// The types written on variables, with their ranges: see [`Scope::keeps_annotations`].
    pub annotations: FxHashMap<Id, Type>,
    /// With this, a name that means nothing is an integer variable. Each has the span where it is first met.
    pub free: Option<FxHashMap<Name, (Var, Span)>>,
    /// The meaning of a type variable that nothing binds.
    unbound: fn(Name) -> TypeVar,
}

impl Locals {
    /// For a logic declaration, whose type variables are generalised.
    pub fn generic() -> Locals {
        let (variables, types, annotations) = Default::default();
        Locals { variables, types, annotations, free: None, unbound: TypeVar::generic }
    }

    /// For a handler, whose free type variables are rigid.
    pub fn rigid() -> Locals {
        Locals { unbound: TypeVar::rigid, ..Locals::generic() }
    }

    pub fn variable(&self, name: Name) -> Option<Var> {
        self.variables.get(name).copied().or_else(|| Some(self.free.as_ref()?.get(&name)?.0))
    }

    pub fn resolve_type(&self, scope: &Scope, ty: &syntax::Type) -> Result<Type> {
        self.resolve_written(scope, ty).map(Type::erased)
    }

    pub fn resolve_written(&self, scope: &Scope, ty: &syntax::Type) -> Result<Type> {
        scope.resolve_written(ty, &|name| {
            Ok(self.types.get(name.name).copied().unwrap_or_else(|| (self.unbound)(name.name)))
        })
    }
}

/// Types one term.
pub struct TermTyper<'a> {
    pub(super) scope: &'a Scope,
    pub(super) locals: &'a mut Locals,
    pub(super) holes: Holes,
}

impl<'a> TermTyper<'a> {
    pub fn new(scope: &'a Scope, locals: &'a mut Locals) -> TermTyper<'a> {
        TermTyper { scope, locals, holes: Holes::default() }
    }

    /// The typed term. A type that nothing determines becomes a type variable.
    pub fn finish(mut self, written: &syntax::Term, expected: Option<Type>) -> Result<Term> {
        let mark = self.locals.variables.mark();
        let expected = expected.unwrap_or_else(|| self.holes.fresh());
        let checked = self.check(written, expected);
        self.locals.variables.leave(mark);
        let mut term = checked?;
        if !self.holes.is_empty() {
            let unbound = self.locals.unbound;
            let default = |index: u32| Type::var(unbound(Name::new(&format!("_{index}"))));
            let mut largest = term.ty;
            term.map_types(&mut |ty| {
                let closed = self.holes.close(ty, &default);
                largest = if closed.size > largest.size { closed } else { largest };
                closed
            });
            within_size_limit(largest, term.span)?;
            index::settle(&term);
        }
        match &self.scope.elaborator {
            Some(elaborator) => elaborator.elaborate(term, self.scope, self.locals),
            None => Ok(term),
        }
    }

    /// The typed term, for a caller that goes on inferring: its types may hold `holes`.
    pub fn leave_open(mut self, written: &syntax::Term, expected: Option<Type>, holes: &mut Holes) -> Result<Term> {
        let mark = self.locals.variables.mark();
        std::mem::swap(&mut self.holes, holes);
        let term = self.guided(written, expected);
        std::mem::swap(&mut self.holes, holes);
        self.locals.variables.leave(mark);
        term
    }

    pub(super) fn expect(&mut self, found: Type, expected: Type, what: &str, span: Span) -> Result<()> {
        if self.holes.unify(found, expected) {
            return Ok(());
        }
        let (found, expected) = (self.holes.resolve(found), self.holes.resolve(expected));
        within_size_limit(found, span).and(within_size_limit(expected, span))?;
        let error = Diagnostic::error(span, format!("this {what} has type `{found}`, but `{expected}` is expected"));
        let namesakes = found.to_string() == expected.to_string();
        Err(if namesakes { error.with_help("these are different types with the same name") } else { error })
    }

    fn infer(&mut self, written: &syntax::Term) -> Result<Term> {
        let (kind, ty) = self.kind(written, None)?;
        Ok(Term { kind, ty, span: written.span })
    }

    fn check(&mut self, written: &syntax::Term, expected: Type) -> Result<Term> {
        let (kind, ty) = self.kind(written, Some(expected))?;
        self.expect(ty, expected, "term", written.span)?;
        Ok(Term { kind, ty, span: written.span })
    }

    fn guided(&mut self, written: &syntax::Term, expected: Option<Type>) -> Result<Term> {
        match expected {
            Some(expected) => self.check(written, expected),
            None => self.infer(written),
        }
    }

    fn formula(&mut self, written: &syntax::Term) -> Result<Term> {
        self.check(written, Type::bool())
    }

    /// `hint` is the type that the context wants: it decides the type of a literal and among overloads.
    fn kind(&mut self, written: &syntax::Term, hint: Option<Type>) -> Result<(TermKind, Type)> {
        let span = written.span;
        let hint = hint.map(|hint| self.holes.shallow(hint));
        let whole = |term: Term| (term.kind, term.ty);
        Ok(match &written.kind {
            Written::Bool(value) => (TermKind::Bool(*value), Type::bool()),
            Written::Int(value) => (TermKind::Literal(Literal::Int(value.clone())), integer_type(value, hint, span)?),
            Written::Real(text) => {
                let value = Real::parse(text);
                let ty = real_type(&value, hint, span)?;
                let value =
                    if ty == Type::real() { Real::new(value.signed_numerator(), value.denominator) } else { value };
                (TermKind::Literal(Literal::Real(Box::new(value))), ty)
            }
            Written::Str(text) => (TermKind::Literal(Literal::Str(*text)), Type::string()),
            Written::Name(path) => whole(self.named(*path, &[], hint, span)?),
            Written::Apply(function, arguments) => match &function.kind {
                Written::Name(path) => whole(self.named(*path, arguments, hint, span)?),
                _ => {
                    let function = self.infer(function)?;
                    whole(self.apply_all(function, arguments)?)
                }
            },
            Written::Field(base, path) => whole(self.field(base, *path, span)?),
            Written::Not(body) => (TermKind::Not(Box::new(self.formula(body)?)), Type::bool()),
            Written::Connect(connective, left, right) => {
                (TermKind::Connect(*connective, Box::new([self.formula(left)?, self.formula(right)?])), Type::bool())
            }
            Written::If(test, yes, no) => {
                let (test, yes) = (self.formula(test)?, self.guided(yes, hint)?);
                let ty = yes.ty;
                (TermKind::If(Box::new([test, yes, self.check(no, ty)?])), ty)
            }
            Written::Let(pattern, value, body) => self.matching(value, [(&**pattern, &**body)], hint, span)?,
            Written::Match(subject, arms) => {
                self.matching(subject, arms.iter().map(|(pattern, body)| (pattern, body)), hint, span)?
            }
            Written::Cast(inner, ty) => {
                let inner = self.check(inner, self.locals.resolve_type(self.scope, ty)?)?;
                whole(self.locals.cast(self.scope, inner, ty)?)
            }
            Written::Quantified(quantifier, binders, triggers, body) => {
                whole(self.under(binders, |typer, variables| {
                    let triggers = triggers
                        .iter()
                        .map(|terms| terms.iter().map(|term| typer.infer(term)).collect())
                        .collect::<Result<_>>()?;
                    Ok(typer.formula(body)?.quantify(*quantifier, variables, triggers))
                })?)
            }
            Written::Lambda(binders, body) => {
                whole(self.under(binders, |typer, variables| Ok(abstracted(&variables, typer.infer(body)?)))?)
            }
            Written::Tuple(parts) => {
                let constructor = TypeSymbol::tuple(parts.len()).generic().constructors()[0];
                whole(self.call(constructor, parts, Vec::new(), hint, span)?)
            }
            Written::Record(base, fields) => whole(self.record(base.as_deref(), fields, hint, span)?),
            Written::Table(entries) => whole(self.table(entries, span)?),
            Written::Attributed(attribute, body) => {
                let body = self.guided(body, hint)?;
                let ty = body.ty;
                match self.note(*attribute)? {
                    Some(note) => (TermKind::Noted(note, Box::new(body)), ty),
                    None => whole(body),
                }
            }
        })
    }

    fn table(&mut self, entries: &[syntax::Term], span: Span) -> Result<Term> {
        let (index, ty, any) =
            (Var::fresh("index".into(), Type::int()), self.holes.fresh(), TypeVar::generic("a".into()));
        let kind = SymbolKind::Native("unspecified".into());
        let elsewhere =
            Symbol::new("elsewhere".into(), Some(span), vec![any], vec![Type::int()], Type::var(any), kind, true);
        let entries = entries.iter().map(|entry| self.check(entry, ty)).collect::<Result<Vec<_>>>()?;
        let otherwise = Term::call(elsewhere, &[ty], vec![Term::var(index, span)], span);
        let body = entries.into_iter().enumerate().rfold(otherwise, |otherwise, (position, entry)| {
            let position = Term { kind: TermKind::Literal(Literal::Int(position.into())), ty: Type::int(), span };
            Term { kind: TermKind::If(Box::new([Term::var(index, span).equals(position), entry, otherwise])), ty, span }
        });
        Ok(abstracted(&[index], body))
    }

    fn note(&self, attribute: Attribute) -> Result<Option<Note>> {
        let value = |key| attribute_value(&[attribute], key).map(|text| Name::new(text.trim()));
        let place = self.scope.place(attribute)?.map(Note::Place);
        Ok(place.or_else(|| value("expl").map(Note::Explanation)).or_else(|| value("kind").map(Note::Kind)))
    }

    fn under(&mut self, binders: &[Binder], inside: impl FnOnce(&mut Self, Vec<Var>) -> Result<Term>) -> Result<Term> {
        distinct(binders.iter().map(|binder| binder.name), "the variable")?;
        let mark = self.locals.variables.mark();
        let mut variables = Vec::with_capacity(binders.len());
        for binder in binders {
            let ty = binder.ty.as_ref().map(|ty| self.locals.resolve_type(self.scope, ty)).transpose()?;
            let var = Var::fresh(binder.name.name, ty.unwrap_or_else(|| self.holes.fresh()));
            index::bind(binder.name, var);
            if let Some(ty) = &binder.ty {
                self.locals.annotate(self.scope, var, ty)?;
            }
            self.locals.variables.bind(var.name, var);
            variables.push(var);
        }
        let term = inside(self, variables);
        self.locals.variables.leave(mark);
        term
    }

    fn matching<'w>(
        &mut self,
        subject: &syntax::Term,
        arms: impl IntoIterator<Item = (&'w syntax::Pattern, &'w syntax::Term)>,
        mut hint: Option<Type>,
        span: Span,
    ) -> Result<(TermKind, Type)> {
        let subject = self.infer(subject)?;
        let mut typed = Vec::new();
        for (pattern, body) in arms {
            let mark = self.locals.variables.mark();
            let pattern = self.bind_pattern(pattern, subject.ty)?;
            let body = self.guided(body, hint)?;
            self.locals.variables.leave(mark);
            hint = Some(body.ty);
            typed.push((pattern, body));
        }
        check::exhaustive(typed.iter().map(|(pattern, _)| pattern), span)?;
        Ok((TermKind::Match(Box::new(subject), typed), hint.unwrap_or(Type::bool())))
    }

    /// A name applied to any number of arguments.
    fn named(&mut self, path: Path, arguments: &[syntax::Term], hint: Option<Type>, span: Span) -> Result<Term> {
        if let Some(var) = self.locals.variable(path.name).filter(|_| path.module.is_none()) {
            index::refer_to_variable(path.span, var);
            return self.apply_all(Term::var(var, path.span), arguments);
        }
        let scope = self.scope;
        match (&scope.functions.candidates(path)[..], arguments) {
            ([], [left, right]) if path.name == "=" || path.name == "<>" => {
                let equal = Term { span, ..self.equality(left, right)? };
                Ok(if path.name == "=" { equal } else { Term::formula(TermKind::Not(Box::new(equal)), span) })
            }
            ([], []) if path.name == "True" || path.name == "False" => {
                Ok(Term::formula(TermKind::Bool(path.name == "True"), span))
            }
            ([], []) => self.free_variable(path).ok_or_else(|| self.unknown_function(path)),
            ([], _) => Err(self.unknown_function(path)),
            ([others @ .., last], _) if others.iter().all(|other| other == last) => {
                index::refer_to_symbol(path.span, *last);
                self.call(*last, arguments, Vec::new(), hint, span)
            }
            (candidates, _) => {
                let typed = arguments.iter().map(|argument| self.infer(argument)).collect::<Result<Vec<_>>>()?;
                let symbol = self.overload(candidates, &typed, hint);
                index::refer_to_symbol(path.span, symbol);
                self.call(symbol, arguments, typed, hint, span)
            }
        }
    }

    fn free_variable(&mut self, path: Path) -> Option<Term> {
        let is_name = path.module.is_none() && !crate::logic::printer::is_operator(path.name);
        let free = self.locals.free.as_mut().filter(|_| is_name)?;
        let var = Var::fresh(path.name, Type::int());
        free.insert(path.name, (var, path.span));
        index::bind(syntax::Ident::new(path.name, path.span), var);
        Some(Term::var(var, path.span))
    }

    fn unknown_function(&self, path: Path) -> Diagnostic {
        let error = self.scope.functions.unknown("name", path, self.locals.variables.names());
        let arithmetic = matches!(path.name.as_str(), "+" | "-" | "*" | "-_" | "<" | "<=" | ">" | ">=");
        if arithmetic && path.module.is_none() {
            error.with_help("integer operators come from `use int.Int`")
        } else {
            error
        }
    }

    fn equality(&mut self, left: &syntax::Term, right: &syntax::Term) -> Result<Term> {
        if matches!(left.kind, Written::Int(_)) {
            let right = self.infer(right)?;
            return Ok(self.check(left, right.ty)?.equals(right));
        }
        let left = self.infer(left)?;
        let right = self.check(right, left.ty)?;
        Ok(left.equals(right))
    }

    /// The most recent candidate that can take these arguments.
    fn overload(&self, candidates: &[Symbol], arguments: &[Term], hint: Option<Type>) -> Symbol {
        let fits = |symbol: &&Symbol| {
            let saturated = symbol.parameters.len() == arguments.len();
            symbol.parameters.iter().zip(arguments).all(|(&wanted, given)| self.holes.may_fit(wanted, given.ty))
                && hint.is_none_or(|hint| !saturated || self.holes.may_fit(symbol.result, hint))
        };
        *candidates.iter().rev().find(fits).unwrap_or(&candidates[candidates.len() - 1])
    }

    pub(super) fn instance(&mut self, symbol: Symbol) -> Vec<Type> {
        symbol.variables.iter().map(|_| self.holes.fresh()).collect()
    }

    /// `symbol` applied to `written`, or to `typed` where those are already inferred.
    fn call(
        &mut self,
        symbol: Symbol,
        written: &[syntax::Term],
        typed: Vec<Term>,
        hint: Option<Type>,
        span: Span,
    ) -> Result<Term> {
        let (types, arity) = (self.instance(symbol), symbol.parameters.len());
        if let Some(hint) =
            hint.filter(|&hint| !types.is_empty() && written.len() == arity && self.holes.may_fit(symbol.result, hint))
        {
            // A failure here is reported once the arguments are typed.
            self.holes.unify(symbol.result_at(&types), hint);
        }
        let (mut typed, mut arguments) = (typed.into_iter(), Vec::with_capacity(arity));
        for (index, argument) in written.iter().take(arity).enumerate() {
            let wanted = symbol.parameter_at(index, &types);
            arguments.push(match typed.next() {
                Some(term) => self.expect(term.ty, wanted, "term", term.span).map(|()| term)?,
                None => self.check(argument, wanted)?,
            });
        }
        let missing: Vec<Var> =
            (arguments.len()..arity).map(|index| Var::fresh("x".into(), symbol.parameter_at(index, &types))).collect();
        arguments.extend(missing.iter().map(|&var| Term::var(var, span)));
        let mut call = abstracted(&missing, Term::call(symbol, &types, arguments, span));
        for extra in written.iter().skip(arity) {
            let argument = typed.next().map_or_else(|| self.infer(extra), Ok)?;
            call = self.apply(call, argument)?;
        }
        Ok(call)
    }

    fn apply_all(&mut self, function: Term, arguments: &[syntax::Term]) -> Result<Term> {
        arguments.iter().try_fold(function, |function, argument| {
            let known = self.holes.shallow(function.ty);
            let argument = self.guided(argument, (known.head == Head::Arrow).then(|| known.arguments[0]))?;
            self.apply(function, argument)
        })
    }

    fn apply(&mut self, function: Term, argument: Term) -> Result<Term> {
        let (from, to) = (self.holes.fresh(), self.holes.fresh());
        if !self.holes.unify(function.ty, Type::arrow(from, to)) {
            let ty = self.holes.resolve(function.ty);
            return Err(Diagnostic::error(
                argument.span,
                format!("too many arguments: this one is given to a value of type `{ty}`"),
            ));
        }
        self.expect(argument.ty, from, "term", argument.span)?;
        Ok(Term {
            span: function.span.to(argument.span),
            kind: TermKind::Apply(Box::new([function, argument])),
            ty: to,
        })
    }

    fn field(&mut self, base: &syntax::Term, path: Path, span: Span) -> Result<Term> {
        let scope = self.scope;
        let candidates = Some(scope.fields.candidates(path))
            .filter(|fields| !fields.is_empty())
            .unwrap_or_else(|| scope.functions.candidates(path));
        if candidates.is_empty() {
            return Err(scope.fields.unknown("field", path, std::iter::empty()));
        }
        let typed = vec![self.infer(base)?];
        let symbol = self.overload(&candidates, &typed, None);
        index::refer_to_symbol(path.span, symbol);
        self.call(symbol, std::slice::from_ref(base), typed, None, span)
    }

    fn record(
        &mut self,
        base: Option<&syntax::Term>,
        fields: &[(Path, syntax::Term)],
        hint: Option<Type>,
        span: Span,
    ) -> Result<Term> {
        let base = base.map(|base| self.infer(base)).transpose()?;
        let hint = base.as_ref().map(|base| base.ty).or(hint);
        let (constructor, given) = self.record_fields(fields, hint, span)?;
        let types = self.instance(constructor);
        let original = Var::fresh("record".into(), constructor.result_at(&types));
        match &base {
            Some(base) => self.expect(base.ty, original.ty, "term", base.span)?,
            None => drop(hint.is_some_and(|hint| self.holes.unify(original.ty, hint))),
        }
        let (mut arguments, mut kept) = (Vec::new(), Vec::new());
        for (index, value) in given.into_iter().enumerate() {
            let (name, ty) = (constructor.field_names()[index], constructor.parameter_at(index, &types));
            let old = Var::fresh(name, ty);
            kept.push(crate::logic::term::Pattern::var(old));
            arguments.push(match value {
                Some(value) => self.check(value, ty)?,
                None if base.is_some() => Term::var(old, span),
                None => return Err(Diagnostic::error(span, format!("the field `{name}` is missing"))),
            });
        }
        let built = Term::call(constructor, &types, arguments, span);
        let Some(base) = base else { return Ok(built) };
        let arm = (crate::logic::term::Pattern::Constructor(constructor, kept), built);
        Ok(Term { kind: TermKind::Match(Box::new(base), vec![arm]), ty: original.ty, span })
    }
}

fn abstracted(variables: &[Var], body: Term) -> Term {
    variables.iter().rev().fold(body, |body, &var| Term {
        ty: Type::arrow(var.ty, body.ty),
        span: body.span,
        kind: TermKind::Lambda(var, Box::new(body)),
    })
}

fn integer_type(value: &BigInt, hint: Option<Type>, span: Span) -> Result<Type> {
    let Some(ty) = hint else { return Ok(Type::int()) };
    let fits = match ty.shape() {
        Some(Shape::Range { low, high, .. }) => low <= value && value <= high,
        Some(Shape::Bits(width)) => value.sign() != Sign::Minus && value.bits() <= u64::from(*width),
        _ => return Ok(Type::int()),
    };
    if fits { Ok(ty) } else { Err(Diagnostic::error(span, format!("this literal is out of the range of `{ty}`"))) }
}

fn real_type(value: &Real, hint: Option<Type>, span: Span) -> Result<Type> {
    match hint.and_then(|ty| Some((ty, ty.shape()?))) {
        Some((ty, &Shape::Float { exponent, significand })) if value.fits_float(exponent, significand) => Ok(ty),
        Some((ty, Shape::Float { .. })) => {
            Err(Diagnostic::error(span, format!("`{ty}` cannot hold this literal exactly")))
        }
        _ => Ok(Type::real()),
    }
}
