//! JSON that is safe to print: it parses to the same value, but holds nothing that a terminal or a CI runner acts on.

use std::fmt::Write;

pub fn pretty(value: &impl serde::Serialize) -> String {
    let plain = serde_json::to_string_pretty(value).expect("comav's documents have only string keys");
    // What is escaped here can stand only inside a string.
    let mut text = String::with_capacity(plain.len() + 1);
    for character in plain.chars() {
        if super::human::acts(character) {
            let _ = write!(text, "\\u{:04x}", u32::from(character));
        } else if character == '[' && text.ends_with("##") {
            text.push_str("\\u005b");
        } else {
            text.push(character);
        }
    }
    text + "\n"
}
