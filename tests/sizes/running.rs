use crate::common::{Output, Project, repository};

fn run(text: &str, arguments: &[&str]) -> Output {
    Project::with("a.sz", text).run(&[&["run", "a.sz"], arguments].concat())
}

#[track_caller]
pub fn assert_gives(text: &str, arguments: &[&str], expected: &str) {
    let output = run(text, arguments);
    assert_eq!((output.status, output.stdout.trim()), (0, expected), "{text}\n{}", output.stderr);
}

#[track_caller]
fn assert_stops(text: &str, arguments: &[&str], status: i32, message: &str) {
    let output = run(text, arguments);
    assert!(output.status == status && output.text().contains(message), "{text}: {} {}", output.status, output.text());
}

#[test]
fn the_library_and_the_operators_compute() {
    for (expression, expected) in [
        ("window «2» ([1, 2, 3])", "[[1, 2], [2, 3]]"),
        ("sample «2» ([1, 2, 3, 4, 5])", "[1, 3, 5]"),
        ("(split ([1, 2, 3, 4, 5, 6]) : [2][_]_)", "[[1, 2, 3], [4, 5, 6]]"),
        ("flatten (transpose ([[1, 2], [3, 4]]))", "[1, 3, 2, 4]"),
        ("concat (reverse ([1, 2]), [3])", "[2, 1, 3]"),
        ("map (fun (a, b, c) -> a * b + c) ([1, 2], [3, 4], [5, 6])", "[8, 14]"),
        ("fold (fun (sum, a, b) -> 10 * sum + a - b) (0, [3, 5], [2, 3])", "12"),
        ("[-7 / 2, -7 % 2, 7 / -2, 7 % -2, min (1, 2), max (1, 2), abs (-3)]", "[-4, 1, -3, 1, 1, 2, 3]"),
        ("[sqrt (2.25), float (1) / 4, re (1i * 1i)]", "[1.5, 0.25, -1.0]"),
        ("(1 + 2i) / 1i", "2.0-1.0i"),
        ("let size n = 2 - 5 in fold (+) (7, fun [i < n] -> 1)", "7"),
        ("false && 1 / 0 = 0", "false"),
        ("(fix f = fun n -> case n ≤ 0 then 1 else n * f (n - 1)) 25", "15511210043330985984000000"),
    ] {
        assert_gives(&format!("let main () = {expression}"), &[], expected);
    }
}

#[test]
fn arguments_fix_the_sizes() {
    let paper = include_str!("programs/paper.sz");
    assert_gives(paper, &["--entry", "ok_convolution", "[1, -1]", "[1, 4, 9]"], "[-3, -5]");
    assert_gives(paper, &["--entry", "ok_window", "2", "[1, 2, 3]"], "[[1, 2], [2, 3]]");
    assert_gives(paper, &["--entry", "ok_window", "2", "[1, 2, 3]", "1"], "[2, 3]");
    assert_gives(paper, &["--entry", "ok_concat", "[1]", "[2]"], "[1, 2]");
    assert_gives(paper, &["--entry", "ok_transpose", "k=2", "[]"], "[[], []]");
    assert_gives("let f (g, P: [_][3]) = map g (P)", &["fun i -> i * i", "[2, 0]"], "[4, 0]");
    assert_stops(paper, &["--entry", "ok_transpose", "[]"], 2, "do not determine every size");
    assert_stops(paper, &["--entry", "ok_dot_product", "[1]", "[1, 2]"], 2, "size mismatch");
    assert_stops(paper, &["--entry", "ok_dot_product", "[1]"], 2, "takes 2 argument(s)");
    assert_stops(paper, &["--entry", "ok_revers"], 2, "did you mean `ok_reverse`?");
}

