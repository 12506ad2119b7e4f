//! Constants, functions and predicates.

use super::{Goal, Locals, Scope, TermTyper, attribute_value, distinct};
use crate::logic::builtin::Builtin;
use crate::logic::check::{self, Measured};
use crate::logic::index;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::syntax::{self, Attribute, FunctionDecl, Ident};
use crate::logic::term::{Term, Var};
use crate::logic::theory::Definition;
use crate::logic::types::Type;
use crate::source::{Diagnostic, Result};

impl Scope {
    pub(super) fn declare_functions(&mut self, group: &[FunctionDecl]) -> Result<Vec<Goal>> {
        let declare = |decl: &FunctionDecl| {
            self.declare_signature(decl.name, &decl.attributes, &decl.parameters, decl.result.as_ref())
        };
        let symbols = group.iter().map(declare).collect::<Result<Vec<_>>>()?;
        let mut defined = Vec::new();
        for (decl, &symbol) in group.iter().zip(&symbols) {
            let Some(body) = &decl.body else {
                let Some(measure) = decl.variant.first() else { continue };
                return Err(Diagnostic::error(
                    measure.span,
                    format!("`{}` has a variant, but no definition", decl.name),
                ));
            };
            distinct(decl.parameters.iter().map(|(name, _)| *name), "the parameter")?;
            let parameters: Vec<Var> = decl
                .parameters
                .iter()
                .zip(&symbol.parameters)
                .map(|((name, _), &ty)| Var::fresh(name.name, ty))
                .collect();
            decl.parameters.iter().zip(&parameters).for_each(|((name, _), &var)| index::bind(*name, var));
            let mut locals = Locals::generic();
            parameters.iter().for_each(|&var| locals.variables.bind(var.name, var));
            for ((_, ty), &var) in decl.parameters.iter().zip(&parameters) {
                locals.annotate(self, var, ty)?;
            }
            let body = TermTyper::new(self, &mut locals).finish(body, Some(symbol.result))?;
            let measure = |written| TermTyper::new(self, &mut locals).finish(written, None);
            let measures = decl.variant.iter().map(measure).collect::<Result<Vec<_>>>()?;
            measures.iter().chain([&body]).try_for_each(|term| no_hidden_type_variable(symbol, term))?;
            let recursive = body.mentions(&symbols);
            let definition = Definition { parameters, body, recursive, variant: None };
            defined.push(Measured { name: decl.name, symbol, definition, measures });
        }
        let mut descents = Vec::new();
        if defined.iter().any(|each| each.definition.recursive && !each.measures.is_empty()) {
            descents = check::guard_recursion(&mut defined)?;
        } else {
            check::terminates(&defined)?;
        }
        for Measured { name, symbol, mut definition, .. } in defined {
            // A folded definition is used as a recursive one is: its calls stay, and so can be triggers.
            let written =
                group.iter().find(|decl| decl.name.span == name.span).map_or(&[][..], |decl| &decl.attributes);
            definition.recursive |= written.iter().any(|attribute| attribute.is("folded"));
            self.theory.define(symbol, definition);
        }
        for (decl, symbol) in group.iter().zip(symbols) {
            if decl.attributes.iter().any(|attribute| attribute.is("inline:trivial")) {
                self.theory.mark_inlined(symbol);
            }
        }
        let facts = self.theory.facts().len();
        Ok(descents.into_iter().map(|(name, claim)| Goal { name, kind: "variant", claim, case: None, facts }).collect())
    }

    pub(super) fn declare_signature(
        &mut self,
        name: Ident,
        attributes: &[Attribute],
        parameters: &[(Ident, syntax::Type)],
        result: Option<&syntax::Type>,
    ) -> Result<Symbol> {
        if name.name == "=" || name.name == "<>" {
            return Err(Diagnostic::error(name.span, "equality cannot be redefined"));
        }
        let locals = Locals::generic();
        let parameters = parameters.iter().map(|(_, ty)| locals.resolve_type(self, ty)).collect::<Result<Vec<_>>>()?;
        let result = result.map_or(Ok(Type::bool()), |ty| locals.resolve_type(self, ty))?;
        let mut variables = Vec::new();
        parameters.iter().chain([&result]).for_each(|ty| ty.collect_generics(&mut variables));
        let special = |key| attribute_value(attributes, key).filter(|_| self.standard);
        let builtin = special("builtin").map(|name| SymbolKind::Builtin(Builtin::from_name(name)));
        let kind =
            builtin.or(special("native").map(|name| SymbolKind::Native(name.into()))).unwrap_or(SymbolKind::Declared);
        let symbol = Symbol::new(name.name, Some(name.span), variables, parameters, result, kind, self.standard);
        self.functions.declare(name, symbol)?;
        index::refer_to_symbol(name.span, symbol);
        Ok(symbol)
    }
}

/// Such a variable would let one symbol stand for different formulas at different types.
pub(super) fn no_hidden_type_variable(symbol: Symbol, body: &Term) -> Result<()> {
    let Some(hidden) = body.generics().into_iter().find(|var| !symbol.variables.contains(var)) else { return Ok(()) };
    let name = symbol.name;
    Err(if hidden.name.starts_with('_') {
        Diagnostic::error(body.span, format!("a type in the body of `{name}` cannot be inferred"))
            .with_help("add a cast, such as `(Nil: list int)`")
    } else {
        Diagnostic::error(
            body.span,
            format!("the type variable `'{}` is in the body of `{name}` but not in its signature", hidden.name),
        )
    })
}
