use crate::PROGRAM;
use crate::common::*;

fn report(text: &str, format: &str) -> String {
    let output = Project::with("a.coma", text).run(&["verify", "--format", format, "a.coma"]);
    assert_eq!(output.status, 1, "{}", output.text());
    output.stdout
}

#[test]
fn sarif_has_a_result_for_each_failure() {
    let sarif: serde_json::Value = serde_json::from_str(&report(PROGRAM, "sarif")).unwrap();
    let run = &sarif["runs"][0];
    assert_eq!((&sarif["version"], &run["tool"]["driver"]["name"]), (&"2.1.0".into(), &"comav".into()));
    let [result] = &run["results"].as_array().unwrap()[..] else { panic!("{sarif:#}") };
    assert_eq!(result["ruleId"], run["tool"]["driver"]["rules"][0]["id"]);
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!((&place["artifactLocation"]["uri"], &place["region"]["startLine"]), (&"a.coma".into(), &6.into()));
}

#[test]
fn junit_counts_cases_failures_and_errors() {
    let project = Project::with("a.coma", PROGRAM);
    project.write("b.coma", "goal (");
    let xml = project.run(&["verify", "--format", "junit", "."]).stdout;
    let cases = xml.matches("<testcase ").count();
    assert!(
        xml.contains(&format!("<testsuites name=\"comav\" tests=\"{cases}\" failures=\"1\" errors=\"1\"")),
        "{xml}"
    );
    assert_eq!(cases, obligations(&project.verify(&["a.coma"])).len() + 1);
}

#[test]
fn github_gets_one_annotation_for_each_failure() {
    let text = report(PROGRAM, "github");
    assert!(text.starts_with("::error file=a.coma,line=6,") && text.lines().count() == 2, "{text}");
}

#[test]
fn html_is_one_page_with_source_counterexamples_and_times() {
    let page = report(PROGRAM, "html");
    for part in ["ret {double x}", "class=\"proved\"", "class=\"refuted\"", "inputs: x = ", "Slowest proofs"] {
        assert!(page.contains(part), "{part}");
    }
    assert!(!page.contains("src=") && !page.contains("<link") && !page.contains("<script"));
}

#[test]
fn output_is_written_beside_the_human_report_and_never_over_a_source() {
    let project = Project::with("a.coma", PROGRAM);
    assert!(project.run(&["verify", "--output", "out.xml", "a.coma"]).stdout.contains("1 refuted"));
    assert!(project.read("out.xml").starts_with("<?xml"));
    for output in ["a.coma", "no/folder.json"] {
        assert_eq!(project.run(&["verify", "--output", output, "a.coma"]).status, 2);
    }
    assert_eq!(project.read("a.coma"), PROGRAM);
}

#[test]
fn text_from_a_file_stays_text() {
    let name = "<img src=x>\n::error::\x1b[31m.coma";
    let text = "use coma.Std let f {} = { \"<script>&\\n::add-mask::x \x1b[2J ##[error] [a](b)\" | false } halt (* </td><script> \x1b]0;t\x07 *)";
    let project = Project::with(name, text);
    for format in ["human", "json", "sarif", "junit", "github", "html"] {
        let output = project.run(&["verify", "--format", format, name]);
        assert_eq!(output.status, 1, "{}", output.text());
        let shown = output.text();
        assert!(!shown.contains(['\x1b', '\x07']), "{format}");
        let commands = shown.lines().filter(|line| line.trim_start().starts_with("::")).count();
        assert_eq!(commands, usize::from(format == "github"), "{shown}");
        assert!(format == "json" || !shown.contains("##["), "{shown}");
        assert!(
            !["junit", "html"].contains(&format) || !shown.contains("<script") && !shown.contains("<img"),
            "{shown}"
        );
        assert!(format != "sarif" || !shown.contains("[a](b)"), "{shown}");
    }
}
