//! Types formulas with the logic's own inference, and feeds what it learns about the program's variables back.

use super::{Checker, holds_function, written};
use crate::frontend::miniml::program::{Formula, Item};
use crate::logic::lexer::Token;
use crate::logic::syntax::{self, Binder, Claim, Decl, Ident, Path};
use crate::logic::term::TermKind;
use crate::logic::types::{Head, Type, TypeVar};
use crate::logic::typing::{Locals, TermTyper, distinct};
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

impl Checker {
    /// The formula is typed as a function of the program's variables whose names it holds.
    pub(super) fn formula(&mut self, formula: &syntax::Term, expected: Type) -> Result<Formula> {
        let span = formula.span;
        self.no_type_variable(span)?;
        let (mut binders, mut candidates) = (Vec::new(), Vec::new());
        for name in self.names_within(span) {
            let Some(scheme) = self.scope.get(name.name).cloned() else { continue };
            let ty = self.instantiate(&scheme, name.span)?.0;
            let ty = self.program.types.resolve(ty, name.span)?;
            // `let rec fact n ensures { result = fact n }` speaks of the logic's `fact`.
            if !(holds_function(ty) && self.program.logic.function(name.into()).is_some()) {
                binders.push(Binder::new(name, (!ty.has_holes).then(|| written(ty, span))));
                candidates.push((scheme.id, ty, name.span));
            }
        }
        let cast = syntax::TermKind::Cast(Box::new(formula.clone()), Box::new(written(expected, span)));
        let closed =
            syntax::Term::new(syntax::TermKind::Lambda(binders, Box::new(syntax::Term::new(cast, span))), span);
        let mut typed = TermTyper::new(&self.program.logic, &mut Locals::generic()).finish(&closed, None)?;
        let (mut mentions, mut holes, mut used) = (Vec::new(), FxHashMap::default(), FxHashSet::default());
        typed.walk(&mut |term| used.extend(if let TermKind::Var(var) = term.kind { Some(var.id) } else { None }));
        for (id, ty, at) in candidates {
            let TermKind::Lambda(var, body) = typed.kind else { unreachable!("each binder makes a function") };
            typed = *body;
            let needed = self.program_type(var.ty, &mut holes, at)?;
            self.program.types.expect(ty, needed, "variable", at)?;
            mentions.extend(used.contains(&var.id).then_some((id, var)));
        }
        Ok(Formula { written: formula.clone(), typed, mentions })
    }

    fn tokens_within(&self, span: Span) -> impl Iterator<Item = &(Token, Span)> {
        let start = self.tokens.partition_point(|(_, at)| at.start < span.start);
        self.tokens[start..].iter().take_while(move |(_, at)| at.end <= span.end)
    }

    /// Lowering keeps a formula as written, so its `'a` would be some type parameter of the handler, not the user's.
    fn no_type_variable(&self, span: Span) -> Result<()> {
        match self.tokens_within(span).find(|(token, _)| matches!(token, Token::TypeVar(_))) {
            Some(&(_, at)) => Err(Diagnostic::error(at, "a contract or an assertion cannot name a type variable")
                .with_help("leave the type out: it is inferred from the program's variables")),
            None => Ok(()),
        }
    }

    fn names_within(&self, span: Span) -> Vec<Ident> {
        let mut seen = FxHashSet::default();
        let names = self.tokens_within(span).filter_map(|&(token, span)| match token {
            Token::Lower(name) => Some(Ident { name, span }),
            _ => None,
        });
        names.filter(|name| seen.insert(name.name)).collect()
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

    pub(super) fn claims_are_distinct(&self) -> Result<()> {
        let names = self.program.items.iter().filter_map(|item| match item {
            Item::Logic(Decl::Claim(Claim::Goal | Claim::Lemma, name, ..)) => Some(*name),
            _ => None,
        });
        distinct(names, "the goal")
    }

    pub(super) fn hides_integer_operator(&self) -> bool {
        let latest = |name| self.program.logic.function(Path::new(name, Span::default()));
        let mut operators = ["+", "-", "*", "-_", "<", "<=", ">", ">="].into_iter().filter_map(latest);
        operators.any(|symbol| !symbol.standard || symbol.parameters.first() != Some(&Type::int()))
    }

    /// The lowered program relies on the names of these types, which no qualifier can protect.
    pub(super) fn primitives_are_intact(&self, start: Span) -> Result<()> {
        let changed =
            |&ty: &Type| Locals::generic().resolve_type(&self.program.logic, &written(ty, start)).ok() != Some(ty);
        match [Type::int(), Type::bool()].into_iter().find(changed) {
            Some(ty) => Err(Diagnostic::error(start, format!("a Mini-ML file cannot redefine `{ty}`"))),
            None => Ok(()),
        }
    }
}
