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
        assert!(!shown.contains("##["), "{shown}");
        assert!(
            !["junit", "html"].contains(&format) || !shown.contains("<script") && !shown.contains("<img"),
            "{shown}"
        );
        assert!(format != "sarif" || !shown.contains("[a](b)"), "{shown}");
    }
}

#[test]
fn json_escapes_what_a_terminal_or_a_runner_would_act_on() {
    let name = "\u{7f}\u{9b}\u{202e}\u{2028}###[error]\\##[.coma";
    let project = Project::with(name, "axiom a: false goal g: true");
    for command in ["verify", "check", "audit"] {
        let output = project.run(&[command, "--format", "json", name]);
        assert!(output.stdout.is_ascii() && !output.stdout.contains(['\u{7f}']) && !output.stdout.contains("##["));
        let json = output.json();
        assert!(json["files"][0]["path"] == name || json["trusted"][0]["span"]["file"] == name, "{json:#}");
    }
}

#[test]
fn sarif_has_what_code_scanning_requires() {
    let text = "use coma.Std
        let a {} = {[#\"f.rs\" 0 0 0 0] false} halt
        let b {} = {[#\"f.rs\" 9 4 2 1] false} halt
        let c {} = {[#\"f.rs\" 1 7 1 2] false} halt
        let d {} = fail
        let e = if {true} fail fail";
    let project = Project::with("src/deep/a.coma", text);
    project.write("src/deep/f.rs", "fn main() {}");
    project.write(".git/HEAD", "");
    let results = |path: &str| {
        let mut command = project.command(&["verify", "--format", "sarif", path]);
        let output = command.current_dir(project.path("src")).output().unwrap();
        let run = serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["runs"][0].take();
        let mut identities = std::collections::BTreeSet::new();
        for result in run["results"].as_array().unwrap() {
            let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
            assert_eq!(rule["id"], result["ruleId"]);
            for part in ["shortDescription", "fullDescription", "help"] {
                assert!((1..=1024).contains(&rule[part]["text"].as_str().unwrap().len()));
            }
            for place in
                result["locations"].as_array().unwrap().iter().chain(result["relatedLocations"].as_array().unwrap())
            {
                let number =
                    |name: &str| place["physicalLocation"]["region"][name].as_u64().filter(|n| *n > 0).unwrap();
                assert!((number("startLine"), number("startColumn")) <= (number("endLine"), number("endColumn")));
                let uri = place["physicalLocation"]["artifactLocation"]["uri"].as_str().unwrap();
                assert!(["src/deep/a.coma", "src/deep/f.rs"].contains(&uri), "{uri}");
            }
            identities.insert(result["partialFingerprints"]["primaryLocationLineHash"].as_str().unwrap().to_owned());
        }
        identities
    };
    let before = results("../src/./deep");
    assert_eq!(before.len(), 6);
    project.write("src/deep/a.coma", format!("\n\n{text}"));
    assert_eq!(results(project.path("src").to_str().unwrap()), before);
}

#[test]
fn output_replaces_no_input_however_its_path_is_spelt() {
    let project = Project::with("src/a.coma", PROGRAM);
    project.write("notes.txt", PROGRAM);
    project.write("b.ua", "include \"part.txt\" lemma l (a: u8) ensures same(a) = a");
    project.write("part.txt", "node same (a: u8) returns (b: u8) let b = a tel");
    project.write("comav.toml", "");
    project.run(&["verify", "--baseline", "open.json", "--update-baseline", "src"]);
    for (link, target) in
        [("to-baseline", "open.json"), ("to-source", "src/a.coma"), ("to-new", "new.json"), ("here", ".")]
    {
        std::os::unix::fs::symlink(target, project.path(link)).unwrap();
    }
    std::fs::hard_link(project.path("open.json"), project.path("twin.json")).unwrap();
    let contents = || ["open.json", "src/a.coma", "notes.txt", "part.txt", "comav.toml"].map(|name| project.read(name));
    let before = contents();
    let refused = |arguments: &[&str]| {
        let output = project.run(&[&["verify"], arguments].concat());
        assert!(output.status == 2 && output.stderr.contains("would overwrite"), "{arguments:?}: {}", output.text());
    };
    let absolute = project.path("open.json");
    for output in
        ["./open.json", "src/../open.json", "here/open.json", "to-baseline", "twin.json", absolute.to_str().unwrap()]
    {
        refused(&["--baseline", "open.json", "-o", output, "src"]);
    }
    refused(&["-o", "to-source", "src"]);
    refused(&["-o", "comav.toml", "src"]);
    refused(&["--lang", "coma", "-o", "./notes.txt", "notes.txt"]);
    refused(&["-o", "part.txt", "b.ua"]);
    refused(&["--baseline", "new.json", "--update-baseline", "-o", "to-new", "src"]);
    assert_eq!(contents(), before);
    assert_eq!(project.run(&["verify", "--baseline", "open.json", "-o", "to-new", "src"]).status, 0);
    assert!(project.read("new.json").contains("1 refuted"));
}
