//! Random programs that pass machine integers through bindings, patterns, containers and generic code.
//!
//! The oracle is this file: it follows each value as it writes the program, on every input that the program allows,
//! and computes with Rust's own integers. It knows nothing of the checker's sorts.

use crate::common::{self, Project, failures, owners};
use crate::running::SEMANTICS;
use comav::frontend::{Context, Language, Options, RunRequest};

const DECLARATIONS: &str = "
type box 'a = Empty | Full 'a
type pair 'a = { one: 'a; other: int }
type row 'a = array 'a
function same (x: 'a) : 'a = x
function either (b: bool) (x y: 'a) : 'a = if b then x else y
function unboxed (b: box 'a) (otherwise: 'a) : 'a = match b with Full x -> x | Empty -> otherwise end
procedure copy (x: 'a) returns (y: 'a) ensures { y = x } begin return x end
";

/// Each has the value and the type of `E`. `V` is a new name and `T` the type.
const CARRIERS: [&str; 13] = [
    "(let V = E in V)",
    "(let V: T = E in V)",
    "(match E with _ as V -> V end)",
    "(let (_, V) = (true, E) in V)",
    "(same (E))",
    "(either true (E) 0)",
    "(unboxed (Full (E)) 1)",
    "{ one = E; other = 1000 }.one",
    "([0] ++ [E])[1]",
    "(let V: row (box T) = make 1 (Full (E)) in unboxed V[0] 0)",
    "(match cons (E) nil with cons V _ -> V | nil -> 0 end)",
    "((fun (V: bool) -> E) true)",
    "(let V = ((1, E), 2) in let ((_, V), _) = V in V)",
];

const NAMES: [&str; 4] = ["length", "get", "k", "out"];

/// A term, and its value on each input.
struct Term(String, Vec<i64>);

struct Writer {
    random: fastrand::Rng,
    ty: &'static str,
    variables: Vec<(&'static str, Vec<i64>)>,
    /// For each input.
    fails: Vec<bool>,
}

impl Writer {
    fn wrapped(&self, value: i64) -> i64 {
        match self.ty {
            "int8" => (value as i8).into(),
            "uint8" => (value as u8).into(),
            _ => (value as i16).into(),
        }
    }

    fn term(&mut self, depth: u32) -> Term {
        if depth == 0 {
            let (name, _) = self.variables[self.random.usize(..self.variables.len())];
            return Term(name.to_owned(), self.variables.iter().rfind(|each| each.0 == name).unwrap().1.clone());
        }
        let Term(left, values) = self.term(depth - 1);
        if self.random.bool() {
            // The new name is `fresh` where `E` is in its scope.
            let carrier = CARRIERS[self.random.usize(..CARRIERS.len())];
            let name = if carrier.contains("fun") { "fresh" } else { NAMES[self.random.usize(..NAMES.len())] };
            let text = carrier.replace('V', name).replace('T', self.ty).replace('E', &left);
            return Term(text, values);
        }
        let Term(right, others) = self.term(0);
        let operation = self.random.usize(..9);
        let text = ["L + R", "L - R", "L * 2", "L + 90", "L & R", "L | 12", "~L", "L << 2", "L >> 1"][operation];
        let mut results = Vec::new();
        for (input, (a, b)) in values.into_iter().zip(others).enumerate() {
            let exact =
                [a + b, a - b, a * 2, a + 90, a & b, a | 12, self.wrapped(!a), self.wrapped(a << 2), a >> 1][operation];
            self.fails[input] |= exact != self.wrapped(exact);
            results.push(self.wrapped(exact));
        }
        Term(format!("({})", text.replace('L', &left).replace('R', &right)), results)
    }
}

struct Program {
    text: String,
    inputs: Vec<i64>,
    /// For each input, the result; `None` if the run overflows.
    results: Vec<Option<i64>>,
}

fn program(seed: u64) -> Program {
    let mut random = fastrand::Rng::with_seed(seed);
    let (ty, greatest) = [("int8", 127), ("uint8", 255), ("int16", 32_767)][random.usize(..3)];
    let least = [0, 20, greatest / 2 - 1, greatest - 91][random.usize(..4)];
    let inputs: Vec<i64> = (least..least + 3).collect();
    let mut writer = Writer { random, ty, variables: vec![("x", inputs.clone())], fails: vec![false; inputs.len()] };
    let mut body = String::new();
    for _ in 0..2 {
        let Term(text, values) = writer.term(2);
        let name = NAMES[writer.random.usize(..NAMES.len())];
        let forms = ["let V = E", "let V = copy(E)", "let (V, _) = (E, 0)"];
        body += &format!("{};\n", forms[writer.random.usize(..3)].replace('V', name).replace('E', &text));
        writer.variables.push((name, values));
    }
    let Term(last, values) = writer.term(2);
    let text = format!(
        "procedure p{seed} (x: {ty}) returns (r: int) requires {{ {least} <= x < {} }}\nbegin {body}r := {last} end\n",
        least + 3
    );
    let results = values.into_iter().zip(writer.fails).map(|(value, fails)| (!fails).then_some(value)).collect();
    Program { text, inputs, results }
}

#[test]
fn exactly_the_programs_that_never_overflow_verify() {
    let programs: Vec<Program> = common::seeds(40).map(program).collect();
    let text = programs.iter().fold(DECLARATIONS.to_owned(), |text, program| text + &program.text);
    let report = Project::with("a.while", &text).verify(&["a.while"]);
    assert_eq!(report["files"][0]["status"], "unproved", "{:#}\n{text}", report["files"][0]["diagnostics"]);
    let failing = owners(failures(&report));
    for (seed, program) in programs.iter().enumerate() {
        assert_eq!(failing.contains(&format!("p{seed}")), program.results.contains(&None), "{}", program.text);
    }
    assert!((programs.len() / 5..programs.len() * 4 / 5).contains(&failing.len()), "{} fail", failing.len());
}

#[test]
fn every_semantics_overflows_where_the_oracle_does() {
    let (prover, options) = (common::prover(), Options::default());
    let context = Context { library: &prover.workspace.library, options: &options, oracle: None, quick_oracle: None };
    for seed in common::seeds(20) {
        let Program { text, inputs, results } = program(seed);
        let source = prover.sources().add("a.while", format!("{DECLARATIONS}{text}"));
        for (semantics, (input, result)) in
            SEMANTICS.into_iter().zip(inputs.iter().zip(&results).cycle().skip(seed as usize))
        {
            let arguments = [input.to_string()];
            let request =
                RunRequest { entry: None, arguments: &arguments, semantics: Some(semantics), fuel: None, trace: false };
            let mut out = Vec::new();
            let ran = prover.install(|| Language::While.front_end().run(&source, context, &request, &mut out)).unwrap();
            let overflows = ran.diagnostics.iter().any(|each| each.message.contains("fits in"));
            let printed = String::from_utf8(out).unwrap().trim().parse().ok();
            assert_eq!((printed, overflows), (*result, result.is_none()), "{semantics} on {input}:\n{text}");
        }
    }
}
