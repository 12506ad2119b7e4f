//! No spelling, further declaration or order of declarations changes a verdict.

use crate::common::{Project, obligations, seeds};
use fastrand::Rng;

const DECLARATIONS: [&str; 7] = [
    "table $box ($x: u2) returns ($y: u2) { 1, 2, 3, 0 }",
    "node $mix ($x, $k: u2) returns ($y: u2) vars $t: u2 let $y = $t <<< 1; $t = $box($x ^ $k) tel",
    "node $undo ($y, $k: u2) returns ($x: u2) let $x = (($y >>> 1) - 1) ^ $k tel",
    "lemma $one ($x, $k: u2) ensures $undo($mix($x, $k), $k) = $x",
    "lemma $two ($x, $k: u2) ensures $undo($mix($x, $k), $x) = $x",
    "lemma $sum ($t: u2) ensures $box($t) = $t + 1",
    "lemma $not ($t: u2) ensures $box($t) = ~$t",
];
const NAMES: [&str; 11] = ["one", "two", "sum", "not", "box", "mix", "undo", "x", "y", "k", "t"];

/// The library's names, Coma's, and those that comav gives.
const HOSTILE: [&str; 18] = [
    "w0",
    "w1",
    "v'",
    "column",
    "column0",
    "window0",
    "bw_xor",
    "add",
    "toBig",
    "BV2",
    "if",
    "halt",
    "goal",
    "end",
    "true",
    "use",
    "t",
    "claim0_one",
];

/// Whether each of the first four names, the lemmas, is proved in `file`.
fn verdicts(project: &Project, file: &str, spelling: &[&str]) -> Vec<bool> {
    let report = project.verify(&[file]);
    let proved = |name: &&str| {
        let own: Vec<_> = obligations(&report).into_iter().filter(|each| each["owner"] == *name).collect();
        assert!(!own.is_empty(), "{name}: {report:#}\n{}", project.read(file));
        own.iter().all(|each| each["status"] == "proved")
    };
    spelling[..4].iter().map(proved).collect()
}

#[test]
fn hostile_names_further_declarations_and_order_keep_the_verdicts() {
    for seed in seeds(4) {
        let mut random = Rng::with_seed(seed);
        let mut names = HOSTILE;
        random.shuffle(&mut names);
        let (spelling, unused) = names.split_at(NAMES.len());
        let mut declarations = Vec::from(DECLARATIONS.map(str::to_owned));
        declarations.extend(unused.iter().map(|name| format!("node {name} (a: u2) returns (b: u2) let b = 0 tel")));
        random.shuffle(&mut declarations);
        let spelt = |text: String, (name, spelt): (&&str, &&str)| text.replace(&format!("${name}"), spelt);
        let project = Project::with("a.ua", NAMES.iter().zip(spelling).fold(declarations.join("\n"), spelt));
        project.write("a.coma", project.run(&["lower", "a.ua"]).stdout);
        for file in ["a.ua", "a.coma"] {
            assert_eq!(verdicts(&project, file, spelling), [true, false, true, false], "seed {seed}");
        }
    }
}

#[test]
fn an_editor_learns_where_each_name_is_bound_and_its_type() {
    let text = "node turn (x: u8[2], n: nat) returns (y: u8[2]) let forall i in [0, 1] { y[i] = x[i] <<< n } tel
node f (x: u8[2]) returns (y: u8[2]) vars t: u8[2] let y = t; t = turn(x, 1); forall n in [1, 0] { y[n] := 0 } tel
lemma l (x: u8[2]) ensures f(x) = turn(x, 1)";
    insta::assert_snapshot!(crate::names::annotated(text, comav::frontend::Language::Usuba));
}
