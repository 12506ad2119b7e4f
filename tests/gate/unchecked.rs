//! Nothing is left unchecked in silence, and `--strict` makes that a failure.

use crate::common::*;

const HEADER: &str = "use int.Int use coma.Std let need (n: int) {n > 0} = halt\n";

/// The text that each warning points at.
fn warned(text: &str) -> Vec<String> {
    let report = Project::with("a.coma", format!("{HEADER}{text}")).verify(&["a.coma"]);
    let shown = |warning: &serde_json::Value| {
        assert_eq!((&warning["severity"], &warning["span"]["line"]), (&"warning".into(), &2.into()), "{warning:#}");
        let column = |end: &str| warning["span"][end].as_u64().unwrap() as usize - 1;
        text[column("column")..column("end_column")].to_owned()
    };
    report["files"][0]["diagnostics"].as_array().unwrap().iter().map(shown).collect()
}

#[test]
fn a_warning_points_at_each_check_that_no_obligation_covers() {
    let cases: [(&str, &[&str]); 21] = [
        ("let f (x: int) (k (y: int) {y > x}) = (! h) [ h {} = k {x} ]", &["y > x"]),
        (
            "let f (n: int) = {n >= 0} (! loop) [ loop {0 <= n} = if {n = 3} (-> {1 = 2} halt) loop ]",
            &["0 <= n", "1 = 2"],
        ),
        ("let f (x: int) = need {x}", &["need {x}"]),
        ("let f (x: int) = if {x > 0} halt fail", &["fail"]),
        ("let f (x: int) = if {x > 0} (-> (! h)) h [ h -> need {x} ]", &["need {x}"]),
        ("let g (x: int) = {x > 0} halt let f (x: int) = g {x}", &["g {x}"]),
        ("let rec f (x: int) = (! f {0}) [ h {} = {x = 0} halt ]", &["x = 0"]),
        ("let f [@coma:extspec] (x: int) = (! h) [ h {} = {x = 0} halt ]", &["x = 0"]),
        ("let f (&r: int) = {r = 0} [ &r <- 1 ] {r = 2} (! halt)", &["r = 2"]),
        ("let f = f", &["f"]),
        ("let f (x: int) {} = halt [ dead -> {x > 0} need {x} ]", &["x > 0", "need"]),
        ("let stub (k) = any let f {} = stub (-> {false} halt)", &["false"]),
        ("let stub (k) = any let f {} = stub fail", &["fail"]),
        ("let h (x: int) = if {x > 0} halt fail let p {} = h {1} let f {} = halt [ dead -> h {0} ]", &["h"]),
        ("let h (x: int) = need {x} let p {} = h {1} let stub (k) = any let f {} = stub (-> h {0})", &["h"]),
        ("let f {} = h {1} [ dead = h {0} | h (x: int) = if {x > 0} halt fail ]", &["h"]),
        ("let f {} = h {1} [ dead = h {0} | h (x: int) = j {x} | j (x: int) = need {x} ]", &["h"]),
        ("let rec f {} = halt [ dead -> g {0} ] with g (x: int) {x > 0} = halt", &["g"]),
        ("let rec f (x: int) {x > 0} = halt [ dead -> f {0} ]", &["f"]),
        ("let f (x: int) = any [ dead -> {x = 2} fail ]", &["x = 2", "fail"]),
        ("let f (x: int) = any [ h -> (! need {x}) ]", &["need {x}"]),
    ];
    for (text, expected) in cases {
        assert_eq!(warned(text), expected, "{text}");
    }
}

