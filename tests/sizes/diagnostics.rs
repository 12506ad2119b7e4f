use crate::common::diagnostics_of;

#[test]
fn faults_are_placed_and_worded() {
    let texts = [
        "let f (X) = revers (X)",
        "let f (X: [n]int) = 0",
        "let add (u: [3]int, v: [4]int) = map (+) (u, v)",
        "let f (X: [3]int) = X 0",
        "let f (x) = let size n = x in fun [i < n] -> 0",
        "let even = fold (+) <_> 0 (λi:[_]. 2)",
        "let f (x: int) = sqrt (x)",
        "let f = Λα. λx:α. x + 1",
        "let f (x) requires { y > 0 } = x",
        "let f (x: bool) requires { x + 1 > 0 } = x",
        "let f (x) ensures { result = later x } = x\nfunction later (x: int) : int = x",
        "let rec A [i < 2] requires { A[0] = 1 } = 0",
        "let same (x) ensures { result = x } = x + 0\nlet f = same (0.5)",
        "let f (x) variant { x } = x",
        "val f : int\nval f : int\nlet f = 1",
        "let a = 1 + true\nlet b = a + true\nlet c = not 1",
        "let f (x) = (x +\nlet g = ]",
    ];
    insta::assert_snapshot!(diagnostics_of("a.sz", &texts));
}
