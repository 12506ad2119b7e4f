//! Type declarations.

use super::{Goal, Locals, Scope, TermTyper, TypeName, attribute_value, distinct};
use crate::logic::builtin::Builtin;
use crate::logic::reuse::{self, Site, TypeGroup};
use crate::logic::symbol::{Symbol, SymbolInfo, SymbolKind};
use crate::logic::syntax::{self, Ident, Path, TypeBody, TypeDecl};
use crate::logic::term::{Connective, Literal, Quantifier, Term, TermKind, Var};
use crate::logic::theory::{Definition, Origin};
use crate::logic::types::{Shape, Type, TypeSymbol, TypeVar};
use crate::logic::{check, index, printer};
use crate::source::{Diagnostic, Name, Result, Span};
use num_bigint::BigInt;

impl TypeName {
    fn declared(decl: &TypeDecl, body: Type) -> TypeName {
        let named = TypeName { name: Some(decl.name), parameters: parameters(decl).into(), body };
        named.note_use(decl.name.span);
        named
    }

    pub(super) fn note_use(&self, at: Span) {
        if let Some(name) = self.name {
            index::define(name, index::Kind::Type, || format!("type {name}"));
            index::refer(at, name.span);
        }
    }
}

impl Scope {
    /// The types that the module offers to those that use it, from the `first` on, with aliases expanded.
    pub fn exported_types(&self, first: usize) -> impl ExactSizeIterator<Item = (Name, Type)> {
        self.types.exported()[first..].iter().map(|(name, named)| (*name, named.body.erased()))
    }

    pub(super) fn declare_types(&mut self, group: &[TypeDecl]) -> Result<Vec<Goal>> {
        let mut declared = Vec::new();
        let mut symbols = self.type_symbols(group).into_iter();
        for decl in group {
            distinct(decl.parameters.iter().copied(), "the type parameter")?;
            if is_new_type(decl)
                && let Some(symbol) = symbols.next()
            {
                self.types.declare(decl.name, TypeName::declared(decl, symbol.generic()))?;
                declared.push((decl, symbol));
            }
        }
        self.declare_aliases(group)?;
        for &(decl, symbol) in &declared {
            let shape = self.shape(decl, symbol)?;
            symbol.define(shape);
        }
        check::well_founded_types(
            &declared.iter().map(|&(decl, symbol)| (symbol, decl.name.span)).collect::<Vec<_>>(),
        )?;
        let guarded = declared.iter().filter(|(_, symbol)| matches!(symbol.shape(), Shape::Guarded(_)));
        let symbols: Vec<TypeSymbol> = guarded.clone().map(|&(_, symbol)| symbol).collect();
        guarded
            .enumerate()
            .map(|(index, &(decl, symbol))| self.declare_invariant(decl, symbol, &symbols[index..]))
            .collect()
    }

    /// One for each type of the group that is no alias.
    fn type_symbols(&self, group: &[TypeDecl]) -> Vec<TypeSymbol> {
        let Some(first) = group.first() else { return Vec::new() };
        let mut meanings = Vec::new();
        for decl in group {
            let mut note = |ty: &syntax::Type| self.meanings(ty, &mut meanings);
            match &decl.body {
                TypeBody::Alias(ty) => note(ty),
                TypeBody::Algebraic(constructors) => constructors.iter().flat_map(|(_, parts)| parts).for_each(note),
                TypeBody::Record { fields, .. } => fields.iter().for_each(|(_, ty)| note(ty)),
                TypeBody::Abstract | TypeBody::Range(..) | TypeBody::Float(..) => {}
            }
        }
        let key = TypeGroup { text: printer::joined(group, " with ").to_string(), standard: self.standard, meanings };
        let new_types = || group.iter().filter(|decl| is_new_type(decl));
        let create =
            |decl: &TypeDecl| TypeSymbol::new(decl.name.name, Some(decl.name.span), parameters(decl), self.standard);
        let types = &mut reuse::pools().types;
        let symbols = types.take(&key, |_| true).unwrap_or_else(|| new_types().map(create).collect());
        symbols.iter().zip(new_types()).for_each(|(symbol, decl)| symbol.span.move_to(decl.name.span));
        types.lend(first.name.span.file, key, symbols)
    }

