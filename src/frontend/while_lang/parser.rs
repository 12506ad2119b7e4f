//! The grammar of WHILE. After an error it resumes at the next instruction, or else at the next declaration.

use super::advice::advised;
use super::syntax::*;
use super::tokens::{self, ASSERTION, BY_BLOCK, GUARD_ARROW, fixed};
use crate::build::Op;
use crate::coma::module::Errors;
use crate::logic::lexer::Token;
use crate::logic::parser::{self, *};
use crate::logic::syntax::{Connective, Decl, Ident, Path, Term, TermKind, Use};
use crate::source::{Name, SourceFile, Span};
use chumsky::prelude::*;
use rustc_hash::FxHashSet;
use std::rc::Rc;

const CLOSERS: [&str; 10] = [";", "end", "fi", "elif", "else", "done", "od", "[]", "|", ASSERTION];

/// What the rules need to know about the whole file.
#[derive(Clone)]
struct Language<'t> {
    logic: Grammar<'t>,
    procedures: Rc<FxHashSet<Name>>,
    /// Every `if` is closed by `fi`; otherwise none is.
    closes_ifs: bool,
    /// Every loop is closed by `done` or `od`; otherwise no `for n` is.
    closes_loops: bool,
}

/// The file's `use`s. They are read first, since a call of an imported procedure is not parsed as a term.
pub fn uses(source: &SourceFile, tokens: &tokens::Tokens) -> Vec<Use> {
    let Some(last) = tokens.iter().rposition(|(token, _)| fixed(*token) == "use") else { return Vec::new() };
    let rest =
        tokens[last + 1..].iter().take_while(|(token, _)| matches!(fixed(*token), "" | "." | "," | "as")).count();
    let one = at_start_of("", |token| fixed(token) == "use").ignore_then(Grammar::default().decl);
    let listed = one.map(|decl| if let Decl::Use(uses) = decl { uses } else { Vec::new() });
    let all = listed.or(any().to(Vec::new())).repeated().collect::<Vec<_>>().boxed();
    parser::parse(&all, &tokens[..=last + rest], source).0.unwrap_or_default().concat()
}

pub fn parse(source: &SourceFile, tokens: &tokens::Tokens, imported: FxHashSet<Name>) -> Result<File, Errors> {
    let named = tokens.windows(2).filter_map(|pair| match (pair[0].0, pair[1].0) {
        (Token::Fixed("procedure"), Token::Lower(name)) => Some(name),
        _ => None,
    });
    let count = |word| tokens.iter().filter(|(token, _)| fixed(*token) == word).count();
    let language = Language {
        logic: Grammar::default(),
        procedures: Rc::new(named.chain(imported).collect()),
        closes_ifs: count("fi") > 0,
        closes_loops: count("done") + count("od") >= count("do"),
    };
    let rule = if count("procedure") > 0 { language.procedures() } else { language.bare_program() };
    let advise = |error| advised(error, tokens, language.closes_ifs);
    parse_whole(&rule, tokens, source).map_err(|errors| errors.into_iter().map(advise).collect())
}

fn starts_item(token: Token) -> bool {
    fixed(token) == "ghost" || tokens::starts_item(token)
}

fn flag<'t>(text: &'static str) -> Rule<'t, bool> {
    sign(text).or_not().map(|found| found.is_some()).boxed()
}

fn instruction_end<'t>() -> Rule<'t, ()> {
    at_start_of(";", |token| CLOSERS.contains(&fixed(token)) || tokens::starts_item(token)).or(end()).boxed()
}

