//! Patterns.

use super::{Rule, attributes, lower, qualified, upper, word};
use crate::logic::syntax::{Ident, Path, Pattern, PatternKind, Type};
use chumsky::prelude::*;

pub fn pattern<'t>(ty: Rule<'t, Type>) -> Rule<'t, Pattern> {
    recursive(|pattern| {
        let pattern = pattern.boxed();
        let field = qualified(lower()).then(word("=").ignore_then(pattern.clone()).or_not()).map(punned);
        let fields = field.separated_by(word(";")).allow_trailing().at_least(1).collect();
        let leaf = choice((
            word("_").to(PatternKind::Wildcard),
            word("true").to(PatternKind::Bool(true)),
            word("false").to(PatternKind::Bool(false)),
            lower().then_ignore(attributes()).map(PatternKind::Var),
            qualified(upper()).map(|path| PatternKind::Constructor(path, Vec::new())),
            fields.delimited_by(word("{"), word("}")).map(PatternKind::Record),
            pattern.or_not().delimited_by(word("("), word(")")).map(|inner| match inner {
                Some(inner) => inner.kind,
                None => PatternKind::Tuple(Vec::new()),
            }),
        ));
        let atom = leaf.map_with(|kind, at| Pattern { kind, span: at.span() }).boxed();
        let applied = qualified(upper()).then(atom.clone().repeated().collect());
        let applied = applied
            .map_with(|(path, parts), at| Pattern { kind: PatternKind::Constructor(path, parts), span: at.span() });
        let suffix = word("as").ignore_then(lower()).map(Ok).or(word(":").ignore_then(ty).map(Err));
        let single = applied.or(atom).labelled("a pattern").foldl_with(suffix.repeated(), |inner, suffix, at| {
            let kind = match suffix {
                Ok(name) => PatternKind::As(Box::new(inner), name),
                Err(ty) => PatternKind::Cast(Box::new(inner), Box::new(ty)),
            };
            Pattern { kind, span: at.span() }
        });
        let tuple = single.boxed().separated_by(word(",")).at_least(1).collect().map_with(|mut parts: Vec<_>, at| {
            if parts.len() == 1 {
                parts.remove(0)
            } else {
                Pattern { kind: PatternKind::Tuple(parts), span: at.span() }
            }
        });
        tuple.clone().foldl(word("|").ignore_then(tuple).repeated(), |left: Pattern, right: Pattern| {
            let span = left.span.to(right.span);
            Pattern { kind: PatternKind::Or(Box::new(left), Box::new(right)), span }
        })
    })
    .boxed()
}

/// `{ x }` stands for `{ x = x }`.
fn punned((field, pattern): (Path, Option<Pattern>)) -> (Path, Pattern) {
    let variable = Pattern { kind: PatternKind::Var(Ident::new(field.name, field.span)), span: field.span };
    (field, pattern.unwrap_or(variable))
}
