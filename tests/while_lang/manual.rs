//! Runs the examples of the documentation.
//!
//! A `while` block that starts with `(* NAME.while *)` is written to that file. In a `console` block, each `$ comav`
//! line is run, and the lines after it must appear in its output, in order. `...` stands for lines left out.

use crate::common::{Project, repository};

fn follow(page: &str) -> usize {
    let (text, project, mut commands) = (std::fs::read_to_string(repository(page)).unwrap(), Project::new(), 0);
    for block in text.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("while", program) => {
                let name = program
                    .strip_prefix("(* ")
                    .and_then(|rest| rest.split_once(" *)"))
                    .expect("an example has a name")
                    .0;
                project.write(name, program);
            }
            ("console", session) => {
                for exchange in session.split("$ comav ").skip(1) {
                    let (command, expected) = exchange.split_once('\n').unwrap();
                    let words = command.split('\'').enumerate().flat_map(|(index, part)| {
                        if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
                    });
                    let output = project.run(&words.collect::<Vec<_>>()).text();
                    let mut actual = output.lines().map(str::trim_end);
                    for line in expected.lines().filter(|line| line.trim() != "...") {
                        assert!(
                            actual.any(|each| each == line),
                            "`comav {command}` does not print `{line}`:\n{output}"
                        );
                    }
                    commands += 1;
                }
            }
            _ => {}
        }
    }
    commands
}

#[test]
fn the_tutorial_does_what_it_says() {
    assert!(follow("docs/tutorial.md") >= 10);
}

#[test]
fn the_reference_does_what_it_says() {
    assert!(follow("docs/while.md") >= 2);
}
