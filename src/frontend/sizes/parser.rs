//! The grammar of `.sz` files. After an error it resumes at the next declaration.

use super::operator::Operator;
use super::syntax::*;
use super::tokens::{self, IMAGINARY};
use crate::logic::lexer::Token;
use crate::logic::literal;
use crate::logic::parser::*;
use crate::logic::syntax::{Ident, Term};
use crate::source::{Diagnostic, Name, SourceFile, Span};
use chumsky::prelude::*;
use num_traits::ToPrimitive;

type Parsed<T> = Result<T, Vec<Diagnostic>>;

pub fn parse_file(source: &SourceFile) -> Parsed<Vec<Item>> {
    let tokens = tokens::lex(source)?;
    parse_whole(&items(source), &tokens, source)
}

pub fn parse_expression(source: &SourceFile) -> Parsed<Expr> {
    let tokens = tokens::lex(source)?;
    parse_whole(&expression(&Grammar::default()), &tokens, source)
}

fn starts_item(token: Token) -> bool {
    starts_declaration(token, &["let", "val", "inline"])
}

fn items<'t>(source: &'t SourceFile) -> Rule<'t, Vec<Item>> {
    let logic = Grammar::default();
    let val = word("val").ignore_then(ident()).then_ignore(word(":")).then(scheme());
    let operator = section().delimited_by(word("("), word(")"));
    let operator_val = word("val").ignore_then(operator).then_ignore(word(":")).then(scheme());
    let let_size = group((word("let"), word("size"), variable(), word("="), expression(&logic))).validate(
        |(start, _, name, _, value), _, errors| {
            errors.emit(SyntaxError::custom(
                start.to(name.span),
                "`let size` is local: it stands inside a definition, with `in`",
            ));
            Item::Let(Definition::constant(name, value))
        },
    );
    let item = choice((
        let_size,
        definition(&logic, expression(&logic)).map(Item::Let),
        val.map(|(name, scheme)| Item::Val(name, scheme)),
        operator_val.map(|(operator, scheme)| Item::Operator(operator, scheme)),
        logic.decl.map(Item::Logic),
    ));
    let whole = item.then_ignore(at_start_of("a declaration", starts_item).or(end()));
    all_found(or_skip(whole, to_the_margin(source, starts_item)))
}

/// `n`, or `'n` with its quote.
fn variable<'t>() -> Rule<'t, Ident> {
    token("a name", |token, span| match token {
        Token::Lower(name) | Token::Upper(name) => Some(Ident { name, span }),
        Token::TypeVar(name) => Some(Ident::new(Name::new(&format!("'{name}")), span)),
        _ => None,
    })
    .boxed()
}

fn binder<'t>() -> Rule<'t, Ident> {
    ident().or(word("_").map(|span| Ident::new("_", span))).boxed()
}

