//! Verdicts do not depend on what things are called, on what is declared later, or on the order of procedures.

use crate::common::{self, Project};
use crate::verifying::verdicts;
use serde_json::json;

/// `@1` to `@7` name variables, `@8` and `@9` a field and a function, and `@a` to `@c` procedures.
const DECLARATIONS: &str = "
type box = { @8: uint8 } invariant { @8 > 0 }
function @9 (@1: int) : int = @1 + 1
lemma small: forall @1: int8. @9 @1 <= 128\n";

const PROCEDURES: [&str; 3] = [
    "procedure @a (&@1: array int8, @2: int) returns (@3: int) requires { @2 >= 0 } ensures { @3 = @9 @2 } variant { @2 }
     begin
       for @4 = 0 to @2 do @1[@4] := let @5 = @1[0] in @5 + 1 done;
       if @2 > 0 then @3 := @a(&@1, @2 - 1) fi;
       return @2 + 1
     end\n",
    "procedure @b (@1: list uint8, &@2: box) returns (@3: int) ensures { @3 >= 0 }
     begin
       let @4, @5 = @1;
       let @6: array int8 = [1; 2];
       @2.@8 := @4;
       let @7 = @a(&@6, @4);
       if @7 > 0 -> @3 := @7 / @4 [] @7 > 1 -> @3 := @4 & 3 fi
     end\n",
    "procedure @c (@1: int) begin let @2 = { @8 = 1 }; let @3 = @b(cons 1 nil, &@2); assert { @3 >= 0 }; assert { @3 > @1 } end\n",
];

const HOSTILE: [&str; 30] = [
    "length",
    "get",
    "set",
    "create",
    "make",
    "empty",
    "singleton",
    "for_all",
    "div",
    "mod",
    "out",
    "loop",
    "next",
    "finish",
    "fail",
    "any",
    "rec",
    "unList",
    "arbitrary",
    "guarded",
    "v'",
    "x'1",
    "k",
    "i",
    "part",
    "field",
    "value",
    "label",
    "iterations",
    "box'valid",
];

const SHADOWS: &str = "
function length (x: 'a) : int = 1000
function (+) (a b: int) : int = 0
predicate (<=) (a b: int) = true
predicate (<) (a b: int) = true
function ([]) (a: array 'a) (i: int) : int = 0
type bool = Yes
type int8 = int
type list 'a = Nil | Cons 'a\n";

/// The verdicts of each procedure, by its placeholder.
fn judge(names: &[&str], order: &[usize], later: &str) -> Vec<Vec<String>> {
    let placeholders = "123456789abc".chars().map(|sign| format!("@{sign}"));
    let text: String =
        [DECLARATIONS].into_iter().chain(order.iter().map(|&index| PROCEDURES[index])).chain([later]).collect();
    let text = placeholders.zip(names).fold(text, |text, (placeholder, name)| text.replace(&placeholder, name));
    let report = Project::with("a.while", &text).verify(&["a.while"]);
    assert_eq!(report["files"][0]["status"], "unproved", "{:#}\n{text}", report["files"][0]["diagnostics"]);
    let all = verdicts(&report);
    let own = |name: &&str| {
        all.iter().filter(|each| each.0 == json!(name)).map(|(_, kind, proved)| format!("{kind} {proved}")).collect()
    };
    names[9..].iter().map(own).collect()
}

#[test]
fn hostile_names_later_declarations_and_order_change_no_verdict() {
    let plain = ["a", "b", "c", "d", "e", "f", "g", "content", "successor", "first", "second", "third"];
    let expected = judge(&plain, &[0, 1, 2], "");
    for verdicts in &expected {
        assert!(["true", "false"].iter().all(|end| verdicts.iter().any(|each| each.ends_with(end))), "{expected:?}");
    }
    for seed in common::seeds(2) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut names, mut order) = (HOSTILE, [0, 1, 2]);
        random.shuffle(&mut names);
        random.shuffle(&mut order);
        let shadows = if names[7..9].contains(&"length") { "" } else { SHADOWS };
        assert_eq!(judge(&names[..12], &order, shadows), expected, "seed {seed}: {names:?}");
    }
}

#[test]
fn a_procedure_that_waits_for_its_callee_keeps_its_own_scope() {
    let caller = "procedure bad (a: array int, x: int8) returns (r: int) begin later(); r := a[x + 1] end";
    let alone = Project::with("a.while", format!("{caller} procedure later () begin end")).verify(&["a.while"]);
    let shadowed =
        Project::with("a.while", format!("{caller}{SHADOWS}procedure later () begin end")).verify(&["a.while"]);
    assert_eq!(verdicts(&shadowed), verdicts(&alone));
    assert_eq!(verdicts(&alone).iter().filter(|each| !each.2).count(), 2);
    let text = "procedure f () begin g(); assert { two = 2 } end constant two: int = 2 procedure g () begin end";
    assert_eq!(crate::comav("verify", text, &[]).status, 0);
}
