//! Each feature proves what is right, refuses a near miss, and keeps its verdicts once lowered.

use crate::comav;
use crate::common::{Project, assert_rejected, assert_verdicts, failures};
use crate::running::assert_runs;
use crate::verifying::verdicts;

/// Exactly the owners named `bad_*` fail, here and in the Coma that `comav lower` prints.
#[track_caller]
pub fn assert_verdicts_survive_lowering(text: &str) {
    let report = assert_verdicts("a.while", text);
    let lowered = comav("lower", text, &[]).stdout;
    let again = Project::with("a.coma", &lowered).verify(&["a.coma"]);
    assert_eq!(verdicts(&again), verdicts(&report), "{:#}\n{lowered}", again["files"][0]["diagnostics"]);
}

const TREES: &str = "
    type tree = Leaf | Node tree int tree
    procedure second (t: tree) returns (r: int) ensures { t = Node Leaf 1 Leaf -> r = 1 }
    begin
      match t with
      | Node (Node _ v _) _ _ | Node Leaf v _ -> if v > 0 -> r := v [] v <= 0 -> r := 0 fi
      | Leaf -> r := -1
      end
    end";

#[test]
fn matches_and_structural_variants() {
    assert_verdicts_survive_lowering(&format!(
        "{TREES}
        procedure later_arms_know (t: tree) begin match t with Leaf -> skip | u -> assert {{ u <> Leaf }} end end
        procedure bad_first_arm (t: tree) begin match t with u -> assert {{ u <> Leaf }} | Leaf -> skip end end
        procedure leaves_the_loop (l: list int)
        begin while true variant {{ l }} do match l with nil -> break | cons _ rest -> l := rest end done; assert {{ l = nil }} end
        procedure bad_list_grows (l: list int) begin while l <> nil variant {{ l }} do l := cons 0 l done end
        procedure grandchild (t: tree) variant {{ t }} begin match t with Node (Node l _ _) _ _ -> grandchild(l) | _ -> skip end end
        procedure bad_rotation (t: tree) variant {{ t }} begin match t with Node l v r -> bad_rotation(Node r v l) | _ -> skip end end
        procedure either (n: int, t: tree) variant {{ t, n }}
        begin match t with Node l _ _ -> either(n + 9, l) | _ -> skip end; if n > 0 then either(n - 1, t) fi end
        procedure bad_either (n: int, t: tree) variant {{ n, t }} begin match t with Node l _ _ -> bad_either(n + 9, l) | _ -> skip end end
        type rose = Rose (list rose)
        procedure on_rose (r: rose) variant {{ r }} begin let Rose children = r; on_forest(children) end
        procedure on_forest (f: list rose) variant {{ f }} begin match f with cons r rest -> on_rose(r); on_forest(rest) | nil -> skip end end
        procedure pair () returns (a: int, b: bool) ensures {{ a = 1 and b }} begin return 1, true end
        procedure pairs (p: (int, int)) begin let (a, b) = pair(); let c, d = p; assert {{ b and a = 1 and p = (c, d) }} end"
    ));
    assert_runs(TREES, &["Node (Node Leaf 7 Leaf) 2 Leaf"], 0, "7\n");
    assert_runs(TREES, &["Node Leaf 2 Leaf"], 0, "2\n");
    assert_runs(TREES, &["Leaf"], 0, "-1\n");
}

#[test]
fn a_value_of_a_declared_type_is_replayed() {
    let text = "type tree = Leaf | Node tree int tree
        procedure bad_empty (t: tree) returns (n: int) ensures { n = 0 } begin n := match t with Leaf -> 0 | Node _ _ _ -> 1 end end";
    assert_eq!(failures(&assert_verdicts("a.while", text))[0]["counterexample"]["replayed"], true);
    assert_runs(text, &["Node Leaf 0 Leaf"], 1, "postcondition `n = 0`");
}

const RANGE: &str = "type range = { low: int; high: uint8 } invariant { low <= high }\n";

