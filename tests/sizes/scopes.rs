//! A name means what it meant where it was written: no spelling, later declaration or order changes a verdict.

use crate::common::{Project, assert_rejected, assert_verdicts, failures, obligations, owners, seeds};
use crate::running::assert_gives;
use fastrand::Rng;

/// Its logic, the definitions that others use, and then definitions that may come in any order.
const LOGIC: &str = "use int.Abs
function $twice ($a: int) : int = 2 * $a
predicate $small ($a: int) = abs $a < 9
";
const CALLEES: &str = "
let $magnitude ($x: int) ensures { result = abs $x } = abs ($x)
let $double ($x: int) requires { $small $x } ensures { result = $twice $x } = $x + $x
let $head ($X: ['n]_) requires { 'n > 0 } ensures { exists $i. 0 <= $i < 'n /\\ result = $X[$i] } = $X[0]
";
const CALLERS: [&str; 7] = [
    "let $one ($x: int) = 1 / ($magnitude ($x) + 1)",
    "let $two ($x: int) = 1 / $magnitude ($x)",
    "let $three ($i: int, $X: [3]int) = case 0 <= $i && $i < 2 then $X[$double ($i)] else 0",
    "let $four ($i: int, $X: [2]int) = case 0 <= $i && $i < 2 then $X[$double ($i)] else 0",
    "let $five ($x: bool, $a: bool) = case $x = $a then 0 else .",
    "let $six «$a» ($X: [$a]int) [$i < $a] = $head ($X) + $X[$i % $a]",
    "let rec $seven ($i: int, $x: int) : int variant { $i } = case $i < $x then 0 else $seven ($i - 1, $x)",
];
const NAMES: [&str; 16] = [
    "magnitude",
    "double",
    "twice",
    "three",
    "small",
    "seven",
    "head",
    "five",
    "four",
    "one",
    "two",
    "six",
    "a",
    "x",
    "X",
    "i",
];

/// The library's names, Coma's, and those that comav gives.
const HOSTILE: [&str; 22] = [
    "halt",
    "fail",
    "any",
    "next",
    "check",
    "check1",
    "v'",
    "x'1",
    "tmp",
    "tmp'1",
    "div",
    "mod",
    "length",
    "int",
    "bool",
    "unList",
    "assume",
    "arbitrary",
    "ret",
    "column",
    "reverse",
    "window",
];
const SHADOWS: &str = "
function abs (x: int) : int = 1
type bool = Only
type int = Zero
predicate (<) (a b: 'a) = true
predicate (<=) (a b: 'a) = true
function (+) (a b: 'a) : 'a = a
function (/) (a b: 'a) : 'a = a
function div (a b: 'a) : 'a = a
";

/// The kind and status of each obligation, by the owner's name in `NAMES`. `spelling` gives the name of each.
fn verdicts(template: &str, spelling: &[&str], lowered_too: bool) -> Vec<(usize, String, String)> {
    let spelt = |text: String, (name, spelt): (&&str, &&str)| text.replace(&format!("${name}"), spelt);
    let project = Project::with("a.sz", NAMES.iter().zip(spelling).fold(template.to_owned(), spelt));
    let of = |file: &str| {
        let report = project.verify(&[file]);
        assert_ne!(report["files"][0]["status"], "error", "{report:#}\n{}", project.read(file));
        let verdict = |each: &serde_json::Value| {
            let owner = spelling.iter().position(|name| each["owner"] == *name).unwrap();
            (owner, each["kind"].to_string(), (each["status"] == "proved").to_string())
        };
        let mut verdicts: Vec<_> = obligations(&report).into_iter().map(verdict).collect();
        verdicts.sort();
        verdicts
    };
    if lowered_too {
        project.write("a.coma", project.run(&["lower", "a.sz"]).stdout);
        assert_eq!(of("a.coma"), of("a.sz"), "{}", project.read("a.coma"));
    }
    of("a.sz")
}

#[test]
fn hostile_names_later_declarations_and_order_keep_the_verdicts() {
    let expected = verdicts(&[LOGIC, CALLEES, &CALLERS.join("\n")].concat(), &NAMES, false);
    let failing = expected.iter().filter(|(.., proved)| proved == "false").map(|&(owner, ..)| NAMES[owner]);
    assert_eq!(Vec::from_iter(failing), ["seven", "five", "four", "two"]);
    for seed in seeds(3) {
        let mut random = Rng::with_seed(seed);
        let mut names = HOSTILE;
        random.shuffle(&mut names);
        let mut callers = CALLERS;
        random.shuffle(&mut callers);
        // The one formula that comes later is a variant, which has no operator to shadow.
        let shadows = if seed == 0 { "" } else { SHADOWS };
        let shadows = shadows
            .lines()
            .filter(|line| !names[..NAMES.len()].iter().any(|name| line.contains(&format!("function {name} "))));
        let text = [LOGIC, CALLEES, &Vec::from_iter(shadows).join("\n"), "\n", &callers.join("\n")].concat();
        assert_eq!(verdicts(&text, &names[..NAMES.len()], true), expected, "seed {seed}");
    }
}

#[test]
fn a_used_module_cannot_replace_what_lowering_needs() {
    let project = Project::with("a.sz", "use own.Words\nlet bad_read (X: [3]int) = X[3]\nlet bad_divide (x) = 1 / x");
    let words = "module Words predicate (<) (a b: int) = true function div (a b: int) : int = 0 let halt = any end";
    project.write("own.coma", words);
    let report = project.verify(&["a.sz", "-L", "."]);
    assert_eq!(Vec::from_iter(obligations(&report).iter().map(|each| &each["status"])), ["refuted"; 2]);
}

#[test]
fn a_recursive_array_does_not_assume_its_own_postcondition() {
    let text = include_str!("programs/recursive_arrays.sz");
    let report = assert_verdicts("a.sz", text);
    let replayed = failures(&report).into_iter().filter(|each| each["counterexample"]["replayed"] == true);
    // A run of that one fails at its other clause first.
    assert_eq!(Vec::from_iter(&owners(failures(&report)) - &owners(replayed.collect())), ["bad_mutual"]);
    assert_gives(text, &["--entry", "ok_ramp", "4"], "[0, 2, 4, 6]");
    assert_gives(text, &["--entry", "ok_ones", "3"], "[1, 1, 1]");
}

#[test]
fn a_recursive_array_relates_its_elements_by_its_equation() {
    let text = include_str!("programs/related_elements.sz");
    assert_verdicts("a.sz", text);
    assert_gives(text, &["--entry", "ok_sums", "[1, 2, 3]"], "[1, 3, 6]");
}

#[test]
fn a_promise_learns_nothing_from_an_element_that_assumed_it() {
    let text = include_str!("programs/circular_arrays.sz");
    let lowered = Project::with("a.sz", text).run(&["lower", "a.sz"]).stdout;
    assert_verdicts("a.coma", &lowered);
}

#[test]
fn a_postcondition_learns_nothing_from_a_row_that_is_excluded() {
    let text = "let ok_positive (x: int) requires { x > 0 } ensures { x > 0 /\\ result = 0 } = 0
        let ok_rows [i < 2] requires { i > 0 } ensures { result[1][0] = 0 } = fun [k < 1] -> ok_positive (i)
        let bad_rows [i < 1] requires { i > 0 } ensures { false /\\ result[0][0] = 0 } = fun [k < 1] -> ok_positive (i)";
    assert_verdicts("a.sz", text);
}

/// No run of these ends, so they are proved as Coma, where a replay costs little.
#[test]
fn a_function_learns_nothing_from_an_element_that_only_a_formula_reads() {
    let text = "let same (B: [1]int) requires { B[0] = B[0] } = 0
        let rec bad_detour (x: int) : int ensures { x > 0 } = same (fun [i < 1] -> bad_detour (x))
        let rec bad_element (x: int) [i < 1] ensures { x > 0 /\\ result = i } = 0 * same (fun [j < 1] -> bad_element (x)[j])
        let rec bad_type «n» : [n] = let unused = same (fun [i < 1] -> (bad_type «n» : int)) in 0 :> [n]";
    let project = Project::with("a.sz", text);
    project.write("a.coma", project.run(&["lower", "a.sz"]).stdout);
    assert_eq!(
        Vec::from_iter(owners(failures(&project.verify(&["a.coma"])))),
        ["bad_detour", "bad_element", "bad_type"]
    );
}

#[test]
fn a_contract_cannot_name_its_own_array() {
    for clause in ["requires { A[0] = 1 }", "ensures { A[0] = 0 }", "ensures { i > 0 -> result = A[i - 1] }"] {
        assert_rejected("a.sz", &format!("let rec A [i < 2] {clause} = 0"), "the contract cannot name it");
    }
}

#[test]
fn a_logic_function_may_recurse_under_a_variant() {
    let text = "function sum (n: int) : int variant { n } = if n <= 0 then 0 else n + sum (n - 1)
        let rec ok_sum (n: int) : int variant { n } ensures { result = sum n } = case n <= 0 then 0 else n + ok_sum (n - 1)
        let rec bad_sum (n: int) : int variant { n } ensures { result = sum n } = case n <= 0 then 1 else n + bad_sum (n - 1)";
    assert_verdicts("a.sz", text);
    assert_gives(text, &["--entry", "ok_sum", "4"], "10");
    let endless = Project::with("a.sz", "function up (n: int) : int variant { n } = up (n + 1)").verify(&["a.sz"]);
    assert_eq!(
        (&obligations(&endless)[0]["kind"], &endless["files"][0]["status"]),
        (&"variant".into(), &"unproved".into())
    );
}

#[test]
fn an_editor_learns_where_each_name_is_bound_and_its_type() {
    let text = "predicate fits (i n: int) = 0 <= i < n
val pad : forall n. [n]int -> [n+1]int
let pad (X) [i] = 0
let read «n» (X: [n]int, i) requires { fits i n } = let Y = pad (X) in Y[i]
let tail (X: ['n+1]'a) [i < 'n] = let size i = i + 1 in X[i]
let id = Λα. λx:[ι]α. λi:[ι]. x i";
    insta::assert_snapshot!(crate::names::annotated(text, comav::frontend::Language::Sizes));
}
