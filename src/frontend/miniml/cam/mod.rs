//! The Categorical Abstract Machine: its code, the compiler to it, and the machine itself.

mod compile;
mod machine;

pub use compile::{compile, compile_under, with_rplac};
pub use machine::{Closure, Value, execute};

use super::kernel::Constant;
use std::fmt::{self, Write};
use std::rc::Rc;

/// How the machine recurses. Each version has one instruction of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    /// Recursive closures (section 2.6 of the paper). The theorem in proofs/miniml is about this one.
    CurRec,
    /// Recursive environments (section 2.5).
    Fold,
    /// Cyclic values, as in the original machine (figures 5 and 6).
    Rplac,
}

pub type Code = Rc<[Instruction]>;

#[derive(Clone, Debug, PartialEq)]
pub enum Instruction {
    Quote(Constant),
    Car,
    Cdr,
    Cons,
    Push,
    Swap,
    App,
    Branch(Code, Code),
    Cur(Code),
    CurRec(Code),
    /// The paper writes `fold(cur(C))`; this holds `C`.
    Fold(Code),
    /// The paper's `quote(ρ1)`: a value that `rplac` will supply.
    QuoteUnknown,
    Rplac,
}

impl Instruction {
    fn blocks(&self) -> Vec<&Code> {
        match self {
            Instruction::Branch(yes, no) => vec![yes, no],
            Instruction::Cur(body) | Instruction::CurRec(body) | Instruction::Fold(body) => vec![body],
            _ => Vec::new(),
        }
    }
}

/// The instruction without the code that it holds.
impl fmt::Display for Instruction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Instruction::Quote(constant) => return write!(out, "quote({constant})"),
            Instruction::Car => "car",
            Instruction::Cdr => "cdr",
            Instruction::Cons => "cons",
            Instruction::Push => "push",
            Instruction::Swap => "swap",
            Instruction::App => "app",
            Instruction::Branch(..) => "branch",
            Instruction::Cur(_) => "cur",
            Instruction::CurRec(_) => "cur_rec",
            Instruction::Fold(_) => "fold",
            Instruction::QuoteUnknown => "quote(?)",
            Instruction::Rplac => "rplac",
        })
    }
}

/// The code in the paper's notation. Long lines are broken, and a block that holds blocks is indented.
pub fn listing(code: &Code) -> String {
    let mut listing = Listing { text: String::new(), line_start: 0 };
    listing.code(code, 0);
    listing.text + "\n"
}

struct Listing {
    text: String,
    line_start: usize,
}

impl Listing {
    const WIDTH: usize = 100;
    const DEEPEST_INDENT: usize = 30;

    fn new_line(&mut self, depth: usize) {
        self.line_start = self.text.len() + 1;
        let _ = write!(self.text, "\n{:1$}", "", 2 * depth.min(Self::DEEPEST_INDENT));
    }

    fn code(&mut self, code: &Code, depth: usize) {
        for (index, instruction) in code.iter().enumerate() {
            if index > 0 {
                self.text.push(';');
                if self.text.len() - self.line_start > Self::WIDTH { self.new_line(depth) } else { self.text.push(' ') }
            }
            let _ = write!(self.text, "{instruction}");
            let blocks = instruction.blocks();
            let nests = blocks.iter().flat_map(|block| block.iter()).any(|inner| !inner.blocks().is_empty());
            for (position, block) in blocks.iter().enumerate() {
                self.text.push_str(if position == 0 {
                    "("
                } else if nests {
                    ","
                } else {
                    ", "
                });
                if nests {
                    self.new_line(depth + 1);
                }
                self.code(block, depth + 1);
            }
            self.text.push_str(if blocks.is_empty() { "" } else { ")" });
        }
    }
}
