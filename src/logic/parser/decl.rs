//! Declarations of the logic.

use super::term::field_values;
use super::{
    Rule, at_start_of, attributes, binder_name, ident, integer, lower, operator_name, place, qualified, string,
    type_variable, upper, word,
};
use crate::logic::lexer::Token;
use crate::logic::syntax::{
    Claim, Decl, FunctionDecl, Ident, InductiveDecl, MetaArgument, Term, TermKind, Type, TypeBody, TypeDecl, Use,
    UseMode,
};
use chumsky::prelude::*;

/// The words that start a declaration of the logic.
pub const DECL_KEYWORDS: [&str; 11] =
    ["use", "type", "constant", "function", "predicate", "inductive", "axiom", "lemma", "goal", "meta", "let%span"];

pub fn decl<'t>(ty: Rule<'t, Type>, type_atom: Rule<'t, Type>, term: Rule<'t, Term>) -> Rule<'t, Decl> {
    let parameters = parameters(ty.clone(), type_atom);
    let claim = choice((word("axiom").to(Claim::Axiom), word("lemma").to(Claim::Lemma), word("goal").to(Claim::Goal)));
    let claim = group((claim, ident(), attributes(), word(":"), term.clone()))
        .map(|(claim, name, attributes, _, formula)| Decl::Claim(claim, name, attributes, formula));
    let span =
        group((word("let%span"), ident(), word("="), place())).map(|(_, name, _, place)| Decl::Span(name, place));
    let any = choice((
        functions(ty.clone(), parameters.clone(), term.clone()),
        meta(),
        types(ty, parameters.clone(), term.clone()),
        uses(),
        claim.boxed(),
        inductives(parameters, term),
        span.boxed(),
    ));
    let starts = |token| matches!(token, Token::Fixed(text) if DECL_KEYWORDS.contains(&text));
    at_start_of("a declaration", starts).ignore_then(any).boxed()
}

/// `(x y: t) u`: a parameter given by its type alone is named `_`.
fn parameters<'t>(ty: Rule<'t, Type>, type_atom: Rule<'t, Type>) -> Rule<'t, Vec<(Ident, Type)>> {
    let names = binder_name().then_ignore(attributes()).repeated().at_least(1).collect::<Vec<_>>();
    let named = names.then_ignore(word(":")).then(ty).delimited_by(word("("), word(")"));
    let named = named.map(|(names, ty)| names.into_iter().map(|name| (name, ty.clone())).collect::<Vec<_>>());
    let anonymous = type_atom.map_with(|ty, at| vec![(Ident::new("_", at.span()), ty)]);
    named.or(anonymous).repeated().collect::<Vec<_>>().map(|groups| groups.into_iter().flatten().collect()).boxed()
}

fn uses<'t>() -> Rule<'t, Decl> {
    let mode =
        choice((word("import").to(UseMode::Import), word("export").to(UseMode::Export), empty().to(UseMode::Plain)));
    let path = ident().map(|part| part.name).or(string()).separated_by(word(".")).at_least(1).collect::<Vec<_>>();
    let one = path.map_with(|path, at| (path, at.span())).then(word("as").ignore_then(upper()).or_not());
    let all = one.separated_by(word(",")).at_least(1).collect::<Vec<_>>();
    let build = |(mode, all): (UseMode, Vec<_>)| {
        let one =
            |((path, span), alias): (_, Option<Ident>)| Use { path, span, alias: alias.map(|alias| alias.name), mode };
        Decl::Use(all.into_iter().map(one).collect())
    };
    word("use").ignore_then(mode).then(all).map(build).boxed()
}

