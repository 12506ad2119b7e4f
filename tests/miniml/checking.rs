//! Parsing and type inference.

use crate::common::{Project, assert_rejected};

#[test]
fn infers_principal_types() {
    let text = "let compose f g x = f (g x)
        let swap (a, b) = (b, a)
        let both = let id x = x in (id 1, id true)
        let rec even n = n = 0 || odd (n - 1) and odd n = n <> 0 && even (n - 1)
        let positive x requires { x > 0 } = x
        let (first, rest) = (fst, (), 2)
        let typed (f : 'a -> 'a) (p : 'a * bool) : int = f (fst p)";
    let output = Project::with("a.mml", text).run(&["check", "--types", "a.mml"]).text();
    for line in [
        "val compose : ('a -> 'b) -> ('c -> 'a) -> 'c -> 'b",
        "val swap : 'a * 'b -> 'b * 'a",
        "val both : int * bool",
        "val odd : int -> bool",
        "val positive : int -> int",
        "val first : 'a * 'b -> 'a",
        "val rest : unit * int",
        "val typed : (int -> int) -> int * bool -> int",
    ] {
        assert!(output.contains(line), "expected `{line}` in:\n{output}");
    }
}

#[test]
fn rejects_faulty_programs() {
    for (text, message) in [
        (include_str!("cases/reject/type_clash.mml"), "has type `bool`, but `int` is expected"),
        (include_str!("cases/reject/infinite_type.mml"), "would contain itself"),
        ("let f g = (g 1, g true)", "has type `bool`, but `int` is expected"),
        ("let f x = let y = x in (y + 1, not y)", "has type `int`, but `bool` is expected"),
        ("let f x = 1 x", "too many arguments"),
        ("let count = 1 let f = coutn", "did you mean `count`?"),
        ("let f x = f x", "unknown name `f`"),
        ("let f (a, a) = a", "appears twice"),
        ("let rec x = 1", "defines only functions"),
        ("let (a, b) c = 1", "only a name can take parameters"),
        ("let x requires { true } = 1", "only a function can have"),
        ("let f x requires { result > 0 } = x + 1", "unknown name `result`"),
        ("let f x ensures { result } = x + 1", "has type `int`, but `bool` is expected"),
        ("let rec f x variant { x } = g x and g x = f x", "variants of the same length"),
        ("use list.List let f x requires { x = Nil } = 0", "Mini-ML has no such value"),
        ("let f (x : 'b) (y : 'a) requires { forall p q: 'a. p = q } = 0", "cannot name a type variable"),
        ("use int.Fact let f x = fact x", "only formulas may use"),
        ("predicate (=) (a b: int) let f x = x", "equality cannot be redefined"),
        ("let d x = (x, x) let e x = d (d (d (d x))) let f x = e (e (e (e x)))", "larger than the limit"),
    ] {
        assert_rejected("a.mml", text, message);
    }
}

#[test]
fn one_run_shows_several_errors() {
    for text in ["let f x = x + )\nlet g = if then\nlet h = 1", "let f x = x + true\nlet g = f 1\nlet h = not 1"] {
        let report = Project::with("a.mml", text).run(&["check", "--format", "json", "a.mml"]).json();
        assert_eq!(report["files"][0]["diagnostics"].as_array().unwrap().len(), 2, "{report:#}");
    }
}
