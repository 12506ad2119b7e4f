//! Types.

use super::{Rule, arrows, at_start_of, list, lower, many, plain_path, qualified, type_variable, word};
use crate::logic::lexer::Token;
use crate::logic::syntax::Type;
use chumsky::prelude::*;

/// Any type, and the types that stand alone as arguments.
pub fn types<'t>() -> (Rule<'t, Type>, Rule<'t, Type>) {
    let ty = recursive(|ty| {
        let atom = atom(ty.clone().boxed());
        let applied = qualified(lower()).then(many(starts_atom, atom.clone()));
        let applied = applied.map(|(path, arguments)| Type::Named(path, arguments));
        arrows(applied.or(atom).labelled("a type"), ty, Type::Arrow)
    });
    let plain = plain_path(|token| starts_atom(token) || matches!(token, Token::Fixed("->")));
    let ty = plain.map(|path| Type::Named(path, Vec::new())).or(ty).boxed();
    (ty.clone(), atom(ty))
}

fn atom<'t>(ty: Rule<'t, Type>) -> Rule<'t, Type> {
    let tuple = list("(", ty, 0, ")");
    let tuple = tuple.map(|mut parts: Vec<Type>| if parts.len() == 1 { parts.remove(0) } else { Type::Tuple(parts) });
    // `variant` is no keyword of Coma, so only its brace tells a clause from a type.
    let clause = word("variant").then(word("{"));
    let named = clause.not().ignore_then(qualified(lower())).map(|path| Type::Named(path, Vec::new()));
    at_start_of("", starts_atom).ignore_then(choice((named, type_variable().map(Type::Var), tuple))).boxed()
}

fn starts_atom(token: Token) -> bool {
    matches!(token, Token::Lower(_) | Token::Upper(_) | Token::TypeVar(_) | Token::Fixed("("))
}
