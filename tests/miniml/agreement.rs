//! On generated programs, the two natural semantics, the three machines and the lowering to Coma all agree.

use crate::common::{assert_verdicts, seeds};
use crate::generate::{self, Generator, HELPERS, Type};
use comav::frontend::miniml::cam::{self, Closure, Code, Version};
use comav::frontend::miniml::kernel::{Constant, Expr, Name};
use comav::frontend::miniml::natural::{self, Recursion};
use comav::frontend::miniml::value::Value;
use comav::logic::theory::Theory;
use std::rc::Rc;

/// A compiler: the code of an expression under a skeleton.
type Compiler = fn(Vec<Name>, &Expr) -> Code;

const COMPILERS: [Compiler; 4] = [
    |skeleton, expr| cam::compile_under(skeleton, expr, Version::CurRec).unwrap(),
    |skeleton, expr| cam::compile_under(skeleton, expr, Version::Fold).unwrap(),
    |skeleton, expr| cam::compile_under(skeleton, expr, Version::Rplac).unwrap(),
    |skeleton, expr| cam::with_rplac(&cam::compile_under(skeleton, expr, Version::CurRec).unwrap()),
];

fn evaluate(expr: &Rc<Expr>, recursion: Recursion) -> natural::Value {
    natural::evaluate(expr, recursion, &mut crate::monitor(&Theory::default())).unwrap()
}

fn execute(code: &Code) -> cam::Value {
    cam::execute(code, &mut crate::monitor(&Theory::default())).unwrap()
}

/// The paper's equivalence of values. Environments may be cyclic, so they are compared `depth` closures deep.
fn equivalent(source: &natural::Value, target: &cam::Value, compile: Compiler, depth: u32) -> bool {
    let (closure, compiled) = match (source, target) {
        (Value::Constant(left), Value::Constant(right)) => return left == right,
        (Value::Pair(left), Value::Pair(right)) => {
            return left.iter().zip(right.iter()).all(|(left, right)| equivalent(left, right, compile, depth));
        }
        (Value::Closure(closure), Value::Closure(compiled)) => (closure, compiled),
        _ => return false,
    };
    let (code, mut environment) = match &**compiled {
        Closure::Plain(code, environment) => (code, environment.clone()),
        Closure::Recursive(code, rest) => (code, Value::pair(rest.clone(), target.clone())),
        _ => return false,
    };
    let itself = closure.own_name.map(|name| (name, source));
    let bindings: Vec<_> = itself.into_iter().chain(closure.environment.bindings()).collect();
    for (_, value) in &bindings {
        match environment.unfolded() {
            Some([rest, top]) if depth == 0 || equivalent(value, &top, compile, depth - 1) => environment = rest,
            _ => return false,
        }
    }
    let skeleton = bindings.iter().rev().map(|(name, _)| *name).chain([closure.parameter]).collect();
    // Listings leave out source positions, which differ between two readings of one text.
    let is_same_code = cam::listing(code) == cam::listing(&compile(skeleton, &closure.body));
    matches!(environment, Value::Constant(Constant::Unit)) && is_same_code
}

#[test]
fn every_semantics_gives_an_equivalent_value() {
    let (mut closures, mut mutual) = (0, 0);
    for text in seeds(150).map(generate::program) {
        let expr = generate::kernel(&text);
        let sources = [Recursion::Closures, Recursion::Cyclic].map(|recursion| evaluate(&expr, recursion));
        for (index, compile) in COMPILERS.into_iter().enumerate() {
            let target = execute(&compile(Vec::new(), &expr));
            assert!(sources.iter().all(|source| equivalent(source, &target, compile, 2)), "machine {index}:\n{text}");
        }
        closures += usize::from(sources[0].to_string().contains("<fun>"));
        mutual += usize::from(text.contains("and odd"));
    }
    assert!(closures > 20 && mutual > 20, "{closures} give closures, and {mutual} are mutually recursive");
}

#[test]
fn the_equivalence_tells_closures_apart() {
    let adder = |text: &str| generate::kernel(&format!("let add a b = {text}"));
    let source = evaluate(&adder("a + b let main = add 1"), Recursion::Closures);
    let agrees = |text| equivalent(&source, &execute(&COMPILERS[0](Vec::new(), &adder(text))), COMPILERS[0], 2);
    assert!(agrees("a + b let main = add 1"));
    assert!(!agrees("a + b let main = add 2"));
    assert!(!agrees("a - b let main = add 1"));
}

#[test]
fn the_lowered_program_proves_the_value_that_a_run_gives_and_no_other() {
    let mut file = HELPERS.to_owned();
    for seed in seeds(40) {
        let body = Generator::new(seed, false).expr(&Type::Int, 4);
        let value = evaluate(&generate::kernel(&format!("{HELPERS}let main = {body}")), Recursion::Closures);
        file += &format!("let ok_{seed} () ensures {{ result = {value} }} = {body}\n");
        file += &format!("let bad_{seed} () ensures {{ result <> {value} }} = {body}\n");
    }
    assert_verdicts("generated.mml", &file);
}
