//! A workspace that lives on: it sees what has changed, proves only that again, and lets go of what it replaces.

use crate::common::*;
use comav::coma::module::Errors;
use comav::frontend::Language;
use comav::prove::{Follow, Listener, Memory, Outcome, Prover, Run, Task};
use comav::source::Cancel;
use comav::workspace::{Document, Oracles, SetAside};
use std::collections::{BTreeSet, HashSet};
use std::sync::Mutex;

/// The declarations that had to be proved.
#[derive(Default)]
struct Redone(Mutex<BTreeSet<String>>);

impl Listener for Redone {
    fn rejected(&self, _: &Errors) {}

    fn planned(&self, _: &Errors, _: &[SetAside], tasks: Vec<Task>) {
        self.0.lock().unwrap().extend(tasks.iter().filter(|task| !task.reused).map(|task| task.name.to_string()));
    }

    fn settled(&self, _: usize, _: &[Outcome]) {}
}

/// Everything that a report says of each obligation but its time, and which declarations were proved again.
fn verify(prover: &Prover, document: &Document, memory: Option<&Memory>) -> (Vec<String>, Vec<String>) {
    let redone = Redone::default();
    let follow = memory.map(|memory| Follow { memory, listener: &redone });
    // One attempt is enough for these goals, and the false ones would go through all.
    let run = Run { stopped: &|| true, assumptions: true, ..Run::default() };
    let file = prover.install(|| prover.verify_document(document, run, follow));
    assert!(!file.fault, "{}", document.source.text);
    let describe = |each: &Outcome| {
        let Outcome { id, span, clause, related, conjunct, assumes, position, .. } = each;
        let conjunct = conjunct.map(|label| label.span);
        format!(
            "{id} {} {span:?} {clause:?} {related:?} {conjunct:?} {assumes:?} {position:?}",
            each.verdict.is_proved()
        )
    };
    (
        file.outcomes.iter().map(describe).collect(),
        redone.0.into_inner().unwrap().into_iter().filter(|name| document.source.text.contains(name)).collect(),
    )
}

const WHILE: &str = "type shape = Dot | Line int
function size (s: shape) : int = match s with Dot -> 0 | Line n -> n + 1 end
constant limit: int
axiom large: limit > 5
inline procedure twice (x: int) returns (y: int) begin y := 2 * x end
procedure callee (x: int) returns (y: int) requires { x >= 0 } ensures { y > x } begin y := x + 1 end
procedure caller () returns (y: int) ensures { y > 0 } begin y := callee(0) end
procedure inlines () returns (y: int) ensures { y = 6 } begin y := twice(3) end
procedure measures () begin assert { size (Line 1) = 2 and limit >= 6 } end
";

const COMA: &str = "use int.Int
type small = < range 0 7 >
type positive = { value: int } invariant { value > 0 } by { value = 1 }
inductive even int = zero: even 0 | step: forall n. even n -> even (n + 2)
let next [@coma:extspec] (x: int) (k (y: int)) = { x > 1 } (! any) [ result (y: int) -> { y = x + 4 } (! k {y}) ]
let open (k (y: int)) = k {3}
let opens {} = open (fun (y: int) -> { y = 3 } any)
goal ranged: forall s: small. small'int s < 8
goal guarded: forall p: positive. p.value >= 1
goal derived: even 2
goal extracted: next'pre 2
";

const MINIML: &str = "let step x requires { x > 0 } ensures { result > 1 } = x + 1
let apply f x = f (x + 2)
let user x requires { x > 0 } ensures { result > 3 } = apply (fun y -> y + 1) x
let caller x ensures { result > 1 } = step 1
";

const SIZES: &str = "let first (X: ['n]int) requires { 'n > 0 } = X[0]\nlet caller (X: [1]int) = first (X)\n";

const USUBA: &str =
    "node turn (a: u8) returns (b: u8) let b = a <<< 4 tel\nlemma twice (a: u8) ensures turn(turn(a)) = a\n";

const SAMPLES: [(&str, Language); 5] = [
    (WHILE, Language::While),
    (COMA, Language::Coma),
    (MINIML, Language::MiniMl),
    (SIZES, Language::Sizes),
    (USUBA, Language::Usuba),
];

#[test]
fn an_edit_costs_the_proofs_that_depend_on_it() {
    let (prover, memory) = (prover(), Memory::default());
    let mut text = WHILE.to_owned();
    let mut after = |from: &str, to: &str| {
        assert!(text.contains(from));
        text = text.replacen(from, to, 1);
        verify(&prover, &prover.workspace.text("a.while", text.clone(), Language::While), Some(&memory)).1
    };
    assert_eq!(after("", ""), ["callee", "caller", "inlines", "measures", "twice"]);
    assert_eq!(after("type", "(* moved *)\n\ntype"), [""; 0]);
    assert_eq!(after("x + 1 end", "x + 2 end"), ["callee"]);
    assert_eq!(after("y > x", "y > x + 1"), ["callee", "caller"]);
    assert_eq!(after("2 * x", "x + x"), ["inlines", "twice"]);
    assert_eq!(after("Dot -> 0", "Dot -> 1"), ["measures"]);
    assert_eq!(after("x + 2 end", "x + end"), [""; 0]);
    assert_eq!(after("x + end", "x + 2 end"), [""; 0]);
}

