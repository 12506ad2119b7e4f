//! Files as people save them, in every language.

use crate::common::*;

/// Each has an accent in a comment, and fails at its third line and nowhere else.
const PROGRAMS: [(&str, &str); 5] = [
    ("coma", "use int.Int (* déjà vu *)\ngoal good: forall x. x <= x + 1\ngoal bad: forall x. x + 1 <= x\n"),
    ("while", "procedure p (x: int) (* déjà vu *)\nbegin assert { x <= x + 1 };\nassert { x + 1 <= x } end\n"),
    ("sz", "// déjà vu\nlet good (X: ['n]int) requires { 1 <= 'n } = X[0]\nlet bad (X: ['n]int) = X[0]\n"),
    ("ua", "# déjà vu\nlemma good (a, b: u8) ensures a ^ b = b ^ a\nlemma bad (a, b: u8) ensures a ^ b = a + b\n"),
    ("mml", "(* déjà vu *)\nlet good x ensures { x <= result } = x + 1\nlet bad x ensures { result <= x } = x + 1\n"),
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    vec![
        ("clean", text.into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("Latin-1", text.chars().map(|character| character as u8).collect()),
        ("Windows-1252", text.chars().map(|character| if character == 'à' { 0x92 } else { character as u8 }).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("no last newline", text.trim_end().into()),
        ("symbols", text.replace("<=", "≤").replace("forall", "∀").into()),
    ]
}

#[test]
fn every_way_of_saving_gives_the_clean_result_and_line() {
    for (extension, text) in PROGRAMS {
        let project = Project::new();
        for (name, bytes) in variants(text) {
            project.write(&format!("mes preuves é/{name}.{}", extension.to_uppercase()), bytes);
        }
        let report = project.verify(&["mes preuves é"]);
        assert_eq!(report["summary"]["files"], variants(text).len());
        for file in report["files"].as_array().unwrap() {
            let open = file["obligations"].as_array().unwrap().iter().filter(|each| each["status"] != "proved");
            assert_eq!(open.map(|each| &each["span"]["line"]).collect::<Vec<_>>(), [3], "{file:#}");
        }
    }
}

#[test]
fn the_papers_symbols_mean_what_their_ascii_forms_do() {
    assert_verdicts(
        "a.coma",
        "use int.Int goal g: ∀ x. ∃ y. x ≤ y ∧ y ≥ x ∧ (x ≠ y → ¬ (y ≤ x) ∨ false) goal bad_g: ∀ x: int. x ≠ x",
    );
}

#[test]
fn what_cannot_be_read_is_named() {
    let project = Project::with("empty.coma", "");
    project.write("notes/readme.txt", "nothing");
    project.write("binary.coma", b"\x7fELF\x00\x00\x01\x00\x00\x00\x00\x02\x03");
    project.write("looped/a.coma", "goal g: true");
    std::os::unix::fs::symlink("..", project.path("looped/up")).unwrap();
    std::os::unix::fs::symlink("self.coma", project.path("self.coma")).unwrap();
    let causes = [
        ("empty.coma", "is empty"),
        ("notes", "no source file"),
        ("notes/readme.txt", "--lang"),
        ("missing.coma", "No such file"),
        ("binary.coma", "text"),
        ("looped", "link loop"),
        ("self.coma", "links"),
    ];
    for (path, cause) in causes {
        let output = project.run(&["verify", path]);
        assert!(output.status == 2 && output.text().contains(cause), "{path}: {}", output.text());
    }
}