#[test]
fn records_keep_their_invariants() {
    assert_verdicts_survive_lowering(&format!(
        "{RANGE}
        type bad_empty = {{ nothing: int }} invariant {{ nothing <> nothing }}
        type ring 'a = {{ cells: array 'a; start: int }} invariant {{ 0 <= start < length cells }}
        constant some: range
        function widened (r: range) : range = {{ r with low = r.low + 1 }}
        function same (r: range) : range = r
        lemma ordered: forall r: range. r.low <= 255
        goal bad_all_ordered: forall r: range. r.low < r.high
        procedure takes (r: range) begin assert {{ r.low <= r.high }} end
        procedure builds () begin takes({{ low = 1; high = 2 }}); takes(same some) end
        procedure bad_builds () begin let r = {{ low = 3; high = 2 }} end
        procedure bad_through_a_function (r: range) begin takes(widened r) end
        procedure bad_stored (r: range) begin r.low := 300; let copy = r; r.low := 0 end
        procedure bad_in_a_list (r: range) begin r.low := 300; let l = cons r nil end
        procedure bad_on_one_way (&r: range, b: bool) begin if b then r.low := 300 fi end
        procedure bad_into_a_loop (&r: range) begin r.low := 300; while false do skip done; r.low := 0 end
        procedure bad_round_a_loop (r: range) begin while true do r.low := r.low + 1 done end
        procedure bad_by_continue (r: range) begin while true do r.low := 300; if true then continue fi; r.low := 0 done end
        procedure bad_by_break (&r: range) begin while true do r.low := 300; break done end
        procedure mended_after_break (&r: range) begin while true do r.low := 300; break done; r.low := 0 end
        procedure known_in_a_loop (r: range) begin while true do assert {{ r.low <= 255 }}; r.low := r.low - 1 done end
        procedure bad_in_an_array (&a: array range) requires {{ length a > 0 }} begin a[0].low := 300 end
        procedure in_an_array (&a: array range) requires {{ length a > 0 }} begin a[0].low := 9; a[0].high := 9; takes(a[0]) end
        procedure first (r: ring int8) returns (x: int8) begin return r.cells[r.start] end"
    ));
    let text = format!("{RANGE}procedure f (&r: range, n: int) begin r.low := n; r.high := 9 end");
    assert_runs(&text, &["{ low = 0; high = 0 }", "5"], 0, "&r = { low = 5; high = 9 }\n");
    assert_runs(&text, &["{ low = 0; high = 0 }", "10"], 1, "`r` keeps the invariant of its type");
    assert_runs(&text, &["{ low = 1; high = 0 }", "5"], 2, "breaks the invariant");
}

#[test]
fn machine_integers_inside_other_types() {
    assert_verdicts_survive_lowering(
        "use set.Fset use map.Map use option.Option
        type chain = End | Link uint8 chain
        type tree 'a = Leaf | Node (tree 'a) 'a (tree 'a)
        type vector 'a = array 'a
        function any_of (a: array 'a) : 'a = a[-1]
        procedure known (c: chain, t: tree int8, o: option uint8, v: vector uint8, s: fset uint8, m: map int uint8)
          requires { length v > 0 }
        begin
          match c, t, o with Link n _, Node _ k _, Some b -> assert { n + k + b < 640 } | _ -> skip end;
          assert { v[0] <= 255 and not mem 256 s and m[3] <= 255 }
        end
        procedure bad_constructor (n: int) begin let c = Link n End end
        procedure bad_element (t: tree int8) begin match t with Node _ k _ -> let n = k + 1 | _ -> skip end end
        procedure bad_in_a_pair (p: (int8, int)) begin let (x, _) = p; let n = x * x end
        procedure bad_concatenated (a: array int8) requires { length a > 0 } begin let n = (a ++ [1])[0] + 1 end
        procedure bad_unspecified (a: array uint8) returns (r: uint8) begin r := any_of a end
        procedure bad_member (&s: fset uint8, n: int) begin s := add n s end
        procedure bad_value (&m: map int uint8, n: int) begin m[0] := n end
        procedure stores (&s: fset uint8, &m: map int uint8) ensures { mem 7 s and m[1] = 2 } begin s := add 7 s; m[1] := 2 end
        procedure bad_argument_of_a_function () begin let f = fun (x: int8) -> x / 2; let n = f 1000 end",
    );
}