fn functions<'t>(ty: Rule<'t, Type>, parameters: Rule<'t, Vec<(Ident, Type)>>, term: Rule<'t, Term>) -> Rule<'t, Decl> {
    let head = group((ident().or(operator_name()), attributes(), parameters)).boxed();
    let result = word(":").ignore_then(ty);
    let measures =
        term.clone().separated_by(word(",")).at_least(1).collect::<Vec<_>>().delimited_by(word("{"), word("}"));
    let components = |measure: Term| if let TermKind::Tuple(parts) = measure.kind { parts } else { vec![measure] };
    let variant = word("variant").ignore_then(measures).or_not();
    let variant = variant.map(move |measures| measures.into_iter().flatten().flat_map(components).collect());
    let body = variant.then(word("=").ignore_then(term).or_not()).boxed();
    let build = |((name, attributes, parameters), result, (variant, body))| FunctionDecl {
        name,
        attributes,
        parameters,
        result,
        variant,
        body,
    };
    let function = group((head.clone(), result.clone().map(Some), body.clone())).map(build);
    let either = group((head.clone(), result.or_not(), body.clone())).map(build);
    let predicate = group((head, empty().to(None), body)).map(build);
    let first =
        word("function").or(word("constant")).ignore_then(function).or(word("predicate").ignore_then(predicate));
    let push = |mut group: Vec<FunctionDecl>, next| {
        group.push(next);
        group
    };
    first.map(|first| vec![first]).foldl(word("with").ignore_then(either).repeated(), push).map(Decl::Functions).boxed()
}

fn types<'t>(ty: Rule<'t, Type>, parameters: Rule<'t, Vec<(Ident, Type)>>, term: Rule<'t, Term>) -> Rule<'t, Decl> {
    let field = lower().then_ignore(attributes()).then_ignore(word(":")).then(ty.clone());
    let fields =
        field.separated_by(word(";")).allow_trailing().at_least(1).collect().delimited_by(word("{"), word("}"));
    let invariants =
        word("invariant").ignore_then(term.clone().delimited_by(word("{"), word("}"))).repeated().collect();
    let witness = word("by").ignore_then(field_values(term).delimited_by(word("{"), word("}"))).or_not();
    let record = group((fields, invariants, witness)).map(|(fields, invariants, witness)| TypeBody::Record {
        fields,
        invariants,
        witness,
    });

    let bounds = |keyword| word(keyword).ignore_then(integer().then(integer())).delimited_by(word("<"), word(">"));
    let range = bounds("range").map(|(low, high)| TypeBody::Range(low, high));
    let float = bounds("float").map(|(exponent, significand)| TypeBody::Float(exponent, significand));

    let arguments = parameters.map(|all| all.into_iter().map(|(_, ty)| ty).collect());
    let constructor = upper().then_ignore(word(".").not()).then_ignore(attributes()).then(arguments);
    let algebraic = constructor.separated_by(word("|")).allow_leading().at_least(1).collect().map(TypeBody::Algebraic);

    let body =
        word("=").ignore_then(choice((record.boxed(), range, float, algebraic.boxed(), ty.map(TypeBody::Alias))));
    let one = group((lower(), attributes(), type_variable().repeated().collect(), body.or_not())).map(
        |(name, attributes, parameters, body)| TypeDecl {
            name,
            attributes,
            parameters,
            body: body.unwrap_or(TypeBody::Abstract),
        },
    );
    word("type").ignore_then(one.separated_by(word("with")).at_least(1).collect()).map(Decl::Types).boxed()
}

fn inductives<'t>(parameters: Rule<'t, Vec<(Ident, Type)>>, term: Rule<'t, Term>) -> Rule<'t, Decl> {
    let rule = ident().then_ignore(attributes()).then_ignore(word(":")).then(term);
    let rules = rule.separated_by(word("|")).allow_leading().at_least(1).collect();
    let one = group((lower(), attributes(), parameters, word("="), rules))
        .map(|(name, _, parameters, _, rules)| InductiveDecl { name, parameters, rules });
    word("inductive").ignore_then(one.separated_by(word("with")).at_least(1).collect()).map(Decl::Inductives).boxed()
}

fn meta<'t>() -> Rule<'t, Decl> {
    let sort =
        choice(["function", "predicate", "constant", "type", "axiom", "lemma", "goal"].map(|text| word(text).to(text)));
    let argument = choice((
        sort.then(qualified(ident().or(operator_name()))).map(|(sort, path)| MetaArgument::Symbol(sort, path)),
        string().map(MetaArgument::Str),
        integer().map(MetaArgument::Int),
    ));
    let name = string().or(ident().map(|ident| ident.name));
    let arguments = argument.separated_by(word(",")).collect();
    word("meta").ignore_then(name).then(arguments).map(|(name, arguments)| Decl::Meta(name, arguments)).boxed()
}
