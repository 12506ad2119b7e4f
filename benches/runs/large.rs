//! Time and memory on large inputs, each beside one a tenth of its size.

use crate::ours::{Comav, Usage};
use crate::time;
use std::path::Path;

type Program = fn(usize) -> String;

/// What is measured, its extension, and the program of so many steps. Each has a claim that holds.
const PROGRAMS: [(&str, &str, Program); 6] = [
    ("Coma assignments", "coma", |count| {
        let body = lines(count, |_| "[ &x <- x + 1 ]".into());
        format!("use int.Int use coma.Std\nlet main (a: int) {{}} = {body} {{ x = a + {count} }} halt [ &x: int = a ]")
    }),
    ("Coma assertions", "coma", |count| {
        let body = lines(count, |step| format!("{{ a + {step} > 0 }}"));
        format!("use int.Int use coma.Std\nlet main (a: int) {{ a > 0 }} = {body} halt")
    }),
    ("WHILE assignments", "while", |count| {
        let body = lines(count, |_| "; x := x + 1".into());
        format!("procedure main (a: int) returns (x: int) ensures {{ x = a + {count} }} begin x := a {body} end")
    }),
    ("array-size bindings", "sz", |count| {
        format!("let main (x0: int, X: ['n]int) requires {{ 'n > 0 }} = {} x{count} + X[0]", bindings(count))
    }),
    ("Usuba equations", "ua", |count| {
        let body = lines(count, |step| format!("t[{}] = t[{step}] ^ b;", step + 1));
        let node = format!("node f (a, b: u8) returns (c: u8) vars t: u8[{}]", count + 1);
        format!("{node} let t[0] = a; {body} c = t[{count}] tel\nlemma even (a, b: u8) ensures f(a, b) = a")
    }),
    ("Mini-ML bindings", "mml", |count| {
        format!("let main x0 ensures {{ result = x0 + {count} }} = {} x{count}", bindings(count))
    }),
];

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|step| line(step) + "\n").collect()
}

fn bindings(count: usize) -> String {
    lines(count, |step| format!("let x{} = x{step} + 1 in", step + 1))
}

/// Prints a row for the texts of sizes 1 and 10, and gives the larger one's usage.
fn compare(comav: &Comav, what: &str, path: &Path, text: impl Fn(usize) -> String) -> Usage {
    let [(small_time, small), (large_time, large)] = [1, 10].map(|size| {
        std::fs::write(path, text(size)).unwrap();
        let mut usage = None;
        (time(|| usage = Some(comav.verify(&["--no-cache"], &[path.to_owned()]))), usage.unwrap())
    });
    let (summary, growth) = (&large.report.summary, large_time / small_time);
    println!(
        "{what}: {small_time:.2} s and {} MB, then {large_time:.2} s and {} MB, {growth:.1} times as long; \
         {} proved, {} unknown",
        small.peak_megabytes, large.peak_megabytes, summary.proved, summary.unknown
    );
    large
}

/// `modules` is a Coma file whose modules have names that start with `M_`, as Creusot's do.
pub fn run(comav: &Comav, modules: &Path, scratch: &Path) {
    for (what, extension, program) in PROGRAMS {
        let usage =
            compare(comav, what, &scratch.join("large").with_extension(extension), |size| program(size * 10_000));
        assert_eq!(usage.report.files[0].status, comav::FileStatus::Proved, "{what}");
    }
    let text = std::fs::read_to_string(modules).unwrap();
    let copies = |count| lines(count, |copy| text.replace("module M_", &format!("module M{copy}_")));
    compare(comav, &modules.display().to_string(), &scratch.join("copies.coma"), copies);
}
