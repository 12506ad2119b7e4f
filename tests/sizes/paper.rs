//! The listings of "Inférer et vérifier les tailles de tableaux avec des types polymorphes" (Colaço, Pauget and Pouzet).
//! Figure 8 is in programs/paper.sz.

use crate::common::{Project, assert_rejected, assert_verdicts, failures, obligations};
use crate::running::assert_gives;
use crate::typing::{equivalent, inferred};

const OVERVIEW: &str = include_str!("programs/paper/overview.sz");
const FFT: &str = include_str!("programs/paper/fft_implicit.sz");
const SURFACE_FFT: &str = include_str!("programs/paper/fft_surface.sz");

const WINDOW: &str = "let window : _ = λk:<κ>. λX:[ι+κ-1]_. λi:[ι]. λj:[κ]. X (i + j ▷ [_])";
const CONCAT: &str = "let concat : _ = Λn. λn:<n>. Λp. λp:<p>. λX:[n]_. λY:[p]_. λi:[n + p].
  case i < n then X (i ▷ [_]) else Y (i - n ▷ [_])";

#[track_caller]
fn assert_scheme(text: &str, name: &str, scheme: &str) {
    let found = inferred(text, name);
    assert!(equivalent(&found, scheme), "{name}: {found}");
}

#[test]
fn the_listings_have_the_printed_schemes() {
    for (name, scheme) in [
        ("dot_product", "∀ι. [ι]int → [ι]int → int"),
        ("convolution", "∀ι, κ. [κ]int → [ι]int → [ι − κ + 1]int"),
        ("not_array", "∀ι. [ι]bool → [ι]bool"),
        ("pack", "∀ι, κ, δ. ∀α. [ι * δ - δ + κ]α → [ι][κ]α"),
        ("split", "∀ι, κ. ∀α. [ι * κ]α → [ι][κ]α"),
        ("even", "∀ι. ⟨ι⟩ → int"),
    ] {
        assert_scheme(OVERVIEW, name, scheme);
    }
    assert_scheme(WINDOW, "window", "∀ι, κ. ∀α. ⟨κ⟩ → [ι + κ − 1]α → [ι][κ]α");
    let surface = "let concat ⟨n, p⟩ (X: [n]_, Y: [p]_) [i < n+p] = case i < n then X[i] else Y[i-n]";
    for text in [CONCAT, surface] {
        assert_scheme(text, "concat", "∀ι₁, ι₂. ∀α. ⟨ι₁⟩ → ⟨ι₂⟩ → [ι₁]α → [ι₂]α → [ι₁ + ι₂]α");
    }
    assert!(equivalent("∀ι₁, ι₂. ∀α. [ι₁]α → [ι₂]α → [ι₁ + ι₂]α", "∀ι₁, ι₂. ∀α. [ι₁]α → [ι₂ - ι₁]α → [ι₂]α"));
    assert_scheme("let t = transpose", "t", "∀ι₁, ι₂. ∀α. [ι₁][ι₂]α → [ι₂][ι₁]α");
    assert_scheme("let f = flatten", "f", "∀ι, κ. ∀α. [ι][κ]α → [ι * κ]α");
    assert_scheme("let e : complex → complex = exp", "e", "complex → complex");
}

/// Section 5.2 prints these two in the middle of inference. A program has no explicit instance: annotations stand for it.
#[test]
fn the_terms_of_inference_have_a_spelling() {
    let not_array = "let not_array : (_ → bool) → _ → bool = λX: γ → bool. λi:[_]. not (X i)";
    assert_scheme(not_array, "not_array", "[n]bool -> [n]bool");
    let pack = "let pack = λx:[ν]α. (sample <'δ> (window <'κ> x) : ['ι]['κ]α)";
    assert_scheme(pack, "pack", "[n*d-d+k]a -> [n][k]a");
}

#[test]
fn the_listings_marked_as_errors_are_refused() {
    assert_rejected("a.sz", "let drop_last : ∀ι. ∀α. [ι + 1]α → [ι]α = Λι. Λα. λX:[ι + 1]α. X", "size mismatch");
    assert_rejected("a.sz", "let zero : ⟨ι⟩ → ⟨0⟩ = λn:⟨ι⟩. (n − 1) * (n − 2)", "size mismatch");
    assert_rejected("a.sz", "let even : _ = fold (+) <_> 0 (λi:[_]. 2)", "nothing determines a size");
    assert_rejected("a.sz", "let blocked = (λx:[4]. x) 8", "makes an index of an integer");
    assert_rejected("a.sz", "val (%) : complex → complex → complex", "type mismatch");
}

#[test]
fn the_lambda_forms_are_proved_and_run() {
    let near_misses = [WINDOW.replace("i + j", "i + j + 1"), CONCAT.replace("i < n", "i <= n")];
    let near_misses = near_misses.map(|text| text.replacen("let ", "let bad_", 1)).join("\n");
    assert_verdicts("a.sz", &format!("{WINDOW}\n{CONCAT}\n{near_misses}\nlet bad_four = 4 ▷ [3]"));
    assert_gives(WINDOW, &["2", "[1, 2, 3]"], "[[1, 2], [2, 3]]");
    assert_gives(CONCAT, &["[1]", "[2, 3]"], "[1, 2, 3]");
}

#[test]
fn a_big_lambda_is_abstract_and_may_rename_its_scheme() {
    assert_eq!(inferred("let id = Λα. λx:α. x", "id"), "α -> α");
    assert_eq!(inferred("let f : ∀n. ∀a. [n]a → [n]a = Λ m, b. λX:[m]b. X", "f"), "[n]a -> [n]a");
    assert_eq!(inferred("let f = let id = Λn. λX:[n]int. X in id ([1]) [0] + id ([1, 2]) [1]", "f"), "int");
    assert_rejected("a.sz", "let f = Λα. λx:α. x + 1", "type mismatch");
    assert_rejected("a.sz", "let f = Λn. λX:[n]int. (X : [3]int)", "size mismatch");
    assert_gives("let Λ = 2\nlet Λx = 3\nlet main = Λ * Λx", &[], "6");
}

#[test]
fn the_fft_types_and_runs_with_no_added_annotation() {
    for text in [FFT.to_owned(), format!("{FFT}{SURFACE_FFT}")] {
        assert_scheme(&text, "fft", "<n> -> [n]complex -> [n]complex");
        let total = format!("{text}let main = floor (re (fft «6» ([1, 2, 3, 4, 5, 6])[0]) + 0.5)");
        assert_gives(&total, &[], "21");
    }
    assert_rejected("a.sz", &FFT.replace("x ▷ [κ * δ]_", "x ▷ [κ + δ]_"), "size mismatch");
}

/// The paper leaves its coercions to run time. They hold only by what `div` returns, which its type does not say.
#[test]
fn the_printed_fft_is_open_only_where_it_needs_the_contract_of_div() {
    let project = Project::with("a.sz", FFT);
    let report = project.verify(&["a.sz"]);
    assert!(obligations(&report).len() > failures(&report).len());
    assert!(failures(&report).iter().any(|each| each["owner"] == "fft" && each["kind"] == "coercion"));
    assert!(failures(&report).iter().all(|each| each["owner"] == "fft" || each["owner"] == "div"));
}
