//! Seeded programs, against an evaluator written here that shares nothing with the front end.

use crate::common::{Project, assert_verdicts, obligations, seeds};
use crate::results;
use fastrand::Rng;

const SBOX: [u8; 16] = [3, 14, 0, 9, 12, 5, 10, 7, 1, 8, 15, 6, 11, 2, 4, 13];

/// An expression on words of 4 bits, and its value for each of the 256 values of `a` and `b`.
#[derive(Clone)]
struct Formula {
    text: String,
    values: Vec<u8>,
}

fn prelude() -> String {
    let entries = SBOX.map(|entry| entry.to_string()).join(", ");
    format!("table sbox (x: u4) returns (y: u4) {{ {entries} }} perm same (x: u4) returns (y: u4) {{ 1, 2, 3, 4 }}\n")
}

fn leaves(rng: &mut Rng) -> Vec<Formula> {
    let leaf = |text: String, value: &dyn Fn(u8) -> u8| Formula { text, values: (0..=255).map(value).collect() };
    let mut leaves = vec![leaf("a".into(), &|both| both >> 4), leaf("b".into(), &|both| both & 15)];
    leaves.extend([0, 15, rng.u8(..16)].map(|value| leaf(format!("({value}:u4)"), &|_| value)));
    leaves
}

fn combine(rng: &mut Rng, pool: &[Formula]) -> Formula {
    let (left, right, by) = (&pool[rng.usize(..pool.len())], &pool[rng.usize(..pool.len())], rng.u8(..6));
    let (one, other) = (&left.text, &right.text);
    let (text, value): (String, fn(u8, u8, u8) -> u8) = match rng.u8(..19) {
        0..=2 => (format!("({one} ^ {other})"), |x, y, _| x ^ y),
        3 => (format!("({one} & {other})"), |x, y, _| x & y),
        4 => (format!("({one} | {other})"), |x, y, _| x | y),
        5 => (format!("({one} + {other})"), |x, y, _| x + y),
        6 => (format!("({one} - {other})"), |x, y, _| x + 16 - y),
        7 => (format!("({one} * {other})"), |x, y, _| x * y),
        8 => (format!("~{one}"), |x, _, _| !x),
        9 => (format!("({one} << {by})"), |x, _, by| x << by),
        10 => (format!("({one} >> {by})"), |x, _, by| x >> by),
        11 => (format!("({one} >>! {by})"), |x, _, by| ((x << 4) as i8 >> 4 >> by) as u8),
        12 => (format!("({one} <<< {by})"), |x, _, by| (x * 17).rotate_left(by.into())),
        13 => (format!("({one} >>> {by})"), |x, _, by| (x * 17).rotate_right(by.into())),
        14 => (format!("({one} / {})", by + 1), |x, _, by| x / (by + 1)),
        15 => (format!("({one} % {})", by + 1), |x, _, by| x % (by + 1)),
        16 => (format!("same({one})"), |x, _, _| x),
        17 => (format!("Shuffle({one}, [1, 0])"), |x, _, _| x << 2 | x >> 2),
        _ => (format!("sbox({one})"), |x, _, _| SBOX[x as usize]),
    };
    Formula { text, values: left.values.iter().zip(&right.values).map(|(&x, &y)| value(x, y, by) & 15).collect() }
}

#[test]
fn the_three_semantics_compute_the_expected_words() {
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let (mut pool, mut equations, input) = (leaves(rng), Vec::new(), rng.usize(..256));
        let first = pool.len();
        for index in 0..40 {
            let Formula { text, values } = combine(rng, &pool);
            equations.push(format!("y[{index}] = {text}"));
            pool.push(Formula { text: format!("y[{index}]"), values });
        }
        let expected: String = pool[first..].iter().map(|each| format!("{:x}", each.values[input])).collect();
        for semantics in ["sequential", "topological", "fixpoint"] {
            let text = format!("{}node f (a, b: u4) returns (y: u4[40]) let {} tel", prelude(), equations.join("; "));
            let (a, b) = (format!("{:x}", input >> 4), format!("{:x}", input & 15));
            assert_eq!(results(&text, &[&a, &b, "--semantics", semantics]), expected, "seed {seed}");
            rng.shuffle(&mut equations);
        }
    }
}