#[test]
fn what_is_covered_or_is_a_precondition_gets_no_warning() {
    for text in [
        "let f (x: int) {} (k (y: int) {y > x}) = h [ h {} = k {x + 1} ]",
        "let f (x: int) (k (y: int)) = {x > 0} (! k {x}) [ k (y: int) -> {y > 0} (! k {y}) ]",
        "let f (x: int) {x > 0} {..} = halt",
        "let f (x: int) (k {x > 0}) = any",
        "let f (x: int) = if {x > 0} halt halt",
        "let g (x: int) = need {x} let f {} = g {1}",
        "let f (x: int) {x > 0} = g {x} with g (y: int) = {y > 0} f {y}",
        "let f [@coma:extspec] (x: int) = (! h) [ h {} = {x = 0} halt ] goal g: f'pre 0",
        "let never {} (k {false}) = halt",
        "let h (x: int) = if {x > 0} halt halt let f {} = halt [ dead -> h {0} ]",
        "let f {} = h {1} [ dead = h {0} | h (x: int) = if {x > 0} halt halt ]",
        "let f (x: int) (k (y: int)) = {x > 0} any [ k (y: int) -> {y > x} (! k {y}) ]",
        "let f (x: int) {x > 0} (k (y: int) {y > x} (j {x > 1})) = any",
        "let f (x: int) {} (k (j {x > 1})) = k halt",
    ] {
        assert_eq!(warned(text), [""; 0], "{text}");
    }
}

#[test]
fn audit_names_what_a_warning_does() {
    let project = Project::with("a.coma", format!("{HEADER}let f (x: int) = (! h) [ h {{}} = need {{x}} ]"));
    project.write("b.mml", "let open x = 1 / x");
    let audit = project.run(&["audit", "."]).stdout;
    assert!(audit.contains("code that no obligation covers:\n  ./a.coma:2:33: f\n"), "{audit}");
    assert!(audit.contains("b.mml:1:5: open"), "{audit}");
}

#[test]
fn an_open_function_that_is_called_gets_no_warning() {
    let text = "let apply f x = assert { x > 0 }; f x\nlet main = apply (fun x -> fun y -> x + y) 5 0";
    let output = Project::with("a.mml", text).run(&["verify", "--strict", "a.mml"]);
    assert_eq!(output.status, 0, "{}", output.text());
}

#[test]
fn a_file_with_no_declaration_gets_one_warning_in_every_language() {
    for (name, text) in [("a.coma", "(* *)"), ("a.while", "(* *)"), ("a.mml", "(* *)"), ("a.sz", "//"), ("a.ua", "#")] {
        let report = Project::with(name, text).verify(&["--strict", name]);
        let file = &report["files"][0];
        assert!(file["strict"] == true && file["diagnostics"].as_array().unwrap().len() == 1, "{file:#}");
    }
}

#[test]
fn strict_fails_on_a_warning_through_the_configuration_baselines_and_shards() {
    let project = Project::with("a.coma", format!("{HEADER}let f (x: int) = need {{x}}"));
    project.write("clean.coma", HEADER);
    let status = |arguments: &[&str]| project.run(arguments).status;
    assert_eq!(status(&["verify", "a.coma"]), 0);
    assert_eq!(status(&["verify", "--strict", "clean.coma"]), 0);
    assert_eq!(status(&["verify", "--strict", "--baseline", "open.json", "--update-baseline", "a.coma"]), 1);
    assert!(project.run(&["verify", "--strict", "--format", "junit", "a.coma"]).stdout.contains("errors=\"1\""));

    assert_eq!(status(&["verify", "--shard", "1/2", "-o", "1.json", "a.coma"]), 0);
    assert_eq!(status(&["verify", "--shard", "2/2", "-o", "2.json", "a.coma"]), 0);
    assert_eq!(status(&["merge", "1.json", "2.json"]), 0);
    assert_eq!(status(&["merge", "--strict", "1.json", "2.json"]), 1);
    assert_eq!(status(&["verify", "--strict", "--shard", "2/2", "-o", "strict.json", "a.coma"]), 1);
    assert_eq!(status(&["merge", "1.json", "strict.json"]), 1);

    project.write("comav.toml", "strict = true");
    assert_eq!(status(&["verify", "a.coma"]), 1);
    assert_eq!(status(&["merge", "1.json", "2.json"]), 1);
}
