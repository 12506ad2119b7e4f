//! The builder: each construct with a near miss, what it refuses, and the Coma that it prints.

use crate::common::{Project, failures, obligations, owners, prover};
use comav::build::*;
use comav::frontend::{Language, Lowered};
use comav::logic::syntax::Decl;
use comav::logic::typing::Locals;
use comav::{FileStatus, Options, Report, Status, Verifier};

fn verifier() -> Verifier {
    let mut options = Options::default();
    options.worker = Some(env!("CARGO_BIN_EXE_comav").into());
    options.timeout = std::time::Duration::from_secs(120);
    Verifier::new(options).unwrap()
}

fn open_kinds(report: &Report) -> Vec<&str> {
    assert!(!report.files[0].obligations.is_empty(), "{}", report.to_json());
    report.files[0].failures().map(|failure| failure.kind.as_str()).collect()
}

fn assertion(formula: Term) -> Check {
    Check::new(Kind::Assertion, "it holds", formula)
}

/// `count n` adds `step` to a reference until it reaches `n`, through `bump`, and returns it.
fn counting(program: &mut Program, step: i32) -> Result<(), Error> {
    let span = program.span(0..1);
    let terms = program.terms(span);
    let [cell, old, n, count, result] = ["x"; 5].map(|name| variable(name, Type::int()));
    let at_most = |low, high| terms.op(Op::LessOrEqual, [low, high]);
    let plus_step = |var| terms.op(Op::Add, [terms.var(var), terms.int(step)]);

    let bumped = Label::new("return", span, Vec::new());
    let bump = Label::new("if", span, vec![Parameter::Reference(cell), Parameter::Outcome(bumped.clone())]);
    let ensures = vec![(bumped.clone(), vec![assertion(terms.equal(terms.var(cell), plus_step(old))).into()])];
    let contract = Contract { initial: vec![Binding::value(old, terms.var(cell))], requires: Vec::new(), ensures };
    let body = Code::jump(&bumped, span).after_assigning(vec![(cell, plus_step(cell))]);
    program.define(vec![Definition::contracted(bump.clone(), contract, body)])?;

    let exit = Label::taking("return", span, [result]);
    let head = Label::new("loop", span, Vec::new());
    let again = Code::call(&bump, vec![Argument::Reference(count), Code::jump(&head, span).continuation()], span);
    let test = terms.op(Op::Less, [terms.var(count), terms.var(n)]);
    let turn = Code::branch(test, again, Code::pass(&exit, [terms.var(count)], span), span);
    let left = terms.op(Op::Subtract, [terms.var(n), terms.var(count)]);
    let turn = turn.descending(terms, &head, vec![left], "it ends", span);
    let invariant = Check::staged("it is within n", at_most(terms.var(count), terms.var(n)));
    let body =
        Code::looping(&head, vec![invariant.into()], turn).with_bindings(vec![Binding::reference(count, terms.int(0))]);
    let contract = Contract {
        initial: Vec::new(),
        requires: vec![assertion(at_most(terms.int(0), terms.var(n))).into()],
        ensures: vec![(exit.clone(), vec![assertion(terms.equal(terms.var(result), terms.var(n))).into()])],
    };
    let label = Label::new("count", span, vec![Parameter::Term(n), Parameter::Outcome(exit)]);
    program.define(vec![Definition::contracted(label, contract, body)])
}

#[test]
fn contracts_references_loops_and_variants_prove_what_is_true() {
    let verifier = verifier();
    for (step, open) in [(1, &[][..]), (0, &["variant"]), (2, &["invariant"])] {
        let report = verifier.verify_with("a.own", "é", |program| counting(program, step));
        assert_eq!(open_kinds(&report), open);
        assert!(!verifier.render(&report).contains("comav run"));
    }
}

#[test]
fn a_failure_is_reported_in_the_source_with_its_inputs() {
    let report = verifier().verify_with("a.own", "first\nthen x", |program| {
        let terms = program.terms(program.span(11..12));
        let input = variable("an input", Type::int());
        let body = Code::halt(terms.span).after_checking(assertion(terms.different(terms.var(input), terms.int(7))));
        program.define(vec![Definition::contracted(
            Label::taking("main", terms.span, [input]),
            Contract::default(),
            body,
        )])
    });
    let failure = report.files[0].failures().next().unwrap();
    assert_eq!((failure.status, failure.span.line, failure.span.column), (Status::Refuted, 2, 6));
    let counterexample = failure.counterexample.as_ref().unwrap();
    assert!(counterexample.replayed && counterexample.values["an input"] == "7");
}

