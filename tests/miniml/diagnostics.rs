//! What errors and failures look like.

use crate::common::Project;

fn shown(command: &str, text: &str) -> String {
    Project::with("a.mml", text).run(&[command, "a.mml"]).text()
}

#[test]
fn faulty_programs() {
    let errors = [
        "let f x = x + )\nlet g = λx 1\n",
        "let count = 1\nlet f = coutn\nlet g x = not (x + 1)\n",
        "let f x requires { pre x 1 } = x + 1\nlet g f requires { pre f true } = f 1\n",
        "let f x ensures { result + 1 } = x + 0\ngoal g: true\ngoal g: false\n",
    ];
    insta::assert_snapshot!(errors.map(|text| shown("check", text)).concat());
}

#[test]
fn programs_that_cannot_be_verified() {
    let apply = "let apply f x requires { pre f x } = f x\n";
    let refused = [
        "let rec f n = if n = 0 then (fun x -> x) else f (n - 1)\n".to_owned(),
        "let f g ensures { true } = g (fun x -> x + 1) + 1\n".to_owned(),
        "let rec f n ensures { result = f n } = 1\n".to_owned(),
        format!("{apply}let main = apply (fun n -> let rec f m = m in f n) 1\n"),
        format!("{apply}let main b ensures {{ true }} = apply (if b then (assert b; not) else fun x -> x) b\n"),
    ];
    insta::assert_snapshot!(refused.map(|text| shown("lower", &text)).concat());
}

#[test]
fn failing_runs() {
    let failing = [
        "let half n requires { n % 2 = 0 } = n / 2\nlet main = half 3\n",
        "let apply f x requires { pre f x } = f x\nlet main = apply (fun d -> 1 / d) 0\n",
    ];
    insta::assert_snapshot!(failing.map(|text| shown("run", text)).concat());
}
