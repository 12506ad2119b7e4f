//! Bit vectors encoded as integers: what the evaluator computes must stay possible.

use crate::common::seeds;
use crate::program::{assert_share, check, parse};
use crate::solver::{MATCHING, Method, satisfiable};
use comav::logic::eval::Evaluator;
use comav::logic::types::Type;
use comav::smt::Encoding;
use comav::solver::Answer;
use comav::vc::{self, Form};
use fastrand::Rng;

const AS_INTEGERS: Method =
    Method { encoding: Encoding { bits: comav::smt::Bits::Integers, ..Encoding::DEFAULT }, ..MATCHING };

const HEADER: &str = "use int.Int use bv.BV8 use bv.BV5 as Small use bv.BVConverter_5_8";

/// `#` stands for a byte.
const FORMS: [&str; 20] = [
    "add # #",
    "sub # #",
    "mul # #",
    "neg #",
    "udiv # #",
    "urem # #",
    "sdiv # #",
    "srem # #",
    "bw_and # #",
    "bw_xor # #",
    "bw_not #",
    "lsl_bv # #",
    "lsr_bv # #",
    "asr_bv # #",
    "toBig (toSmall #)",
    "stoBig (toSmall #)",
    "of_int (to_int # - to_uint #)",
    "if ult # # then # else #",
    "if sle # # then # else #",
    "if # = # then # else #",
];

fn byte(random: &mut Rng) -> u8 {
    random.choice([0, 1, 2, 3, 7, 8, 16, 31, 100, 127, 128, 129, 254, 255]).unwrap()
}

fn term(random: &mut Rng, depth: u32) -> String {
    match random.u32(if depth == 0 { 0..3 } else { 2..12 }) {
        0 => "x".to_owned(),
        1 => "y".to_owned(),
        2 => format!("({}: t)", byte(random)),
        _ => {
            let mut parts = random.choice(FORMS).unwrap().split('#');
            let first = parts.next().unwrap().to_owned();
            format!("({})", parts.fold(first, |text, part| text + &term(random, depth - 1) + part))
        }
    }
}

#[test]
fn integers_never_rule_out_what_the_bits_compute() {
    let (mut tried, mut proved) = (0, 0);
    for seed in seeds(150) {
        let mut random = Rng::with_seed(seed);
        let (x, y, term) = (byte(&mut random), byte(&mut random), term(&mut random, 2));
        let ground = format!("{HEADER} constant result: int = let x = ({x}: t) in let y = ({y}: t) in to_uint {term}");
        let module = check(&parse(&ground)).unwrap();
        let result = module.scope.exported_functions().find(|symbol| symbol.name == "result").unwrap();
        let value = Evaluator::new(&module.scope.theory).call(result, Vec::new(), Type::int());
        let Some(value) = value.as_int() else { continue };

        let given = format!("forall x y: t. to_uint x = {x} -> to_uint y = {y} -> to_uint {term}");
        let module =
            check(&parse(&format!("{HEADER} goal no: {given} <> {value} goal yes: {given} = {value}"))).unwrap();
        let is_proved = |index: usize| {
            let mut vc = vc::generate(&module, &module.owners[index], Form::Compact).unwrap();
            let formula = vc.formula();
            let negated = vc.dag.not(formula);
            satisfiable(&mut vc.dag, &module, &[negated], &AS_INTEGERS).0 == [Answer::Unsat]
        };
        assert!(!is_proved(0), "{given} <> {value} is false");
        tried += 1;
        proved += usize::from(is_proved(1));
    }
    assert_share("results that the integers determine", proved, tried, 50);
}
