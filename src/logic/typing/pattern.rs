//! Typing of patterns, and of the field lists that they share with records.

use super::TermTyper;
use crate::logic::index;
use crate::logic::symbol::Symbol;
use crate::logic::syntax::{self, Ident, Path, PatternKind as Written};
use crate::logic::term::{Pattern, Var};
use crate::logic::types::{Shape, Type, TypeSymbol};
use crate::source::{Diagnostic, Result, Span};

/// The variables of a pattern so far, and those that the left side of an enclosing `|` bound.
#[derive(Default)]
struct Bound {
    variables: Vec<Var>,
    on_the_left: Vec<Var>,
}

impl TermTyper<'_> {
    /// Types a pattern and brings its variables into scope.
    pub(super) fn bind_pattern(&mut self, written: &syntax::Pattern, ty: Type) -> Result<Pattern> {
        let mut bound = Bound::default();
        let pattern = self.pattern(written, ty, &mut bound)?;
        bound.variables.into_iter().for_each(|var| self.locals.variables.bind(var.name, var));
        Ok(pattern)
    }

    fn pattern(&mut self, written: &syntax::Pattern, ty: Type, bound: &mut Bound) -> Result<Pattern> {
        let span = written.span;
        match &written.kind {
            Written::Wildcard => Ok(Pattern::Wildcard),
            Written::Var(name) => Ok(Pattern::var(self.pattern_variable(*name, ty, bound)?)),
            Written::As(inner, name) => {
                Ok(Pattern::Bind(self.pattern_variable(*name, ty, bound)?, Box::new(self.pattern(inner, ty, bound)?)))
            }
            Written::Bool(value) => self.expect(Type::bool(), ty, "pattern", span).map(|()| Pattern::Bool(*value)),
            Written::Cast(inner, cast) => {
                self.expect(self.locals.resolve_type(self.scope, cast)?, ty, "pattern", span)?;
                let inner = self.pattern(inner, ty, bound)?;
                self.locals.cast_pattern(self.scope, inner, cast)
            }
            Written::Constructor(path, parts) => match self.scope.function(*path) {
                Some(symbol) if symbol.is_constructor() => {
                    index::refer_to_symbol(path.span, symbol);
                    self.destructure(symbol, parts.iter().map(Some).collect(), ty, bound, span)
                }
                None if parts.is_empty() && (path.name == "True" || path.name == "False") => {
                    self.expect(Type::bool(), ty, "pattern", span).map(|()| Pattern::Bool(path.name == "True"))
                }
                _ => Err(self.scope.functions.unknown("constructor", *path, std::iter::empty())),
            },
            Written::Tuple(parts) => {
                let constructor = TypeSymbol::tuple(parts.len()).generic().constructors()[0];
                self.destructure(constructor, parts.iter().map(Some).collect(), ty, bound, span)
            }
            Written::Record(fields) => {
                let (constructor, parts) = self.record_fields(fields, Some(ty), span)?;
                self.destructure(constructor, parts, ty, bound, span)
            }
            Written::Or(left, right) => {
                let (before, outer) = (bound.variables.len(), bound.on_the_left.len());
                let left = self.pattern(left, ty, bound)?;
                let from_left = bound.variables.split_off(before);
                bound.on_the_left.extend(&from_left);
                let right = self.pattern(right, ty, bound)?;
                bound.on_the_left.truncate(outer);
                let from_right = &bound.variables[before..];
                if from_left.len() != from_right.len()
                    || !from_left.iter().all(|var| from_right.iter().any(|other| other.id == var.id))
                {
                    return Err(Diagnostic::error(span, "both sides of `|` must bind the same variables"));
                }
                // A type that is written on anything else has a variable of its own.
                if [&left, &right].iter().any(|side| side.variables().iter().any(|var| var.name == "_")) {
                    return Err(Diagnostic::error(
                        span,
                        "under `|`, write a type only on a variable, and the same on each side",
                    ));
                }
                Ok(Pattern::Or(Box::new([left, right])))
            }
        }
    }

    fn pattern_variable(&mut self, name: Ident, ty: Type, bound: &mut Bound) -> Result<Var> {
        if bound.variables.iter().any(|var| var.name == name.name) {
            return Err(Diagnostic::error(
                name.span,
                format!("the variable `{}` appears twice in this pattern", name.name),
            ));
        }
        let on_the_left = bound.on_the_left.iter().rfind(|var| var.name == name.name).copied();
        let var = on_the_left.unwrap_or_else(|| Var::fresh(name.name, ty));
        match on_the_left {
            Some(_) => index::refer_to_variable(name.span, var),
            None => index::bind(name, var),
        }
        self.expect(ty, var.ty, "variable", name.span)?;
        bound.variables.push(var);
        Ok(var)
    }

    fn destructure(
        &mut self,
        constructor: Symbol,
        parts: Vec<Option<&syntax::Pattern>>,
        ty: Type,
        bound: &mut Bound,
        span: Span,
    ) -> Result<Pattern> {
        let (wanted, given) = (constructor.parameters.len(), parts.len());
        if wanted != given {
            return Err(Diagnostic::error(
                span,
                format!("`{}` takes {wanted} argument(s), but has {given}", constructor.name),
            ));
        }
        let types = self.instance(constructor);
        self.expect(constructor.result_at(&types), ty, "pattern", span)?;
        let typed = parts.into_iter().enumerate().map(|(index, part)| {
            part.map_or(Ok(Pattern::Wildcard), |part| {
                self.pattern(part, constructor.parameter_at(index, &types), bound)
            })
        });
        Ok(Pattern::Constructor(constructor, typed.collect::<Result<_>>()?))
    }

    /// The record that `fields` belong to, and what they give for each of its fields in order.
    pub(super) fn record_fields<'w, T>(
        &self,
        fields: &'w [(Path, T)],
        hint: Option<Type>,
        span: Span,
    ) -> Result<(Symbol, Vec<Option<&'w T>>)> {
        let Some(&(first, _)) = fields.first() else { return Err(Diagnostic::error(span, "a record needs a field")) };
        let candidates = self.scope.fields.candidates(first);
        let mut records = candidates.iter().map(|field| field.parameters[0]);
        let wanted = records.clone().rfind(|&record| hint.is_none_or(|hint| self.holes.may_fit(record, hint)));
        let record = wanted
            .or(records.next_back())
            .ok_or_else(|| self.scope.fields.unknown("field", first, std::iter::empty()))?;
        let Some(Shape::Data(constructors)) = record.shape() else {
            return Err(Diagnostic::error(
                span,
                format!("`{record}` has an invariant, so braces cannot build, update or match it"),
            ));
        };
        let names = constructors[0].field_names();
        let mut given = vec![None; names.len()];
        for (path, value) in fields {
            if index::is_recording() {
                let of_record = |field: &Symbol| field.parameters[0] == record;
                let named = self.scope.fields.candidates(*path).into_iter().filter(of_record);
                named.for_each(|field| index::refer_to_symbol(path.span, field));
            }
            let Some(index) = names.iter().position(|name| *name == path.name) else {
                let error = Diagnostic::error(path.span, format!("`{record}` has no field `{}`", path.name));
                return Err(error.with_suggestion(&path.name, names.iter().map(|name| name.as_str())));
            };
            if given[index].replace(value).is_some() {
                return Err(Diagnostic::error(path.span, format!("the field `{}` appears twice", path.name)));
            }
        }
        Ok((constructors[0], given))
    }
}