    fn meanings(&self, ty: &syntax::Type, found: &mut Vec<Option<(Vec<TypeVar>, Type)>>) {
        match ty {
            syntax::Type::Var(_) => {}
            syntax::Type::Named(path, arguments) => {
                found.push(self.types.get(*path).map(|named| (named.parameters.to_vec(), named.body)));
                arguments.iter().for_each(|argument| self.meanings(argument, found));
            }
            syntax::Type::Tuple(parts) => parts.iter().for_each(|part| self.meanings(part, found)),
            syntax::Type::Arrow(from, to) => [from, to].into_iter().for_each(|side| self.meanings(side, found)),
        }
    }

    /// Each alias follows those of its group that it mentions.
    fn declare_aliases(&mut self, group: &[TypeDecl]) -> Result<()> {
        let mut waiting: Vec<_> = group
            .iter()
            .filter_map(|decl| if let TypeBody::Alias(ty) = &decl.body { Some((decl, ty)) } else { None })
            .collect();
        while let Some(&(first, _)) = waiting.first() {
            let ready =
                waiting.iter().position(|(_, ty)| !waiting.iter().any(|(other, _)| mentions(ty, other.name.name)));
            let cyclic =
                || Diagnostic::error(first.name.span, format!("the alias `{}` is defined by itself", first.name));
            let (decl, ty) = waiting.remove(ready.ok_or_else(cyclic)?);
            let body = self.written_within(decl, ty)?;
            self.types.declare(decl.name, TypeName::declared(decl, body))?;
        }
        Ok(())
    }

    fn type_within(&self, decl: &TypeDecl, ty: &syntax::Type) -> Result<Type> {
        self.written_within(decl, ty).map(Type::erased)
    }

    fn written_within(&self, decl: &TypeDecl, ty: &syntax::Type) -> Result<Type> {
        self.resolve_written(ty, &|name| match decl.parameters.iter().any(|parameter| parameter.name == name.name) {
            true => Ok(TypeVar::generic(name.name)),
            false => Err(Diagnostic::error(name.span, format!("`'{name}` is not a parameter of `{}`", decl.name))),
        })
    }

    fn member(
        &mut self,
        owner: TypeSymbol,
        name: Ident,
        parameters: Vec<Type>,
        result: Type,
        kind: SymbolKind,
    ) -> Result<Symbol> {
        let span = Site::new(Some(name.span));
        let variables = owner.parameters.clone();
        let info = SymbolInfo { name: name.name, span, variables, parameters, result, kind, standard: self.standard };
        let symbol = Symbol::of(info, true);
        index::refer_to_symbol(name.span, symbol);
        self.functions.declare(name, symbol).map(|()| symbol)
    }