#[test]
fn generic_procedures_hand_back_only_what_they_conserve() {
    assert_verdicts_survive_lowering(
        "type stack 'a = { items: list 'a }
        procedure fresh () returns (s: stack 'a) ensures { s.items = nil } begin return { items = nil } end
        procedure push (&s: stack 'a, x: 'a) ensures { s.items = cons x (old s).items } begin s.items := cons x s.items end
        procedure learns_its_type () begin let s = fresh(); push(&s, true); assert { s.items <> nil } end
        procedure one_of (a: 'a, b: 'a) returns (r: 'a) begin return b end
        procedure conjure (a: 'a) returns (r: 'a) begin skip end
        procedure keeps_the_range (x: int8) begin let y = one_of(x, 1); assert { y < 128 } end
        procedure bad_keeps_the_type (x: int8) begin let y = one_of(x, x); y := y + 1 end
        procedure bad_conjured (x: int8) begin let y = conjure(x) end
        procedure bad_pushed (&s: stack int8) begin push(&s, 200) end
        procedure scramble (&x: int)
        procedure bad_trusts_it_to_keep () begin let x = 0; scramble(&x); assert { x = 0 } end",
    );
    assert_runs("procedure clock (&x: int) returns (t: int) ensures { t >= 0 }", &["1"], 0, "_\n&x = _\n");
    assert!(comav("audit", "procedure clock () returns (t: int) ensures { t >= 0 }", &[]).stdout.contains("clock"));
}

#[test]
fn ranges_labels_and_proofs() {
    assert_verdicts_survive_lowering(
        "function twice (n: int) : int variant { n } = if n <= 0 then 0 else 2 + twice (n - 1)
        ghost procedure by_induction (n: int) requires { n >= 0 } ensures { twice n = 2 * n } variant { n }
        begin if n > 0 then by_induction(n - 1) fi end
        procedure uses_it (n: int) requires { n >= 0 } begin assert { twice n = n + n } by begin by_induction(n) end end
        procedure bad_reason (n: int) begin assert { n = n } by { n > 0 } end
        procedure down (n: int) requires { n >= 0 }
        begin let s = 0; for i = n downto 1 invariant { s = n - i } do s := s + 1 done; assert { s = n } end
        procedure nothing () begin for i = 0 downto 2 invariant { false } do assert { false } done end
        procedure bad_just_empty () begin for i = 0 downto 1 invariant { false } do skip done end
        procedure earlier (x: int)
        begin x := x + 1; label Start; while x < 9 invariant { x >= x at Start } do x := x + 1 done; assert { x > old x } end
        procedure bad_earlier (x: int) begin label start; x := x + 1; assert { x = x at start } end
        procedure literals () begin let a = [[1; 2]; []]; assert { a[0][1] = 2 and length a[1] = 0 } end
        procedure bad_literal () begin let a: array uint8 = [1; 256] end
        procedure words (label: int, at: int, downto: int) begin for i = label to downto do label := at done end",
    );
}

#[test]
fn bits() {
    assert_verdicts_survive_lowering(
        "procedure bytes (x: uint16) ensures { (x >> 8) * 256 + (x & 255) = x } begin end
        procedure drops (x: uint8) returns (r: uint8) ensures { r = 2 * x % 256 } begin return x << 1 end
        procedure signs (x: int8) ensures { ~x = -x - 1 and x >> 7 <= 0 and x & -2 <= x } begin end
        procedure flag (x: uint8, n: uint8) returns (r: uint8) requires { n < 8 } ensures { r > 0 } begin return x | 1 << n end
        procedure pack (h: uint32, l: uint32) returns (r: uint32) requires { h < 65536 and l < 65536 }
          ensures { r = 65536 * h + l } begin return h << 16 | l end
        procedure bad_pack (h: uint8, l: uint8) requires { h < 16 } ensures { h << 4 | l = 16 * h + l } begin end
        procedure bad_or (x: uint8, y: uint8) ensures { x | y = x + y } begin end
        procedure bad_negative_count (x: uint8, n: int8) requires { n < 8 } begin x := x >> n end
        procedure in_an_arm (x: uint8, b: bool) begin match b with true -> x := (x | 1) | false -> x := x & ~1 end end",
    );
    assert_runs(
        "procedure f (x: int8, y: int8) returns (r: int8) begin return (x << 1) ^ y >> 1 end",
        &["100", "-3"],
        0,
        "54\n",
    );
    assert_runs("function (^) (a b: int) : int = a * b + 1; x := 2 ^ 3 + 1", &["0"], 0, "x = 8\n");
}

#[test]
fn inference_sees_fields_and_downward_loops() {
    let text = "type box = { cells: array int }
        procedure clear (&b: box) begin let n = length b.cells; for i = n - 1 downto 0 do b.cells[i] := 0 done end";
    assert_eq!(comav("verify", text, &[]).status, 1);
    assert_eq!(comav("verify", text, &["--infer"]).status, 0);
}

#[test]
fn nothing_is_assumed_that_may_be_false() {
    assert_verdicts(
        "a.while",
        "type one = { z: int } invariant { z = 0 }
        type two 'a = { p: 'a; q: 'a } invariant { (exists x y: 'a. x <> y) -> p <> q }
        type queue 'a = { cells: array 'a; used: int } invariant { used = length cells }
        procedure bad_empty_instance () returns (r: two one) ensures { false } begin skip end
        procedure other_instance () returns (r: queue int8) begin return { cells = []; used = 0 } end
        procedure trusted (x: 'a) returns (r: 'a)
        procedure bad_trusted_to_fit (x: int8) begin let r = trusted(x) end
        procedure bad_wider_domain () begin let g: int -> int = fun (x: uint8) -> 100 / ((x: int) + 1) end
        procedure shifted_out () returns (r: int8) ensures { r = -128 } begin r := 1 << 7 end",
    );
    assert_rejected("a.while", "procedure f (x: 'a) begin f((x, x)) end", "cannot recurse at a larger type");
}