#[test]
fn checks_fail_with_their_values() {
    assert_stops("let f (X) = X[2]", &["[1, 2]"], 1, "the index 2 is out of bounds for the size 2");
    assert_stops("let f (X: ['n]int) = let Y = X :> [3]_ in 0", &["[1]"], 1, "size 1 is coerced to the size 3");
    assert_stops("let f (x) = case x > 0 then x else .", &["0"], 1, "dead branch is reached");
    assert_stops("let f (x) = 1 % x", &["0"], 1, "the divisor is zero");
    assert_stops("let f (x) requires { x > 0 } = x", &["-1"], 1, "here x = -1");
    assert_stops(
        "let f (X: ['n]int) ensures { forall i. 0 <= i < 'n -> X[i] < result } = 3",
        &["[1, 3]"],
        1,
        "postcondition",
    );
    assert_stops("let rec f (x) : int variant { x } = f (x - 1)", &["3"], 1, "does not decrease");
    assert_stops("let f (g: int -> [3]) = (g :> int -> [2]) (0)", &["fun _ -> 2"], 1, "out of bounds");
    assert_stops("let rec f (x) : int = f (x)", &["0", "--fuel", "1000"], 1, "out of fuel");
    assert_stops("let rec f (x) : int = 1 + f (x)", &["0"], 1, "nested evaluations");
    assert_stops("let f [i < 100000, j < 100000] = 0", &[], 1, "past the limit");
    assert_stops("val g : int -> int\nlet f = g (1)", &[], 1, "no definition to run");
}

#[test]
fn arrays_are_computed_once() {
    let doubling = "let X = map (+) (X, X) in\n".repeat(60);
    assert_gives(&format!("let main () = let X = [1] in\n{doubling}X"), &["--fuel", "10000"], "[1152921504606846976]");
    let table = "let rec f [i < 91] variant { i } = case i < 2 then i + 0 else f[i - 1] + f[i - 2]\nlet main = f[90]";
    assert_gives(table, &["--fuel", "10000"], "2880067194370816120");
}

#[test]
fn the_fft_agrees_with_a_plain_dft_up_to_64() {
    let signal = |t: usize| ((t * t % 11) as f64 - 4.0, (t % 3) as f64);
    let fft = include_str!("../../proofs/sizes/fft.sz");
    let text = format!(
        "{fft}\nlet all =
           let spectrum [n < 64] = let size s = n + 1 in
             let y = fft (fun [t < s] -> complex (t * t % 11 - 4) + 1i * (t % 3)) in
             fun [k < 64] -> case k < s then [re (y[k]), im (y[k])] else [0.0, 0.0]
           in spectrum"
    );
    let output = run(&text, &["--entry", "all"]);
    let spectra: Vec<Vec<[f64; 2]>> =
        serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{}", output.text()));
    assert_eq!(spectra.len(), 64);
    for (n, spectrum) in (1..).zip(spectra) {
        for (k, [re, im]) in spectrum.into_iter().enumerate().take(n) {
            let (sum_re, sum_im) = (0..n).fold((0.0, 0.0), |(sum_re, sum_im), t| {
                let ((a, b), (sin, cos)) = (signal(t), (-std::f64::consts::TAU * (k * t) as f64 / n as f64).sin_cos());
                (sum_re + a * cos - b * sin, sum_im + a * sin + b * cos)
            });
            assert!((re - sum_re).hypot(im - sum_im) < 1e-9, "size {n}, frequency {k}");
        }
    }
}

#[test]
fn the_gallery_runs() {
    let run = |name: &str, arguments: &[&str]| {
        Project::new().run(&[&["run", &repository(&format!("proofs/sizes/{name}.sz"))], arguments].concat()).stdout
    };
    assert_eq!(run("matrix", &["30"]), "832040\n");
    assert_eq!(run("matrix", &["--entry", "product_by_index", "[[1, 2]]", "[[3, 4], [5, 6]]"]), "[[13, 16]]\n");
    assert_eq!(run("pooling", &[]), "[[[7, 9, 11], [19, 21, 23]], [[3, 5, 7], [15, 17, 19]]]\n");
    let edges = "[[-6, -3, 4], [9, 0, 15], [44, 27, 54]]";
    assert_eq!(run("convolution", &[]), format!("[{edges}, {edges}]\n"));
    let classes: [f64; 3] = serde_json::from_str(&run("network", &[])).unwrap();
    assert!((classes.iter().sum::<f64>() - 1.0).abs() < 1e-12);
    assert!(run("fft", &["12"]).trim().parse::<f64>().unwrap() < 1e-18);
}
