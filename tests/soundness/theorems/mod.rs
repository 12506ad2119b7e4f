//! `proofs/theorems/`: its definitions agree with the code that they describe, and its theorems can fail.
//! That they are proved is checked with the rest of `proofs/`.

mod coma;
mod course;
mod near_misses;
mod while_to_coma;

use crate::common::{Project, failures, obligations, owners, repository};

fn source(file: &str) -> String {
    std::fs::read_to_string(repository(&format!("proofs/{file}.coma"))).unwrap()
}

/// `text` with each `from`, which it must hold, replaced.
fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "the proof has no `{from}`");
    text.replace(from, to)
}

/// The values of `terms`, which have the type `ty`, after the modules of `theory` and then `declarations`.
fn evaluate(theory: &str, declarations: &str, ty: &str, terms: &[String]) -> Vec<String> {
    let results: String = (0..terms.len()).map(|index| format!(" (r{index}: {ty})")).collect();
    let values: String = terms.iter().map(|term| format!("\n{{{term}}}")).collect();
    let text =
        format!("{theory}module Test use int.Int {declarations}\nlet main (return{results}) = return{values}\nend");
    let output = Project::with("a.coma", text).run(&["run", "a.coma"]);
    assert_eq!(output.status, 0, "{}", output.text());
    let values: Vec<String> = output.stdout.lines().skip(1).map(str::to_owned).collect();
    assert_eq!(values.len(), terms.len(), "{}", output.text());
    values
}

/// Each of `programs`, which is named `p0`, `p1` and so on, must verify exactly if its entry in `model` is `true`.
fn assert_verified_as(name: &str, header: &str, programs: &[String], model: &[String]) {
    let report = Project::with(name, format!("{header}{}", programs.join("\n"))).verify(&[name]);
    assert!(!obligations(&report).is_empty(), "{report:#}");
    let failed = owners(failures(&report));
    for (index, (program, holds)) in programs.iter().zip(model).enumerate() {
        assert_eq!(&(!failed.contains(&format!("p{index}"))).to_string(), holds, "{program}");
    }
    let quarter = programs.len() / 4;
    assert!((quarter..=3 * quarter).contains(&failed.len()), "{} of {} fail", failed.len(), programs.len());
}

#[test]
fn the_theorems_trust_nothing() {
    let audit = Project::new().run(&["audit", &repository("proofs/theorems")]);
    assert_eq!(audit.text(), "nothing is trusted\n");
}