#[test]
fn an_unspecified_record_keeps_its_invariant_if_none_is_built() {
    assert_verdicts_survive_lowering(
        "type kind = Open | Closed with span = { low: int; high: int; kind: kind } invariant { low <= high }
        function anything : 'a
        function first (all: array 'a) : 'a = all[0]
        goal constant_keeps: (anything: span).low <= (anything: span).high
        lemma element_keeps: forall all: array span, i. all[i].low <= all[i].high
        goal nested_keeps: forall rows: array (array span), i j. rows[i][j].low <= rows[i][j].high
        procedure read (all: array span) returns (r: span) ensures { r.low <= (first all).high } begin r := first all end
        goal bad_strict: (anything: span).low < (anything: span).high",
    );
}

#[test]
fn an_invariant_cannot_speak_of_its_own_type() {
    let circular = "function anything : 'a  type t = { n: int } invariant { n = (anything: t).n + 1 }";
    assert_rejected("a.while", circular, "cannot be recursive");
}

#[test]
fn a_record_that_nothing_builds_has_no_broken_value() {
    let span = "type span = { low: int; high: int } invariant { low <= high }";
    assert_verdicts_survive_lowering(&format!(
        "{span}
        predicate some (p: 'a -> bool) = exists x. p x
        function head (l: list 'a) : 'a
        axiom head_of_cons: forall x: 'a, l. head (Cons x l) = x
        goal bad_broken: some (fun (s: span) -> s.low > s.high)
        goal of_any_list: forall l: list span. (head l).low <= (head l).high
        procedure width (s: span) returns (r: int) ensures {{ r >= 0 }} begin r := s.high - s.low end"
    ));
    let rose = format!("{span} type rose = Rose span (list rose)");
    assert_verdicts("a.while", &format!("{rose} goal root: forall t. match t with Rose s _ -> s.low <= s.high end"));
    assert_rejected("a.while", &format!("{rose} constant zero: span = {{ low = 0; high = 0 }}"), "recurses through");
    assert_rejected("a.while", &rose.replace("low: int", "low: int8"), "recurses through");

    let project = Project::with("sealed.while", rose);
    for change in ["s.low := 0", "s := { s with low = 0 }"] {
        project.write("a.while", format!("use sealed  procedure widen (&s: span) begin {change} end"));
        assert!(project.run(&["check", "a.while"]).text().contains("a WHILE file that builds one"), "{change}");
    }
}

#[test]
fn arms_that_all_return_leave_nothing_unchecked() {
    let text = "procedure f (b: bool) returns (r: int) ensures { r > 0 }
        begin match b with true -> return 1 | false -> if b then return 2 else return 3 fi end end";
    let output = comav("verify", text, &["--strict"]);
    assert_eq!(output.status, 0, "{}", output.text());
}
