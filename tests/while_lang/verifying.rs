//! What is proved and what is not. In each program, exactly the procedures named `bad_*` fail.

use crate::comav;
use crate::common::{Project, assert_verdicts, failures, obligations, owners, repository};
use serde_json::Value;

fn programs(folder: &str) -> Vec<(String, String)> {
    let paths = std::fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: std::path::PathBuf| {
        (path.file_name().unwrap().to_string_lossy().into_owned(), std::fs::read_to_string(path).unwrap())
    };
    paths.filter(|path| path.is_file()).map(read).collect()
}

pub fn verdicts(report: &Value) -> Vec<(Value, Value, bool)> {
    let verdict = |each: &Value| (each["owner"].clone(), each["kind"].clone(), each["status"] == "proved");
    obligations(report).into_iter().map(verdict).collect()
}

#[test]
fn programs_that_were_once_misjudged() {
    for (folder, status) in [("false", "unproved"), ("true", "proved")] {
        let report = Project::new().verify(&[&repository(&format!("tests/while_lang/cases/{folder}"))]);
        let files = report["files"].as_array().unwrap();
        assert!(files.len() >= 2 && files.iter().all(|file| file["status"] == status), "{report:#}");
    }
    let project =
        Project::with("a.while", "use mine.M procedure bad (x: int) begin if x > 0 then skip else assert false fi end");
    project.write("mine.coma", "module M let if (test: bool) (yes) (no) = yes end");
    assert_eq!(failures(&project.verify(&["-L", ".", "a.while"]))[0]["status"], "refuted");
}

#[test]
fn the_cases_have_their_verdicts_and_keep_them_once_lowered() {
    for (name, text) in programs("tests/while_lang/cases") {
        let report = match name.starts_with("bad_") {
            true => Project::with(&name, &text).verify(&[&name]),
            false => assert_verdicts(&name, &text),
        };
        assert!(!name.starts_with("bad_") || !failures(&report).is_empty(), "{name}");
        let lowered = Project::with("a.coma", comav("lower", &text, &[]).stdout).verify(&["a.coma"]);
        assert_eq!(verdicts(&lowered), verdicts(&report), "{name}");
    }
    for (name, text) in programs("tests/while_lang/cases/reject") {
        assert_eq!(comav("verify", &text, &[]).status, 2, "{name}");
    }
}

#[test]
fn the_gallery_is_totally_correct() {
    let report = Project::new().verify(&["--total", &repository("proofs/while")]);
    assert!(report["summary"]["files"].as_u64() >= Some(32));
    assert!(report["files"].as_array().unwrap().iter().all(|file| file["diagnostics"] == serde_json::json!([])));
    assert!(
        report["files"].as_array().unwrap().iter().all(|file| file["status"] == "proved"),
        "{:#?}",
        failures(&report)
    );
}

#[test]
fn a_slip_in_a_program_of_the_gallery_is_caught() {
    let slips = [
        ("binary_search", "low + (high - low) / 2", "(low + high) / 2", "overflow"),
        ("binomial", "if k = n then", "if n = 0 then", "invariant"),
        ("gcd", "u - times * u'", "u + times * u'", "invariant"),
        ("list_reversal", "cons head r, tail", "cons head r, l", "variant"),
        ("quicksort", "sort_range(&a, middle + 1, high)", "sort_range(&a, middle, high)", "variant"),
    ];
    for (name, right, wrong, kind) in slips {
        let text =
            std::fs::read_to_string(repository(&format!("proofs/while/{name}.while"))).unwrap().replace(right, wrong);
        let report = comav("verify", &text, &["--format", "json", "--fail-fast", "--timeout", "2"]).json();
        assert!(failures(&report).iter().any(|each| each["kind"] == kind), "{name}: {:#?}", failures(&report));
    }
}

#[test]
fn figure_2_parses_as_printed() {
    let text = "function c (n k: int) : int
        if n = 0 then assert { c n k = 1 }; halt else skip;
        let ni = 1; let line_cur = cons 1 nil;
        while true do
          let ki = 0; let h = 0; let line_new = nil;
          while line_cur <> nil do
            let x, y = line_cur;
            if ni = n and ki = k then assert { c n k = h + x }; halt else skip;
            line_new := cons (h + x) line_new; h := x; line_cur := y; ki := ki + 1
          done;
          line_cur := cons 1 line_new; ni := ni + 1
        done";
    assert_eq!(comav("check", text, &["--types"]).stdout.lines().next(), Some("main (n: int, k: int)"));
}

