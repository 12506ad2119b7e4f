//! `comav wp`: theorem 1 of the report, the laws of the course, and the outline.

use crate::comav;
use crate::common::{self, Project, failures, obligations, owners};
use crate::generator::{CALLEES, Fragment, Generator};
use comav::coma::module::Subject;
use comav::frontend::{Context, Language, Options, while_lang};
use comav::logic::dag::{Environment, Position, TermId};
use comav::logic::term::Var;
use comav::logic::types::{Type, TypeVar};
use comav::prove::Prover;
use comav::solver::{Answer, Script, Tuning};
use comav::source::Name;
use comav::{smt, vc};

fn main_procedure(post: &str, body: &str) -> String {
    format!("{CALLEES}procedure main (&x: int, &y: int, &z: int) ensures {{ {post} }} begin {body} end\n")
}

/// The weakest precondition of `main`, with termination.
fn weakest(prover: &Prover, text: &str) -> String {
    let (source, mut options) = (prover.sources().add("a.while", text.to_owned()), Options::default());
    options.while_lang.total = true;
    let context = Context { library: &prover.workspace.library, options: &options, oracle: None, quick_oracle: None };
    let request = while_lang::WpRequest { entry: Some("main"), only_condition: true, unfold: None };
    let line = prover.install(|| while_lang::weakest_preconditions(&source, context, &request));
    format!("({})", line.unwrap_or_else(|errors| panic!("{errors:?}\n{text}")).trim().strip_prefix("main: ").unwrap())
}

struct Inputs(Vec<(Name, TermId)>);

impl Environment for Inputs {
    fn value(&self, var: Var) -> TermId {
        self.0.iter().find(|(name, _)| *name == var.name).unwrap().1
    }

    fn ty(&self, _: TypeVar) -> Option<Type> {
        None
    }
}

/// Whether some input tells the VC of the lowered `main` from `formula`.
fn differs(prover: &Prover, text: &str, formula: &str) -> Answer {
    let text = format!("{text}goal claimed: forall x y z: int. true /\\ {formula}");
    let script = prover.install(|| {
        let loaded = prover.load(&prover.workspace.text("a.while", text.clone(), Language::While));
        let module = &loaded.unwrap_or_else(|errors| panic!("{errors:?}\n{text}")).modules[0];
        let [.., main, goal] = &module.owners[..] else { panic!("no goal in {text}") };
        let (Subject::Goal(goal), mut vc) = (&goal.subject, vc::generate(module, main, vc::Form::Classical).unwrap())
        else {
            panic!()
        };
        let (lowered, inputs) = (vc.closed_formula(), Inputs(vc.inputs.clone()));
        let claimed = vc.dag.instantiate(vc::outermost(&goal.claim).1, &module.scope.theory, &inputs, Position::Plain);
        let background = smt::Background::new(module, main.facts);
        let query = smt::encode(&mut vc.dag, background, smt::Encoding::DEFAULT, &[], &[lowered, claimed]).unwrap();
        format!("{}(assert (distinct {} {}))", query.preamble, query.terms[0], query.terms[1])
    });
    common::ask_z3(&Script::single(script, Default::default()), &Tuning { budget: 1_000_000, ..Tuning::default() })[0]
}

#[test]
fn figure_3_is_equivalent_to_the_vc_of_figure_4() {
    let (prover, seeds) = (common::prover(), common::seeds(60));
    let (mut equivalent, mut not_valid) = (0, 0);
    for seed in seeds.clone() {
        let mut generator = Generator::new(seed, Fragment::Integers);
        let text = main_procedure(&generator.test(), &generator.block(2));
        let answer = differs(&prover, &text, &weakest(&prover, &text));
        assert_ne!(answer, Answer::Sat, "seed {seed}: {text}");
        equivalent += u64::from(answer == Answer::Unsat);
        not_valid += u64::from(seed < 10 && differs(&prover, &text, "true") == Answer::Sat);
    }
    assert!(equivalent * 10 >= seeds.end * 9, "Z3 decided only {equivalent}");
    assert!(not_valid >= 5, "the comparison seldom tells formulas apart: {not_valid}");
}