/// Whatever digit changes, and however the rest moves, what is remembered is what a fresh run finds.
#[test]
fn remembered_verdicts_are_those_of_a_fresh_run() {
    let prover = prover();
    for (text, language) in SAMPLES {
        let memory = Memory::default();
        let (mut reused, mut changed) = (0, 0);
        let document = |text: String| prover.workspace.text("a", text, language);
        let (outcomes, all) = verify(&prover, &document(text.to_owned()), Some(&memory));
        assert!(!outcomes.is_empty() && outcomes.iter().all(|each| each.contains(" true ")), "{outcomes:#?}");
        for (at, digit) in text.match_indices(|character: char| character.is_ascii_digit()) {
            verify(&prover, &document(text.to_owned()), Some(&memory));
            let other = if digit == "0" { "9" } else { "0" };
            let edited = format!("\n{}{other}{}", &text[..at], &text[at + 1..]);
            let (_, redone) = verify(&prover, &document(edited.clone()), Some(&memory));
            let edited = document(format!("\n\n {edited}"));
            let (remembered, again) = verify(&prover, &edited, Some(&memory));
            assert_eq!(again, [""; 0], "{}", edited.source.text);
            assert_eq!(remembered, verify(&prover, &edited, None).0, "{}", edited.source.text);
            reused += all.len() - redone.len();
            changed += usize::from(remembered.iter().any(|each| each.contains(" false ")));
        }
        assert!(reused > 0 && (changed > 0 || language == Language::Usuba), "{text}");
    }
}

#[test]
fn a_cancelled_run_proves_nothing_and_is_not_remembered() {
    let (prover, memory, cancel) = (prover(), Memory::default(), Cancel::default());
    let document =
        prover.workspace.text("a.coma", "use int.Int goal g: forall x. x + 1 > x".to_owned(), Language::Coma);
    cancel.cancel();
    for follow in [None, Some(Follow { memory: &memory, listener: &Redone::default() })] {
        let file = prover.verify_document(&document, Run { cancel: &cancel, ..Default::default() }, follow);
        assert!(file.outcomes.iter().all(|outcome| !outcome.verdict.is_proved()));
    }
    assert_eq!(verify(&prover, &document, Some(&memory)).1, ["g"]);
}

#[test]
fn a_new_version_takes_the_place_of_the_old() {
    let prover = prover();
    // Other tests would take from the same stock, were these names not this one's own.
    let text = WHILE.replace("shape", "own_shape").replace("limit", "own_limit");
    let (mut symbols, mut texts) = (HashSet::new(), HashSet::new());
    for version in 0..20 {
        let document = prover.workspace.text("a.while", "\n".repeat(version) + &text, Language::While);
        let loaded = prover.install(|| document.load(Oracles::default())).unwrap();
        for symbol in loaded.modules[0].scope.exported_functions().filter(|symbol| !symbol.standard) {
            assert_eq!(document.source.slice(symbol.span.get().unwrap()), symbol.name.as_str());
            symbols.insert(symbol);
        }
        texts.insert(prover.sources().all().len());
    }
    assert_eq!((symbols.len(), texts.len()), (4, 1));
}

#[test]
fn a_type_is_reused_only_for_the_same_declaration() {
    let prover = prover();
    let proves = |first: &str| {
        let text = format!("{first}\ntype own_box = Box own_part\ngoal g: forall a b: own_box. a = b");
        verify(&prover, &prover.workspace.text("a.coma", text, Language::Coma), None).0[0].contains(" true ")
    };
    let parts = ["type own_part = Only", "type own_part = Only | Other", "type own_part = int"];
    assert_eq!([0, 1, 0, 2, 1, 0].map(|index| proves(parts[index])), [true, false, true, false, false, true]);
}

#[test]
fn fingerprints_do_not_depend_on_the_version() {
    use comav::workspace::fingerprint::{Depth, Fingerprint, Fingerprints};
    let prover = prover();
    for path in ["coma/search_tree.coma", "while/quicksort.while", "sizes/matrix.sz", "miniml/higher_order.mml"] {
        let text = std::fs::read_to_string(repository(&format!("proofs/{path}"))).unwrap();
        let fingerprints = |text: String| -> Vec<Fingerprint> {
            let document = prover.workspace.text(path, text, Language::of_path(path.as_ref()).unwrap());
            let loaded = prover.load(&document).unwrap();
            let mut all = Fingerprints::new(&loaded.modules[0], &document.library);
            loaded.modules[0].owners.iter().map(|owner| all.of(owner, Depth::Bodies)).collect()
        };
        let [first, moved] = prover.install(|| [text.clone(), format!("\n\n{text}")].map(fingerprints));
        assert!(first.len() > 1 && first[0] != first[1] && first == moved, "{path}");
    }
}
