//! The embedded library proves its lemmas, and modules are found where users put them.

use crate::common::*;
use comav::logic::stdlib;
use comav::prove::Run;

#[test]
fn every_lemma_of_the_library_is_proved() {
    if !on_pinned_z3() {
        return;
    }
    let prover = prover();
    let written = stdlib::FILES.iter().map(|&(file, text)| {
        (file, text.lines().filter_map(|line| line.strip_prefix("module ")?.split(' ').next()).collect())
    });
    let generated = [
        ("bv", vec!["BV8", "BV64", "BVConverter_8_64"]),
        ("ieee_float", vec!["Float32", "Float64", "Float32_BV_Converter", "Float64_BV_Converter"]),
    ];
    let mut lemmas = 0;
    for (file, names) in written.chain(generated) {
        let modules = prover.install(|| prover.workspace.library.standard_modules(file, &names)).unwrap();
        let (outcomes, errors) = prover.install(|| prover.verify_modules(&modules, Run::default()));
        assert!(errors.is_empty(), "{errors:?}");
        let open: Vec<_> = outcomes.iter().filter(|each| !each.verdict.is_proved()).map(|each| &each.id).collect();
        assert!(open.is_empty(), "{file}: {open:?}");
        lemmas += outcomes.len();
    }
    assert!(lemmas > 20);
}

#[test]
fn use_assumes_lemmas_and_contracts_but_never_goals() {
    let project = Project::with("main.coma", "use my.lib.Facts goal a: p goal bad_b: q");
    project.write("libs/my/lib.coma", "module Facts predicate p predicate q lemma l: p goal g: q end");
    assert_eq!(owners(failures(&project.verify(&["-L", "libs", "main.coma"]))), ["bad_b".to_owned()].into());
}

#[test]
fn a_cycle_of_uses_is_named() {
    let project = Project::with("a.coma", "module A use b.B end");
    project.write("b.coma", "module B use a.A end");
    let output = project.run(&["check", "-L", ".", "a.coma"]);
    assert!(output.status == 2 && output.stdout.contains("B -> A -> B"), "{}", output.text());
}

#[test]
fn an_error_in_a_used_module_points_into_its_file() {
    let project = Project::with("a.coma", "use lib.Broken goal g: true");
    for (library, line) in
        [("module Fine end\nmodule Broken goal ( end", 2), ("module Fine end\n\nmodule broken end", 3)]
    {
        project.write("lib.coma", library);
        let span = &project.verify(&["-L", ".", "a.coma"])["files"][0]["diagnostics"][0]["span"];
        assert_eq!((&span["file"], &span["line"]), (&"./lib.coma".into(), &line.into()));
    }
}
