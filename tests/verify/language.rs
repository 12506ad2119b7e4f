//! Each construct proves what is true, and fails on a near miss.

use crate::common::*;

fn files(folder: &str) -> Vec<(String, String)> {
    let paths = std::fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = paths
        .filter(|path| path.is_file())
        .map(|path| (path.file_name().unwrap().to_string_lossy().into_owned(), std::fs::read_to_string(path).unwrap()))
        .collect();
    assert!(!files.is_empty());
    files
}

#[test]
fn cases_get_their_verdicts_and_keep_them_when_printed() {
    for (name, text) in files("tests/verify/cases") {
        let report = assert_verdicts(&name, &text);
        let project = Project::with(&name, &text);
        project.write("printed.coma", project.run(&["lower", &name]).stdout);
        assert_eq!(owners(failures(&project.verify(&["printed.coma"]))), owners(failures(&report)), "{name}");
        assert_eq!(project.run(&["lower", "printed.coma"]).stdout, project.read("printed.coma"), "{name}");
    }
}

#[test]
fn ill_formed_cases_are_refused() {
    for (name, text) in files("tests/verify/cases/reject") {
        assert_rejected(&name, &text, "error");
    }
}

#[test]
fn a_failed_assertion_hides_no_later_one() {
    let report = assert_verdicts(
        "a.coma",
        "use int.Int use coma.Std\nlet bad_two (x y: int) {} =\n{ x > 0 }\n{ y > 0 }\n{ x + y > 1 } halt",
    );
    let lines: Vec<_> = failures(&report).iter().map(|each| each["span"]["line"].as_u64().unwrap()).collect();
    assert_eq!(lines, [3, 4]);
}

#[test]
fn a_failed_precondition_shows_the_call_and_the_clause() {
    let text =
        "use int.Int use coma.Std\nlet f (x: int) { x > 0 } = halt\nlet good {} = f {1}\nlet bad_call {} = f {0}\n";
    let report = assert_verdicts("a.coma", text);
    let failure = failures(&report)[0];
    assert_eq!((&failure["kind"], &failure["span"]["line"]), (&"precondition".into(), &4.into()));
    assert_eq!(failure["related"][0]["span"]["line"], 2);
}

#[test]
fn a_join_keeps_what_each_branch_knows() {
    let program = |name: &str, bound: i32| {
        format!(
            "let {name} (a b: bool) {{}} = (if {{a}} (-> [&r <- r + 1] next) (-> [&r <- r + 2] next)
               [ next -> if {{b}} (-> [&r <- r * 2] last) last ]) [ last -> {{ 1 <= r <= {bound} }} halt ] [ &r: int = 0 ]\n"
        )
    };
    assert_verdicts("a.coma", &format!("use int.Int use coma.Std\n{}{}", program("good", 4), program("bad_bound", 3)));
}

#[test]
fn a_lemma_is_assumed_and_a_goal_is_not() {
    let text = "predicate p predicate q
        goal bad_goal: p
        goal bad_after_goal: p
        lemma bad_lemma: q
        goal after_lemma: q";
    assert_verdicts("a.coma", text);
}

#[test]
fn polymorphic_facts_hold_at_each_type_in_use() {
    let text = "use int.Int use list.List
        function twice (x: 'a) : list 'a = Cons x (Cons x Nil)
        function first 'a : 'a
        axiom same: forall x: 'a. first x = x
        goal at_two_types: first 1 = 1 /\\ first (twice true) = Cons true (Cons true Nil)
        goal bad_other: first (twice 1) = Cons 1 Nil";
    assert_verdicts("a.coma", text);
}

#[test]
fn extspec_defines_predicates() {
    let text = "use int.Int
        let f [@coma:extspec] (x: int) (ret (y: int)) = { x > 0 } ret {x + 1}
        goal pre: forall x. f'pre x <-> x > 0
        goal post: forall x y. x > 0 -> f'post'ret x y -> y = x + 1
        goal bad_pre: f'pre 0
        goal bad_post: forall x y. x > 0 -> f'post'ret x y -> y = x";
    assert_verdicts("a.coma", text);
}

#[test]
fn a_cycle_without_a_barrier_is_named() {
    let report = assert_verdicts("a.coma", "let bad_loop {} = again [ again = again ]");
    assert!(failures(&report)[0]["explanation"].as_str().unwrap().contains("barrier"), "{report:#}");
}

#[test]
fn an_open_handler_with_no_caller_is_not_passed_off_as_verified() {
    let output =
        Project::with("a.coma", "use coma.Std\nlet open_ (x: int) = { x = 0 } halt").run(&["verify", "a.coma"]);
    assert!(output.stdout.contains("`open_` is not verified"), "{}", output.text());
}

#[test]
fn one_run_shows_several_errors() {
    for text in ["goal a: 1 = \ngoal b: true\ngoal c: ) \n", "goal a: missing\ngoal b: true\ngoal c: absent\n"] {
        let report = Project::with("a.coma", text).run(&["check", "--format", "json", "a.coma"]).json();
        assert_eq!(report["files"][0]["diagnostics"].as_array().unwrap().len(), 2, "{report:#}");
    }
}

#[test]
fn a_misspelt_name_gets_a_suggestion() {
    assert_rejected("a.coma", "constant limit: int\ngoal g: limti = 0", "`limit`");
    assert_rejected("a.coma", "use coma.Std\nlet f {} = hatl", "`halt`");
    assert_rejected("a.coma", "use list.Lenght", "`Length`");
}
