//! `wp`, and `vc` of `compile`, against the verdicts on WHILE programs.
//!
//! The variables stay within 0 and 1, and each invariant says so. The model's one quantifier over states may then
//! range over those values alone, and so be run.

use super::{assert_verified_as, edited, evaluate, source};
use crate::common::seeds;
use fastrand::Rng;

/// The model, with a quantifier over states that can be run.
pub fn runnable() -> String {
    let sample = "use int.Int use int.EuclideanDivision
        function number (v: value) : int = match v with Number n -> n | Items _ -> 0 end
        function items (v: value) : list int = match v with Number _ -> Nil | Items l -> l end
        function sample (q: names) (s: state) (code: int) : state =
          merge q s s[0 <- Number (mod code 2)][1 <- Number (div code 2)]
        function unpacked";
    let text = edited(&source("theorems/while_to_coma"), "function unpacked", sample);
    let text = edited(&text, "module While\n", "module While use int.Int\n");
    edited(&text, "forall t. near q s t ->", "forall code. 0 <= code < 4 -> let t = sample q s code in")
}

/// One piece of syntax in both spellings. The model's terms read the state `s`.
struct Both {
    code: String,
    model: String,
}

fn both(code: impl Into<String>, model: impl Into<String>) -> Both {
    Both { code: code.into(), model: model.into() }
}

fn sequence(first: Both, second: Both) -> Both {
    both(format!("{}; {}", first.code, second.code), format!("(Seq {} {})", first.model, second.model))
}

fn variable(index: usize) -> Both {
    both(format!("v{index}"), format!("number (s {index})"))
}

fn assignment(target: usize, value: Both) -> Both {
    both(format!("v{target} := {}", value.code), format!("(Set {target} (fun s -> Number ({})))", value.model))
}

fn branch(test: Both, yes: Both, no: Both) -> Both {
    both(
        format!("if {} then {} else {} fi", test.code, yes.code, no.code),
        format!("(Branch (fun s -> {}) {} {})", test.model, yes.model, no.model),
    )
}

struct Generator {
    random: Rng,
    variables: usize,
}

impl Generator {
    fn term(&mut self) -> Both {
        let index = self.random.usize(..2);
        let Both { code, model } = variable(index);
        match self.random.u32(..3) {
            0 => both(index.to_string(), index.to_string()),
            1 => both(code, model),
            _ => both(format!("1 - {code}"), format!("1 - {model}")),
        }
    }

    fn test(&mut self) -> Both {
        let sign = ["<=", ">=", "=", "<>"][self.random.usize(..4)];
        let left = variable(self.random.usize(..2));
        let right = self.term();
        both(format!("{} {sign} {}", left.code, right.code), format!("{} {sign} {}", left.model, right.model))
    }

    fn fresh(&mut self) -> usize {
        self.variables += 1;
        self.variables
    }

    /// It assigns only the first `writable` variables.
    fn instruction(&mut self, depth: u32, writable: usize, in_loop: bool) -> Both {
        let target = self.random.usize(..writable);
        match if depth == 0 { self.random.u32(..8) } else { self.random.u32(8..12) } {
            0..3 => assignment(target, self.term()),
            3 => {
                let local = self.fresh();
                let Both { code, model } = self.term();
                let bind = both(format!("let v{local} = {code}"), format!("(Let {local} (fun s -> Number ({model})))"));
                sequence(bind, assignment(target, variable(local)))
            }
            4 => {
                let [head, tail, second, last] = [(); 4].map(|()| self.fresh());
                let Both { code, model } = self.term();
                let unpack = both(
                    format!("let v{head}, v{tail} = cons ({code}) nil"),
                    format!("(Unpack {head} {tail} (fun s -> Cons ({model}) Nil))"),
                );
                let again = both(
                    format!("let v{second}, v{last} = v{tail}"),
                    format!("(Unpack {second} {last} (fun s -> items (s {tail})))"),
                );
                let rest = assignment(target, variable(head));
                sequence(unpack, if self.random.u32(..4) == 0 { branch(self.test(), again, rest) } else { rest })
            }
            5 => self.assertion(),
            6 | 7 => {
                let jumps = [("halt", "Stop"), ("break", "Break"), ("continue", "Continue")];
                let (code, model) = jumps[self.random.usize(..if in_loop { 3 } else { 1 })];
                branch(self.test(), both(code, model), both("skip", "Skip"))
            }
            8 => branch(
                self.test(),
                self.instruction(depth - 1, writable, in_loop),
                self.instruction(0, writable, in_loop),
            ),
            9 => self.repetition(depth - 1, target + 1),
            _ => {
                sequence(self.instruction(depth - 1, writable, in_loop), self.instruction(depth - 1, writable, in_loop))
            }
        }
    }

    fn assertion(&mut self) -> Both {
        let Both { code, model } = self.test();
        both(format!("assert {{ {code} }}"), format!("(Check (fun s -> {model}))"))
    }

    /// The body starts by writing all that it may: comav, unlike the report, keeps what only the way out writes.
    fn repetition(&mut self, depth: u32, writable: usize) -> Both {
        let test = self.test();
        let extra = if self.random.bool() { self.test() } else { both("true", "true") };
        let body = self.instruction(depth, writable, true);
        let body = (0..writable).fold(body, |body, index| sequence(assignment(index, variable(index)), body));
        let invariant = |x: &str, y: &str, extra: &str| format!(r"0 <= {x} <= 1 /\ 0 <= {y} <= 1 /\ {extra}");
        let [x, y] = [0, 1].map(variable);
        both(
            format!(
                "while {} invariant {{ {} }} do {} od",
                test.code,
                invariant(&x.code, &y.code, &extra.code),
                body.code
            ),
            format!(
                "(Loop (fun s -> {}) (fun s -> {}) {})",
                test.model,
                invariant(&x.model, &y.model, &extra.model),
                body.model
            ),
        )
    }
}

#[test]
fn both_sides_of_theorem_1_hold_where_the_program_verifies() {
    let program = |seed| {
        let mut generator = Generator { random: Rng::with_seed(seed), variables: 1 };
        sequence(generator.instruction(2, 2, false), generator.assertion())
    };
    let programs: Vec<Both> = seeds(32).map(program).collect();
    let sides = |Both { model, .. }: &Both| {
        [
            format!("wp {model} (fun _ -> true) (fun _ -> false) (fun _ -> false) (fun _ -> Number 0)"),
            format!("vc true true (compile 0 {model} Halt Absurd Absurd) (fun _ _ -> false) (fun _ -> Number 0)"),
        ]
    };
    let values = evaluate(&runnable(), "use Compilation", "bool", &programs.iter().flat_map(sides).collect::<Vec<_>>());
    assert!(values.chunks(2).all(|sides| sides[0] == sides[1]), "{values:?}");
    let procedure = |(index, body): (usize, &Both)| {
        format!("procedure p{index} () begin let v0 = 0; let v1 = 0; {} end", body.code)
    };
    let procedures: Vec<String> = programs.iter().enumerate().map(procedure).collect();
    assert_verified_as("a.while", "", &procedures, &values.into_iter().step_by(2).collect::<Vec<_>>());
}
