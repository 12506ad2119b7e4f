//! The grammar of Mini-ML, in OCaml's notation. After an error it resumes at the next top-level declaration.

use super::operator::Operator::{self, *};
use super::syntax::*;
use crate::coma::module::Errors;
use crate::logic::lexer::{self, Dialect, Token};
use crate::logic::parser::*;
use crate::logic::syntax::{Ident, Term, Type};
use crate::source::{SourceFile, Span};
use chumsky::prelude::*;

pub const DIALECT: Dialect = Dialect {
    fixed: &["and", "or", "rec", "requires", "ensures", "variant", "assert", "begin"],
    line_comment: None,
    block_comments: true,
};

pub type Lexed = Vec<(Token, Span)>;

/// After an operand, `mod` is the operator `%`; elsewhere it is the logic's function.
pub fn lex(source: &SourceFile) -> Result<Lexed, Errors> {
    let mut tokens = lexer::lex(source, DIALECT).whole()?;
    for index in 1..tokens.len() {
        let after_operand = matches!(tokens[index - 1].0, Token::Lower(_) | Token::Int(_) | Token::Fixed(")" | "end"));
        let in_section = tokens[index - 1].0 == Token::Fixed("(")
            && tokens.get(index + 1).is_some_and(|(next, _)| *next == Token::Fixed(")"));
        if (after_operand || in_section) && matches!(tokens[index].0, Token::Lower(name) if name == "mod") {
            tokens[index].0 = Token::Operator("%".into());
        }
    }
    Ok(tokens)
}

/// The tokens with `let rec` for each `letrec`, and with the dot of `λx.-x` apart from the sign.
pub fn split_words(tokens: &Lexed) -> Lexed {
    let mut split = Vec::with_capacity(tokens.len());
    for &(token, span) in tokens {
        let (first, second) = match token {
            Token::Lower(name) if name == "letrec" => ("let", Token::Fixed("rec")),
            Token::Operator(name) if name == ".-" => (".", Token::Operator("-".into())),
            _ => {
                split.push((token, span));
                continue;
            }
        };
        let middle = span.start + first.len() as u32;
        split.extend([(Token::Fixed(first), Span { end: middle, ..span }), (second, Span { start: middle, ..span })]);
    }
    split
}

/// Those words are split, unless the text can only be read with them whole.
fn either_way<T>(tokens: &Lexed, parse: impl Fn(&Lexed) -> Result<T, Errors>) -> Result<T, Errors> {
    let split = split_words(tokens);
    match parse(&split) {
        Err(errors) if split.len() > tokens.len() => parse(tokens).or(Err(errors)),
        parsed => parsed,
    }
}

pub fn items(tokens: &Lexed, source: &SourceFile) -> Result<Vec<Item>, Errors> {
    either_way(tokens, |tokens| parse_whole(&file(source), tokens, source))
}

/// One expression, such as an argument of `run`.
pub fn lone_expression(tokens: &Lexed, source: &SourceFile) -> Result<Expr, Errors> {
    either_way(tokens, |tokens| {
        parse_whole(&expression(&Grammar::default()).then_ignore(end()).boxed(), tokens, source)
    })
}

fn file<'t>(source: &'t SourceFile) -> Rule<'t, Vec<Item>> {
    let logic = Grammar::default();
    let expr = expression(&logic);
    let as_main = |body: Expr| Item::Let(Definitions::single(Pattern::Name(Ident::new("main", body.span)), body));
    let definitions = definitions(&logic, expr.clone()).then(word("in").ignore_then(expr.clone()).or_not()).map_with(
        move |(definitions, body), at| match body {
            Some(body) => as_main(Expr::new(ExprKind::Let(definitions, Box::new(body)), at.span())),
            None => Item::Let(definitions),
        },
    );
    let bare = word("let").not().ignore_then(expr).map(as_main);
    let separator = word(";").then(word(";")).ignored().boxed();
    let boundary = choice((at_start_of("a declaration", starts_item), separator.clone().rewind(), end()));
    let item = choice((logic.decl.map(Item::Logic), definitions, bare)).then_ignore(boundary);
    all_found(separator.to(None).or(or_skip(item, to_the_margin(source, starts_item))))
}

fn starts_item(token: Token) -> bool {
    starts_declaration(token, &["let"])
}

/// `a, b, c` is `a, (b, c)`.
fn nested<T>(parts: Vec<T>, pair: impl Fn(T, T) -> T) -> T {
    parts.into_iter().rev().reduce(|second, first| pair(first, second)).expect("there is at least one part")
}

