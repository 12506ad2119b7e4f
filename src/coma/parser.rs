//! The grammar of Coma files. After an error it resumes at the next declaration.

use super::syntax::*;
use crate::logic::lexer::{self, Dialect, Token};
use crate::logic::parser::*;
use crate::logic::syntax::{Attribute, Ident, Term, Type};
use crate::source::{Diagnostic, SourceFile, Span};
use chumsky::prelude::*;

pub fn parse(source: &SourceFile) -> Result<File, Vec<Diagnostic>> {
    parse_tokens(&tokens(source)?, source)
}

pub(super) fn tokens(source: &SourceFile) -> Result<Vec<(Token, Span)>, Vec<Diagnostic>> {
    lexer::lex(source, Dialect::COMA).whole()
}

pub(super) fn parse_tokens(tokens: &[(Token, Span)], source: &SourceFile) -> Result<File, Vec<Diagnostic>> {
    parse_whole(&file(), tokens, source)
}

fn file<'t>() -> Rule<'t, File> {
    let logic = Grammar::default();
    let parameters = parameters(&logic);
    let body = expression(&logic, parameters.clone());
    let definition = prototype(parameters).then_ignore(word("=")).then(body);
    let definitions = definition.map(|(prototype, body)| Definition { prototype, recursive: true, body });
    let handlers = word("let")
        .then(word("rec").or_not())
        .ignore_then(definitions.separated_by(word("with")).at_least(1).collect());
    let item = logic.decl.map(Item::Logic).or(handlers.map(Item::Handlers));

    let boundary = at_start_of("", |token| starts_item(token) || matches!(token, Token::Fixed("end" | "module")));
    let items = all_found(or_skip(item.then_ignore(boundary.or(end())), rest_of_item()));

    let module = group((word("module"), upper(), attributes(), items.clone(), word("end")))
        .map(|(_, name, attributes, items, _)| Module { name: Some(name), attributes, items });
    let modules = module.repeated().at_least(1).collect().map(|modules| File { modules });
    modules.or(items.map(File::flat)).boxed()
}

fn starts_item(token: Token) -> bool {
    starts_declaration(token, &["let"])
}

/// Skips a faulty declaration. `match ... end` and `let ... in` belong to it; another `let` or `end` does not.
fn rest_of_item<'t>() -> Rule<'t, ()> {
    custom(|input| {
        let (mut open_matches, mut braces, mut first) = (0usize, 0usize, true);
        let before = input.cursor();
        while let Some(token) = input.peek() {
            match token {
                Token::Fixed("match") => open_matches += 1,
                Token::Fixed("end") if open_matches > 0 => open_matches -= 1,
                Token::Fixed("end" | "module") => break,
                Token::Fixed("{" | "[") => braces += 1,
                Token::Fixed("}" | "]") => braces = braces.saturating_sub(1),
                Token::Fixed("let") if braces > 0 || open_matches > 0 => {}
                _ if starts_item(token) && !first => break,
                _ => {}
            }
            first = false;
            input.skip();
        }
        if first { Err(SyntaxError::expected(None, None, input.span_since(&before))) } else { Ok(()) }
    })
    .boxed()
}

fn handler_name<'t>() -> impl Parser<'t, Tokens<'t>, Ident, Extra> + Clone {
    token("a handler", |token, span| match token {
        Token::Lower(name) if name != "any" => Some(Ident { name, span }),
        Token::Fixed(text) if HANDLER_KEYWORDS.contains(&text) => Some(Ident::new(text, span)),
        _ => None,
    })
}

fn prototype<'t>(parameters: Rule<'t, Vec<Parameter>>) -> Rule<'t, Prototype> {
    let prewrites = lower().repeated().collect().delimited_by(word("["), word("]")).or_not();
    group((handler_name().or(binder_name()), attributes(), prewrites, parameters))
        .map(|(name, attributes, prewrites, parameters)| Prototype {
            name,
            attributes,
            prewrites: prewrites.unwrap_or_default(),
            parameters,
        })
        .boxed()
}

