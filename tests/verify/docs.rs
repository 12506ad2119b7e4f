//! The manual's examples are true.

use crate::common::*;

#[test]
fn the_coma_examples_verify() {
    let page = std::fs::read_to_string(repository("docs/coma.md")).unwrap();
    let examples: Vec<&str> = page.split("```coma\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert!(!examples.is_empty());
    examples.into_iter().for_each(|example| drop(assert_verdicts("example.coma", example)));
}