#[test]
fn matches_labels_and_downward_loops_have_the_precondition_that_they_lower_to() {
    let prover = common::prover();
    let mut equivalent = 0;
    for seed in common::seeds(16) {
        let mut generator = Generator::new(seed, Fragment::Patterns);
        let text = main_procedure(&generator.test(), &generator.block(1));
        let answer = differs(&prover, &text, &weakest(&prover, &text));
        assert_ne!(answer, Answer::Sat, "seed {seed}: {text}");
        equivalent += u64::from(answer == Answer::Unsat);
    }
    assert!(equivalent >= 12, "Z3 decided only {equivalent}");
}

#[test]
fn the_laws_of_wp_hold_without_loops() {
    let (prover, mut goals) = (common::prover(), String::new());
    for seed in common::seeds(30) {
        let fragment = if seed % 2 == 0 { Fragment::Deterministic } else { Fragment::LoopFree };
        let mut generator = Generator::new(seed, fragment);
        let (body, p, q) = (generator.block(2), generator.test(), generator.test());
        let posts = ["false".to_owned(), format!("{p} and {q}"), format!("{p} or {q}"), p, q];
        let [never, both, either, p, q] = posts.map(|post| weakest(&prover, &main_procedure(&post, &body)));
        let disjunction = if fragment == Fragment::Deterministic { "<->" } else { "->" };
        let laws = [
            ("no_miracle", format!("not {never}")),
            ("conjunction", format!("{both} <-> {p} and {q}")),
            ("disjunction", format!("{p} or {q} {disjunction} {either}")),
            ("monotony", format!("{both} -> {p}")),
        ];
        goals.extend(laws.map(|(law, formula)| format!("goal {law}_{seed}: forall x y z: int. {formula}\n")));
    }
    let [zero, one, either] = ["x = 0", "x = 1", "x = 0 or x = 1"]
        .map(|post| weakest(&prover, &main_procedure(post, "if true -> x := 0 [] true -> x := 1 fi")));
    goals += &format!("goal bad_disjunction_with_a_choice: {either} -> {zero} or {one}\n");
    let report = Project::with("laws.while", &goals).verify(&["laws.while"]);
    assert_eq!(obligations(&report).len(), goals.lines().count(), "{:#}", report["files"][0]["diagnostics"]);
    assert_eq!(owners(failures(&report)), ["bad_disjunction_with_a_choice".to_owned()].into());
}

#[test]
fn only_the_total_calculus_asks_for_termination() {
    let text = "while x <> 0 invariant { x >= 0 } variant { x } do x := x - 1 done";
    let partial = "main: x >= 0 /\\ (forall x: int. x >= 0 -> x <> 0 -> x - 1 >= 0)\n";
    assert_eq!(comav("wp", text, &["--condition"]).stdout, partial);
    assert!(comav("wp", text, &["--condition", "--total"]).stdout.contains("x - 1 < x"));
}

#[test]
fn splitting_a_list_follows_the_figure() {
    let output = comav("wp", "procedure f (l: list int) begin let h, t = l; assert { h > 0 } end", &["--condition"]);
    assert_eq!(output.stdout, "f: l <> Nil /\\ (forall h: int, t: list int. l = Cons h t -> h > 0)\n");
}

#[test]
fn substitution_captures_nothing() {
    let output = comav("wp", "x := y; assert { forall y. x < y }", &["--condition"]);
    assert_eq!(output.stdout, "main: forall y'1: int. y < y'1\n");
}

#[test]
fn formulas_past_the_limit_and_other_languages_are_refused() {
    let output = comav("wp", &format!("{}assert {{ x > 0 }}", "x := x + x;\n".repeat(80)), &[]);
    assert!(output.status == 2 && output.stderr.contains("past the limit"), "{}", output.text());
    let output = comav("wp", "let f = any", &["--lang", "coma"]);
    assert!(output.status == 2 && output.stderr.contains("reads only WHILE"), "{}", output.text());
}
