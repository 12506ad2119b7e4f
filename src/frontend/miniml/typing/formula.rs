//! Types formulas with the logic's own inference, and feeds what it learns about the program's variables back.

use super::Checker;
use crate::frontend::miniml::program::{Aspect, Formula, Mention, VariableId};
use crate::frontend::miniml::types::{holes_of, precondition_type, replace_holes, standing_for};
use crate::logic::index;
use crate::logic::lexer::Token;
use crate::logic::syntax::{self, Binder, Ident, TermKind as Written};
use crate::logic::term::{TermKind, Var};
use crate::logic::types::{Head, Type, TypeVar};
use crate::logic::typing::Locals;
use crate::source::{Diagnostic, Name, Result, Span};
use rustc_hash::FxHashMap;

/// `pre f x` says that `f x` fails no check.
const PRE: &str = "pre";

/// A variable of the program that a formula names, before its type is final.
struct Named {
    /// As the rewritten formula spells it.
    name: Ident,
    id: VariableId,
    aspect: Aspect,
    ty: Type,
    instance: Vec<Type>,
}

impl Checker {
    pub(super) fn formula(&mut self, written: &syntax::Term, expected: Type) -> Result<Formula> {
        self.no_type_variable(written.span)?;
        let (formula, named) = self.named_in(written)?;
        index::unrecorded(|| self.learn(&formula, &named, expected))?;

        let mut locals = Locals::rigid();
        let mut holes = Vec::new();
        let mut mentions = Vec::new();
        for each in named {
            let ty = self.type_in_formula(&each)?;
            holes_of(ty, &mut holes);
            let rigid = |hole| Type::var(standing_for(hole, &holes));
            let var = Var::fresh(each.name.name, replace_holes(ty, &rigid));
            locals.variables.bind(var.name, var);
            index::bind(self.program.variable(each.id).name, var);
            mentions.push(Mention { id: each.id, aspect: each.aspect, instance: each.instance, var });
        }
        let typed = self.program.logic.resolve(&formula, &mut locals, Some(expected))?;
        let types = holes.iter().map(|&hole| (standing_for(hole, &holes), hole)).collect();
        Ok(Formula { typed, mentions, types })
    }

    /// The program's variables that the formula names, and the formula with one name for each `pre f`.
    fn named_in(&mut self, written: &syntax::Term) -> Result<(syntax::Term, Vec<Named>)> {
        let pre = Ident::new(PRE, written.span);
        let has_pre = self.scope.get(pre.name).is_none() && self.program.logic.scope().function(pre.into()).is_none();
        let mut uses: Vec<(Ident, Aspect)> = Vec::new();
        let formula = written.rewritten(|term, bound| {
            let free = |term: &syntax::Term| Some(Ident::new(term.free_name(bound)?, term.span));
            if let Some(name) = free(term) {
                uses.push((name, Aspect::Value));
            } else if let Written::Apply(head, arguments) = &mut term.kind
                && has_pre
                && head.free_name(bound) == Some(pre.name)
                && let Some(function) = arguments.first().and_then(free)
                && self.scope.get(function.name).is_some()
            {
                uses.retain(|(name, _)| name.span != function.span);
                uses.push((function, Aspect::Precondition));
                head.kind = Written::Name(spelling(function, Aspect::Precondition).into());
                arguments.remove(0);
            }
        });
        let mut named: Vec<Named> = Vec::new();
        for (used, aspect) in uses {
            let name = spelling(used, aspect);
            let Some(scheme) = self.scope.get(used.name).cloned() else { continue };
            if aspect == Aspect::Precondition {
                index::refer(used.span, self.program.variable(scheme.id).name.span);
            }
            if named.iter().any(|each| each.name.name == name.name) {
                continue;
            }
            let (ty, instance) = match named.iter().find(|each| each.id == scheme.id) {
                Some(other) => (other.ty, other.instance.clone()),
                None => self.instantiate(&scheme, used.span)?,
            };
            // `let rec fact n ensures { result = fact n }` speaks of the logic's `fact`.
            let yields = !scheme.is_parameter
                && self.program.types.resolve(ty, used.span)?.holds_function()
                && self.program.logic.scope().function(name.into()).is_some();
            if !yields {
                named.push(Named { name, id: scheme.id, aspect, ty, instance });
            }
        }
        Ok((formula, named))
    }

