//! Each step of the search leaves parts that hold together exactly when its task does.
//!
//! Tasks are random formulas over a few small integers. Z3 is asked only for a counterexample to that claim.

use crate::common;
use crate::solver::{MATCHING, Method, satisfiable};
use comav::coma::module::Module;
use comav::logic::dag::{Dag, TermId};
use comav::logic::term::Quantifier;
use comav::prove::steps::{self, Focus, Step};
use comav::prove::task::Task;
use comav::smt::{Background, Encoding, Unfolding, matchable};
use comav::solver::{Answer, Tuning};
use comav::vc::{self, Form};
use fastrand::Rng;

const DECIDING: Method = Method {
    encoding: Encoding { unfolding: Unfolding::All, ..MATCHING.encoding },
    tuning: Tuning { settings: "", tactic: None, budget: 60_000, seed: 0 },
};

fn term(random: &mut Rng, names: &[&str], depth: u32) -> String {
    match random.u32(..if depth == 0 { 2 } else { 6 }) {
        0 => random.u32(..4).to_string(),
        1 | 2 => random.choice(names).unwrap().to_string(),
        3 => format!("({} + {})", term(random, names, depth - 1), term(random, names, depth - 1)),
        4 => format!("({} * {})", random.u32(2..4), term(random, names, depth - 1)),
        _ => format!("(if a < b then {} else {})", term(random, names, 0), term(random, names, 0)),
    }
}

fn formula(random: &mut Rng, names: &[&str], depth: u32) -> String {
    let part = |random: &mut Rng| formula(random, names, depth - 1);
    let with_x = [names, &["x", "x"]].concat();
    match random.u32(..if depth == 0 { 4 } else { 11 }) {
        0 => format!("{} = {}", term(random, names, 1), term(random, names, 1)),
        1 => format!("{} < {}", term(random, names, 1), term(random, names, 1)),
        2 => "a < b".to_owned(),
        3 => format!("near {} {}", term(random, names, 0), term(random, names, 0)),
        4 => format!("({} /\\ {})", part(random), part(random)),
        5 => format!("({} -> {})", part(random), part(random)),
        6 => format!("({} /\\ {} \\/ {} /\\ {})", part(random), part(random), part(random), part(random)),
        7 => format!("(0 <= {0} /\\ {0} < {1})", random.choice(names).unwrap(), random.u32(2..5)),
        8 => format!("(forall x. 0 <= x < 2 -> {})", formula(random, &with_x, depth - 1)),
        _ => format!("(exists x: int. {})", formula(random, &with_x, depth - 1)),
    }
}

/// The text's last goal, with its outer premises as facts.
fn with_task<T: Send>(text: &str, work: impl FnOnce(&mut Dag, &Module, Task) -> T + Send) -> T {
    let prover = &*crate::program::PROVER;
    prover.install(|| {
        let document = prover.workspace.text("a.coma", text.to_owned(), comav::frontend::Language::Coma);
        let loaded = prover.load(&document).unwrap_or_else(|errors| panic!("{errors:?}\n{text}"));
        let module = &loaded.modules[0];
        let mut vc = vc::generate(module, module.owners.last().unwrap(), Form::Compact).unwrap();
        let mut task = Task::new(Vec::new(), vc.obligations[0].goal);
        while let (comav::logic::dag::Op::Implies, &[premise, conclusion]) =
            (vc.dag.op(task.goal), vc.dag.parts(task.goal))
        {
            task.facts.push(premise);
            task.goal = conclusion;
        }
        work(&mut vc.dag, module, task)
    })
}

/// It holds for all values of the variables that `outer` lacks.
fn claim(dag: &mut Dag, task: &Task, outer: &[TermId]) -> TermId {
    let facts = dag.and(&[&task.solved[..], &task.facts].concat());
    let formula = dag.implies(facts, task.goal);
    let own: Vec<TermId> = variables(dag, formula).into_iter().filter(|variable| !outer.contains(variable)).collect();
    dag.forall(&own, &[], formula)
}

