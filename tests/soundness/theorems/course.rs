//! The course's semantics, as `course.coma` defines them, against those of WHILE.

use super::{assert_verified_as, evaluate, source};
use crate::common::{Project, seeds};
use fastrand::Rng;

const NAMES: [&str; 3] = ["x", "y", "z"];
const START: &str = "(fun v -> v + 1)";

/// One piece of syntax in both spellings.
struct Both {
    code: String,
    model: String,
}

fn binary(constructor: &str, sign: &str, left: Both, right: Both) -> Both {
    Both {
        code: format!("({} {sign} {})", left.code, right.code),
        model: format!("({constructor} {} {})", left.model, right.model),
    }
}

fn expr(random: &mut Rng, depth: u32) -> Both {
    let index = random.usize(..3);
    match random.u32(..if depth == 0 { 2 } else { 4 }) {
        0 => Both { code: index.to_string(), model: format!("(Const {index})") },
        1 => Both { code: NAMES[index].to_owned(), model: format!("(Var {index})") },
        _ => {
            let (constructor, sign) = [("Add", "+"), ("Subtract", "-"), ("Multiply", "*")][index];
            binary(constructor, sign, expr(random, depth - 1), expr(random, 0))
        }
    }
}

fn test(random: &mut Rng, depth: u32) -> Both {
    match random.u32(..if depth == 0 { 3 } else { 6 }) {
        0 | 1 => binary("Less", "<", expr(random, 1), expr(random, 1)),
        2 => binary("Equal", "=", expr(random, 1), expr(random, 0)),
        3 => binary("And", "&&", test(random, 0), test(random, 0)),
        4 => binary("Or", "||", test(random, 0), test(random, 0)),
        _ => {
            let Both { code, model } = test(random, 0);
            Both { code: format!("(not {code})"), model: format!("(Not {model})") }
        }
    }
}

/// It assigns only the first `free` variables. With `loops`, the last of those may count a loop.
fn stmt(random: &mut Rng, depth: u32, free: usize, loops: bool) -> Both {
    match if depth == 0 { 0 } else { random.u32(1..5) } {
        0 => {
            let target = random.usize(..free);
            let Both { code, model } = expr(random, 1);
            Both { code: format!("{} := {code}", NAMES[target]), model: format!("(Assign {target} {model})") }
        }
        1 => {
            let test = test(random, 1);
            let [yes, no] = [(); 2].map(|()| stmt(random, depth - 1, free, loops));
            Both {
                code: format!("if {} then {} else {} fi", test.code, yes.code, no.code),
                model: format!("(If {} {} {})", test.model, yes.model, no.model),
            }
        }
        2 if loops && free > 1 => {
            let counter = free - 1;
            let name = NAMES[counter];
            let body = stmt(random, depth - 1, counter, loops);
            let next = format!("(Assign {counter} (Add (Var {counter}) (Const 1)))");
            let repeat = format!("(While (Less (Var {counter}) (Const 2)) (Seq {} {next}))", body.model);
            Both {
                code: format!("{name} := 0; while {name} < 2 do {}; {name} := {name} + 1 od; skip", body.code),
                model: format!("(Seq (Assign {counter} (Const 0)) (Seq {repeat} Skip))"),
            }
        }
        _ => {
            let [first, second] = [(); 2].map(|()| stmt(random, depth - 1, free, loops));
            Both {
                code: format!("{}; {}", first.code, second.code),
                model: format!("(Seq {} {})", first.model, second.model),
            }
        }
    }
}

fn procedure(index: usize, contract: &str, body: &Both) -> String {
    format!(
        "procedure p{index} () returns (x: int, y: int, z: int) {contract} begin x := 1; y := 2; z := 3; {} end",
        body.code
    )
}

#[test]
fn the_semantics_give_the_states_that_runs_do() {
    let programs: Vec<Both> = seeds(6).map(|seed| stmt(&mut Rng::with_seed(seed), 4, 3, true)).collect();
    assert!(programs.iter().any(|program| program.code.matches("while").count() > 1));
    let declarations = "use SmallStep use Denotational
        function ended (c: configuration) : (int, int, int) = match c with Done s | Running _ s -> (s 0, s 1, s 2) end
        function meant (r: result) : (int, int, int) = match r with Defined s -> (s 0, s 1, s 2) | _ -> (0, 0, 0) end";
    let both = |Both { model, .. }: &Both| {
        [format!("ended (steps 1000 (Running {model} {START}))"), format!("meant (meaning 3 {model} {START})")]
    };
    let terms: Vec<String> = programs.iter().flat_map(both).collect();
    let states = evaluate(&source("theorems/course"), declarations, "(int, int, int)", &terms);
    for (program, states) in programs.iter().zip(states.chunks(2)) {
        let project = Project::with("a.while", procedure(0, "", program));
        for (semantics, state) in [("small-step", &states[0]), ("natural", &states[1]), ("denotational", &states[1])] {
            let output = project.run(&["run", "a.while", "--semantics", semantics]);
            let values: Vec<&str> = output.stdout.lines().collect();
            assert_eq!(&format!("({})", values.join(", ")), state, "{semantics}: {}\n{}", program.code, output.text());
        }
    }
}

#[test]
fn wlp_holds_where_the_contract_is_proved() {
    let mut programs = Vec::new();
    let mut terms = Vec::new();
    for (index, seed) in seeds(24).enumerate() {
        let random = &mut Rng::with_seed(seed);
        let body = stmt(random, 3, 3, false);
        let post = test(random, 1);
        programs.push(procedure(index, &format!("ensures {{ {} }}", post.code), &body));
        terms.push(format!("wlp {} (holds {}) {START}", body.model, post.model));
    }
    assert_verified_as("a.while", "", &programs, &evaluate(&source("theorems/course"), "use Weakest", "bool", &terms));
}
