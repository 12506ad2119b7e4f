use crate::common::{Project, failures, obligations, owners, seeds};
use crate::generator::{HELPERS, contracted, definition};

const PROGRAMS: u64 = 40;

/// Calls `name` at sizes from `first` on, a square of `count` by `count` of them.
fn driver(name: &str, first: i32, count: i32) -> String {
    format!(
        "let main [a < {count}, b < {count}] = let size n = a + {first} in let size k = b + {first} in
           {name} «n, k» (fun [i < n] -> i * i - 1, fun [i < k] -> 2 - i)"
    )
}

#[test]
fn typed_programs_never_get_stuck_and_verified_ones_never_fail() {
    let (mut verified, mut failing) = (0, 0);
    for batch in seeds(2) {
        let programs: Vec<_> =
            (0..PROGRAMS).map(|at| (format!("p{at}"), definition(&format!("p{at}"), batch * PROGRAMS + at))).collect();
        let project = Project::with("all.sz", programs.iter().fold(HELPERS.to_owned(), |all, (_, text)| all + text));
        let report = project.verify(&["all.sz"]);
        assert_ne!(
            report["files"][0]["status"],
            "error",
            "{:#}\n{}",
            report["files"][0]["diagnostics"],
            project.read("all.sz")
        );
        let (unproved, obliged) = (owners(failures(&report)), owners(obligations(&report)));
        for (name, text) in programs {
            // A run ends at its first failure, so one that may fail gets several starts.
            let squares: &[_] = if unproved.contains(&name) { &[(-2, 7), (1, 3), (3, 1)] } else { &[(-2, 7)] };
            let mut failed = false;
            for &(first, count) in squares {
                project.write("one.sz", format!("{HELPERS}{text}{}", driver(&name, first, count)));
                let output = project.run(&["run", "one.sz"]);
                assert!(output.status <= 1 && !output.text().contains("stuck"), "{text}{}", output.text());
                assert!(output.status == 0 || unproved.contains(&name), "proved, but fails: {text}{}", output.text());
                failed |= output.status == 1;
            }
            failing += usize::from(failed);
            verified += usize::from(obliged.contains(&name) && !unproved.contains(&name));
        }
    }
    println!("{verified} programs with obligations were proved, and {failing} failed in a run");
    assert!(verified >= 15 && failing >= 15, "{verified} proved and {failing} failing say too little");
}

#[test]
fn a_recursive_array_that_verifies_keeps_its_contract_in_a_run() {
    let programs: Vec<String> = seeds(24).map(|seed| contracted(&format!("p{seed}"), seed)).collect();
    let project = Project::with("all.sz", programs.concat());
    let report = project.verify(&["all.sz"]);
    assert_ne!(report["files"][0]["status"], "error", "{:#}", report["files"][0]["diagnostics"]);
    let unproved = owners(failures(&report));
    let proved = seeds(24).filter(|seed| !unproved.contains(&format!("p{seed}")));
    let sums: Vec<String> = proved.map(|seed| format!("fold (+) (0, p{seed} «n» (x - 1))")).collect();
    assert!(sums.len() >= 4 && unproved.len() >= 4, "{} proved and {} not say too little", sums.len(), unproved.len());
    let main = format!("let main [a < 5, x < 3] = let size n = a - 1 in {}", sums.join(" + "));
    project.write("all.sz", programs.concat() + &main);
    let output = project.run(&["run", "all.sz"]);
    assert!(output.status == 0 && output.stderr.is_empty(), "{}", output.text());
}