    fn shape(&mut self, decl: &TypeDecl, symbol: TypeSymbol) -> Result<Shape> {
        let (whole, span) = (symbol.generic(), decl.name.span);
        let builtin = attribute_value(&decl.attributes, "builtin").filter(|_| self.standard);
        match &decl.body {
            TypeBody::Abstract | TypeBody::Alias(_) => Ok(builtin.map_or(Shape::Abstract, Shape::Builtin)),
            TypeBody::Algebraic(constructors) => {
                let typed = constructors.iter().enumerate().map(|(index, (name, parts))| {
                    let parts = parts.iter().map(|ty| self.type_within(decl, ty)).collect::<Result<_>>()?;
                    self.member(symbol, *name, parts, whole, SymbolKind::Constructor { index, fields: Vec::new() })
                });
                typed.collect::<Result<_>>().map(Shape::Data)
            }
            TypeBody::Record { fields, invariants, .. } => {
                let mut projections = Vec::new();
                for (index, (name, ty)) in fields.iter().enumerate() {
                    let kind = if invariants.is_empty() { SymbolKind::Field(index) } else { SymbolKind::Declared };
                    let projection = self.member(symbol, *name, vec![whole], self.type_within(decl, ty)?, kind)?;
                    self.fields.declare(*name, projection)?;
                    projections.push(projection);
                }
                if !invariants.is_empty() {
                    return Ok(Shape::Guarded(projections));
                }
                let kind =
                    SymbolKind::Constructor { index: 0, fields: projections.iter().map(|field| field.name).collect() };
                let parts = projections.iter().map(|field| field.result).collect();
                Ok(Shape::Data(vec![self.member(symbol, suffixed(decl, "mk"), parts, whole, kind)?]))
            }
            TypeBody::Range(..) | TypeBody::Float(..) if !decl.parameters.is_empty() => {
                Err(Diagnostic::error(span, "a range or float type takes no parameter"))
            }
            TypeBody::Range(low, high) if low > high => Err(Diagnostic::error(span, "this range is empty")),
            TypeBody::Range(low, high) => {
                self.integer_constant(symbol, suffixed(decl, "minInt"), low)?;
                self.integer_constant(symbol, suffixed(decl, "maxInt"), high)?;
                let bits = builtin.is_some();
                let kind = if bits { SymbolKind::Builtin(Builtin::BitsToInt) } else { SymbolKind::RangeToInt };
                let to_int = self.member(symbol, suffixed(decl, "int"), vec![whole], Type::int(), kind)?;
                Ok(if bits {
                    Shape::Bits(high.bits() as u32)
                } else {
                    Shape::Range { low: low.clone(), high: high.clone(), to_int }
                })
            }
            TypeBody::Float(exponent_bits, significand_bits) => {
                let width =
                    |bits: &BigInt, most: u32| u32::try_from(bits).ok().filter(|bits| (2..=most).contains(bits));
                let (Some(exponent), Some(significand)) = (width(exponent_bits, 30), width(significand_bits, 1024))
                else {
                    return Err(Diagnostic::error(
                        span,
                        "a float type has 2 to 30 bits of exponent and 2 to 1024 of significand",
                    ));
                };
                self.integer_constant(symbol, suffixed(decl, "eb"), exponent_bits)?;
                self.integer_constant(symbol, suffixed(decl, "sb"), significand_bits)?;
                let builtin = |name| SymbolKind::Builtin(Builtin::Named(name));
                self.member(symbol, suffixed(decl, "real"), vec![whole], Type::real(), builtin("fp.to_real"))?;
                self.member(
                    symbol,
                    suffixed(decl, "isFinite"),
                    vec![whole],
                    Type::bool(),
                    SymbolKind::Builtin(Builtin::IsFinite),
                )?;
                Ok(Shape::Float { exponent, significand })
            }
        }
    }

    fn integer_constant(&mut self, owner: TypeSymbol, name: Ident, value: &BigInt) -> Result<()> {
        let symbol = self.member(owner, name, Vec::new(), Type::int(), SymbolKind::Declared)?;
        let body = Term { kind: TermKind::Literal(Literal::Int(value.clone())), ty: Type::int(), span: name.span };
        self.theory.define(symbol, Definition { parameters: Vec::new(), body, recursive: false, variant: None });
        Ok(())
    }

