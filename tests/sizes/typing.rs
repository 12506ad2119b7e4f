use crate::common::{Project, assert_rejected};

const CORE: &str = include_str!("programs/core.sz");

/// What `check --types` prints for the last definition of this name.
pub fn inferred(text: &str, name: &str) -> String {
    let output = Project::with("a.sz", text).run(&["check", "--types", "a.sz"]);
    assert_eq!(output.status, 0, "{}", output.text());
    output.stdout.lines().rev().find_map(|line| line.strip_prefix(&format!("{name}: "))).unwrap().to_owned()
}

/// Two schemes are equivalent if each is an instance of the other.
pub fn equivalent(one: &str, other: &str) -> bool {
    let text = format!("val f : {one}\nlet g : {other} = f\nval h : {other}\nlet i : {one} = h\n");
    Project::with("a.sz", text).run(&["check", "a.sz"]).status == 0
}

#[test]
fn the_papers_schemes_are_inferred() {
    for (name, scheme) in [
        ("dot_product", "[n]int -> [n]int -> int"),
        ("convolution", "[k]int -> [n]int -> [n-k+1]int"),
        ("pack", "[n*d-d+k]a -> [n][k]a"),
        ("split", "[n*k]a -> [n][k]a"),
        ("concat", "<n> -> <p> -> [n]a -> [p]a -> [n+p]a"),
        ("map", "(a -> b) -> <n> -> [n]a -> [n]b"),
        ("not_array", "[n]bool -> [n]bool"),
        ("even", "<n> -> int"),
    ] {
        let found = inferred(CORE, name);
        assert!(equivalent(&found, scheme), "{name}: {found}");
    }
}

#[test]
fn equivalence_tells_schemes_apart() {
    assert!(equivalent("[n]a -> [k]a -> [n+k]a", "[n]a -> [k-n]a -> [k]a"));
    assert!(!equivalent("[n]a -> [k]a -> [n+k]a", "[n]a -> [n]a -> [2*n]a"));
    assert!(!equivalent("[n]bool -> [n]bool", "(int -> bool) -> [n]bool"));
    assert!(!equivalent("[n*d-d+k]a -> [n][k]a", "[n*k]a -> [n][k]a"));
}

#[test]
fn schemes_have_tidy_names() {
    let surface = include_str!("programs/paper.sz");
    assert_eq!(inferred(surface, "ok_convolution"), "[k]int -> [n]int -> [n-k+1]int");
    assert_eq!(inferred(surface, "ok_flatten"), "[n][k]a -> [n*k]a");
    for (name, scheme) in [
        ("succ", "<n> -> <n+1>"),
        ("length", "[n]a -> <n>"),
        ("area", "[k*k]int -> <k> -> <k>"),
        ("rows", "[n*k+k]int -> <k> -> [n+1][k]int"),
        ("copy", "[n]a -> [n]a"),
        ("pick", "bool -> [n][m]int"),
        ("scale", "[n]float -> [n]float"),
        ("count", "<n> -> int"),
        ("both", "(int -> int) -> [n][m]int"),
        ("lambda", "[n]bool -> [n]bool"),
    ] {
        assert_eq!(inferred(CORE, name), scheme);
    }
}

#[test]
fn the_papers_faulty_programs_are_rejected() {
    assert_rejected("a.sz", "let drop_last (X: ['n+1]int) : ['n]int = X", "size mismatch");
    assert_rejected("a.sz", "let drop_last : forall n, a. [n+1]a -> [n]a = fun X -> X", "size mismatch");
    assert_rejected("a.sz", "let zero : <'n> -> <0> = fun n: <'n>. (n - 1) * (n - 2)", "no single choice of sizes");
    assert_rejected("a.sz", "let even : _ = fold (+) <_> 0 (fun i: [_]. 2)", "nothing determines a size");
    assert_rejected("a.sz", "let even () = let twos [i] = 2 in fold (+) (0, twos)", "nothing determines a size");
    assert_eq!(inferred("let zero : <1> -> <0> = fun n -> (n - 1) * (n - 2)", "zero"), "<1> -> <0>");
}

