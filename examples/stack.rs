//! A front end for a small stack language, on `comav::build`: comav proves that no division is by zero.
//!
//!     cargo run --example stack -- examples/slope.stack
//!
//! | word | does |
//! | --- | --- |
//! | `42` | pushes a number |
//! | `x` | pushes an input of that name |
//! | `+ - * /` | pop two numbers, and push the result; division is Euclidean |
//! | `< =` | pop two numbers, and push 1 or 0 |
//! | `assume`, `assert` | pop a number that is taken to be, or must be, other than 0 |

use comav::build::{Block, Check, Clause, Code, Contract, Definition, Error, Kind, Label, Op, Program, Term, Terms};
use comav::build::{Type, Var, variable};
use comav::{Options, Verifier};
use std::collections::BTreeMap;
use std::process::ExitCode;

/// Runs the program on terms instead of numbers, and notes each check on the way.
#[derive(Default)]
struct Lowering<'s> {
    stack: Vec<Term>,
    inputs: BTreeMap<&'s str, Var>,
    steps: Block,
}

impl<'s> Lowering<'s> {
    /// `terms` has the word's span, which is where a failure shows.
    fn step(&mut self, word: &'s str, terms: Terms) -> Result<(), Error> {
        let mut pop = || self.stack.pop().ok_or_else(|| Error::new(terms.span, "the stack is empty"));
        let non_zero = |value| terms.different(value, terms.int(0));
        let as_number = |test| terms.conditional(test, terms.int(1), terms.int(0));
        match word {
            "assume" => self.steps.clause(Clause::Assume(non_zero(pop()?))),
            "assert" => self.steps.clause(Check::new(Kind::Assertion, "the assertion holds", non_zero(pop()?))),
            "+" | "-" | "*" | "/" | "<" | "=" => {
                let right = pop()?;
                let left = pop()?;
                self.stack.push(match word {
                    "+" => terms.op(Op::Add, [left, right]),
                    "-" => terms.op(Op::Subtract, [left, right]),
                    "*" => terms.op(Op::Multiply, [left, right]),
                    "<" => as_number(terms.op(Op::Less, [left, right])),
                    "=" => as_number(terms.equal(left, right)),
                    _ => {
                        let check = Check::new(Kind::Division, "the divisor is not zero", non_zero(right.clone()));
                        self.steps.clause(check);
                        terms.op(Op::Quotient, [left, right])
                    }
                });
            }
            name if name.chars().all(char::is_alphabetic) => {
                let input = self.inputs.entry(name).or_insert_with(|| variable(name, Type::int()));
                self.stack.push(terms.var(*input));
            }
            number => {
                let unknown = |_| Error::new(terms.span, format!("`{number}` is not a word of the language"));
                self.stack.push(terms.int(number.parse::<i128>().map_err(unknown)?));
            }
        }
        Ok(())
    }
}

fn lower(source: &str, program: &mut Program) -> Result<(), Error> {
    let mut lowering = Lowering::default();
    let mut start = 0;
    for piece in source.split_inclusive(char::is_whitespace) {
        let word = piece.trim_end();
        if !word.is_empty() {
            lowering.step(word, program.terms(program.span(start..start + word.len())))?;
        }
        start += piece.len();
    }
    // A contract, even an empty one, makes the checks this handler's own duty, and not its callers'.
    let span = program.span(0..0);
    let main = Label::taking("main", span, lowering.inputs.into_values());
    program.define(vec![Definition::contracted(main, Contract::default(), lowering.steps.finish(Code::halt(span)))])
}

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("usage: stack FILE")?;
    let source = std::fs::read_to_string(&path)?;
    let verifier = Verifier::new(Options::default())?;
    let report = verifier.verify_with(&path, &source, |program| lower(&source, program));
    print!("{}", verifier.render(&report));
    Ok(report.exit_status().into())
}