fn operator<'t>(table: &'static [(&'static str, Operator)]) -> Rule<'t, Operator> {
    let find = move |token: Token| table.iter().find(|(spelling, _)| *spelling == token.spelling());
    token("", move |token, _| find(token).map(|&(_, operator)| operator)).boxed()
}

const PRODUCTS: &[(&str, Operator)] = &[("*", Operator::Multiply), ("/", Operator::Divide), ("%", Operator::Remainder)];
const SUMS: &[(&str, Operator)] = &[("+", Operator::Add), ("-", Operator::Subtract)];
const COMPARISONS: &[(&str, Operator)] = &[
    ("=", Operator::Equal),
    ("==", Operator::Equal),
    ("<>", Operator::Different),
    ("!=", Operator::Different),
    ("<", Operator::Less),
    ("<=", Operator::AtMost),
    (">", Operator::Greater),
    (">=", Operator::AtLeast),
];
const ANDS: &[(&str, Operator)] = &[("&&", Operator::And), ("and", Operator::And), ("/\\", Operator::And)];
const ORS: &[(&str, Operator)] = &[("||", Operator::Or), ("or", Operator::Or), ("\\/", Operator::Or)];

/// An operator as a function, before `)` or `,`.
fn section<'t>() -> Rule<'t, Expr> {
    let any = choice([PRODUCTS, SUMS, COMPARISONS, ANDS, ORS].map(operator)).or(word("not").to(Operator::Not));
    any.then_ignore(at_start_of("", |token| matches!(token, Token::Fixed(")" | ","))))
        .map_with(|operator, at| Expr::new(ExprKind::Section(operator), at.span()))
        .boxed()
}

fn size<'t>() -> Rule<'t, Size> {
    let joined = |left: Size, (operator, right): (Operator, Size)| Size {
        span: left.span.to(right.span),
        kind: SizeKind::Operate(operator, Box::new(left), Box::new(right)),
    };
    recursive(|size| {
        let simple =
            choice((word("_").to(SizeKind::Hole), natural().map(SizeKind::Constant), variable().map(SizeKind::Name)));
        let atom = spanned(simple).or(size.delimited_by(word("("), word(")")));
        let signed = word("-").repeated().foldr(atom.labelled("a size"), move |span, size| {
            joined(Size { kind: SizeKind::Constant(0.into()), span }, (Operator::Subtract, size))
        });
        let signed = signed.boxed();
        let product = signed.clone().foldl(operator(PRODUCTS).then(signed).repeated(), joined).boxed();
        product.clone().foldl(operator(SUMS).then(product).repeated(), joined)
    })
    .boxed()
}

fn ty<'t>() -> Rule<'t, Type> {
    let arrow = |from, to| Type::Arrow(Box::new(from), Box::new(to));
    recursive(|ty| {
        let atom = recursive(|atom| {
            let array = list("[", size(), 1, "]").then(atom.or_not()).try_map(move |(mut sizes, element), span| {
                let element = match (element, sizes.len()) {
                    (Some(element), _) => element,
                    (None, 1) => Type::Index(sizes.remove(0)),
                    (None, _) => return Err(SyntaxError::custom(span, "the type of the elements is missing")),
                };
                Ok(sizes.into_iter().rfold(element, |element, size| arrow(Type::Index(size), element)))
            });
            choice((
                word("_").to(Type::Hole),
                variable().map(Type::Name),
                size().delimited_by(word("<"), word(">")).map(Type::Single),
                size().delimited_by(word("«"), word("»")).map(Type::Single),
                array.boxed(),
                ty.clone().delimited_by(word("("), word(")")),
            ))
            .labelled("a type")
        });
        arrows(atom, ty, Type::Arrow)
    })
    .boxed()
}

fn scheme<'t>() -> Rule<'t, Scheme> {
    let names = variable().then_ignore(word(",").or_not()).repeated().at_least(1).collect::<Vec<_>>();
    let quantifiers = names.delimited_by(word("forall"), word(".")).repeated().collect::<Vec<_>>();
    quantifiers.then(ty()).map(|(groups, ty)| Scheme { variables: groups.concat(), ty }).boxed()
}

fn parameters<'t>() -> Rule<'t, Vec<Parameter>> {
    let typed = binder().then(word(":").ignore_then(ty()).or_not());
    let value = typed.map(|(name, ty)| Parameter::Value(name, ty.unwrap_or(Type::Hole)));
    let index = binder()
        .then(word("<").ignore_then(size()).or_not())
        .map(|(name, bound)| Parameter::Index(name, bound.unwrap_or(Size { kind: SizeKind::Hole, span: name.span })));
    let group = choice((
        list("«", variable().map(Parameter::Size).boxed(), 1, "»"),
        list("(", value.boxed(), 0, ")"),
        list("[", index.boxed(), 1, "]"),
        binder().map(|name| vec![Parameter::Value(name, Type::Hole)]),
    ));
    group.repeated().at_least(1).collect::<Vec<_>>().map(|groups| groups.concat()).boxed()
}

/// What follows `let` or `fix`.
fn binding<'t>(logic: &Grammar<'t>, expression: Rule<'t, Expr>) -> Rule<'t, Definition> {
    let kind = choice((
        word("requires").to(ClauseKind::Requires),
        word("ensures").to(ClauseKind::Ensures),
        word("variant").to(ClauseKind::Variant),
    ));
    let terms = list("{", logic.term.clone(), 1, "}").map(|terms| {
        let span = terms[0].span.to(terms[terms.len() - 1].span);
        Term::together(terms, span)
    });
    let clauses = kind.then(terms).repeated().collect::<Vec<_>>().boxed();
    let annotation = word(":").ignore_then(scheme()).or_not();
    group((binder(), parameters().or_not(), clauses.clone(), annotation, clauses, word("="), expression))
        .map(|(name, parameters, before, annotation, after, _, body)| {
            let clauses = before.into_iter().chain(after).collect();
            Definition { name, recursive: false, inline: false, parameters, annotation, clauses, body }
        })
        .boxed()
}

fn definition<'t>(logic: &Grammar<'t>, expression: Rule<'t, Expr>) -> Rule<'t, Definition> {
    let flag = |text| word(text).or_not().map(|found| found.is_some());
    group((flag("inline"), word("let"), flag("inline"), flag("rec"), binding(logic, expression)))
        .map(|(before, _, after, recursive, rest)| Definition { inline: before || after, recursive, ..rest })
        .boxed()
}

fn operated(left: Expr, (operator, right): (Operator, Expr)) -> Expr {
    let span = left.span.to(right.span);
    Expr::new(ExprKind::Operate(operator, vec![left, right]), span)
}

fn expression<'t>(logic: &Grammar<'t>) -> Rule<'t, Expr> {
    recursive(|expression| {
        let expression = expression.boxed();
        let prefixed = |table, operand: Rule<'t, Expr>| {
            let wrap = |(operator, sign): (Operator, Span), inner: Expr| {
                let span = sign.to(inner.span);
                Expr::new(ExprKind::Operate(operator, vec![inner]), span)
            };
            operator(table).map_with(|operator, at| (operator, at.span())).repeated().foldr(operand, wrap).boxed()
        };
        let chain = |table, operand: Rule<'t, Expr>| {
            operand.clone().foldl(operator(table).then(operand).repeated(), operated).boxed()
        };
        let operand = open_ended(logic, expression.clone()).or(application(expression)).labelled("an expression");
        let sum = chain(SUMS, chain(PRODUCTS, prefixed(&[("-", Operator::Negate)], operand.boxed())));
        let comparison = sum.clone().foldl(operator(COMPARISONS).then(sum).repeated().at_most(1), operated);
        let formula = chain(ORS, chain(ANDS, prefixed(&[("not", Operator::Not)], comparison.boxed())));
        let coercion = sign(":>").ignore_then(ty());
        formula.foldl_with(coercion.repeated(), |value, ty, at| {
            Expr::new(ExprKind::Coerce(Box::new(value), ty), at.span())
        })
    })
    .boxed()
}