fn variables(dag: &Dag, formula: TermId) -> Vec<TermId> {
    let terms = dag.reachable([formula], &mut Default::default());
    terms.into_iter().filter(|&term| matches!(dag.op(term), comav::logic::dag::Op::Variable(..))).collect()
}

/// Whether the parts can hold where the task does not, and the other way round.
fn compare(dag: &mut Dag, module: &Module, task: &Task, parts: &[Task]) -> Vec<Answer> {
    let facts = dag.and(&task.facts);
    let whole = dag.implies(facts, task.goal);
    let outer = variables(dag, whole);
    let claims: Vec<TermId> = parts.iter().map(|part| claim(dag, part, &outer)).collect();
    let all = dag.and(&claims);
    let (not_whole, not_all) = (dag.not(whole), dag.not(all));
    let differences = [dag.and(&[all, not_whole]), dag.and(&[whole, not_all])];
    satisfiable(dag, module, &differences, &DECIDING).0
}

#[test]
fn a_task_holds_exactly_when_its_parts_do() {
    let mut decided = [0; Step::ALL.len()];
    for seed in common::seeds(40) {
        let random = &mut Rng::with_seed(seed);
        let [first, second, goal] = [1, 2, 2].map(|depth| formula(random, &["a", "b", "c"], depth));
        let text = format!(
            "use int.Int predicate near (m n: int) = m <= n + 1 /\\ n <= m + 1
             goal g: forall a b c: int. {first} -> {second} -> {}",
            if seed % 4 == 0 { "near a (b + c)" } else { &goal }
        );
        with_task(&text, |dag, module, task| {
            for (step, count) in Step::ALL.into_iter().zip(&mut decided) {
                let Some(parts) = step.apply(dag, module, &task) else { continue };
                let answers = compare(dag, module, &task, &parts);
                assert!(!answers.contains(&Answer::Sat), "{step:?}, seed {seed}: {text}");
                *count += usize::from(answers == [Answer::Unsat; 2]);
            }
        });
    }
    for (step, count) in Step::ALL.into_iter().zip(decided) {
        assert!(count >= 2 || step == Step::Count, "{step:?} was decided {count} times");
    }
}

#[test]
fn focus_only_weakens_the_facts() {
    let mut dropped = 0;
    for seed in common::seeds(20) {
        let random = &mut Rng::with_seed(seed);
        let foreign = ["(forall x. f x > a)", "(exists x. f x = b)", "(not forall x. f x > c)"];
        let [first, second] = [0; 2].map(|_| {
            formula(random, &["a", "b"], 2).replace("a < b)", &format!("{})", random.choice(foreign).unwrap()))
        });
        let text = format!(
            "use int.Int function f int : int predicate near (m n: int) = m <= n /\\ forall x. f x < n
             goal g: forall a b c: int. {first} -> {second} -> a < c"
        );
        with_task(&text, |dag, module, task| {
            let focused = steps::focus(dag, module, &task, Focus(0));
            let answers = compare(dag, module, &task, &[focused]);
            assert_ne!(answers[0], Answer::Sat, "seed {seed}: {text}");
            dropped += usize::from(answers[1] == Answer::Sat);
        });
    }
    assert!(dropped > 0);
}

/// On a set that is written out, the solver can count by itself: no bound may contradict it.
#[test]
fn bounds_on_the_size_of_a_set_hold_of_written_sets() {
    for seed in common::seeds(12) {
        let random = &mut Rng::with_seed(seed);
        let members: Vec<u32> = (0..random.usize(..4)).map(|_| random.u32(..4)).collect();
        let size = members.iter().collect::<std::collections::BTreeSet<_>>().len();
        let set = members.iter().fold("(empty: fset int)".to_owned(), |set, member| format!("(add {member} {set})"));
        let [low, high, some, other] = [0; 4].map(|_| random.u32(..4));
        let text = format!(
            "use int.Int use set.Fset predicate p int
             goal g: (p {some} -> mem {some} {set} \\/ mem {other} {set}) -> (forall x. {low} <= x <= {high} -> p x) ->
               cardinal {set} = {size}"
        );
        with_task(&text, |dag, module, task| {
            let bounded = Step::Count.apply(dag, module, &task).unwrap().remove(0);
            let bounds = dag.and(&bounded.facts[task.facts.len()..]);
            let (right, wrong) = (task.goal, dag.not(task.goal));
            let questions = [dag.and(&[bounds, right]), dag.and(&[bounds, wrong])];
            let answers = satisfiable(dag, module, &questions, &MATCHING).0;
            assert!(answers[0] != Answer::Unsat && answers[1] == Answer::Unsat, "seed {seed}: {answers:?} {text}");
        });
    }
}