fn ty<'t>() -> Rule<'t, Type> {
    recursive(|ty| {
        let named = lower().map(|name| Type::Named(name.into(), Vec::new()));
        let atom = choice((named, type_variable().map(Type::Var), ty.clone().delimited_by(word("("), word(")"))));
        let factors = several(atom.labelled("a type"), "*");
        let product = factors.map(|parts| nested(parts, |first, second| Type::Tuple(vec![first, second])));
        arrows(product, ty, Type::Arrow)
    })
    .boxed()
}

fn pattern_tuple<'t>(atom: Rule<'t, Pattern>) -> Rule<'t, Pattern> {
    let pair = |first: Pattern, second: Pattern| {
        let span = first.span().to(second.span());
        Pattern::Pair(Box::new([first, second]), span)
    };
    commas(atom).map(move |parts| nested(parts, pair)).boxed()
}

fn pattern_atom<'t>() -> Rule<'t, Pattern> {
    recursive(|atom| {
        let typed = pattern_tuple(atom.boxed()).then(word(":").ignore_then(ty()).or_not());
        let inside =
            typed.map(|(inner, ty)| ty.into_iter().fold(inner, |inner, ty| Pattern::Typed(Box::new(inner), ty)));
        let parenthesised = inside.or_not().delimited_by(word("("), word(")"));
        let parenthesised = parenthesised.map_with(|inner, at| inner.unwrap_or_else(|| Pattern::unit(at.span())));
        binder_name().map(Pattern::Name).or(parenthesised).labelled("a pattern")
    })
    .boxed()
}

fn braced<'t>(logic: &Grammar<'t>) -> Rule<'t, Term> {
    logic.term.clone().delimited_by(word("{"), word("}")).boxed()
}

fn typed((expr, ty): (Expr, Option<Type>)) -> Expr {
    let span = expr.span;
    ty.into_iter().fold(expr, |expr, ty| Expr::new(ExprKind::Typed(Box::new(expr), ty), span))
}

fn definitions<'t>(logic: &Grammar<'t>, expr: Rule<'t, Expr>) -> Rule<'t, Definitions> {
    let measures = list("{", logic.term.clone(), 1, "}");
    let clause = choice((
        word("requires").ignore_then(braced(logic)).map(Clause::Requires),
        word("ensures").ignore_then(braced(logic)).map(Clause::Ensures),
        word("variant").ignore_then(measures).map_with(|measures, at| Clause::Variant(measures, at.span())),
    ));
    let result = word(":").ignore_then(ty()).or_not();
    let parameters = pattern_atom().repeated().collect();
    let parts = (pattern_tuple(pattern_atom()), parameters, result, clause.repeated().collect(), word("="), expr);
    let binding = group(parts).map(|(pattern, parameters, result, clauses, _, body)| Binding {
        pattern,
        parameters,
        clauses,
        body: typed((body, result)),
    });
    group((word("let"), word("rec").or_not(), several(binding, "and")))
        .map(|(_, rec, bindings)| Definitions { recursive: rec.is_some(), bindings })
        .boxed()
}

fn infix<'t>(among: &'static [Operator]) -> Rule<'t, Operator> {
    token("an operator", move |token, _| match token {
        Token::Operator(name) => among.iter().copied().find(|operator| name == operator.spelling()),
        _ => None,
    })
    .boxed()
}

fn binary(left: Expr, (operator, right): (Operator, Expr)) -> Expr {
    let operands = left.pair(right);
    let span = operands.span;
    Expr::operation(operator, operands, span)
}

/// `(+)` is `fun x y -> x + y`.
fn section(operator: Operator, span: Span) -> ExprKind {
    let names = ["x", "y"].map(|name| Ident::new(name, span));
    let [left, right] = names.map(|name| Expr::new(ExprKind::Name(name), span));
    ExprKind::Lambda(names.map(Pattern::Name).into(), Box::new(binary(left, (operator, right))))
}

fn atom<'t>(expr: Rule<'t, Expr>) -> Rule<'t, Expr> {
    let single = token("an expression", |token, span| match token {
        Token::Lower(name) => Some(ExprKind::Name(Ident { name, span })),
        Token::Int(text) => Some(ExprKind::Int(crate::logic::literal::integer(&text))),
        Token::Fixed(text @ ("true" | "false")) => Some(ExprKind::Bool(text == "true")),
        Token::Fixed("not") => Some(ExprKind::Operator(Not)),
        _ => None,
    });
    let section = infix(&Operator::INFIX).then_ignore(word(")").rewind()).map_with(|op, at| section(op, at.span()));
    let inside = expr.then(word(":").ignore_then(ty()).or_not()).map(|inner| typed(inner).kind).boxed();
    let parenthesised = choice((section, word(")").rewind().to(ExprKind::Unit), inside.clone()));
    spanned(choice((
        single,
        parenthesised.delimited_by(word("("), word(")")),
        inside.delimited_by(word("begin"), word("end")),
    )))
    .labelled("an expression")
    .boxed()
}