const BIG_LAMBDA: char = 'Λ';

/// `Λn, a.` The lexer takes `Λn` for one name, which it still is where no `.` follows.
fn abstracted<'t>() -> Rule<'t, Vec<Ident>> {
    let first = binder_sign("", BIG_LAMBDA);
    let others = word(",").or_not().ignore_then(variable()).repeated().collect::<Vec<_>>();
    let names = first.then(others).map(|(first, others)| Vec::from_iter(first.into_iter().chain(others)));
    names.filter(|names| !names.is_empty()).then_ignore(word(".")).boxed()
}

/// The forms that start with a keyword and reach as far right as they can.
fn open_ended<'t>(logic: &Grammar<'t>, expression: Rule<'t, Expr>) -> Rule<'t, Expr> {
    let inner = expression.clone().map(Box::new);
    let let_size = group((word("let"), word("size"), variable(), word("="), inner.clone(), word("in"), inner.clone()))
        .map(|(_, _, name, _, value, _, body)| ExprKind::LetSize(name, value, body));
    let is_let_size = group((word("let"), word("size"), variable(), word("=")));
    let local = is_let_size.not().ignore_then(definition(logic, expression.clone())).then_ignore(word("in"));
    let local = local.then(inner.clone()).map(|(definition, body)| ExprKind::Let(Box::new(definition), body));
    let case =
        group((word("case").or(word("if")), inner.clone(), word("then"), inner.clone(), word("else"), inner.clone()))
            .map(|(_, test, _, yes, _, no)| ExprKind::Case(test, yes, no));
    // The paper's `fun x: t. e`.
    let annotated =
        group((binder(), word(":"), ty(), word("."))).map(|(name, _, ty, _)| vec![Parameter::Core(name, ty)]);
    let head = annotated.or(parameters().then_ignore(word("->").or(word("."))));
    let fun =
        word("fun").ignore_then(head).then(inner.clone()).map(|(parameters, body)| ExprKind::Fun(parameters, body));
    let abstraction = abstracted().then(inner).map(|(names, body)| ExprKind::Abstract(names, body));
    let fix = word("fix").ignore_then(binding(logic, expression)).map(|definition| {
        let itself = Expr::new(ExprKind::Name(definition.name), definition.name.span);
        ExprKind::Let(Box::new(Definition { recursive: true, ..definition }), Box::new(itself))
    });
    let starts = |token| match token {
        Token::Upper(name) => name.starts_with(BIG_LAMBDA),
        _ => matches!(token, Token::Fixed("let" | "inline" | "case" | "if" | "fun" | "fix")),
    };
    let any = choice((let_size.boxed(), local.boxed(), case.boxed(), fun.boxed(), fix.boxed(), abstraction.boxed()));
    spanned(at_start_of("", starts).ignore_then(any))
}