/// A term over `a` and `b`, and its value.
fn arithmetic(random: &mut Rng, values: [i64; 2], depth: u32) -> (String, i64) {
    if depth == 0 {
        let literal = random.i64(-9..9);
        return [("a".to_owned(), values[0]), ("b".to_owned(), values[1]), (format!("({literal})"), literal)]
            [random.usize(..3)]
        .clone();
    }
    let [(left, x), (right, y)] = [0; 2].map(|_| arithmetic(random, values, depth - 1));
    let divisor = random.i64(1..9);
    match random.u32(..8) {
        0 => (format!("({left} + {right})"), x + y),
        1 => (format!("({left} - {right})"), x - y),
        2 => (format!("({left} * {right})"), x * y),
        3 => (format!("(- {left})"), -x),
        4 => (format!("(E.div {left} {divisor})"), x.div_euclid(divisor)),
        5 => (format!("(E.mod {left} {divisor})"), x.rem_euclid(divisor)),
        6 => (format!("(if {left} < {right} then {left} else {right})"), x.min(y)),
        _ => (format!("(B.t'int (B.bw_xor (B.of_int {left}) (B.of_int {right})))"), (x ^ y) & 255),
    }
}

/// At the ends of the bounds, where a vector that is too narrow would wrap.
#[test]
fn integers_as_bit_vectors_keep_their_values() {
    for seed in common::seeds(60) {
        let random = &mut Rng::with_seed(seed);
        let ranges = [0; 2].map(|_| [-(1 << random.u32(..8)) + random.i64(0..2), 1 << random.u32(..8)]);
        let values = ranges.map(|ends| ends[random.usize(..2)]);
        let (term, value) = arithmetic(random, values, 3);
        let ([[a_low, a_high], [b_low, b_high]], [a, b]) = (ranges, values);
        let text = format!(
            "use int.Int use int.EuclideanDivision as E use bv.BV8 as B
             goal g: forall a b, w: B.t. {a_low} <= a <= {a_high} -> {b_low} <= b <= {b_high} -> B.ult w B.ones ->
               a + 2 * b = {a} + 2 * ({b}) -> a - b = {a} - ({b}) -> {term} = {value}"
        );
        with_task(&text, |dag, module, task| {
            // A term made of literals has folded, and taken the whole goal with it.
            if task.facts.is_empty() {
                return;
            }
            for (claim, expected) in [(task.goal, Answer::Sat), (dag.not(task.goal), Answer::Unsat)] {
                let asserted = [&task.facts[..], &[claim]].concat();
                let query = comav::smt::encode_in_bits(
                    dag,
                    comav::smt::Background::new(module, 0),
                    DECIDING.encoding,
                    &asserted,
                );
                let query = query.unwrap().unwrap();
                let script = comav::solver::Script::single(query.assertions(), query.theories);
                assert_eq!(common::ask_z3(&script, &Tuning::default()), [expected], "seed {seed}: {text}");
            }
        });
    }
}