#[test]
fn each_obligation_has_its_kind() {
    let text = "
        procedure positive (n: int) requires { n > 0 } begin end
        procedure bad_precondition () begin positive(0) end
        procedure bad_postcondition (&x: int) ensures { x = old x } begin x := x + 1 end
        procedure bad_invariant (x: int) begin while false invariant { x > 0 } do skip done end
        procedure bad_variant (n: int) variant { n } begin bad_variant(n - 1) end
        procedure bad_index (&m: array (array int)) requires { length m > 0 } begin m[0][0] := 1 end
        procedure bad_overflow (x: int8) begin x := -x end
        procedure bad_division (x: int) begin x := 1 % x end
        procedure bad_empty_list (l: list int) begin let h, t = l end
        procedure bad_size (n: int) begin let a = make n 0 end
        procedure bad_guard (x: int) begin if x > 0 -> skip fi end";
    for failure in failures(&assert_verdicts("a.while", text)) {
        assert_eq!(failure["owner"], format!("bad_{}", failure["kind"].as_str().unwrap().replace(' ', "_")));
        assert_eq!(
            (&failure["status"], &failure["counterexample"]["replayed"]),
            (&"refuted".into(), &true.into()),
            "{failure:#}"
        );
    }
}

#[test]
fn scopes_and_loops() {
    assert_verdicts(
        "a.while",
        "procedure shadowing (x: int) begin let y = x; if x > 0 then let y = 0; y := 5 fi; assert { y = x } end
        procedure bad_shadowing (x: int) begin let y = x; if x > 0 then y := 5 fi; assert { y = x } end
        procedure at_once (x: int, y: int) begin x, y := y, x; assert { x = old y and y = old x } end
        procedure value_parameter (x: int) returns (r: int) ensures { r = x + 1 } begin x := x + 1; r := x end
        procedure empty_range (n: int) requires { n < -1 } begin for i = 0 to n invariant { false } do assert { false } done end
        procedure bad_just_empty () begin for i = 0 to -1 invariant { false } do skip done end
        procedure range_is_fixed (n: int) requires { n >= 0 }
        begin let s = 0; for i = 1 to n invariant { s = i - 1 } do n := 0; s := s + 1 done; assert { s = old n } end
        procedure bad_break (n: int) requires { n >= 0 }
        begin let s = 0; for i = 1 to n invariant { s = i - 1 } do if i = 2 then break fi; s := s + 1 done; assert { s = n } end
        procedure lexicographic (a: int, b: int) requires { a >= 0 and b >= 0 }
        begin do invariant { a >= 0 and b >= 0 } variant { a, b } a > 0 -> a, b := a - 1, b + 9 [] b > 0 -> b := b - 1 od end
        procedure bad_order (a: int, b: int) requires { a >= 0 and b >= 0 }
        begin do invariant { a >= 0 and b >= 0 } variant { b, a } a > 0 -> a, b := a - 1, b + 9 [] b > 0 -> b := b - 1 od end
        procedure goes_negative (x: int) begin while x >= 0 variant { x } do x := x - 5 done end
        procedure bad_continue (x: int) begin while x > 0 variant { x } do if x = 2 then continue fi; x := x - 1 done end
        procedure symbols (x: int) requires { x ≥ 1 ∧ ¬ (x ≠ 2) } ensures { ∀ k. k ≤ 1 → k < x ∨ false } begin end",
    );
}