fn real(text: &str) -> Option<f64> {
    text.replace('_', "").parse().ok()
}

fn application<'t>(expression: Rule<'t, Expr>) -> Rule<'t, Expr> {
    let number = token("", |token, _| match token {
        Token::Int(text) => literal::integer(&text).to_f64(),
        Token::Real(text) => real(&text),
        _ => None,
    });
    let literal = token("", |token, _| match token {
        Token::Int(text) => Some(ExprKind::Int(literal::integer(&text))),
        Token::Real(text) => real(&text).map(ExprKind::Float),
        Token::Fixed(text @ ("true" | "false")) => Some(ExprKind::Bool(text == "true")),
        Token::Fixed("_") => Some(ExprKind::Hole),
        _ => None,
    });

    let simple = spanned(choice((
        number.then_ignore(sign(IMAGINARY)).map(ExprKind::Imaginary),
        literal,
        variable().map(ExprKind::Name),
    )));
    let sized = spanned(size().delimited_by(word("<"), word(">")).map(ExprKind::Size));
    let not = word("not").to(Operator::Not);
    let ascribed = expression.clone().foldl_with(word(":").ignore_then(ty()).repeated().at_most(1), |value, ty, at| {
        Expr::new(ExprKind::Ascribe(Box::new(value), ty), at.span())
    });
    let enclosed = section().or(ascribed).boxed();
    let elements = expression.clone().separated_by(word(",").or(word(";"))).allow_trailing().collect();
    let array = elements.clone().delimited_by(word("["), word("]")).or(elements.delimited_by(word("[|"), word("|]")));
    let parenthesised = enclosed.clone().delimited_by(word("("), word(")"));
    let head = choice((
        simple.clone(),
        parenthesised.map_with(|inner, at| match inner.kind {
            ExprKind::Name(_) | ExprKind::Coerce(..) => inner,
            kind => Expr::new(kind, at.span()),
        }),
        sized.clone(),
        spanned(size().delimited_by(word("«"), word("»")).map(ExprKind::Size)),
        spanned(array.map(ExprKind::Array).or(word(".").to(ExprKind::Dead))),
    ));

    let passed = |passing, values: Rule<'t, Vec<Expr>>| {
        let each = move |values: Vec<Expr>, group| {
            values.into_iter().map(|value| Argument { passing, value, group }).collect()
        };
        values.map_with(move |values, at| -> Vec<Argument> { each(values, at.span()) }).boxed()
    };
    let alone = |rule: Rule<'t, Expr>| rule.map(|value| vec![value]).boxed();
    let arguments = choice((
        passed(Passing::Grouped, list("(", enclosed, 0, ")")),
        passed(Passing::Index, list("[", expression, 1, "]")),
        passed(Passing::Size, list("«", spanned(size().map(ExprKind::Size)), 1, "»")),
        passed(Passing::Size, alone(sized)),
        passed(Passing::Bare, alone(simple.or(spanned(not.map(ExprKind::Section))).boxed())),
    ));
    let starts = |token| match token {
        Token::Fixed(text) => matches!(text, "(" | "[" | "«" | "true" | "false" | "_" | "not"),
        Token::Operator(name) => name == "<",
        _ => true,
    };
    let arguments = at_start_of("", starts).ignore_then(arguments).repeated().collect::<Vec<_>>();
    head.then(arguments)
        .map_with(|(head, groups), at| {
            let arguments: Vec<Argument> = groups.into_iter().flatten().collect();
            if arguments.is_empty() { head } else { Expr::new(ExprKind::Apply(Box::new(head), arguments), at.span()) }
        })
        .boxed()
}