#[test]
fn what_is_ill_formed_is_an_error_even_if_the_caller_drops_it() {
    type Fault = fn(Terms, Var, Span) -> Code;
    fn checking(formula: Term) -> Code {
        Code::halt(formula.span).after_checking(assertion(formula))
    }
    let faults: [(Fault, &str); 12] = [
        (|t, _, _| checking(t.var(variable("x", Type::bool()))), "`x` is not in scope"),
        (|t, x, _| checking(t.var(x)), "`int` stands for `bool`"),
        (|t, x, _| checking(t.equal(t.var(x), t.truth(true))), "`bool` stands for `int`"),
        (|t, x, _| checking(t.op(Op::Less, [t.var(x)])), "wrong number of arguments"),
        (|t, x, _| checking(t.part(t.var(x), 3)), "no type"),
        (|t, _, _| checking(t.equal(t.op(Op::Nil, []), t.op(Op::Nil, []))), "no type"),
        (|t, _, _| checking(t.decreases(vec![t.truth(true)], vec![t.truth(false)])), "no type"),
        (|_, _, span| Code::jump(&Label::new("far", span, Vec::new()), span), "`far` is not in scope"),
        (|t, x, span| Code::halt(span).after_assigning(vec![(x, t.int(1))]), "not a reference"),
        (|t, _, span| Code::halt(span).applied(vec![Argument::Term(t.int(1))], span), "does not suit"),
        (|_, x, span| Code::halt(span).closure(vec![Parameter::Term(x)]), "still needs arguments"),
        (
            |t, x, span| {
                let both = [x, variable("y", Type::int())].map(Parameter::Reference).into();
                let call = Code::halt(span).closure(both).applied(vec![Argument::Reference(x); 2], span);
                call.with_bindings(vec![Binding::reference(x, t.int(0))])
            },
            "two names",
        ),
    ];
    let verifier = verifier();
    for (fault, message) in faults {
        let report = verifier.verify_with("a.own", "text", |program| {
            let (span, x) = (program.span(0..4), variable("x", Type::int()));
            let body = fault(program.terms(span), x, span);
            assert!(program.define(vec![Definition::new(Label::taking("main", span, [x]), body)]).is_err());
            Ok(())
        });
        assert_eq!((report.files[0].status, report.exit_status()), (FileStatus::Error, 2));
        assert!(verifier.render(&report).contains(message), "{}", verifier.render(&report));
    }
}

#[test]
fn odd_sources_spans_and_depths_get_a_report() {
    let verifier = verifier();
    #[allow(clippy::reversed_empty_ranges)]
    for bytes in [0..0, 1..2, 3..1, 0..usize::MAX, usize::MAX..usize::MAX] {
        for text in ["", "é\né"] {
            let report = verifier.verify_with("", text, |program| Err(Error::new(program.span(bytes.clone()), "odd")));
            assert!(report.exit_status() == 2 && verifier.render(&report).contains("odd"));
        }
    }
    let nothing = verifier.verify_with("a.own", "text", |_| Ok(()));
    assert!(verifier.render(&nothing).contains("to verify"), "{}", verifier.render(&nothing));
    let deep = verifier.verify_with("a.own", "text", |program| {
        let terms = program.terms(program.span(0..1));
        let formula = (0..50_000).fold(terms.truth(false), |formula, _| terms.not(formula));
        let body = Code::halt(terms.span).after_checking(assertion(formula)).behind_barrier();
        program.define(vec![Definition::new(Label::new("", terms.span, Vec::new()), body)])
    });
    assert_eq!(open_kinds(&deep), ["assertion"]);
}