    fn type_in_formula(&mut self, named: &Named) -> Result<Type> {
        let ty = self.program.types.resolve(named.ty, named.name.span)?;
        match named.aspect {
            Aspect::Value => Ok(ty),
            Aspect::Precondition if ty.head == Head::Arrow => Ok(precondition_type(ty)),
            Aspect::Precondition => {
                let name = self.program.variable(named.id).name;
                let error = Diagnostic::error(named.name.span, format!("`{name}` is not known to be a function"));
                Err(error.with_help(format!("`{PRE} f x` says that the call `f x` is safe")))
            }
        }
    }

    /// Types the formula as a function of the variables whose types are still open, to see what it needs of them.
    fn learn(&mut self, formula: &syntax::Term, named: &[Named], expected: Type) -> Result<()> {
        let span = formula.span;
        let mut locals = Locals::generic();
        let mut open = Vec::new();
        for each in named {
            match self.type_in_formula(each)? {
                ty if ty.has_holes => open.push((each.name, ty)),
                ty => locals.variables.bind(each.name.name, Var::fresh(each.name.name, ty)),
            }
        }
        if open.is_empty() {
            return Ok(());
        }
        let binders = open.iter().map(|&(name, _)| Binder::new(name, None)).collect();
        let closed = syntax::Term::new(Written::Lambda(binders, Box::new(formula.clone())), span);
        let mut typed = &self.program.logic.resolve(&closed, &mut locals, None)?;
        let mut holes = FxHashMap::default();
        for (name, ty) in open {
            let TermKind::Lambda(var, body) = &typed.kind else { unreachable!("each binder makes a function") };
            typed = body;
            let needed = self.program_type(var.ty, &mut holes, name.span)?;
            self.program.types.expect(ty, needed, "variable", name.span)?;
        }
        if let Head::Var(_) = typed.ty.head {
            let found = self.program_type(typed.ty, &mut holes, span)?;
            self.program.types.expect(found, expected, "term", span)?;
        }
        Ok(())
    }

    /// A formula's `'a` would be a type of its own, and not the one of the program's annotations.
    fn no_type_variable(&self, span: Span) -> Result<()> {
        let start = self.tokens.partition_point(|(_, at)| at.start < span.start);
        let mut within = self.tokens[start..].iter().take_while(|(_, at)| at.end <= span.end);
        match within.find(|(token, _)| matches!(token, Token::TypeVar(_))) {
            Some(&(_, at)) => Err(Diagnostic::error(at, "a contract or an assertion cannot name a type variable")
                .with_help("leave the type out: it is inferred from the program's variables")),
            None => Ok(()),
        }
    }

    fn program_type(&mut self, ty: Type, holes: &mut FxHashMap<TypeVar, Type>, span: Span) -> Result<Type> {
        let mut parts =
            || ty.arguments.iter().map(|&part| self.program_type(part, holes, span)).collect::<Result<Vec<_>>>();
        match ty.head {
            Head::Int | Head::Bool => Ok(ty),
            Head::Arrow => parts().map(|parts| Type::arrow(parts[0], parts[1])),
            Head::Named(symbol) if symbol.is_tuple() && ty.arguments.len() <= 2 => Ok(Type::tuple(&parts()?)),
            Head::Var(var) => Ok(*holes.entry(var).or_insert_with(|| self.program.types.fresh())),
            _ => {
                Err(Diagnostic::error(span, format!("the formula needs a `{ty}` here, but Mini-ML has no such value")))
            }
        }
    }
}

/// The name of `pre f` has a space, so that it is no other name.
fn spelling(name: Ident, aspect: Aspect) -> Ident {
    match aspect {
        Aspect::Value => name,
        Aspect::Precondition => Ident::new(Name::new(&format!("{PRE} {name}")), name.span),
    }
}