/// `let`, `fun` and `if` reach as far right as they can; the branches of `if` stop at `,` and `;`.
fn open_ended<'t>(logic: &Grammar<'t>, expr: Rule<'t, Expr>, branch: Rule<'t, Expr>) -> Rule<'t, ExprKind> {
    let binding = group((definitions(logic, expr.clone()), word("in"), expr.clone()))
        .map(|(definitions, _, body)| ExprKind::Let(definitions, Box::new(body)));
    let lambda = group((word("fun"), pattern_atom().repeated().at_least(1).collect(), word("->"), expr.clone()))
        .map(|(_, parameters, _, body)| ExprKind::Lambda(parameters, Box::new(body)));
    let otherwise = word("else").ignore_then(branch.clone()).or_not();
    let conditional = group((word("if"), expr, word("then"), branch, otherwise)).map(|(_, test, _, yes, no)| {
        let span = yes.span;
        match no {
            Some(no) => ExprKind::If(Box::new([test, yes, no])),
            None => {
                let yes = typed((yes, Some(Type::Tuple(Vec::new()))));
                ExprKind::If(Box::new([test, yes, Expr::new(ExprKind::Unit, span)]))
            }
        }
    });
    choice((binding.boxed(), lambda.boxed(), conditional.boxed())).boxed()
}

/// `λx y. e`
fn lambda_sign<'t>(expr: Rule<'t, Expr>) -> Rule<'t, ExprKind> {
    let parameters = binder_sign("an expression", 'λ').then(pattern_atom().repeated().collect::<Vec<_>>());
    let parameters =
        parameters.map(|(first, rest)| first.map(Pattern::Name).into_iter().chain(rest).collect::<Vec<_>>());
    group((parameters.filter(|all| !all.is_empty()), word("."), expr))
        .map(|(parameters, _, body)| ExprKind::Lambda(parameters, Box::new(body)))
        .boxed()
}

/// `a && b` where `stop` is false, and `a || b` where it is true.
fn short_circuit<'t>(operand: Rule<'t, Expr>, [spelling, symbol]: [&'static str; 2], stop: bool) -> Rule<'t, Expr> {
    let join = move |left: Expr, right: Expr| {
        let span = left.span.to(right.span);
        let right = typed((right, Some(Type::named("bool", Vec::new(), span))));
        let stopped = Expr::new(ExprKind::Bool(stop), span);
        Expr::new(ExprKind::If(Box::new(if stop { [left, stopped, right] } else { [left, right, stopped] })), span)
    };
    operand
        .separated_by(word(spelling).or(word(symbol)))
        .at_least(1)
        .collect()
        .map(move |parts| nested(parts, join))
        .boxed()
}

fn expression<'t>(logic: &Grammar<'t>) -> Rule<'t, Expr> {
    recursive(|expr| {
        let expr = expr.boxed();
        let branch = recursive(|branch| {
            let atom = atom(expr.clone());
            let application =
                atom.clone().then(atom.clone().repeated().collect::<Vec<_>>()).map(|(head, arguments)| {
                    if arguments.is_empty() { head.kind } else { ExprKind::Apply(Box::new(head), arguments) }
                });
            let claim = word("assert").ignore_then(braced(logic)).map(|formula| ExprKind::Claim(Box::new(formula)));
            let assertion =
                word("assert").ignore_then(atom).map_with(|test, at| Expr::operation(Assert, test, at.span()).kind);
            let operand = spanned(choice((
                lambda_sign(expr.clone()),
                application,
                claim,
                assertion,
                open_ended(logic, expr.clone(), branch.boxed()),
            )))
            .labelled("an expression");
            let signed = word("-").repeated().foldr(operand, |sign, operand: Expr| {
                let span = sign.to(operand.span);
                match operand.kind {
                    ExprKind::Int(value) => Expr::new(ExprKind::Int(-value), span),
                    _ => Expr::operation(Negate, operand, span),
                }
            });
            let levels: [&[Operator]; 3] = [&[Multiply, Divide, Modulo], &[Add, Subtract], &Operator::INFIX];
            let compared = levels.into_iter().fold(signed.boxed(), |tighter, level| {
                tighter.clone().foldl(infix(level).then(tighter).repeated(), binary).boxed()
            });
            short_circuit(short_circuit(compared, ["&&", "/\\"], false), ["||", "\\/"], true)
        });
        let tuple = commas(branch).map(|parts| nested(parts, Expr::pair));
        let then = |first: Expr, rest: Expr| {
            let span = first.span.to(rest.span);
            Expr::new(ExprKind::Let(Definitions::single(Pattern::unit(first.span), first), Box::new(rest)), span)
        };
        tuple.separated_by(word(";").then(word(";").not())).at_least(1).collect().map(move |parts| nested(parts, then))
    })
    .boxed()
}
