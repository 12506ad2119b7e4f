//! Types `let`: patterns, functions, their contracts, and generalisation.

use super::{Checker, Scheme};
use crate::build::Kind;
use crate::frontend::miniml::program::*;
use crate::frontend::miniml::syntax::{self, Binding, Clause};

use crate::logic::syntax::{Ident, Term};
use crate::logic::types::Type;
use crate::logic::typing::{distinct, within_size_limit};
use crate::source::{Diagnostic, Result, Span};

/// A binding that defines a function. With no contract, the `fun`s that start its body add to its parameters.
struct Header<'s> {
    name: Ident,
    pattern: &'s syntax::Pattern,
    parameters: Vec<syntax::Pattern>,
    clauses: &'s [Clause],
    body: &'s syntax::Expr,
}

fn header(binding: &Binding) -> Result<Option<Header<'_>>> {
    let (mut parameters, mut body, mut named) = (binding.parameters.clone(), &binding.body, &binding.pattern);
    while let syntax::Pattern::Typed(inner, _) = named {
        named = inner;
    }
    let syntax::Pattern::Name(name) = *named else {
        let misplaced = |first: &syntax::Pattern| Diagnostic::error(first.span(), "only a name can take parameters");
        return parameters.first().map_or(Ok(None), |first| Err(misplaced(first)));
    };
    while let syntax::ExprKind::Lambda(more, inner) = &body.kind
        && (binding.clauses.is_empty() || binding.parameters.is_empty())
    {
        parameters.extend(more.iter().cloned());
        body = inner;
    }
    let header = Header { name, pattern: &binding.pattern, parameters, clauses: &binding.clauses, body };
    Ok(Some(header).filter(|header| !header.parameters.is_empty()))
}

impl Checker {
    /// Types the definitions and brings them into scope.
    pub(super) fn definitions(&mut self, written: &syntax::Definitions) -> Result<Vec<Group>> {
        self.program.types.level += 1;
        let definitions = match written.recursive {
            true => vec![self.recursive(&written.bindings)?],
            false => written.bindings.iter().map(|binding| self.plain(binding)).collect::<Result<_>>()?,
        };
        self.program.types.level -= 1;
        let mut groups: Vec<Group> =
            definitions.into_iter().map(|definition| Group { generics: Vec::new(), definition }).collect();
        distinct(groups.iter().flat_map(Group::variables).map(|id| self.program.variable(id).name), "the name")?;
        for group in &mut groups {
            let variables = group.variables();
            let span = self.program.variable(variables[0]).name.span;
            let types: Vec<Type> = variables.iter().map(|&id| self.program.variable(id).ty).collect();
            group.generics = self.program.types.generics(types.iter().copied(), span)?;
            for (id, ty) in variables.into_iter().zip(types) {
                let is_value = matches!(group.definition, Definition::Value(..));
                let monomorphic = is_value && self.program.types.generics([ty], span)?.is_empty();
                self.bind(id, if monomorphic { Vec::new() } else { group.generics.clone() });
            }
        }
        Ok(groups)
    }

    fn bind(&mut self, id: VariableId, generics: Vec<Type>) {
        self.scope.bind(self.program.variable(id).name.name, Scheme { id, generics, is_parameter: false });
    }

    fn plain(&mut self, binding: &Binding) -> Result<Definition> {
        if let Some(header) = header(binding)? {
            let name = self.function_name(&header)?;
            return Ok(Definition::Function(name, self.named_function(name, &header)?));
        }
        let (pattern, ty) = self.pattern(&binding.pattern)?;
        let value = self.check(&binding.body, ty)?;
        Ok(Definition::Value(pattern, self.ensured(value, &binding.clauses)?))
    }

    /// `let x ensures { f } = e` checks `f` as soon as `e` has its value.
    fn ensured(&mut self, value: Expr, clauses: &[Clause]) -> Result<Expr> {
        if clauses.is_empty() {
            return Ok(value);
        }
        let (ty, span, mark, unit) = (value.ty, value.span, self.scope.mark(), Type::tuple(&[]));
        let bound = |id, value, body| {
            let group = Group { generics: Vec::new(), definition: Definition::Value(Pattern::Variable(id), value) };
            Expr { kind: ExprKind::Let(Box::new(group), Box::new(body)), ty, span }
        };
        let result = self.variable(Ident::new("result", span), ty);
        self.bind(result, Vec::new());
        let mut rest = Expr { kind: ExprKind::Variable(result, Vec::new()), ty, span };
        for clause in clauses.iter().rev() {
            let Clause::Ensures(formula) = clause else {
                return Err(Diagnostic::error(span, "only a function can have `requires` or `variant`"));
            };
            let kind = ExprKind::Claim(Kind::Postcondition, Box::new(self.formula(formula, Type::bool())?));
            rest = bound(self.variable(Ident::new("_", span), unit), Expr { kind, ty: unit, span }, rest);
        }
        self.scope.leave(mark);
        Ok(bound(result, value, rest))
    }