    /// Assumes the invariant of all values, and that fields determine a value. The goal is that a value exists.
    /// `pending` are the types of its group, itself among them, that are not yet known to have a value.
    fn declare_invariant(&mut self, decl: &TypeDecl, symbol: TypeSymbol, pending: &[TypeSymbol]) -> Result<Goal> {
        let (TypeBody::Record { invariants, witness, .. }, Shape::Guarded(fields)) = (&decl.body, symbol.shape())
        else {
            unreachable!("only a record with an invariant is guarded")
        };
        let span = decl.name.span;
        let variables: Vec<Var> = fields.iter().map(|field| Var::fresh(field.name, field.result)).collect();
        for (field, &var) in fields.iter().zip(&variables) {
            index::bind(Ident::new(field.name, field.span.get().unwrap_or(span)), var);
        }
        let mut locals = Locals::generic();
        variables.iter().for_each(|&var| locals.variables.bind(var.name, var));
        let clauses =
            invariants.iter().map(|clause| TermTyper::new(self, &mut locals).finish(clause, Some(Type::bool())));
        let invariant = Term::join(Connective::And, clauses.collect::<Result<_>>()?, span);
        if invariant.generics().iter().any(|var| !symbol.parameters.contains(var))
            || pending.iter().any(|&other| {
                mentions_type(&invariant, other) || fields.iter().any(|field| check::reaches(field.result, other))
            })
        {
            return Err(Diagnostic::error(
                invariant.span,
                "a record with an invariant cannot speak of itself, of a later such record, or of another type variable",
            ));
        }
        let with_values = |values: Vec<Term>| {
            variables.iter().zip(values).fold(invariant.clone(), |body, (&var, value)| body.with_binding(var, value))
        };
        let formula = match witness {
            Some(given) => {
                with_values(variables.iter().map(|var| self.witness(given, *var, decl)).collect::<Result<_>>()?)
            }
            None => invariant.clone().quantify(Quantifier::Exists, variables.clone(), Vec::new()),
        };
        let goal = Goal {
            name: decl.name,
            kind: "type invariant",
            claim: formula,
            case: None,
            facts: self.theory.facts().len(),
        };

        let (value, types) = (Var::fresh("self".into(), symbol.generic()), symbol.generic().arguments);
        let projections: Vec<Term> =
            fields.iter().map(|&field| Term::call(field, types, vec![Term::var(value, span)], span)).collect();
        let parts = fields.iter().map(|field| field.result).collect();
        let name = suffixed(decl, "mk").name;
        let rebuild = Symbol::new(
            name,
            Some(span),
            symbol.parameters.clone(),
            parts,
            value.ty,
            SymbolKind::Declared,
            self.standard,
        );
        let determined = Term::call(rebuild, types, projections.clone(), span).equals(Term::var(value, span));
        let triggers = projections.iter().map(|projection| vec![projection.clone()]).collect();
        let fact = with_values(projections).connect(Connective::And, determined).quantify(
            Quantifier::Forall,
            vec![value],
            triggers,
        );
        self.theory.assume(
            suffixed(decl, "invariant").name,
            Origin::Declaration,
            Term { span, ..fact },
            self.standard,
            false,
        );
        Ok(goal)
    }

    fn witness(&self, given: &[(Path, syntax::Term)], field: Var, decl: &TypeDecl) -> Result<Term> {
        let missing = || Diagnostic::error(decl.name.span, format!("the witness lacks the field `{}`", field.name));
        let (_, value) = given.iter().find(|(path, _)| path.name == field.name).ok_or_else(missing)?;
        TermTyper::new(self, &mut Locals::generic()).finish(value, Some(field.ty))
    }
}

fn is_new_type(decl: &TypeDecl) -> bool {
    !matches!(decl.body, TypeBody::Alias(_))
}

fn parameters(decl: &TypeDecl) -> Vec<TypeVar> {
    decl.parameters.iter().map(|parameter| TypeVar::generic(parameter.name)).collect()
}

fn suffixed(decl: &TypeDecl, suffix: &str) -> Ident {
    Ident::new(Name::new(&format!("{}'{suffix}", decl.name.name)), decl.name.span)
}

fn mentions(ty: &syntax::Type, name: Name) -> bool {
    match ty {
        syntax::Type::Var(_) => false,
        syntax::Type::Named(path, _) if path.module.is_none() && path.name == name => true,
        syntax::Type::Named(_, parts) | syntax::Type::Tuple(parts) => parts.iter().any(|part| mentions(part, name)),
        syntax::Type::Arrow(from, to) => mentions(from, name) || mentions(to, name),
    }
}

fn mentions_type(term: &Term, symbol: TypeSymbol) -> bool {
    let mut found = false;
    term.clone().map_types(&mut |ty| {
        found |= check::reaches(ty, symbol);
        ty
    });
    found
}