/// `{f}`, or `{"name" | f}`.
fn formula<'t>(logic: &Grammar<'t>) -> Rule<'t, Term> {
    let named = string().then_ignore(word("|")).or_not().then(logic.term.clone());
    let explained = named.map(|(name, formula)| match name {
        Some(name) => formula.attributed(&format!("expl:{name}")),
        None => formula,
    });
    explained.delimited_by(word("{"), word("}")).boxed()
}

fn assumption<'t>(logic: &Grammar<'t>) -> Rule<'t, Term> {
    formula(logic).delimited_by(word("-"), word("-")).boxed()
}

fn maybe_reference<'t>() -> Rule<'t, (bool, Ident)> {
    word("&").or_not().map(|sign| sign.is_some()).then(binder_name()).then_ignore(attributes()).boxed()
}

fn bindings<'t>(logic: &Grammar<'t>) -> Rule<'t, Vec<Binding>> {
    group((maybe_reference(), word(":"), logic.ty.clone(), word("="), logic.term.clone()))
        .map(|((reference, name), _, ty, _, value)| Binding { name, reference, ty, value })
        .separated_by(word("|"))
        .at_least(1)
        .collect()
        .boxed()
}

fn parameters<'t>(logic: &Grammar<'t>) -> Rule<'t, Vec<Parameter>> {
    recursive(|parameters| {
        let typed = |(names, ty): (Vec<(bool, Ident)>, Type)| {
            let one = |(reference, name)| {
                if reference { Parameter::Reference(name, ty.clone()) } else { Parameter::Term(name, ty.clone()) }
            };
            names.into_iter().map(one).collect()
        };
        let terms =
            maybe_reference().repeated().at_least(1).collect().then_ignore(word(":")).then(logic.ty.clone()).map(typed);
        let outcome = prototype(parameters.boxed()).map(|prototype| vec![Parameter::Outcome(prototype)]);
        let types =
            type_variable().map(Parameter::Type).repeated().at_least(1).collect().delimited_by(word("<"), word(">"));
        let clause = choice((
            word("{").then(word("}")).to(Parameter::Barrier),
            group((word("{"), word(".."), word("}"))).to(Parameter::NoBarrier),
            formula(logic).map(Parameter::Assert),
            assumption(logic).map(Parameter::Assume),
            bindings(logic).delimited_by(word("["), word("]")).map(Parameter::Bind),
        ));
        let any = choice((
            terms.or(outcome).delimited_by(word("("), word(")")).boxed(),
            types,
            clause.map(|clause| vec![clause]).boxed(),
        ));
        let starts = |token| {
            matches!(token, Token::Fixed("(" | "{" | "["))
                || matches!(token, Token::Operator(name) if name == "<" || name == "-")
        };
        let goes_on = |token| {
            !matches!(token, Token::Fixed("->" | ")")) && !matches!(token, Token::Operator(name) if name == "=")
        };
        many(goes_on, at_start_of("a parameter", starts).ignore_then(any))
            .map(|groups| groups.into_iter().flatten().collect())
    })
    .boxed()
}

/// What stands before an expression and governs it.
enum Step {
    Assert(Term),
    Assume(Term),
    Assign(Vec<(Ident, Term)>),
}

enum Block {
    Definitions(Vec<Definition>),
    Bindings(Vec<Binding>),
}

fn expression<'t>(logic: &Grammar<'t>, parameters: Rule<'t, Vec<Parameter>>) -> Rule<'t, Expr> {
    recursive(|expression| {
        let expression = expression.boxed();
        let recursive = word("=").to(true).or(word("->").to(false));
        let definition = group((prototype(parameters.clone()), recursive, expression.clone()))
            .map(|(prototype, recursive, body)| Definition { prototype, recursive, body });
        let definitions = definition.separated_by(word("|")).at_least(1).collect().map(Block::Definitions);
        let block = bindings(logic).map(Block::Bindings).or(definitions).delimited_by(word("["), word("]"));
        let blocks = many(|token| !closes(token), block.map_with(|block, at| (block, at.span())).boxed());
        let first = sequence(logic, parameters, expression).map_with(|body, at| (body, at.span()));
        first.then(blocks).map(|((body, start), blocks)| {
            blocks.into_iter().fold(body, |body, (block, end)| {
                let kind = match block {
                    Block::Definitions(definitions) => ExprKind::Define(Box::new(body), definitions),
                    Block::Bindings(bindings) => ExprKind::Bind(Box::new(body), bindings),
                };
                Expr::new(kind, start.to(end))
            })
        })
    })
    .boxed()
}

