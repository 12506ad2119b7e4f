//! A front end for a small stack language: it writes Coma, and comav proves that no division is by zero.
//!
//!     cargo run --example stack -- examples/slope.stack
//!
//! | word | does |
//! | --- | --- |
//! | `42` | pushes a number |
//! | `x` | pushes an input of that name |
//! | `+ - * /` | pop two numbers, and push the result |
//! | `< =` | pop two numbers, and push 1 or 0 |
//! | `assume`, `assert` | pop a number that is taken to be, or must be, other than 0 |

use comav::{Options, Verifier};
use std::collections::BTreeSet;
use std::error::Error;
use std::process::ExitCode;

struct Word<'s> {
    text: &'s str,
    line: usize,
    /// From 0, as Coma counts them.
    column: usize,
}

fn words(source: &str) -> impl Iterator<Item = Word<'_>> {
    source.lines().zip(1..).flat_map(|(text, line)| {
        let starts =
            text.split(' ').scan(0, |next, word| Some((std::mem::replace(next, *next + word.len() + 1), word)));
        starts.filter(|(_, word)| !word.is_empty()).map(move |(column, text)| Word { text, line, column })
    })
}

/// Runs the program on terms instead of numbers, and notes each check on the way.
#[derive(Default)]
struct Lowering {
    stack: Vec<String>,
    inputs: BTreeSet<String>,
    body: String,
}

impl Lowering {
    fn pop(&mut self, word: &Word) -> Result<String, String> {
        self.stack.pop().ok_or_else(|| format!("line {}: `{}` finds the stack empty", word.line, word.text))
    }

    /// The place and the explanation are what a failure shows.
    fn check(&mut self, path: &str, word: &Word, explanation: &str, value: &str) {
        let Word { line, column, text } = *word;
        let place = format!("[#{path:?} {line} {column} {line} {}]", column + text.len());
        self.body += &format!("  {{ {place} [@expl:{explanation}] {value} <> 0 }}\n");
    }

    fn step(&mut self, path: &str, word: &Word) -> Result<(), String> {
        match word.text {
            "assume" => {
                let value = self.pop(word)?;
                self.body += &format!("  -{{ {value} <> 0 }}-\n");
            }
            "assert" => {
                let value = self.pop(word)?;
                self.check(path, word, "the assertion holds", &value);
            }
            operator @ ("+" | "-" | "*" | "/" | "<" | "=") => {
                let (right, left) = (self.pop(word)?, self.pop(word)?);
                if operator == "/" {
                    self.check(path, word, "the divisor is not zero", &right);
                }
                self.stack.push(match operator {
                    "/" => format!("(div {left} {right})"),
                    "<" | "=" => format!("(if {left} {operator} {right} then 1 else 0)"),
                    _ => format!("({left} {operator} {right})"),
                });
            }
            number if number.bytes().all(|byte| byte.is_ascii_digit()) => self.stack.push(number.to_owned()),
            name if name.len() == 1 && name.as_bytes()[0].is_ascii_lowercase() => {
                self.inputs.insert(name.to_owned());
                self.stack.push(name.to_owned());
            }
            other => return Err(format!("line {}: `{other}` is not a word of the language", word.line)),
        }
        Ok(())
    }

    /// The bare `{}` is a barrier: it makes the checks this handler's own duty, not its callers'.
    fn finish(self) -> String {
        let parameters: String = self.inputs.iter().map(|name| format!("({name}: int) ")).collect();
        format!(
            "use int.Int\nuse int.ComputerDivision\nuse coma.Std\nlet main {parameters}{{}} =\n{}  halt\n",
            self.body
        )
    }
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let verifier = Verifier::new(Options::default())?;
    let path = std::env::args().nth(1).ok_or("usage: stack FILE")?;
    let mut lowering = Lowering::default();
    words(&std::fs::read_to_string(&path)?).try_for_each(|word| lowering.step(&path, &word))?;
    let report = verifier.verify_coma("lowered.coma", &lowering.finish());
    print!("{}", verifier.render(&report));
    Ok(report.exit_status().into())
}