/// Builds on the declarations of `text`. Its goals are only resolved, for `define`.
/// Just the `bad` owners fail, in the module and in its printed form.
fn assert_built(text: &str, define: impl FnOnce(&mut Builder, &[Term]), bad: &[&str]) {
    let prover = prover();
    let document = prover.workspace.text("a.coma", text.to_owned(), Language::Coma);
    let mut logic = Logic::new(&document.source, &document.library, &[Offer::Integers, Offer::Projections]).unwrap();
    let mut formulas = Vec::new();
    for item in comav::coma::parser::parse(&document.source).unwrap().modules.remove(0).items {
        match item {
            comav::coma::syntax::Item::Logic(Decl::Claim(.., formula)) => {
                formulas.push(logic.resolve(&formula, &mut Locals::rigid(), None).unwrap())
            }
            comav::coma::syntax::Item::Logic(decl) => logic.declare(&decl, &document.library).unwrap(),
            comav::coma::syntax::Item::Handlers(_) => unreachable!(),
        }
    }
    let mut builder = Builder::new(&logic);
    define(&mut builder, &formulas);
    let built = builder.finish();
    let printed = built.to_string();
    let loaded = document.typed(Lowered { coma: built.into(), warnings: Vec::new(), replay: None }).unwrap();
    let (outcomes, _) = prover.install(|| prover.verify_modules(&loaded.modules, Default::default()));
    let mut open: Vec<&str> =
        outcomes.iter().filter(|each| !each.verdict.is_proved()).map(|each| each.owner.as_str()).collect();
    open.dedup();
    assert_eq!(open, bad);
    let report = Project::with("a.coma", &printed).verify(&["a.coma"]);
    assert_eq!(obligations(&report).len(), outcomes.len(), "{printed}\n{:#}", report["files"][0]["diagnostics"]);
    assert_eq!(owners(failures(&report)), bad.iter().map(|name| name.to_string()).collect(), "{printed}");
}

#[test]
fn every_form_of_term_is_printed_with_its_meaning_whatever_hides_it_later() {
    let text = r#"use real.RealInfix use bv.BV8 use list.List use option.Option
        type point = { x: int; y: option int }
        type colour = Red | Leaf
        function abs (n: int) : int = 7
        goal g: abs 1 = 7 /\ fst (1, 2) = 1 /\ - (-3) = 3 /\ "a\"" <> "b"
        goal g: 0.125 +. 1e2 = 100.125 /\ 0x1p-2 = 0.25 /\ -1.5 <. 0.0 /\ BV8.add 255 2 = (1: BV8.t)
        goal g: forall p: point. match { p with x = 1 } with { x = a; y = (None | Some _) as b } -> a = 1 /\ b = p.y end
        goal g: [| 4; 5 |] 1 = 5 /\ (Nil: list bool) = Nil /\ (fun f a -> f a a) (+) 2 = 4
        goal g: forall c. match c with Red -> c <> Leaf | Leaf -> not (exists d [abs d]. abs d = 0) end
        goal g: abs (-1) = 1
        use int.Abs use bintree.Tree
        function fst (n: int) : int = n
        function (+) (a b: int) : int = 0
        type int = Whole type bool = Truth"#;
    let define = |builder: &mut Builder, formulas: &[Term]| {
        for (formula, name) in formulas.iter().zip(["", "Upper", "let", "a b]", "é", "bad"]) {
            let check = Check::new(Kind::Other("own"), "a ] b\n[", formula.clone());
            let body = Code::halt(formula.span).after_checking(check).behind_barrier();
            builder
                .define(builder.logic.point(), vec![Definition::new(Label::new(name, formula.span, Vec::new()), body)])
                .unwrap();
        }
    };
    assert_built(text, define, &["bad"]);
}

#[test]
fn a_recursion_on_a_data_type_descends_only_on_its_parts() {
    let define = |builder: &mut Builder, formulas: &[Term]| {
        let span = formulas[0].span;
        let terms = builder.logic.terms(span);
        let ty = formulas[0].ty;
        let &[leaf, node] = ty.constructors() else { unreachable!() };
        let [whole, left, right] = ["t"; 3].map(|name| variable(name, ty));
        for (name, next) in [("good", right), ("bad", whole)] {
            let label = Label::taking(name, span, [whole]);
            let descent = Check::new(
                Kind::Variant,
                "it descends",
                terms.decreases(vec![terms.var(whole)], vec![terms.var(next)]),
            );
            let again = Code::pass(&label, [terms.var(next)], span).after_checking(descent);
            let fields = vec![left, variable("t", Type::bool()), right];
            let arms = vec![
                Arm { constructor: node, fields, body: again },
                Arm { constructor: leaf, fields: Vec::new(), body: Code::halt(span) },
            ];
            let partial = Code::matching(terms.var(whole), arms[..1].to_vec(), span);
            assert!(builder.define(builder.logic.point(), vec![Definition::new(label.clone(), partial)]).is_err());
            let body = Code::matching(terms.var(whole), arms, span);
            builder
                .define(builder.logic.point(), vec![Definition::contracted(label, Contract::default(), body)])
                .unwrap();
        }
    };
    assert_built("type tree 'a = Leaf | Node (tree 'a) 'a (tree 'a) goal g: (Leaf: tree bool)", define, &["bad"]);
}
