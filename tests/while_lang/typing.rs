//! What is refused, and how it is said.

use crate::comav;
use crate::common::assert_rejected;

#[test]
fn slips_of_syntax_get_advice() {
    let slips = [
        ("let x = 0; x = 1", "an assignment is written `x := ...`"),
        ("let x = 0 x := 1", "instructions are separated by `;`"),
        ("if x > 0 then skip", "without `fi`, `else` is required"),
        ("if x > 0 then skip fi; if x > 1 then skip else skip", "each of its `if`s must end with one"),
        ("whlie x > 0 do skip done", "did you mean `while`?"),
        ("procedure f (x: int) requirse { x > 0 } begin end", "did you mean `requires`?"),
        ("if x == 0 then skip fi", "written `=` and `<>`"),
        ("if x != 0 then skip fi", "written `=` and `<>`"),
        ("x += 1", "write the assignment out"),
        ("let y: int; y := 1", "needs a first value"),
        ("for x in a do skip done", "a loop over an array is"),
        ("match x with 0 -> skip | _ -> skip end", "cannot be a number"),
        ("let l = nil; match l with [] -> skip end", "`nil` and `cons head tail`"),
        ("procedure f (&x: int, a: array int) begin f(&a[0], a) end", "only a whole variable"),
        ("type r = { mutable a: int }", "with no `mutable`"),
        ("continue", "`continue` is outside any loop"),
    ];
    slips.into_iter().for_each(|(text, message)| assert_rejected("a.while", text, message));
}

#[test]
fn ill_formed_procedures_are_refused() {
    let declarations = "procedure twice (&count: int) returns (r: int) begin end\n";
    let bodies = [
        ("let total = 0; totl := 1", "did you mean `total`?"),
        ("twise(&x)", "did you mean `twice`?"),
        ("begin let y = 0 end; x := y", "a `let` ends with its branch"),
        ("twice(x)", "pass a variable with `&`"),
        ("twice(&x, 1)", "takes 1 argument"),
        ("let a, b = twice(&x)", "returns 1 result, not 2"),
        ("let y: int8 = 0; twice(&y)", "needs exactly `int`"),
        ("x := 1 + twice(x)", "cannot be called inside a term"),
        ("for i = 0 to 3 do i := 0 done", "cannot be assigned"),
        ("x, x := 1, 2", "assigned twice"),
        ("x := old x", "`old` belongs in formulas"),
        ("return 1", "has no result"),
        ("let h, t = x", "takes a list apart"),
        ("let a: int8 = 0; let b: uint8 = 0; x := a + b", "neither holds the other"),
        ("let read = get (make 1 0)", "takes exactly its own arguments"),
    ];
    for (body, message) in bodies {
        assert_rejected("a.while", &format!("{declarations}procedure f (x: int) begin {body} end"), message);
    }
}

#[test]
fn ghosts_never_reach_real_code() {
    let declarations = "procedure real' (n: int) returns (ghost r: int) begin end\n";
    let bodies = [
        ("x := g", "real code cannot read it"),
        ("if g > 0 then skip fi", "real code cannot read it"),
        ("real'(g)", "real code cannot read it"),
        ("let a = make 1 0; a[g] := 0", "real code cannot read it"),
        ("x := real'(0)", "a ghost result cannot go into"),
        ("ghost x := 1", "cannot assign the real variable"),
        ("ghost real'(0)", "can call only a `ghost procedure`"),
        ("ghost if g > 0 then return fi", "ghost code cannot `return`"),
        ("while true do ghost break done", "ghost code cannot `break`"),
        ("ghost while true do skip done", "ghost code must end"),
    ];
    for (body, message) in bodies {
        assert_rejected(
            "a.while",
            &format!("{declarations}procedure f (x: int) begin ghost let g = x; {body} end"),
            message,
        );
    }
    assert_rejected("a.while", "ghost procedure absurd () ensures { false } begin absurd() end", "ghost code must end");
}

#[test]
fn total_demands_variants() {
    for text in ["while x > 0 do x := x - 1 done", "procedure f () begin g() end procedure g () begin f() end"] {
        let output = comav("verify", text, &["--total"]);
        assert!(output.status == 2 && output.text().contains("has no variant"), "{}", output.text());
        assert_eq!(comav("verify", text, &[]).status, 0);
    }
}

#[test]
fn an_inline_procedure_with_no_caller_is_not_taken_for_verified() {
    let output = comav("verify", "inline procedure f (x: int) begin assert { x > 0 } end", &[]);
    assert!(output.text().contains("has no caller"), "{}", output.text());
}

#[test]
fn diagnostics_are_pinned() {
    let programs = [
        "type tree = Leaf | Node tree int tree\nprocedure f (t: tree) begin match t with Leaf -> skip end end",
        "type tree = Leaf | Node tree int tree\nprocedure f (t: tree) begin let Node _ v _ = t end",
        "type r = { v: int; ghost g: int }\nprocedure f (x: r) returns (n: int) begin n := x.g end",
        "type r = { v: int; ghost g: int }\nprocedure f (x: r) begin if x = x then skip fi end",
        "type r = { v: int; ghost g: int }\nfunction peek (x: r) : int = x.g\nprocedure f (x: r) begin let n = peek x end",
        "type r = { v: int; ghost g: int }\nprocedure f (&x: r) begin ghost x.v := 1 end",
        "type r = { next: list r } invariant { true }",
        "type rose = Rose int8 (list rose)",
        "procedure f (x: int) returns (r: int) begin r := x & 1 end",
        "procedure f (a: array int) variant { a } begin f(a) end",
        "procedure f (&m: array (array int)) begin m[0], m[0][1] := [1; 2], 3 end",
        "procedure f (x: int) begin label L; let y = x; assert { y at L = x } end",
        "procedure f (x: int) begin ghost let g = 0; assert { g = 1 } by begin g := 1 end end",
        "procedure g (&p: 'a, &q: 'a) begin end\nprocedure f (x: int, y: int8) begin g(&x, &y) end",
        "procedure f () begin let a = [1, 2] end",
        "inline procedure f () ensures { true }",
        "function f (x: int) : int = old x",
        "use nowhere\nprocedure f () begin end",
        "{ X = 0 } return; X := 1 { X = 1 }",
    ];
    let shown = programs.map(|text| {
        let report = comav("check", text, &["--format", "json"]).json();
        let lines = report["files"][0]["diagnostics"].as_array().unwrap().iter().map(|each| {
            let (span, help) =
                (&each["span"], each["help"].as_str().map_or(String::new(), |help| format!("\n    help: {help}")));
            format!(
                "  {}:{}-{}: {}{help}\n",
                span["line"],
                span["column"],
                span["end_column"],
                each["message"].as_str().unwrap()
            )
        });
        format!("{text}\n{}", lines.collect::<String>())
    });
    insta::assert_snapshot!(shown.join("\n"));
}