#[test]
fn a_goal_is_rewritten_only_by_an_assumed_axiom_that_defines_it() {
    let mut decided = 0;
    for seed in common::seeds(12) {
        let body = formula(&mut Rng::with_seed(seed), &["a", "b"], 2);
        let theory = "use int.Int predicate near (m n: int) = m <= n + 1 predicate p int int";
        let with_axiom = |axiom: &str| format!("{theory} axiom d: {axiom} goal g: forall a b. a < 9 -> p b (a + 1)");
        with_task(&with_axiom(&format!("forall a b [p a b]. p a b = ({body})")), |dag, module, task| {
            let facts = module.scope.theory.facts();
            let all = Background::new(module, facts.len());
            let parts = steps::rewrite(dag, all, &task).unwrap();
            let answers = compare(dag, module, &task, &parts);
            assert!(!answers.contains(&Answer::Sat), "seed {seed}: {body}");
            decided += usize::from(answers == [Answer::Unsat; 2]);
            let without = [facts[facts.len() - 1].id];
            assert!(steps::rewrite(dag, Background { without: &without, ..all }, &task).is_none());
            assert!(steps::rewrite(dag, Background::new(module, facts.len() - 1), &task).is_none());
        });
        let partial = ["forall a b. p a a = (b < a)", "forall a. p a 0 = (0 < a)", "exists a b. p a b = (b < a)"];
        with_task(&with_axiom(partial[seed as usize % 3]), |dag, module, task| {
            assert!(steps::rewrite(dag, Background::new(module, module.scope.theory.facts().len()), &task).is_none());
        });
    }
    assert!(decided >= 6, "{decided}");
}

/// The facts name their witnesses where they assert them, and nowhere else: each instance has the same facts, for
/// some values of those, and a goal that implies the task's.
#[test]
fn a_built_witness_proves_its_task() {
    let places = ["E", "(c -> E)", "(E -> c)", "(not E)", "(c \\/ E)", "(if c then E else not E)", "(c <-> E)"];
    let mut built = 0;
    for seed in common::seeds(14) {
        let random = &mut Rng::with_seed(seed);
        let [first, second] = ["(exists s. p s)", "(exists s, x. q s /\\ r x)"]
            .map(|exists| random.choice(places).unwrap().replace('E', exists));
        let goal = random.choice(["exists s. p s /\\ q s", "exists x. r x /\\ exists s. q s"]).unwrap();
        let text = format!(
            "use seq.Seq type t predicate p (seq t) predicate q (seq t) predicate r t
             goal g: forall c: bool. {first} -> {second} -> {goal}"
        );
        with_task(&text, |dag, module, task| {
            for instance in steps::instances(dag, module, &task) {
                let (facts, named) = (dag.and(&task.facts), dag.and(&instance.facts));
                let mut witnesses = variables(dag, named);
                witnesses.retain(|witness| !variables(dag, facts).contains(witness));
                let exist = dag.quantify(Quantifier::Exists, &witnesses, &[], named);
                let claims = [dag.implies(facts, exist), dag.implies(instance.goal, task.goal)];
                let denials = claims.map(|claim| dag.not(claim));
                assert_eq!(satisfiable(dag, module, &denials, &DECIDING).0, [Answer::Unsat; 2], "seed {seed}: {text}");
                built += 1;
            }
        });
    }
    assert!(built >= 6, "{built}");
}

#[test]
fn a_restated_quantifier_means_the_same() {
    let premises =
        ["f x = One y", "One z = g x y", "f y = Zero", "f x = Two y z", "f x = Two y y", "f x = One x", "p y z"];
    let conclusions = ["p x y", "g x z = f y", "(forall w. p w z)", "(p x x /\\ forall w. g w y = f z)"];
    let mut restated_count = 0;
    for seed in common::seeds(40) {
        let random = &mut Rng::with_seed(seed);
        let [first, second] = [0; 2].map(|_| random.choice(premises).unwrap());
        let text = format!(
            "type e = A | B type o = Zero | One e | Two e e function f e : o function g e e : o predicate p e e
             goal rule: (forall x y z: e. {first} -> {second} -> {}) -> p A B",
            random.choice(conclusions).unwrap()
        );
        with_task(&text, |dag, module, task| {
            let Some(restated) = matchable::quantifier(dag, task.facts[0]) else { return };
            let same = dag.equal(task.facts[0], restated);
            let differs = dag.not(same);
            assert_eq!(satisfiable(dag, module, &[differs], &DECIDING).0, [Answer::Unsat], "seed {seed}: {text}");
            restated_count += 1;
        });
    }
    assert!(restated_count >= 15, "{restated_count}");
}
