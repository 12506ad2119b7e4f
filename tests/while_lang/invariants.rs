//! What comav assumes of records with invariants is true, whatever else the program declares or assumes.

use crate::common::{Project, assert_rejected, failures, owners};

/// The owners that are not proved in `a.while`, which may use the other files.
#[track_caller]
fn unproved(text: &str, others: &[(&str, &str)]) -> Vec<String> {
    let project = Project::with("a.while", text);
    others.iter().for_each(|(path, text)| project.write(path, text));
    let report = project.run(&["verify", "a.while", "--format", "json", "--timeout", "1"]).json();
    let diagnostics = report["files"][0]["diagnostics"].as_array().unwrap();
    assert!(diagnostics.iter().all(|each| each["severity"] != "error"), "{report:#}");
    owners(failures(&report)).into_iter().collect()
}

/// The axioms of the lowered `a.while`.
#[track_caller]
fn axioms(text: &str, others: &[(&str, &str)]) -> Vec<String> {
    let project = Project::with("a.while", text);
    others.iter().for_each(|(path, text)| project.write(path, text));
    let lowered = project.run(&["lower", "a.while"]);
    assert_eq!(lowered.status, 0, "{}", lowered.stderr);
    let names = lowered.stdout.lines().filter_map(|line| line.trim().strip_prefix("axiom ")?.split(':').next());
    names.map(|name| name.trim().to_owned()).collect()
}

const TWO: &str = "type two 'a = { a: 'a; b: 'a } invariant { forall x y: 'a. x <> y -> a <> b }\n";
const ONE: &str = "type one = { n: int } invariant { n = 0 }\n";
const FILLED: &str = "use option.Option type filled 'a = { l: option 'a } invariant { l <> None }\n";
const POS: &str = "type pos = { x: int } invariant { x > 0 }  constant least: pos = { x = 1 }\n";
const BOX: &str = "type box 'a = { v: 'a; n: int } invariant { n >= 0 }\n";
const TOTAL: &str = "predicate total (f: 'a -> bool) = forall x: 'a. f x\n";

#[test]
fn no_value_is_assumed_of_a_type_that_may_have_none() {
    let built = "constant zero: one = { n = 0 }  function g (k: int): up  function h (k: int): one";
    for types in [
        format!("{TWO} {ONE} type up = U (two one)"),
        format!("{TWO} {ONE} with up = U (two one)"),
        format!("{ONE} with {} with up = U (two one)", &TWO["type ".len()..]),
        format!("{TWO} {ONE} with wrap 'a = W (two 'a) with up = U (wrap one)"),
        format!("{TWO} {ONE} with inner = I one with up = {{ held: (int, two inner) }}"),
        format!("{FILLED} {ONE} type up = U (filled up)"),
        format!("{FILLED} {ONE} type up = U down with down = D (filled (filled up))"),
        format!("use two {ONE} with up = U (two one)"),
    ] {
        assert_eq!(axioms(&format!("{types} {built}"), &[("two.while", TWO)]), ["h'valid"], "{types}");
    }
    let group = format!(
        "{TWO} {ONE} with up = U (two one)
        function g (k: int): up
        procedure main () begin
          assert {{ ({{ n = 0 }}: one) <> {{ n = 1 }} }}; assert {{ match g 0 with U t -> t.a <> t.b and t.a = t.b end }}
        end"
    );
    assert_eq!(unproved(&group, &[]), ["main"]);
}

#[test]
fn an_endless_type_has_no_constant_and_no_result() {
    let endless = format!(
        "{FILLED} type t = A (filled t)
        constant some: filled int = {{ l = Some 0 }}
        constant c: t
        ghost procedure descend (v: t) ensures {{ false }} variant {{ v }}
        begin match v with A n -> match n.l with None -> skip | Some w -> descend(w) end end end
        procedure bad_constant () begin ghost descend(c); assert {{ 0 = 1 }} end
        procedure bad_result () returns (r: t) begin skip end
        type ends = Stop | Go (filled ends)
        procedure result () returns (r: ends) begin r := Stop end"
    );
    assert_eq!(unproved(&endless, &[]), ["bad_constant", "bad_result"]);
}

#[test]
fn a_generic_assumption_contradicts_nothing() {
    let id = format!("{POS} function id (v: 'a): 'a  predicate keeps (p: pos) = (id p).x > 0\n");
    let main = |before: &str, broken: &str| {
        format!("procedure main () begin {before} assert {{ ({broken}).x = 0 }}; assert {{ 0 = 1 }} end")
    };
    let clamp = "axiom clamp: forall a: array 'a, i. 0 < length a <= i -> a[i] = a[length a - 1]";
    let law = "procedure law (w: 'a) ensures { forall v: 'a. id v = v }";
    let fixed = "predicate fixes (f: 'a -> 'a) = forall v: 'a. f v = v  function g (p: pos): pos  axiom fixed: fixes g";
    for text in [
        format!("{POS} {clamp} {}", main("", "(make 1 { x = 0 })[5]")),
        format!("use id axiom is_id: forall v: 'a. id v = v {}", main("", "id { x = 0 }")),
        format!("{id} {law} {}", main("law({ x = 1 });", "id { x = 0 }")),
        format!("{POS} {fixed} {}", main("", "g { x = 0 }")),
    ] {
        assert_eq!(unproved(&text, &[("id.while", &id)]), ["main"], "{text}");
    }
    let signature =
        format!("{POS} function g (p: pos): pos  goal kept: forall p. (g p).x > 0  goal bad: (g least).x > 1");
    assert_eq!(unproved(&signature, &[]), ["bad"]);
    let never_built = "type pos = { x: int } invariant { x > 0 }
        function g (f: pos -> pos): pos  goal kept: (g (fun p -> p)).x > 0  goal bad: (g (fun p -> p)).x > 1";
    assert_eq!(unproved(never_built, &[]), ["bad"]);
}