/// Each formula is claimed equal to the earlier one that is closest to it, so most claims are true or nearly so.
#[test]
fn a_lemma_is_proved_exactly_when_it_is_true() {
    for seed in seeds(3) {
        let rng = &mut Rng::with_seed(seed);
        let (mut pool, mut text) = (leaves(rng), prelude());
        for index in 0..80 {
            let new = combine(rng, &pool);
            let distance = |old: &Formula| old.values.iter().zip(&new.values).filter(|(x, y)| x != y).count();
            let closest = pool.iter().rev().min_by_key(|old| distance(old)).unwrap();
            let verdict = if distance(closest) == 0 { "ok" } else { "bad" };
            text += &format!("lemma {verdict}_{index} (a, b: u4) ensures {} = {}\n", new.text, closest.text);
            if new.text.len() < 200 && new.values.iter().any(|&value| value != new.values[0]) {
                pool.push(new);
            }
        }
        assert!(text.contains("lemma ok") && text.contains("lemma bad"));
        assert_verdicts("a.ua", &text);
    }
}

/// The equation `b = e(a, b)`, whose solutions are counted for each `a`.
#[test]
fn relational_verdicts_match_a_count_of_the_solutions() {
    for seed in seeds(2) {
        let rng = &mut Rng::with_seed(seed);
        let (mut pool, mut text, mut expected) = (leaves(rng), prelude(), vec![true; 4]);
        for index in 0..25 {
            let new = combine(rng, &pool);
            text += &format!("node f{index} (a: u4) returns (b: u4) let b = {} tel\n", new.text);
            let solutions = |row: &[u8]| row.iter().zip(0..).filter(|&(&value, b)| value == b).count();
            let counts: Vec<usize> = new.values.chunks(16).map(solutions).collect();
            expected.extend([counts.iter().all(|&count| count >= 1), counts.iter().all(|&count| count <= 1)]);
            if new.text.len() < 80 && new.values.iter().any(|&value| value != new.values[0]) {
                pool.push(new);
            }
        }
        let report = Project::with("a.ua", &text).verify(&["--relational", "a.ua"]);
        let proved: Vec<bool> = obligations(&report).iter().map(|each| each["status"] == "proved").collect();
        assert_eq!(proved, expected, "seed {seed}\n{text}");
    }
}

/// One side takes two words and the other a single one, so that both are computed bit by bit.
#[test]
fn nodes_that_slice_their_input_differently_are_equal_exactly_when_their_values_are() {
    let split = "perm split (x: u8) returns (a, b: u4) { 1, 2, 3, 4, 5, 6, 7, 8 }";
    for seed in seeds(10) {
        let rng = &mut Rng::with_seed(seed);
        let mut pool = leaves(rng);
        for _ in 0..30 {
            pool.extend(Some(combine(rng, &pool)).filter(|new| new.text.len() < 200));
        }
        let (last, others) = pool.split_last().unwrap();
        let distance = |old: &&Formula| old.values.iter().zip(&last.values).filter(|(x, y)| x != y).count();
        let closest = others.iter().min_by_key(distance).unwrap();
        let text = format!(
            "{}{split} node f (a, b: u4) returns (y: u4) let y = {} tel
             node g (x: u8) returns (y: u4) vars a, b: u4 let (a, b) = split(x); y = {} tel",
            prelude(),
            last.text,
            closest.text
        );
        let output = Project::with("a.ua", &text).run(&["equiv", "a.ua:f", "a.ua:g", "--timeout", "120"]);
        assert_eq!(output.status, i32::from(distance(&closest) != 0), "seed {seed}\n{text}\n{}", output.text());
    }
}

#[test]
fn damaged_programs_are_refused_without_a_crash() {
    let sample = [include_str!("cases/lemmas.ua"), include_str!("../../proofs/usuba/wren.ua")].concat();
    let words: Vec<&str> = sample.split_inclusive([' ', '[', ']', '(', ')', ',', ';']).collect();
    let project = Project::new();
    for seed in seeds(150) {
        let (mut rng, mut damaged) = (Rng::with_seed(seed), words.clone());
        for _ in 0..rng.usize(1..3) {
            damaged[rng.usize(..words.len())] = words[rng.usize(..words.len())];
        }
        project.write(&format!("{seed}.ua"), damaged.concat());
    }
    let output = project.run(&["check", "."]);
    assert_eq!(output.status, 2, "{}", output.stderr);
}
