//! The translation from the kernel to the CAM. proofs/miniml/compiler.coma has the same function, and proves it correct.

use super::Instruction::{self, *};
use super::{Code, Version};
use crate::frontend::miniml::kernel::{Expr, Name};
use crate::frontend::miniml::limits;
use crate::source::{Diagnostic, Result};

/// The code of a closed expression.
pub fn compile(expr: &Expr, version: Version) -> Result<Code> {
    compile_under(Vec::new(), expr, version)
}

/// The code of an expression whose environment binds the names of `skeleton`, the latest last.
pub fn compile_under(skeleton: Vec<Name>, expr: &Expr, version: Version) -> Result<Code> {
    Compiler { skeleton, version, size: 0 }.block(&[], expr)
}

struct Compiler {
    skeleton: Vec<Name>,
    version: Version,
    /// Of the accesses so far: all else is linear in the expression.
    size: usize,
}

/// From `ρ` to `(ρ, ρ1)`, where `ρ1` is the closure of `body` over that very pair.
fn knot(body: Code) -> [Instruction; 7] {
    [Push, QuoteUnknown, Cons, Push, Cur(body), Swap, Rplac]
}

impl Compiler {
    fn block(&mut self, bound: &[Name], expr: &Expr) -> Result<Code> {
        let mut code = Vec::new();
        self.under(bound, expr, &mut code)?;
        Ok(code.into())
    }

    fn under(&mut self, bound: &[Name], expr: &Expr, code: &mut Vec<Instruction>) -> Result<()> {
        self.skeleton.extend(bound);
        self.emit(expr, code)?;
        self.skeleton.truncate(self.skeleton.len() - bound.len());
        Ok(())
    }

    fn access(&mut self, name: Name, code: &mut Vec<Instruction>) -> Result<()> {
        let depth = self.skeleton.iter().rev().position(|&each| each == name);
        let depth = depth.ok_or_else(|| Diagnostic::unplaced("the expression has an unbound variable"))?;
        self.size += depth + 1;
        if self.size > limits::INSTRUCTIONS {
            let limit = limits::INSTRUCTIONS;
            return Err(Diagnostic::unplaced(format!("the CAM code is past the limit of {limit} instructions")));
        }
        code.extend(std::iter::repeat_n(Car, depth).chain([Cdr]));
        Ok(())
    }

    fn emit(&mut self, expr: &Expr, code: &mut Vec<Instruction>) -> Result<()> {
        match expr {
            Expr::Constant(constant) => code.push(Quote(constant.clone())),
            Expr::Name(name) => self.access(*name, code)?,
            Expr::Pair(first, second) | Expr::Apply(first, second) => {
                code.push(Push);
                self.emit(first, code)?;
                code.push(Swap);
                self.emit(second, code)?;
                code.push(Cons);
                code.extend(matches!(expr, Expr::Apply(..)).then_some(App));
            }
            Expr::Lambda(parameter, body) => code.push(Cur(self.block(&[*parameter], body)?)),
            Expr::Let(name, value, rest) => {
                code.push(Push);
                self.emit(value, code)?;
                code.push(Cons);
                self.under(&[*name], rest, code)?;
            }
            Expr::LetRec { function, parameter, body, rest } => {
                let body = self.block(&[*function, *parameter], body)?;
                match self.version {
                    Version::CurRec => code.extend([Push, CurRec(body), Cons]),
                    Version::Fold => code.push(Fold(body)),
                    Version::Rplac => code.extend(knot(body)),
                }
                self.under(&[*function], rest, code)?;
            }
            Expr::If(test, yes, no) => {
                code.push(Push);
                self.emit(test, code)?;
                code.push(Branch(self.block(&[], yes)?, self.block(&[], no)?));
            }
        }
        Ok(())
    }
}

/// The appendix's translation, from code with `cur_rec` to code for the original machine.
pub fn with_rplac(code: &Code) -> Code {
    let translated = |instruction: &Instruction| match instruction {
        CurRec(body) => knot(with_rplac(body)).into_iter().chain([Cdr]).collect(),
        Cur(body) => vec![Cur(with_rplac(body))],
        Branch(yes, no) => vec![Branch(with_rplac(yes), with_rplac(no))],
        other => vec![other.clone()],
    };
    code.iter().flat_map(translated).collect()
}
