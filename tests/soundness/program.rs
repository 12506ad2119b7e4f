//! Generated programs, typed and ready to run.

use crate::generator;
use comav::coma::interpreter::{self, Execution, Options};
use comav::coma::module::{Errors, Module};
use comav::coma::program::Global;
use comav::coma::{parser, syntax};
use comav::logic::value::Value;
use comav::prove::Prover;
use std::sync::{Arc, LazyLock};

pub static PROVER: LazyLock<Prover> = LazyLock::new(crate::common::prover);

/// Calls in one run.
const FUEL: u64 = 300;

#[track_caller]
pub fn parse(text: &str) -> syntax::File {
    let source = PROVER.sources().add("generated.coma", text.to_owned());
    parser::parse(&source).unwrap_or_else(|errors| panic!("{}\n{text}", errors[0].message))
}

pub fn check(file: &syntax::File) -> Result<Arc<Module>, Errors> {
    PROVER.workspace.library.check(file).map(|mut modules| modules.remove(0))
}

pub struct Program {
    pub seed: u64,
    pub text: String,
    pub module: Arc<Module>,
}

/// What a failing test shows.
impl std::fmt::Display for Program {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "seed {}:\n{}", self.seed, self.text)
    }
}

/// `quick` programs, or more in a soak. Those with an undeclared write are passed over; any other error is a fault.
pub fn programs(quick: u64) -> impl Iterator<Item = Program> {
    let typed = |seed| {
        let text = generator::program(seed);
        match check(&parse(&text)) {
            Ok(module) => Some(Program { seed, text, module }),
            Err(errors) if errors[0].message.contains("the parameter does not declare that") => None,
            Err(errors) => panic!("{}, with seed {seed}:\n{text}", errors[0].message),
        }
    };
    crate::common::seeds(quick).map(move |index| (index * 16..index * 16 + 16).find_map(typed).unwrap())
}

impl Program {
    pub fn entry(&self) -> &Global {
        self.module.own_handlers().last().unwrap()
    }

    /// Small values for the entry's reference and its two integers.
    pub fn inputs(&self, count: usize) -> Vec<[i64; 3]> {
        let mut random = fastrand::Rng::with_seed(self.seed);
        (0..count).map(|_| [(); 3].map(|()| random.i64(-2..=4))).collect()
    }

    pub fn run(&self, inputs: [i64; 3]) -> Execution {
        run(&self.module, &inputs, FUEL)
    }
}

/// Runs the module's last handler.
pub fn run(module: &Module, inputs: &[i64], fuel: u64) -> Execution {
    let options = Options { fuel: Some(fuel), strict: true, ..Options::default() };
    let inputs = inputs.iter().map(|&input| Value::int(input)).collect();
    interpreter::run(&module.scope.theory, module.own_handlers().last().unwrap(), inputs, options)
}

#[track_caller]
pub fn assert_share(what: &str, part: usize, whole: usize, percent: usize) {
    eprintln!("{what}: {part} of {whole}");
    assert!(whole > 0 && part * 100 >= whole * percent, "{what}: {part} of {whole}, which is under {percent}%");
}
