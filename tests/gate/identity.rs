//! What an id depends on, and what it does not.

use crate::common::*;

fn ids(name: &str, text: &str, options: &[&str]) -> Vec<String> {
    let report = Project::with(name, text).verify(&[options, &[name]].concat());
    let ids: Vec<String> = obligations(&report).iter().map(|each| each["id"].as_str().unwrap().to_owned()).collect();
    assert!(!ids.is_empty(), "{report:#}");
    ids
}

/// Each with the name of its language, and a comment to put at every `@`.
const PROGRAMS: [(&str, &str, &str); 5] = [
    (
        "coma",
        "(* a *) -- b\n",
        "use int.Int use coma.Std let f (n: int) {n @> 0} = halt let g (x: int) {} = f {x @+ 1}",
    ),
    (
        "while",
        "(* a *) -- b\n",
        "procedure f (n: int) requires { n @> 0 } begin skip end
         procedure g (x: int) returns (r: int) ensures { r @> 0 } begin f(x @+ 1); r := 1 / (x @- 1) end",
    ),
    ("sz", "// a\n", "let f (n: int) requires { n @> 0 } = n let g (x: int, X: ['n]int) = X[x @- 1] + f (x @+ 1)"),
    ("ua", "# a\n// b\n", "lemma l (x, y: u8) ensures x @^ y = x @+ y"),
    ("mml", "(* a *)", "let f n requires { n @> 0 } = n let g x ensures { result @> 0 } = f (x @+ 1) / (x @- 1)"),
];

#[test]
fn comments_and_layout_do_not_count_in_any_language() {
    for (language, comment, text) in PROGRAMS {
        let (name, commented) = (format!("a.{language}"), text.replace('@', &format!(" {comment} ")));
        let plain = ids(&name, &text.replace('@', ""), &[]);
        assert_eq!(ids(&name, &commented, &[]), plain, "{commented}");
        assert_eq!(ids("a.txt", &commented, &["--lang", language]), plain, "{commented}");
    }
}

#[test]
fn the_arguments_of_a_call_count_in_every_language_that_has_preconditions() {
    for (language, _, text) in PROGRAMS.iter().filter(|(language, ..)| *language != "ua") {
        let call = |text: &str| {
            let ids = ids(&format!("a.{language}"), &text.replace('@', ""), &[]);
            ids.into_iter().find(|id| id.contains(":precondition:")).unwrap()
        };
        assert_ne!(call(text), call(&text.replace("@+ 1", "+ 2")), "{language}");
    }
}

#[test]
fn what_follows_a_call_does_not_count_and_nor_does_a_generated_place() {
    let call = |rest: &str| {
        let text =
            format!("use int.Int use coma.Std let f (n: int) {{n > 0}} (k {{}}) = k let g (x: int) {{}} = f {rest}");
        ids("a.coma", &text, &[]).remove(0)
    };
    assert_eq!(call("{x} (-> halt)"), call("{x} (-> halt [ y: int = 1 ])"));
    assert_eq!(call("{[#\"f.rs\" 1 0 1 1] x} (-> halt)"), call("{[#\"f.rs\" 7 0 7 1] x} (-> halt)"));
    assert_ne!(call("{x} (-> halt)"), call("{-x} (-> halt)"));
}

#[test]
fn each_return_keeps_its_id_when_they_change_places() {
    let returns = |first: &str, second: &str| {
        let body = format!("if {{x > 0}} (-> k {{{first}}}) (-> k {{{second}}})");
        ids("a.coma", &format!("use int.Int use coma.Std let f (x: int) {{}} (k (y: int) {{y > 0}}) = {body}"), &[])
    };
    let mut swapped = returns("1", "x");
    swapped.reverse();
    assert_eq!(returns("x", "1"), swapped);
}

#[test]
fn an_edit_to_a_body_keeps_the_ids_of_its_invariants_and_postconditions() {
    let loops = "procedure p (x: int) returns (r: int) ensures { r > 0 } begin
        while r < x invariant { r > 1 } do @ if r = 7 then continue fi; r := r + 1 @2 done;
        for i = 0 to x invariant { r > 2 } do @ r := r + i @2 done;
        if x = 3 then return 3 fi; @ r := x @2 end";
    let programs = [
        ("a.while", loops, "assert x = x;", "; skip"),
        ("a.mml", "let f x ensures { result > 0 } = @ if x > 0 then 1 else (@ x)", "assert { x = x };", ""),
        ("a.sz", "let f (x: int): int ensures { result > 0 } = @ if x > 0 then 1 else (@ x)", "let y = 1 in", ""),
    ];
    for (name, text, before, after) in programs {
        let mut edited = ids(name, &text.replace("@2", after).replace('@', before), &[]);
        edited.retain(|id| !id.contains(":assertion:"));
        assert_eq!(edited, ids(name, &text.replace("@2", "").replace('@', ""), &[]), "{name}");
    }
}