#[test]
fn a_size_error_shows_both_sizes_and_their_origins() {
    let output = Project::with("a.sz", "let add (u: [3]int,\n  v: [4]int) =\n  map (+) (u, v)").run(&["check", "a.sz"]);
    for part in ["1 │ let add", "`3` comes from here", "2 │   v: [4]", "`4` comes from here", "a.sz:3:15"] {
        assert!(output.text().contains(part), "no {part} in {}", output.text());
    }
}

#[test]
fn a_coercion_fills_holes_but_no_named_size() {
    assert_eq!(inferred("let f (X: ['n]int) = X :> [_]int", "f"), "[n]int -> [n]int");
    assert_eq!(inferred("let f (X: ['n]int) = X :> ['m]int", "f"), "[n]int -> [m]int");
    assert_eq!(inferred("let f (X: ['n]int) [i < 'm] = X[i]", "f"), "[n]int -> [m]int");
}

#[test]
fn recursion_is_polymorphic_in_written_variables() {
    let nested = "let rec depth : forall a. int -> a -> int = fun n x -> case n = 0 then 0 else depth (n - 1) ([x])";
    assert_eq!(inferred(nested, "depth"), "int -> a -> int");
    let halved = "let rec f «n» (X: [n]int) = case n = 0 then X else (f «n» (X))";
    assert_eq!(inferred(halved, "f"), "<n> -> [n]int -> [n]int");
    assert_rejected("a.sz", "let rec f (n, x) = f (n, [x])", "type mismatch");
}

#[test]
fn faults_are_explained() {
    let doubling = (1..14).fold("let f0 (x) = fun g -> g x x\n".to_owned(), |text, at| {
        format!("{text}let f{at} (x) = f{0} (f{0} (x))\n", at - 1)
    });
    for (text, message) in [
        ("let f (X) = revers (X)", "did you mean `reverse`?"),
        ("let f (X: [n]int) = 0", "unknown size `n`"),
        ("let f (X: ['n/2]int) = 0", "a size is a polynomial"),
        ("let f (X: [3]int) = X 0", "makes an index of an integer"),
        ("let f (x: int, X) = window x X", "makes a size of an integer"),
        ("let f (x) = let size n = x in fun [i < n] -> 0", "would leave its scope"),
        ("let f (x) = x + true", "a number is expected"),
        ("let f (x: int) = sqrt (x)", "`float` is expected"),
        ("let f (x: int) = x (1)", "not a function"),
        ("let f (X: [3]int) = X :> [3]bool", "type mismatch"),
        ("let f (X: ['n*'k]int) = flatten (split (X))", "no single choice"),
        ("val f : a -> a\nlet f (x) = x + 1", "type mismatch"),
        ("let f (x) requires { y > 0 } = x", "`y`"),
        ("let f (x) variant { x } = x", "only a recursive definition"),
        ("let f (a) = map (+) (a, a, a, a, a, a, a, a, a)", "at most 8 arrays"),
        (
            "let f (X: [('a+'b+'c+'d+'e+'f)*('a+'b+'c+'d+'e+1)*('g+'h+'i+'j+'k)*('l+'m+'n+'o+'p)]int) = 0",
            "past the limit",
        ),
        (&doubling, "past the limit"),
        ("let f (x) = (x +", "expected"),
        ("let size n = 3", "`let size` is local"),
    ] {
        assert_rejected("a.sz", text, message);
    }
}

#[test]
fn a_fault_hides_only_what_depends_on_it() {
    let text = "let a = 1 + true\nlet b = a + true\nlet c = not 1\n";
    let report = Project::with("a.sz", text).run(&["check", "--format", "json", "a.sz"]).json();
    let lines: Vec<_> =
        report["files"][0]["diagnostics"].as_array().unwrap().iter().map(|each| &each["span"]["line"]).collect();
    assert_eq!(lines, [1, 3]);
}