fn closes(token: Token) -> bool {
    matches!(token, Token::Fixed("|" | "]" | ")"))
}

/// An expression with no block of its own.
fn sequence<'t>(
    logic: &Grammar<'t>,
    parameters: Rule<'t, Vec<Parameter>>,
    expression: Rule<'t, Expr>,
) -> Rule<'t, Expr> {
    let inner = expression.clone().map(Box::new);
    let head = word("fun").ignore_then(parameters).or_not().then_ignore(word("->"));
    let keyed = choice((
        head.then(inner.clone()).map(|(parameters, body)| ExprKind::Closure(parameters.unwrap_or_default(), body)),
        word("!").ignore_then(inner.clone()).map(ExprKind::Close),
        word("?").ignore_then(inner).map(ExprKind::Open),
    ))
    .map_with(|kind, at| Expr::new(kind, at.span()))
    .boxed();
    let atom = choice((
        qualified(handler_name()).map(|path| Expr::new(ExprKind::Name(path), path.span)),
        word("any").map(|span| Expr::new(ExprKind::Any, span)),
        keyed.clone().or(expression).delimited_by(word("("), word(")")),
    ))
    .boxed();
    let argument = choice((
        logic.term.clone().delimited_by(word("{"), word("}")).map(Argument::Term),
        atom.clone().map(Argument::Handler),
        logic.ty.clone().delimited_by(word("<"), word(">")).map_with(|ty, at| Argument::Type(ty, at.span())),
        word("&").ignore_then(lower()).map(Argument::Reference),
    ));
    let continues = |token| !closes(token) && !matches!(token, Token::Fixed("["));
    let argument = at_start_of("", continues).ignore_then(attributes().then(argument.labelled("an argument")));
    let arguments = many(continues, argument);

    let write = word("&").ignore_then(lower()).then_ignore(word("<-")).then(logic.term.clone());
    let step = choice((
        write.separated_by(word("|")).at_least(1).collect().delimited_by(word("["), word("]")).map(Step::Assign),
        formula(logic).map(Step::Assert),
        assumption(logic).map(Step::Assume),
    ));
    let starts_step =
        |token| matches!(token, Token::Fixed("[" | "{")) || matches!(token, Token::Operator(name) if name == "-");
    let steps = many(
        starts_step,
        at_start_of("", starts_step).ignore_then(step).map_with(|step, at| (step, at.span())).boxed(),
    );
    recursive(|sequence| {
        let last = word(".").ignore_then(keyed.or(sequence)).or_not();
        let call = group((attributes(), atom.labelled("a handler"), arguments, last))
            .map_with(|parts, at| applied(parts, at.span()));
        steps.then(call.boxed()).map(|(steps, call)| steps.into_iter().rfold(call, after_step))
    })
    .boxed()
}

fn after_step(next: Expr, (step, span): (Step, Span)) -> Expr {
    let (span, next) = (span.to(next.span), Box::new(next));
    let kind = match step {
        Step::Assert(formula) => ExprKind::Assert(Box::new(formula), next),
        Step::Assume(formula) => ExprKind::Assume(Box::new(formula), next),
        Step::Assign(writes) => ExprKind::Assign(writes, next),
    };
    Expr::new(kind, span)
}

type Call = (Vec<Attribute>, Expr, Vec<(Vec<Attribute>, Argument)>, Option<Expr>);

fn applied((mut attributes, head, attributed, last): Call, span: Span) -> Expr {
    let mut arguments = Vec::with_capacity(attributed.len() + usize::from(last.is_some()));
    for (more, argument) in attributed {
        attributes.extend(more);
        arguments.push(argument);
    }
    arguments.extend(last.map(Argument::Handler));
    let call = if arguments.is_empty() { head } else { Expr::new(ExprKind::Apply(Box::new(head), arguments), span) };
    attributes
        .into_iter()
        .rfold(call, |call, attribute| Expr::new(ExprKind::Attributed(attribute, Box::new(call)), span))
}
