//! Running WHILE. Three semantics give the control flow a meaning each in its own way, over one [`Runtime`] that
//! evaluates terms and checks. The fourth runs the lowered Coma.

mod coma;
mod denotational;
mod natural;
mod runtime;
mod small_step;

pub use runtime::{Runtime, Store, UNASSIGNED};

use super::program::Program;
use crate::coma::module::Errors;
use crate::logic::value::Value;
use crate::source::{Name, Span};

/// Blocks and calls in progress at once. Two of the semantics spend native stack on each.
pub const DEPTH: usize = 250_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Semantics {
    SmallStep,
    Natural,
    Denotational,
    Coma,
}

pub const NAMES: [(&str, Semantics); 4] = [
    ("small-step", Semantics::SmallStep),
    ("natural", Semantics::Natural),
    ("denotational", Semantics::Denotational),
    ("coma", Semantics::Coma),
];

/// Why a run ends before its procedure returns.
pub enum Stop {
    Halted,
    /// An `assume` is false.
    Blocked(Span),
    Failed(Box<Failure>),
    /// A test has no known value.
    CannotTell(Span, String),
    OutOfFuel,
    TooDeep,
}

pub struct Failure {
    pub kind: crate::build::Kind,
    pub explanation: String,
    pub clause: Span,
    /// For an invariant: whether the loop was being repeated.
    pub repeated: Option<bool>,
    /// The calls in progress, outermost first.
    pub calls: Vec<Activation>,
    /// The variables that the check reads, in the source's names.
    pub values: Vec<(Name, Value)>,
}

impl Failure {
    /// As the obligation for the same check says it.
    pub fn description(&self) -> String {
        let stage = self.repeated.map_or("", |repeated| if repeated { " (preserved)" } else { " (on entry)" });
        format!("{}{stage}", self.explanation)
    }
}

#[derive(Clone, Copy)]
pub struct Activation {
    /// `None` for the procedure that the run starts with.
    pub site: Option<Span>,
    /// It is past its barrier, so what fails now is not its caller's duty.
    pub hidden: bool,
}

/// The results and then the references; for a bare program, its final variables.
pub type Ending = Result<Vec<Value>, Stop>;

/// Runs the procedure of index `entry`.
pub fn run<'p>(
    semantics: Semantics,
    runtime: &mut Runtime<'p, '_>,
    entry: usize,
    inputs: Vec<Value>,
) -> Result<Ending, Errors> {
    let program: &Program = runtime.program;
    let procedure = &program.procedures[entry];
    Ok(match semantics {
        Semantics::SmallStep => small_step::run(runtime, procedure, inputs),
        Semantics::Natural => natural::run(runtime, procedure, inputs),
        Semantics::Denotational => denotational::run(runtime, entry, inputs),
        Semantics::Coma => return coma::run(runtime, entry, inputs),
    })
}

/// A run within `runtime`'s budget, for the verifier's own use.
pub fn simulate<'p>(
    runtime: &mut Runtime<'p, '_>,
    procedure: &'p super::program::Procedure,
    inputs: Vec<Value>,
) -> Ending {
    small_step::run(runtime, procedure, inputs)
}

/// How an instruction ends, when the run goes on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Normal,
    Break,
    Continue,
    Return,
}
