//! comav as `why3find`: the calls that cargo-creusot makes, replayed on a crate written in its style.

use crate::common::*;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::process::Command;

const PRELUDE: &str = "module Byte
  use int.Int
  type t = < range 0 255 >
  let add (a b: t) { [@expl:addition overflow] t'int a + t'int b <= 255 } (ret (c: t) { t'int c = t'int a + t'int b }) = any
end";

const RUST: &str = "#[requires(a@ < 128 && b@ < 128)]
#[ensures(result@ == a@ + b@)]
pub fn sum(a: u8, b: u8) -> u8 {
    a + b
}
";

const SUM: &str = r#"let%span s0 = "../../src/lib.rs" 2 10 2 28
use creusot.int.Byte
use int.Int
let sum (a b: Byte.t) (return (x: Byte.t)) = {[@expl:sum requires] Byte.t'int a < 128 /\ Byte.t'int b < 128}
  (! Byte.add {a} {b} return)
  [ return (result: Byte.t) ->
    {[@expl:sum ensures] [%#s0] Byte.t'int result = Byte.t'int a + Byte.t'int b} (! return {result}) ]
let idle (a: Byte.t) (return (x: Byte.t)) = (! {Byte.t'int a < 256} return {a})
  [ return (x: Byte.t) -> (! return {x}) ]"#;

const LAWS: &str = "module M_laws use int.Int goal vc_double: forall x. x + x = 2 * x goal refines: 1 < 2 end";

const SETTINGS: &str = r#"{ "fast": 0.2, "time": 12, "depth": 6, "packages": [ "creusot" ],
  "provers": [ "alt-ergo", "z3", "cvc5", "cvc4" ], "tactics": [ "compute_specified", "split_vc" ],
  "drivers": [], "warnoff": [ "unused_variable" ], "profile": [ { "prover": "z3", "size": 30, "time": 0.2 } ] }"#;

const SUM_PROOF: &str = "verif/demo_rlib/sum/proof.json";

/// The arguments of each release of cargo-creusot, with and without its own options, and those of Creusot's test runner.
const CALLS: [&str; 8] = [
    "prove verif",
    "prove verif/demo_rlib",
    "prove --no-cache verif/demo_rlib/sum.coma verif/demo_rlib/laws.coma",
    "prove --summary verif/demo_rlib",
    "prove -j 2 --summary --no-autodetect-provers verif/demo_rlib",
    "prove -j 1 -r --no-cache --summary --no-autodetect-provers verif/demo_rlib verif/demo_bin",
    "prove -j 2 --summary --no-autodetect-provers -j 1 -x -P -cvc4 --goals --time 2min verif/demo_rlib",
    "prove --no-autodetect-provers -j 1 --time 12 --no-cache -m --tactic +inline_goal --depth 7 verif/demo_rlib",
];

struct Crate(Project);

impl std::ops::Deref for Crate {
    type Target = Project;

    fn deref(&self) -> &Project {
        &self.0
    }
}

impl Crate {
    fn empty() -> Crate {
        Crate(Project::new())
    }

    fn new() -> Crate {
        let demo = Crate::empty();
        demo.write(".creusot/share/why3find/packages/creusot/creusot/int.coma", PRELUDE);
        demo.write("why3find.json", SETTINGS);
        demo.write("src/lib.rs", RUST);
        demo.write("verif/demo_rlib/sum.coma", SUM);
        demo.write("verif/demo_rlib/laws.coma", LAWS);
        std::fs::create_dir(demo.path("verif/demo_bin")).unwrap();
        demo.creusot("install");
        demo
    }

    fn break_sum(&self) {
        self.write("src/lib.rs", RUST.replace("a + b", "a + a"));
        self.write("verif/demo_rlib/sum.coma", SUM.replace("add {a} {b}", "add {a} {a}"));
    }

    fn bin(&self, name: &str) -> PathBuf {
        self.path(".creusot/bin").join(name)
    }

    #[track_caller]
    fn creusot(&self, action: &str) -> String {
        let mut command = self.command(&["creusot", action]);
        let output = Output::of(command.env("HOME", self.path(".home")).env_remove("XDG_CONFIG_HOME"));
        assert_eq!(output.status, 0, "{}", output.text());
        output.text()
    }

    /// With the environment that cargo-creusot gives it.
    fn tool(&self, name: &str, arguments: &str) -> Command {
        let mut command = Command::new(self.bin(name));
        command.args(arguments.split(' ')).current_dir(self.path(""));
        command.env("XDG_CACHE_HOME", self.path(".cache")).env("CREUSOT_DATA_HOME", self.path("nowhere"));
        command.env("PATH", self.bin("")).env("WHY3CONFIG", self.path(".creusot/creusot_why3.conf"));
        command.env("DUNE_DIR_LOCATIONS", format!("why3find:lib:{}", self.path(".creusot/share/why3find").display()));
        command
    }

    #[track_caller]
    fn why3find(&self, arguments: &str, status: i32) -> String {
        let output = Output::of(&mut self.tool("why3find", arguments));
        assert_eq!(output.status, status, "why3find {arguments}\n{}", output.text());
        output.text()
    }

    fn proofs(&self, path: &str) -> Value {
        serde_json::from_str::<Value>(&self.read(path)).unwrap()["proofs"].clone()
    }

    /// The entries of Creusot's `bin`, each with its text or the target of its link.
    fn tools(&self) -> Vec<(String, String)> {
        let describe = |path: PathBuf| {
            let link = std::fs::read_link(&path).map(|target| format!("-> {}", target.display()));
            let content = link.or_else(|_| std::fs::read_to_string(&path)).unwrap();
            (path.file_name().unwrap().to_string_lossy().into_owned(), content)
        };
        let mut tools: Vec<_> = self.bin("").read_dir().unwrap().map(|entry| describe(entry.unwrap().path())).collect();
        tools.sort();
        tools
    }
}

#[test]
fn each_recorded_call_passes_and_fails_with_one_function_broken() {
    let demo = Crate::new();
    for call in CALLS {
        let shown = demo.why3find(call, 0);
        assert!(shown.contains("Proved (2 files)\n"), "{call}: {shown}");
    }
    demo.break_sum();
    for call in CALLS {
        let shown = demo.why3find(call, 1);
        for part in ["sum ensures, in `sum`", "src/lib.rs:2:11", "#[ensures(", "1 unproved file\n"] {
            assert!(shown.contains(part), "{call}: {part} in {shown}");
        }
    }
}

#[test]
fn the_readme_shows_a_failure_as_it_is_shown() {
    let demo = Crate::new();
    demo.break_sum();
    let shown = demo.why3find("prove -j 2 --summary --no-autodetect-provers verif/demo_rlib", 1);
    let readme = std::fs::read_to_string(repository("README.md")).unwrap();
    let example = readme.split_once("$ cargo creusot\n").unwrap().1.split_once("```").unwrap().0;
    for line in example.lines().filter(|line| *line != "...") {
        // Another solver may find other inputs.
        let line = if line.starts_with("  = inputs:") { "  = inputs: a = " } else { line };
        assert!(shown.contains(line), "{line} in {shown}");
    }
}

#[test]
fn what_needs_why3_is_refused_before_any_work() {
    let demo = Crate::new();
    assert!(demo.why3find("prove -j 2 -i --summary verif", 2).contains("Why3's IDE"));
    assert!(demo.why3find("prove -j 2 -s --summary verif", 2).contains("Why3's sessions"));
    assert!(demo.why3find("doc verif", 2).contains("comav creusot uninstall"));
    assert!(demo.why3find("prove --no-such-option verif", 2).contains("--no-such-option"));
    demo.write("verif/extra.mlw", "goal g: false");
    assert!(demo.why3find("prove verif", 2).contains("extra.mlw is WhyML"));
    assert!(!demo.path(SUM_PROOF).exists());

    assert!(demo.why3find("--version", 0).starts_with(concat!("why3find v", env!("CARGO_PKG_VERSION"), "+comav")));
    let why3 = |arguments| Output::of(&mut demo.tool("why3", arguments));
    assert_eq!(why3("config detect -C why3.conf").status, 0);
    assert!(why3("--version").stdout.contains("not installed"));
    let ide = why3("--warn-off=unused_variable --debug=coma_no_trivial -L prelude ide verif/a.coma -C why3.conf");
    assert!(ide.status == 2 && ide.stderr.contains("IDE"), "{}", ide.text());
}

#[test]
fn no_files_is_a_warning_but_a_missing_path_is_an_error() {
    let demo = Crate::new();
    let shown = demo.why3find("prove verif/demo_bin", 0);
    assert!(shown.contains("warning") && !shown.contains("Proved"), "{shown}");
    assert!(demo.why3find("prove verif/demo_rlib verif/gone", 2).contains("verif/gone"));
    assert!(!demo.path("verif/gone").exists());
}

#[test]
fn proof_json_follows_the_verdicts_and_changes_only_with_them() {
    let demo = Crate::new();
    demo.why3find("prove -r verif", 0);
    assert!(demo.why3find("prove -g Coma.vc_idle -g M_laws.vc_double verif", 0).contains("selected goals"));
    assert!(!demo.path(SUM_PROOF).exists());

    demo.why3find("prove verif", 0);
    let laws = demo.proofs("verif/demo_rlib/laws/proof.json");
    assert_eq!(laws["M_laws"].as_object().unwrap().keys().collect::<Vec<_>>(), ["refines", "vc_double"]);
    let proved = demo.proofs(SUM_PROOF)["Coma"]["vc_sum"].clone();
    assert_eq!(proved, json!({ "prover": "comav", "time": proved["time"].as_f64().unwrap() }));
    let committed = demo.read(SUM_PROOF).replace("\"time\": 0", "\"time\": 7");
    demo.write(SUM_PROOF, &committed);
    demo.why3find("prove --no-cache verif", 0);
    assert_eq!(demo.proofs(SUM_PROOF), serde_json::from_str::<Value>(&committed).unwrap()["proofs"]);

    demo.break_sum();
    demo.why3find("prove verif", 1);
    let goals = &demo.proofs(SUM_PROOF)["Coma"];
    assert_eq!((goals.get("vc_sum"), &goals["vc_idle"]["prover"]), (Some(&Value::Null), &json!("comav")));

    // A file with no proved goal is still known for comav's.
    demo.write("verif/demo_rlib/sum.coma", "goal vc_sum: false");
    demo.why3find("prove verif", 1);
    assert_eq!(demo.proofs(SUM_PROOF), json!({ "Coma": { "vc_sum": null } }));
    demo.write("verif/demo_rlib/sum.coma", SUM);
    demo.why3find("prove verif", 0);
    assert_eq!(demo.proofs(SUM_PROOF)["Coma"]["vc_sum"]["prover"], "comav");

    demo.write("verif/demo_rlib/sum.coma", "let sum = (");
    assert!(demo.why3find("prove verif", 2).contains("1 unproved file"));
    assert!(!demo.path(SUM_PROOF).exists());
}

#[test]
fn a_proof_json_that_comav_did_not_write_stays_unless_asked() {
    let demo = Crate::new();
    let others = [
        r#"{ "profile": [], "proofs": { "Coma": { "vc_sum": { "prover": "z3", "time": 0.01 } } } }"#,
        "{\n  \"profile\": [],\n  \"proofs\": { \"Coma\": { \"vc_sum\": null } }\n}\n",
        r#"{ "profile": [], "proofs": { "Coma": { "vc_idle": { "prover": "comav", "time": 0.1 },
            "vc_sum": { "tactic": "split_vc", "children": [ { "prover": "z3", "time": 0.02 }, null ] } } } }"#,
        "<<<<<<< ours",
    ];
    for other in others {
        demo.write(SUM_PROOF, other);
        assert!(demo.why3find("prove verif", 0).contains("kept 1 proof.json file"));
        assert_eq!(demo.read(SUM_PROOF), other);
    }
    demo.why3find("prove -f verif", 0);
    assert_eq!(demo.proofs(SUM_PROOF)["Coma"]["vc_sum"]["prover"], "comav");

    std::fs::remove_dir_all(demo.path("verif/demo_rlib/sum")).unwrap();
    demo.write("verif/demo_rlib/sum", "a file in the way");
    assert!(demo.why3find("prove verif", 3).contains("cannot write verif/demo_rlib/sum/proof.json"));
}

#[test]
fn packages_and_settings_come_from_why3find_json_and_comav_toml() {
    let demo = Crate::new();
    let mut below = demo.tool("why3find", "prove --show-progress always sum.coma");
    let below = Output::of(below.current_dir(demo.path("verif/demo_rlib")));
    assert!(below.status == 0 && below.stderr.contains("1/1 files"), "{}", below.text());
    assert!(demo.why3find("prove -p -creusot verif", 2).contains("creusot/int.coma"));

    demo.write("why3find.json", r#"{ "packages": ["mine"], "time": 12 }"#);
    assert!(demo.why3find("prove verif", 2).contains("cannot find the package `mine`"));
    demo.write(".creusot/share/why3find/packages/mine/META.json", r#"{ "depends": ["creusot", "mine"] }"#);
    demo.why3find("prove verif", 0);

    for bad in [r#"{ "packages": "creusot" }"#, r#"{ "time": -1 }"#, "[]", "{", ""] {
        demo.write("why3find.json", bad);
        assert!(demo.why3find("prove verif", 2).contains("why3find.json"), "{bad}");
    }

    demo.write("why3find.json", r#"{ "packages": ["creusot"], "time": 1e-9 }"#);
    assert!(demo.why3find("prove --no-cache verif", 1).contains("timeout"));
    demo.write("comav.toml", "timeout = 120");
    demo.why3find("prove --no-cache verif", 0);

    demo.write("comav.toml", "timeout = 120\nbaseline = 'open.json'");
    demo.break_sum();
    demo.run(&["verify", "--update-baseline", "verif"]);
    assert!(demo.why3find("prove verif", 0).contains("1 unproved file"));
    assert_eq!(demo.proofs(SUM_PROOF)["Coma"].get("vc_sum"), Some(&Value::Null));
}

#[test]
fn uninstall_puts_back_a_link_a_file_or_nothing_however_often_either_runs() {
    let link = |demo: &Crate| std::os::unix::fs::symlink("../_opam/bin/why3find", demo.bin("why3find")).unwrap();
    let file = |demo: &Crate| demo.write(".creusot/bin/why3find", "the original");
    let why3_alone = |demo: &Crate| demo.write(".creusot/bin/why3", "Why3");
    for prepare in [&link as &dyn Fn(&Crate), &file, &why3_alone] {
        let demo = Crate::empty();
        demo.write(".creusot/bin/z3", "a prover");
        prepare(&demo);
        let before = demo.tools();
        for action in ["install", "install"] {
            demo.creusot(action);
            demo.why3find("--version", 0);
        }
        for action in ["uninstall", "uninstall"] {
            demo.creusot(action);
            assert_eq!(demo.tools(), before);
        }
    }
}

#[test]
fn an_interrupted_install_can_be_finished_or_undone() {
    // What each prefix of the steps leaves: a draft of the link to comav, that link, then the original moved aside.
    let states: [&[(&str, &str)]; 3] = [
        &[("why3find", "original"), ("comav-for-creusot.new", "comav")],
        &[("why3find", "original"), ("comav-for-creusot", "comav")],
        &[("why3find.before-comav", "original"), ("comav-for-creusot", "comav")],
    ];
    for links in states {
        for actions in [&["uninstall"][..], &["install", "uninstall"]] {
            let demo = Crate::empty();
            std::fs::create_dir_all(demo.bin("")).unwrap();
            links.iter().for_each(|(name, target)| std::os::unix::fs::symlink(target, demo.bin(name)).unwrap());
            actions.iter().for_each(|action| drop(demo.creusot(action)));
            assert_eq!(demo.tools(), [("why3find".to_owned(), "-> original".to_owned())], "{links:?} {actions:?}");
        }
    }
}

#[test]
fn a_why3find_that_creusot_installed_over_ours_is_never_lost() {
    let demo = Crate::empty();
    demo.write(".creusot/bin/why3find", "first");
    demo.creusot("install");
    std::fs::remove_file(demo.bin("why3find")).unwrap();
    demo.write(".creusot/bin/why3find", "second");
    assert!(demo.creusot("uninstall").contains("not comav's"));
    demo.creusot("install");
    demo.creusot("uninstall");
    assert_eq!(demo.read(".creusot/bin/why3find"), "second");
    assert_eq!(demo.read(".creusot/bin/why3find.before-comav.1"), "first");
}

#[test]
#[cfg(target_os = "linux")]
fn older_releases_are_spared_their_probe_for_missing_provers() {
    const CONF: &str = ".home/.config/creusot/why3.conf";
    let demo = Crate::new();
    let modified = |path| demo.path(path).metadata().unwrap().modified().unwrap();
    assert!(modified(CONF) >= modified(".creusot"));
    assert!(!demo.bin("alt-ergo").exists());
    demo.creusot("uninstall");
    assert!(!demo.path(CONF).exists());

    demo.write(CONF, "[ide]\nfont_size = 14\n");
    std::fs::File::open(demo.path(CONF)).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    demo.creusot("install");
    assert!(modified(CONF) >= modified(".creusot"));
    demo.creusot("uninstall");
    assert_eq!(demo.read(CONF), "[ide]\nfont_size = 14\n");

    // With all four provers the probe works, and Creusot writes its own.
    std::fs::remove_file(demo.path(CONF)).unwrap();
    ["alt-ergo", "z3", "cvc5", "cvc4"].iter().for_each(|name| demo.write(&format!(".creusot/bin/{name}"), ""));
    demo.creusot("install");
    assert!(!demo.path(CONF).exists());
}
