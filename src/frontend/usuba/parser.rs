//! The grammar of `.ua` files.

use super::syntax::*;
use super::types::Word;
use crate::coma::module::Errors;
use crate::logic::lexer::Token;
use crate::logic::parser::{
    Rule, SyntaxError, all_found, commas, ident, natural, or_skip, parse_whole, quiet, several, spanned, string, token,
    word,
};
use crate::source::{SourceFile, Span};
use chumsky::prelude::*;

/// Advice to Usuba's compiler, which changes no meaning.
pub const HINTS: [&str; 7] = ["_inline", "_no_inline", "_no_opt", "_unroll", "_no_unroll", "_pipelined", "_interleave"];
const ITEM_KEYWORDS: [&str; 5] = ["node", "table", "perm", "lemma", "include"];

pub fn parse(file: &SourceFile) -> Result<Vec<Item>, Errors> {
    let tokens = super::lexer::lex(file).whole()?;
    parse_whole(&items(), &tokens, file)
}

fn list<'t, T: 't>(element: Rule<'t, T>, open: &'static str, close: &'static str) -> Rule<'t, Vec<T>> {
    element.separated_by(word(",")).allow_trailing().collect().delimited_by(word(open), word(close)).boxed()
}

fn hints<'t>() -> Rule<'t, ()> {
    let hint = quiet(|token| matches!(token, Token::Lower(name) if HINTS.contains(&name.as_str())));
    hint.then(natural().delimited_by(word("("), word(")")).or_not()).repeated().boxed()
}

fn ty<'t>(expr: Rule<'t, Expr>) -> Rule<'t, Type> {
    let name = token("a type", |token, _| if let Token::Lower(name) = token { Some(name) } else { None });
    let base = name.validate(|name, at, errors| {
        Word::spelled(&name).unwrap_or_else(|message| {
            errors.emit(SyntaxError::custom(at.span(), message));
            (Word::BIT, None)
        })
    });
    base.then(expr.delimited_by(word("["), word("]")).repeated().collect())
        .map_with(|((word, count), dimensions), at| Type { word, count, dimensions, span: at.span() })
        .boxed()
}

fn place<'t>(expr: Rule<'t, Expr>) -> Rule<'t, Place> {
    let part = expr.clone().then(word("..").ignore_then(expr).or_not());
    let index = commas(part).map(|mut parts: Vec<(Expr, Option<Expr>)>| {
        if matches!(parts[..], [(_, None)]) { Index::One(parts.remove(0).0) } else { Index::Several(parts) }
    });
    let bracket = several(index, ";").delimited_by(word("["), word("]"));
    ident()
        .then(bracket.repeated().collect())
        .map_with(|(name, brackets), at| Place { name, brackets, span: at.span() })
        .boxed()
}

/// Groups a flat run of operators by their precedence, to the left.
fn associate(first: Expr, rest: Vec<((Operator, u8), Expr)>) -> Expr {
    let join = |(left, (operator, _)): (Expr, (Operator, u8)), right: Expr| Expr {
        span: left.span.to(right.span),
        kind: ExprKind::Binary(operator, Box::new(left), Box::new(right)),
    };
    let mut waiting = Vec::<(Expr, (Operator, u8))>::new();
    let mut current = first;
    for (operator, right) in rest {
        while let Some(left) = waiting.pop_if(|(_, earlier)| earlier.1 >= operator.1) {
            current = join(left, current);
        }
        waiting.push((std::mem::replace(&mut current, right), operator));
    }
    waiting.into_iter().rev().fold(current, |right, left| join(left, right))
}

fn expression<'t>() -> Rule<'t, Expr> {
    recursive(|expr| {
        let expr: Rule<'t, Expr> = expr.boxed();
        let number = spanned(natural().map(ExprKind::Number));
        let literal = number.then(word(":").ignore_then(ty(expr.clone())).or_not()).map(|(number, ty)| match ty {
            Some(ty) => ExprKind::Into(Box::new(number), vec![ty]),
            None => number.kind,
        });
        let call = ident()
            .then(expr.clone().map(Box::new).delimited_by(word("<"), word(">")).or_not())
            .then(list(expr.clone(), "(", ")"))
            .map(|((callee, variant), arguments)| ExprKind::Call { callee, variant, arguments });
        let tuple = list(expr.clone(), "(", ")")
            .map(|mut parts| if parts.len() == 1 { parts.remove(0).kind } else { ExprKind::Tuple(parts) });
        let array = list(expr.clone(), "[", "]").map(ExprKind::Array);
        let atom =
            spanned(choice((literal.boxed(), call.boxed(), place(expr.clone()).map(ExprKind::Place), tuple, array)))
                .labelled("an expression")
                .boxed();
        let prefix = token("", |token, span| match token {
            Token::Fixed("~") => Some((ExprKind::Not as fn(_) -> _, span)),
            Token::Fixed("-") => Some((ExprKind::Negate as fn(_) -> _, span)),
            _ => None,
        });
        let operand = prefix
            .repeated()
            .foldr(atom, |(kind, span), inner: Expr| Expr { span: span.to(inner.span), kind: kind(Box::new(inner)) })
            .boxed();
        let operator = token("an operator", |token, _| Operator::spelled(token.spelling()));
        let chain = operand.clone().then(operator.then(operand).repeated().collect());
        let types = list(ty(expr.clone()), "(", ")").or(ty(expr).map(|ty| vec![ty]));
        let coercion = word("into").ignore_then(types).map_with(|types, at| (types, at.span()));
        chain
            .map(|(first, rest)| associate(first, rest))
            .foldl(coercion.repeated(), |inner: Expr, (types, span): (_, Span)| Expr {
                span: inner.span.to(span),
                kind: ExprKind::Into(Box::new(inner), types),
            })
            .boxed()
    })
    .boxed()
}