#[test]
fn calls_and_barriers() {
    assert_verdicts(
        "a.while",
        "procedure even (n: int) returns (r: bool) requires { n >= 0 } ensures { r <-> n % 2 = 0 } variant { n }
        begin if n = 0 then return true fi; return odd(n - 1) end
        procedure odd (n: int) returns (r: bool) requires { n >= 0 } ensures { r <-> n % 2 = 1 } variant { n }
        begin if n = 0 then return false fi; return even(n - 1) end
        procedure add (amount: int, &x: int) ensures { x = old x + amount } begin x := x + 1; x := x + amount - 1 end
        procedure doubling (&x: int) ensures { x = 2 * old x } begin add(x, &x) end
        procedure secret (&x: int) begin x := 1 end
        procedure bad_sees_body () begin let x = 0; secret(&x); assert { x = 1 } end
        inline procedure late (x: int) returns (r: int) ensures { r >= 0 }
        begin if x > 0 then r := 1 else r := 2 fi; for i = 1 to 2 invariant { r > 0 } do r := r + 1 done; barrier; r := r + 1 end
        procedure sees_contract () begin let r = late(1); assert { r >= 0 } end
        procedure bad_sees_past_barrier () begin let r = late(1); assert { r > 0 } end
        inline procedure bad_under_barrier (x: int) begin if x > 0 then skip fi; barrier; assert { x > 0 } end
        procedure not_its_duty () begin bad_under_barrier(0) end
        inline procedure promising (x: int) ensures { x > 0 } begin end
        procedure bad_direct_return () begin promising(0) end
        inline procedure forever (x: int) begin forever(x) end
        procedure bad_no_barrier () begin forever(0) end",
    );
}

#[test]
fn machine_integers_arrays_and_records() {
    assert_verdicts(
        "a.while",
        "type box = { cells: array int; top: int }
        procedure ranges (a: array uint8, l: list int8) requires { length a > 0 and l <> nil }
        begin let h, t = l; assert { 0 <= a[0] <= 255 and h < 128 } end
        procedure widening (a: int32, b: int32) returns (r: int64) begin r := (a: int64) * b end
        procedure bad_wide_result (a: int32, b: int32) returns (r: int64) begin r := a * b end
        procedure bad_under_a_cast (a: int32) returns (r: int64) begin r := ((a + a: int): int64) end
        procedure bad_under_an_attribute (a: array int) begin let x = [@hint] a[0] end
        procedure bad_intermediate (a: uint8) returns (r: uint8) begin r := a - 1 + 1 end
        procedure bad_narrowing (a: int) returns (r: int16) begin r := a end
        procedure bad_element (&a: array uint8) requires { length a > 0 } begin a[0] := 256 end
        procedure bad_argument (a: int) begin let r = widening(a, 0) end
        procedure formulas_do_not_overflow (a: int8) ensures { a * a + 200 > 0 } begin end
        procedure whole_range () begin let last: uint8 = 255; for i = 0 to last do assert { i <= 255 } done end
        procedure values (a: array int) requires { length a > 0 } begin let b = a; b[0] := a[0] + 1; assert { a[0] < b[0] } end
        procedure push (&b: box, x: int) requires { 0 <= b.top < length b.cells } ensures { b.cells[b.top - 1] = x }
        begin b.cells[b.top] := x; b.top := b.top + 1 end
        procedure bad_push (&b: box, x: int) requires { 0 <= b.top } begin b.cells[b.top] := x end
        procedure bad_field (&a: array box) begin a[0].top := 1 end
        procedure guarded_index (a: array int, i: int) begin let x = if 0 <= i < length a then a[i] else 0 end
        procedure bad_or (a: array int) begin let b = length a > 0 or a[0] = 1 end
        procedure bad_named_get (a: array int) begin let x = get a 0 end",
    );
}

#[test]
fn a_procedure_keeps_its_name_whatever_coma_reserves() {
    let report = assert_verdicts(
        "a.while",
        "procedure fail (x: int) requires { x > 0 } begin assert { x > 0 } end procedure bad_out () begin fail(0) end",
    );
    assert_eq!(owners(obligations(&report)), ["bad_out", "fail"].map(str::to_owned).into());
}

#[test]
fn a_long_program_verifies_and_runs() {
    let text = format!("let x = 0;\n{}assert {{ x = 10000 }}", "x := x + 1;\n".repeat(10_000));
    assert_eq!(comav("verify", &text, &[]).status, 0);
    assert_eq!(comav("run", &text, &[]).stdout, "x = 10000\n");
}