impl<'t> Language<'t> {
    fn bare_program(&self) -> Rule<'t, File> {
        let declarations = self.logic.decl.clone().then_ignore(flag(";")).map(Item::Logic).repeated().collect();
        let main = self.sequence(self.instruction()).map_with(|body, at| {
            let span: Span = at.span();
            let name = Ident::new("main", Span { end: span.start, ..span });
            let (parameters, results, clauses) = Default::default();
            Item::Procedure(Box::new(Procedure {
                name,
                inline: false,
                ghost: false,
                parameters,
                results,
                clauses,
                body: Some(body),
                closing: name.span,
            }))
        });
        let file = |(mut items, main): (Vec<Item>, Option<Item>)| {
            let bare = main.is_some();
            items.extend(main);
            File { items, bare }
        };
        declarations.then(end().map(|()| None).or(main.map(Some))).map(file).boxed()
    }

    fn procedures(&self) -> Rule<'t, File> {
        let item = self.logic.decl.clone().map(Item::Logic).or(self.procedure().map(Box::new).map(Item::Procedure));
        let whole = item.then_ignore(flag(";")).then_ignore(at_start_of("a procedure", starts_item).or(end()));
        let inside = quiet(|token| !starts_item(token) || fixed(token) == "ghost");
        let skipped = flag("inline").then(any()).then(inside.repeated());
        all_found(or_skip(whole, skipped)).map(|items| File { items, bare: false }).boxed()
    }

    fn procedure(&self) -> Rule<'t, Procedure> {
        let marks = group((flag("ghost"), flag("&"), lower())).repeated().at_least(1).collect::<Vec<_>>();
        let alike = marks.then_ignore(word(":")).then(self.logic.ty.clone()).map(|(names, ty)| {
            let parameter = |(ghost, reference, name)| Parameter { name, ty: ty.clone(), reference, ghost };
            names.into_iter().map(parameter).collect::<Vec<_>>()
        });
        let list = list("(", alike.boxed(), 0, ")").map(|groups| groups.concat()).boxed();
        let results = word("returns").ignore_then(list.clone()).or_not().map(Option::unwrap_or_default);
        let clause = choice((
            word("requires").ignore_then(self.formula()).map(Clause::Requires),
            word("ensures").ignore_then(self.formula()).map(Clause::Ensures),
            self.variant(),
        ));
        let body = self.sequence(self.instruction()).or_not().delimited_by(word("begin"), word("end"));
        let none = at_start_of("", starts_item).or(end()).map(|()| None);
        let body = none.or(body.map(|body| Some(body.unwrap_or_default())));
        let head = group((flag("inline"), flag("ghost"), word("procedure"), lower())).boxed();
        group((head, list, results, clause.repeated().collect(), body))
            .map_with(|((inline, ghost, _, name), parameters, results, clauses, body), at| {
                let whole: Span = at.span();
                let closing = Span { start: whole.end.saturating_sub(3), ..whole };
                Procedure { name, inline, ghost, parameters, results, clauses, body, closing }
            })
            .boxed()
    }

    fn braced<T: 't>(inner: Rule<'t, T>) -> Rule<'t, T> {
        inner.clone().delimited_by(word("{"), word("}")).or(inner).boxed()
    }

    fn formula(&self) -> Rule<'t, Term> {
        Self::braced(self.logic.term.clone())
    }

    fn annotation(&self) -> Rule<'t, Term> {
        self.logic.term.clone().delimited_by(sign(ASSERTION), word("}")).boxed()
    }

    /// Any number of `{ f }`, as instructions.
    fn annotations(&self) -> Rule<'t, Block> {
        let one = spanned(self.annotation().map(Kind::Annotation));
        one.repeated().collect().boxed()
    }

    fn variant(&self) -> Rule<'t, Clause> {
        let measures = Self::braced(commas(self.logic.term.clone()).map_with(|terms, at| (terms, at.span())).boxed());
        let flatten = |(terms, span): (Vec<Term>, Span)| match &terms[..] {
            [only] => Clause::Variant(only.components().to_vec(), span),
            _ => Clause::Variant(terms, span),
        };
        word("variant").ignore_then(measures).map(flatten).boxed()
    }

    fn loop_clauses(&self) -> Rule<'t, Vec<Clause>> {
        let invariant = word("invariant").ignore_then(self.formula()).map(Clause::Invariant);
        choice((invariant, self.annotation().map(Clause::Invariant), self.variant())).repeated().collect().boxed()
    }

    fn sequence(&self, instruction: Rule<'t, Instruction>) -> Rule<'t, Block> {
        let plain = |token| {
            !CLOSERS.contains(&fixed(token))
                && !starts_item(token)
                && !matches!(fixed(token), "if" | "then" | "do" | "begin" | "while" | "for" | "match" | GUARD_ARROW)
        };
        let skipped = quiet(plain).repeated().at_least(1).then(instruction_end());
        let whole = or_skip(instruction.then_ignore(instruction_end()), skipped);
        // An assertion in braces needs no `;` before or after it.
        let before_annotation = at_start_of("", |token| fixed(token) == ASSERTION);
        let run = whole.separated_by(word(";")).allow_trailing().at_least(1).collect::<Vec<_>>();
        let run = run.map(|all| all.into_iter().flatten().collect::<Block>()).boxed();
        let braces = self.annotations().filter(|all| !all.is_empty()).then_ignore(flag(";"));
        let braces = before_annotation.ignore_then(braces);
        let annotated = braces.then(run.clone().or_not()).map(|(mut all, rest)| {
            all.extend(rest.into_iter().flatten());
            all
        });
        let first = annotated.clone().or(run);
        let appended = |mut all: Block, more| {
            all.extend(more);
            all
        };
        first.foldl(annotated.repeated(), appended).boxed()
    }

    fn call(&self, callee: Rule<'t, Path>) -> Rule<'t, Call> {
        let reference = word("&").ignore_then(lower()).map(Argument::Reference);
        let argument = reference.or(self.logic.term.clone().map(Argument::Value));
        let arguments = list("(", argument.boxed(), 0, ")");
        callee.then(arguments).map_with(|(callee, arguments), at| Call { callee, arguments, span: at.span() }).boxed()
    }

    fn source(&self) -> Rule<'t, Source> {
        let procedures = self.procedures.clone();
        let callee = token("", move |token, span| match token {
            Token::Lower(name) if procedures.contains(&name) => Some(Ident { name, span }),
            _ => None,
        });
        let call = self.call(qualified(callee)).then_ignore(instruction_end()).map(Source::Call);
        call.or(commas(self.logic.term.clone()).map(Source::Terms)).boxed()
    }

    fn target(&self) -> Rule<'t, Term> {
        let index = self.logic.term.clone().delimited_by(word("["), word("]")).map(Ok);
        let field = word(".").ignore_then(qualified(lower())).map(Err);
        let suffix = at_start_of("", |token| matches!(fixed(token), "[" | ".")).ignore_then(index.or(field));
        let variable = lower().map(|name| Term::name(&name.name, name.span));
        let target = variable.foldl_with(suffix.repeated(), |base, suffix, at| match suffix {
            Ok(index) => Term::apply(Op::Index.name(), vec![base, index], at.span()),
            Err(field) => Term::new(TermKind::Field(Box::new(base), field), at.span()),
        });
        target.boxed()
    }

    /// The instructions that hold no other.
    fn simple(&self) -> Rule<'t, Kind> {
        let single = token("", |token, _| match fixed(token) {
            "skip" => Some(Word::Skip),
            "halt" => Some(Word::Halt),
            "break" => Some(Word::Break),
            "continue" => Some(Word::Continue),
            "barrier" => Some(Word::Barrier),
            _ => None,
        });
        let leaving = word("return").ignore_then(self.source().or_not());
        let binder = binder_name().then(word(":").ignore_then(self.logic.ty.clone()).or_not()).boxed();
        let names =
            commas(binder).then_ignore(word("=")).then(self.source()).map(|(names, source)| Kind::Let(names, source));
        let pattern = self.logic.pattern.clone().then_ignore(word("=")).then(self.source());
        let bound = names.or(pattern.map(|(pattern, source)| Kind::Unpack(pattern, source)));
        let binding = group((word("let"), flag("ghost"), bound)).map_with(|(_, ghost, kind), at| match kind {
            kind if ghost => Kind::Ghost(Box::new(Instruction { kind, span: at.span() })),
            kind => kind,
        });
        let label = quiet(|token| matches!(token, Token::Lower(word) if word == "label")).ignore_then(lower());
        let assignment = commas(self.target()).then_ignore(word(":=")).then(self.source());
        choice((
            single.map(Kind::Word).boxed(),
            binding.boxed(),
            assignment.map(|(targets, source)| Kind::Assign(targets, source)).boxed(),
            self.call(qualified(lower())).map(Kind::Call).boxed(),
            label.map(Kind::Label).boxed(),
            word("assume").ignore_then(self.formula()).map(Kind::Assume).boxed(),
            leaving.map(|values| values.map_or(Kind::Word(Word::Return), Kind::ReturnValues)).boxed(),
        ))
        .boxed()
    }

    /// `assert f`, perhaps `by` a formula or a block.
    fn assertion(&self, block: Rule<'t, Block>) -> Rule<'t, Kind> {
        let reason = sign("by").ignore_then(self.formula()).or_not();
        let proof = sign(BY_BLOCK).ignore_then(block.delimited_by(word("begin"), word("end"))).or_not();
        let build = |(_, formula, reason, proof): (_, Term, Option<Term>, Option<Block>)| {
            let span = formula.span;
            let formula = reason.into_iter().fold(formula, |formula, reason| formula.connect(Connective::By, reason));
            Kind::Assert(Term { span, ..formula }, proof.unwrap_or_default())
        };
        group((word("assert"), self.formula(), reason, proof)).map(build).boxed()
    }

    fn matching(&self, block: Rule<'t, Block>) -> Rule<'t, Kind> {
        let subject = commas(self.logic.term.clone()).map_with(|terms, at| Term::together(terms, at.span()));
        let arm = self.logic.pattern.clone().then_ignore(word("->")).then(block);
        let arms = arm.separated_by(word("|")).allow_leading().at_least(1).collect();
        let whole = group((word("match"), subject, word("with"), arms, word("end")));
        whole.map(|(_, subject, _, arms, _)| Kind::Match(subject, arms)).boxed()
    }

    /// One instruction, and the assertions before it.
    fn single(&self, instruction: Rule<'t, Instruction>) -> Rule<'t, Block> {
        self.annotations().then(instruction).map(|(before, only)| before.into_iter().chain([only]).collect()).boxed()
    }

    fn conditional(&self, instruction: Rule<'t, Instruction>, block: Rule<'t, Block>) -> Rule<'t, Kind> {
        let term = self.logic.term.clone();
        let arms = |keyword, sign| {
            let arm = group((word(keyword), term.clone(), word(sign), block.clone()));
            arm.map(|(_, guard, _, body)| Arm { guard, body }).repeated().collect::<Vec<_>>()
        };
        let otherwise = match self.closes_ifs {
            true => word("else").ignore_then(block.clone()).or_not().then_ignore(word("fi")).boxed(),
            false => word("else").ignore_then(self.single(instruction)).map(Some).boxed(),
        };
        let plain = group((word("then"), block.clone(), arms("elif", "then"), otherwise))
            .map(|(_, body, more, otherwise)| (body, more, Some(otherwise.unwrap_or_default())));
        let guarded = group((word(GUARD_ARROW), block.clone(), arms("[]", GUARD_ARROW), word("fi")))
            .map(|(_, body, more, _)| (body, more, None));
        let build = |(guard, (body, more, otherwise)): (Term, (Block, Vec<Arm>, Option<Block>))| {
            let arms = std::iter::once(Arm { guard, body }).chain(more).collect();
            match otherwise {
                Some(otherwise) => Kind::If(arms, otherwise),
                None => Kind::Guarded(arms),
            }
        };
        word("if").ignore_then(term).then(plain.boxed().or(guarded.boxed())).map(build).boxed()
    }

    fn iteration(&self, instruction: Rule<'t, Instruction>, block: Rule<'t, Block>) -> Rule<'t, Kind> {
        let (term, clauses) = (self.logic.term.clone(), self.loop_clauses());
        let done = word("done").or(word("od"));
        let body = block.clone().delimited_by(word("do"), done.clone()).boxed();
        let tested = group((word("while"), term.clone(), clauses.clone(), body.clone()))
            .map(|(_, guard, clauses, body)| Kind::While(Arm { guard, body }, clauses));
        let direction = word("to").to(false).or(word("downto").to(true));
        let range = group((lower(), word("="), term.clone(), direction, term.clone()))
            .map(|(counter, _, first, downwards, last)| Box::new(Range { counter, first, last, downwards }));
        let counted = group((word("for"), range, clauses.clone(), body.clone()))
            .map(|(_, range, clauses, body)| Kind::For(range, clauses, body));
        let repeated = if self.closes_loops { body } else { word("do").ignore_then(self.single(instruction)).boxed() };
        let count = lower().then(word("=")).not().ignore_then(term.clone());
        let times = group((word("for"), count, clauses.clone(), repeated))
            .map(|(_, count, clauses, body)| Kind::Times(count, clauses, body));
        let arm = group((term, word(GUARD_ARROW), block)).map(|(guard, _, body)| Arm { guard, body });
        let guarded = group((word("do"), clauses, arm.separated_by(word("[]")).at_least(1).collect(), done))
            .map(|(_, clauses, arms, _)| Kind::Repeat(arms, clauses));
        choice((tested.boxed(), counted.boxed(), times.boxed(), guarded.boxed())).boxed()
    }

    fn instruction(&self) -> Rule<'t, Instruction> {
        recursive(|instruction| {
            let instruction: Rule<'t, Instruction> = instruction.boxed();
            let block = self.sequence(instruction.clone());
            let kind = choice((
                self.simple(),
                self.conditional(instruction.clone(), block.clone()),
                self.iteration(instruction.clone(), block.clone()),
                self.assertion(block.clone()),
                self.matching(block.clone()),
                block.delimited_by(word("begin"), word("end")).map(Kind::Block).boxed(),
                word("ghost").ignore_then(instruction).map(|inner| Kind::Ghost(Box::new(inner))).boxed(),
            ));
            spanned(kind.labelled("an instruction"))
        })
        .boxed()
    }
}