#[test]
fn sealing_drops_no_range() {
    let text = format!(
        "{BOX} {TOTAL}
        procedure bad_narrows (b: box int) returns (c: box int8) requires {{ b.v = 1000 }} begin c := b end
        procedure reads (c: box int8) begin assert {{ c.v <= 127 }} end"
    );
    assert_eq!(unproved(&text, &[]), ["bad_narrows"]);

    let project = Project::with("sealed.while", format!("{BOX} type wrap 'a = W (box 'a) goal g: true"));
    project.write("native.coma", format!("module M use int.Int {BOX} end"));
    for text in [
        "use sealed procedure f (c: box int8) begin skip end",
        "use sealed procedure f (c: array (wrap uint8)) begin skip end",
        "use sealed type held = H (box int8)",
        "use sealed type pos = { x: int } invariant { x > 0 }  goal g: forall b: box pos. b.v.x > 0",
        "use native.M procedure f (b: box int) begin let c: box int8 = b end",
    ] {
        project.write("a.while", text);
        let output = project.run(&["check", "a.while", "-L", "."]);
        assert!(output.status == 2 && output.text().contains("is sealed"), "{text}\n{}", output.text());
    }
    project.write(
        "a.while",
        "use sealed type chain 'a = End | Link (box 'a) (chain 'a)  goal g: forall c: chain int8. c = End",
    );
    assert!(project.run(&["check", "a.while"]).text().contains("cannot hold machine integers"));
}

#[test]
fn definitions_alone_leave_records_open() {
    let definitions = "type pos = { x: int } invariant { x > 0 }  function first (a: array pos): int = a[0].x";
    let text = "use definitions procedure f () returns (r: pos) ensures { first ([r]) = 1 } begin r := { x = 1 } end";
    assert!(unproved(text, &[("definitions.while", definitions)]).is_empty());
}

#[test]
fn a_file_that_builds_no_record_has_no_broken_one_anywhere() {
    for (right, wrong) in [
        ("forall a: array pos. exists b: array pos. b = a[3 .. 9]", "forall a: array pos. a[3 .. 9][0].x > 1"),
        ("(fun (p: pos) -> p.x > 0) = (fun p -> true)", "(fun (p: pos) -> p.x > 1) = (fun p -> true)"),
        ("forall f g: pos -> int. (forall p. f p = g p) -> f = g", "forall f g: pos -> int. f = g"),
        ("total (fun (p: pos) -> p.x > 0)", "total (fun (p: pos) -> p.x > 1)"),
        ("(some: pos).x > 0", "(some: pos).x > 1"),
    ] {
        let text = format!(
            "type pos = {{ x: int }} invariant {{ x > 0 }} {TOTAL} constant some: 'a  goal g: {right}  goal bad: {wrong}"
        );
        assert_eq!(unproved(&text, &[]), ["bad"], "{text}");
    }
}

#[test]
fn an_importer_builds_records_unless_a_lemma_may_rest_on_their_seal() {
    let reader = "type pos = { x: int } invariant { x > 0 }  lemma kept: forall p: pos. p.x > 0
        procedure read (p: pos) returns (r: int) ensures { r > 0 } begin r := p.x end";
    let text = "use reader
        procedure builds () begin let r = read({ x = 1 }); assert r > 0 end
        procedure bad () begin assert ({ x = 0 }).x > 0 end";
    assert_eq!(unproved(text, &[("reader.while", reader)]), ["bad"]);

    let project = Project::with("a.while", text);
    for statement in [
        "lemma beyond: forall a: array pos. a[-1].x > 0",
        "lemma everywhere: (fun (p: pos) -> p.x > 0) = (fun p -> true)",
        "constant some: 'a  lemma generic: (some: pos).x > 0",
        "function next (p: pos): pos",
        "type held = Held pos",
        "type row = { cells: array pos } invariant { true }",
        "procedure any_row () returns (r: array pos) begin skip end",
        "lemma inhabited: exists a: array pos. true",
    ] {
        project.write("reader.while", format!("{reader} {statement}"));
        assert!(project.run(&["check", "a.while"]).text().contains("is sealed, open it"), "{statement}");
        project.write("reader.while", format!("{reader} {statement} constant least: pos = {{ x = 1 }}"));
        assert_eq!(project.run(&["check", "a.while"]).status, 0, "{statement}");
    }
}

#[test]
fn an_invariant_has_only_the_type_variables_of_its_record() {
    let text = "type e 'a = { z: int } invariant { forall a b: 'b. a = b -> z = 0 }";
    assert_rejected("a.while", text, "this invariant has the type variable `'b`, which `e` lacks");
    assert!(unproved(&text.replace("'b", "'a"), &[]).is_empty());
}