    fn recursive(&mut self, bindings: &[Binding]) -> Result<Definition> {
        let no_function = |at: &Binding| Diagnostic::error(at.pattern.span(), "`let rec` defines only functions");
        let headers = bindings.iter().map(|each| header(each)?.ok_or_else(|| no_function(each)));
        let (headers, mark) = (headers.collect::<Result<Vec<_>>>()?, self.scope.mark());
        let names = headers.iter().map(|header| self.function_name(header)).collect::<Result<Vec<_>>>()?;
        names.iter().for_each(|&name| self.bind(name, Vec::new()));
        let members = names.iter().zip(&headers).map(|(&name, header)| Ok((name, self.named_function(name, header)?)));
        let members = members.collect::<Result<Vec<_>>>()?;
        self.scope.leave(mark);
        if let Some(odd) = members.iter().position(|(_, each)| each.variant.len() != members[0].1.variant.len()) {
            let message = "the functions of one `let rec` need variants of the same length, or none";
            let error = Diagnostic::error(headers[odd].name.span, message);
            return Err(error.with_related(headers[0].name.span, "this one differs"));
        }
        Ok(Definition::Recursive(members))
    }

    fn function_name(&mut self, header: &Header) -> Result<VariableId> {
        Ok(self.pattern(header.pattern)?.0.variables()[0])
    }

    fn named_function(&mut self, name: VariableId, header: &Header) -> Result<Function> {
        let (ty, span) = (self.program.variable(name).ty, header.name.span.to(header.body.span));
        self.function(&header.parameters, header.clauses, header.body, ty, span)
    }

    /// The contract is typed after the body, so that a clash between the two is reported in the contract.
    pub(super) fn function(
        &mut self,
        written: &[syntax::Pattern],
        clauses: &[Clause],
        body: &syntax::Expr,
        ty: Type,
        span: Span,
    ) -> Result<Function> {
        let (mark, returned) = (self.scope.mark(), self.program.types.fresh());
        let (parameters, types): (Vec<Pattern>, Vec<Type>) =
            written.iter().map(|each| self.pattern(each)).collect::<Result<_>>()?;
        let own = types.into_iter().rfold(returned, |to, from| Type::arrow(from, to));
        self.program.types.expect(own, ty, "function", span)?;
        for parameter in &parameters {
            distinct(parameter.variables().into_iter().map(|id| self.program.variable(id).name), "the name")?;
            for id in parameter.variables() {
                let scheme = Scheme { id, generics: Vec::new(), is_parameter: true };
                self.scope.bind(self.program.variable(id).name.name, scheme);
            }
        }
        let (body, result) = (self.check(body, returned)?, self.variable(Ident::new("result", span), returned));
        let (mut requires, mut ensures, mut variant) = (Vec::new(), Vec::new(), Vec::new());
        for clause in clauses {
            match clause {
                Clause::Requires(formula) => requires.push(self.formula(formula, Type::bool())?),
                Clause::Ensures(formula) => {
                    let mark = self.scope.mark();
                    self.bind(result, Vec::new());
                    ensures.push(self.formula(formula, Type::bool())?);
                    self.scope.leave(mark);
                }
                Clause::Variant(_, span) if !variant.is_empty() => {
                    let error = Diagnostic::error(*span, "a function has one `variant`");
                    return Err(error.with_help("write `variant { a, b }` for a lexicographic order"));
                }
                Clause::Variant(measures, _) => {
                    let measures = measures.iter().flat_map(Term::components);
                    variant = measures.map(|measure| self.formula(measure, Type::int())).collect::<Result<_>>()?;
                }
            }
        }
        self.scope.leave(mark);
        Ok(Function { parameters, result, requires, ensures, variant, body, span })
    }

    fn pattern(&mut self, written: &syntax::Pattern) -> Result<(Pattern, Type)> {
        match written {
            syntax::Pattern::Name(name) => {
                let ty = self.program.types.fresh();
                Ok((Pattern::Variable(self.variable(*name, ty)), ty))
            }
            syntax::Pattern::Pair(parts, span) => {
                let (first, second) = (self.pattern(&parts[0])?, self.pattern(&parts[1])?);
                let ty = within_size_limit(Type::tuple(&[first.1, second.1]), *span)?;
                Ok((Pattern::Pair(Box::new([first.0, second.0])), ty))
            }
            syntax::Pattern::Typed(inner, annotation) => {
                let ((pattern, ty), annotated) = (self.pattern(inner)?, self.annotation(annotation)?);
                self.program.types.expect(ty, annotated, "pattern", inner.span())?;
                Ok((pattern, annotated))
            }
        }
    }
}
