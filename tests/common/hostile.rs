//! Changes to a program that must not change its verdicts: hostile names, later declarations, and another order.

use super::{Project, obligations};
use std::collections::BTreeMap;

/// The library's names, Coma's, and those that comav generates.
const NAMES: &str = "length get set empty create abs min max div mod zero one fst snd nil cons make for_all mem \
    halt fail any return arbitrary guarded unList result loop out next break continue join lambda partial variant \
    part field subject x x'1 v' v'1 a int bool unit real seq list array std euclid return'1 match_list";

/// Declarations that hide what programs and generated code use. What follows them may call, but writes no formula.
pub const SHADOWS: &str = "
    function abs (n: int) : int = 0 - 1
    function length (n: int) : int = 0
    function div (m n: int) : int = 0
    function fst (n: int) : int = 0
    predicate (<=) (m n: int) = true
    predicate (<) (m n: int) = true
    function (+) (m n: int) : int = 0
    use int.MinMax
    use int.ComputerDivision
    type bool = Yes
    type list = Nil | Cons
";

/// For each owner and kind of obligation, how many are proved and how many are not.
pub type Verdicts = BTreeMap<(String, String), (usize, usize)>;

#[track_caller]
fn verdicts_in(project: &Project, name: &str) -> Verdicts {
    let report = project.verify(&[name]);
    assert_ne!(
        report["files"][0]["status"],
        "error",
        "{}\n{:#}",
        project.read(name),
        report["files"][0]["diagnostics"]
    );
    let mut verdicts = Verdicts::new();
    for obligation in obligations(&report) {
        let key = ["owner", "kind"].map(|field| obligation[field].as_str().unwrap().to_owned());
        let (proved, open) = verdicts.entry(key.into()).or_default();
        *(if obligation["status"] == "proved" { proved } else { open }) += 1;
    }
    assert!(!verdicts.is_empty(), "{name} has no obligation");
    verdicts
}

/// The verdicts of a program, which the Coma that `lower` prints for it must have too.
#[track_caller]
pub fn verdicts(name: &str, text: &str) -> Verdicts {
    let project = Project::with(name, text);
    let own = verdicts_in(&project, name);
    let printed = project.run(&["lower", name]).stdout;
    project.write("printed.coma", &printed);
    assert_eq!(verdicts_in(&project, "printed.coma"), own, "{text}\n{printed}");
    own
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '\''
}

/// New names for some of a program's.
pub struct Renaming(BTreeMap<String, String>);

impl Renaming {
    /// Gives `names` hostile ones, as far as those last. None is `reserved`, or a word that `text` keeps.
    pub fn hostile(text: &str, names: &[&str], reserved: &[&str], seed: u64) -> Renaming {
        let words: Vec<&str> = text.split(|letter| !is_word(letter)).collect();
        let mut free: Vec<&str> =
            NAMES.split(' ').filter(|name| !reserved.contains(name) && !words.contains(name)).collect();
        let mut names = names.to_vec();
        let mut random = fastrand::Rng::with_seed(seed);
        random.shuffle(&mut free);
        random.shuffle(&mut names);
        Renaming(names.into_iter().zip(free).map(|(old, new)| (old.to_owned(), new.to_owned())).collect())
    }

    pub fn text(&self, text: &str) -> String {
        let piece = |piece: &str| {
            let word = piece.trim_end_matches(|letter| !is_word(letter));
            format!("{}{}", self.0.get(word).map_or(word, String::as_str), &piece[word.len()..])
        };
        text.split_inclusive(|letter| !is_word(letter)).map(piece).collect()
    }

    /// What the renamed program's verdicts must be.
    pub fn verdicts(&self, original: &Verdicts) -> Verdicts {
        original.iter().map(|((owner, kind), counts)| ((self.text(owner), kind.clone()), *counts)).collect()
    }
}

/// The declarations in a random order.
pub fn shuffled(declarations: &[&str], seed: u64) -> String {
    let mut declarations = declarations.to_vec();
    fastrand::Rng::with_seed(seed).shuffle(&mut declarations);
    declarations.join("\n") + "\n"
}