fn assignment(token: Token) -> Option<Assignment> {
    let Token::Fixed(text) = token else { return None };
    match text.strip_suffix('=')? {
        "" => Some(Assignment::Define),
        ":" => Some(Assignment::Update(None)),
        operator => Some(Assignment::Update(Some(Operator::spelled(operator.trim_end_matches(':'))?.0))),
    }
}

fn statements<'t>(expr: Rule<'t, Expr>) -> Rule<'t, Vec<Statement>> {
    let targets = recursive(|targets| {
        let target = place(expr.clone()).map(|place| vec![place]).or(targets.delimited_by(word("("), word(")")));
        commas(target).map(|nested: Vec<Vec<Place>>| nested.into_iter().flatten().collect::<Vec<_>>()).boxed()
    });
    let ending = choice((word(";"), word("}").rewind(), word("done").rewind(), word("tel").rewind()));
    let equation = targets
        .then(token("`=` or `:=`", |token, _| assignment(token)))
        .then(expr.clone())
        .map_with(|((targets, assignment), value), at| Statement::Equation {
            targets,
            assignment,
            value,
            span: at.span(),
        })
        .then_ignore(ending)
        .boxed();
    recursive(|block| {
        let bounds = expr.clone().then_ignore(word(",")).then(expr.clone()).delimited_by(word("["), word("]"));
        let forall = word("forall")
            .ignore_then(ident())
            .then_ignore(word("in"))
            .then(bounds)
            .then(block.clone().delimited_by(word("{"), word("}")));
        let report_for = word("for")
            .ignore_then(ident())
            .then_ignore(word("="))
            .then(expr.clone().then_ignore(word("to")).then(expr.clone()))
            .then(block.delimited_by(word("do"), word("done")));
        let repeat = hints()
            .ignore_then(forall.boxed().or(report_for.boxed()))
            .map(|((index, (first, last)), body)| Statement::Loop { index, first, last, body });
        let statement = repeat.or(equation).labelled("an equation");
        statement.then_ignore(word(";").repeated()).repeated().collect().boxed()
    })
    .boxed()
}

fn declarations<'t>(expr: Rule<'t, Expr>) -> Rule<'t, Vec<Declaration>> {
    let qualifiers = word("const").or(word("lazyLift")).repeated();
    let group = commas(ident())
        .then_ignore(word(":").then(qualifiers))
        .then(word("nat").to(None).or(ty(expr).map(Some)))
        .map(|(names, ty)| names.into_iter().map(|name| Declaration { name, ty: ty.clone() }).collect::<Vec<_>>());
    let groups = group.separated_by(word(",").or(word(";"))).allow_trailing().collect();
    groups.map(|groups: Vec<_>| groups.into_iter().flatten().collect()).boxed()
}

fn items<'t>() -> Rule<'t, Vec<Item>> {
    let expr = expression();
    let parameters = declarations(expr.clone()).delimited_by(word("("), word(")")).boxed();
    let signature =
        ident().then(parameters.clone()).then_ignore(word("returns").or(word("->"))).then(parameters.clone()).boxed();
    let definition = |keyword: &'static str, content: Rule<'t, Content>| {
        let several = content.clone().separated_by(word(";")).at_least(1).allow_trailing().collect::<Vec<_>>();
        let array = word("[").then(word("]")).ignore_then(signature.clone());
        let array = array.then(several.delimited_by(word("["), word("]"))).map(|parts| (true, parts));
        let single = signature.clone().then(content.map(|only| vec![only])).map(|parts| (false, parts));
        word(keyword)
            .ignore_then(array.or(single))
            .map(|(is_array, (((name, inputs), outputs), variants))| {
                Item::Definition(Definition { name, inputs, outputs, is_array, variants })
            })
            .boxed()
    };
    let node = word("vars")
        .ignore_then(parameters.clone().or(declarations(expr.clone())))
        .or_not()
        .then(statements(expr.clone()).delimited_by(word("let"), word("tel")))
        .map(|(locals, statements)| Content::Node { locals: locals.unwrap_or_default(), statements });
    let entries = list(expr.clone(), "{", "}").or(list(expr.clone(), "[", "]"));
    let table = entries.clone().map_with(|entries, at| Content::Table(entries, at.span()));
    let permutation = entries.map_with(|entries, at| Content::Permutation(entries, at.span()));
    let claim = word("ensures").ignore_then(expr.clone()).then_ignore(word("=")).then(expr);
    let lemma = word("lemma").ignore_then(ident()).then(parameters).then(claim.repeated().at_least(1).collect()).map(
        |((name, inputs), claims)| {
            let variants = vec![Content::Lemma(claims)];
            Item::Definition(Definition { name, inputs, outputs: Vec::new(), is_array: false, variants })
        },
    );
    let include = word("include").ignore_then(string()).map_with(|path, at| Item::Include(path, at.span()));
    let item = choice((
        definition("node", node.boxed()),
        definition("table", table.boxed()),
        definition("perm", permutation.boxed()),
        lemma.boxed(),
        include.boxed(),
    ));
    let inside = any().filter(|token| !matches!(token, Token::Fixed(text) if ITEM_KEYWORDS.contains(text)));
    let skipped = hints().then(any()).then(inside.repeated());
    all_found(or_skip(hints().ignore_then(item.labelled("a node, table, perm, lemma or include")), skipped))
}
