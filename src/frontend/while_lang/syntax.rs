//! WHILE as written. Terms and types are the logic's.

use crate::logic::syntax::{Decl, Ident, Path, Pattern, Term, Type};
use crate::source::{Span, Spanned};

pub struct File {
    pub items: Vec<Item>,
    /// The file is an instruction sequence, which `items` ends with as the procedure `main`.
    pub bare: bool,
}

pub enum Item {
    Logic(Decl),
    Procedure(Box<Procedure>),
}

pub struct Procedure {
    pub name: Ident,
    pub inline: bool,
    pub ghost: bool,
    pub parameters: Vec<Parameter>,
    pub results: Vec<Parameter>,
    pub clauses: Vec<Clause>,
    /// Without one, the contract is trusted.
    pub body: Option<Block>,
    pub closing: Span,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: Ident,
    pub ty: Type,
    pub reference: bool,
    pub ghost: bool,
}

pub enum Clause {
    Requires(Term),
    Ensures(Term),
    Invariant(Term),
    Variant(Vec<Term>, Span),
}

pub type Block = Vec<Instruction>;

pub type Instruction = Spanned<Kind>;

/// The instructions that are one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Skip,
    Halt,
    Break,
    Continue,
    Return,
    Barrier,
}

pub enum Kind {
    Word(Word),
    /// `return a, b`
    ReturnValues(Source),
    /// With the ghost code that helps to prove it.
    Assert(Term, Block),
    /// `{ f }` between instructions.
    Annotation(Term),
    Label(Ident),
    Assume(Term),
    Let(Vec<(Ident, Option<Type>)>, Source),
    /// `let (a, b) = e`
    Unpack(Pattern, Source),
    /// A target is a variable, or an element or field of a target.
    Assign(Vec<Term>, Source),
    Call(Call),
    Block(Block),
    Ghost(Box<Instruction>),
    /// The `if` and each `elif`, then the `else`.
    If(Vec<Arm>, Block),
    /// `if g -> s [] ... fi`
    Guarded(Vec<Arm>),
    While(Arm, Vec<Clause>),
    /// `do g -> s [] ... od`
    Repeat(Vec<Arm>, Vec<Clause>),
    For(Box<Range>, Vec<Clause>, Block),
    /// `for n do s done`
    Times(Term, Vec<Clause>, Block),
    Match(Term, Vec<(Pattern, Block)>),
}

pub struct Range {
    pub counter: Ident,
    pub first: Term,
    pub last: Term,
    pub downwards: bool,
}

pub struct Arm {
    pub guard: Term,
    pub body: Block,
}

/// What stands right of `=` or `:=`.
pub enum Source {
    Terms(Vec<Term>),
    Call(Call),
}

pub struct Call {
    pub callee: Path,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

pub enum Argument {
    Value(Term),
    Reference(Ident),
}

/// Visits each instruction of a block, and all within them.
pub fn walk<'a>(block: &'a [Instruction], visit: &mut impl FnMut(&'a Instruction)) {
    for instruction in block {
        visit(instruction);
        match &instruction.kind {
            Kind::Block(body) | Kind::Assert(_, body) | Kind::While(Arm { body, .. }, _) => walk(body, visit),
            Kind::For(.., body) | Kind::Times(.., body) => walk(body, visit),
            Kind::Match(_, arms) => arms.iter().for_each(|(_, body)| walk(body, visit)),
            Kind::Ghost(inner) => walk(std::slice::from_ref(inner), visit),
            Kind::Guarded(arms) | Kind::Repeat(arms, _) => arms.iter().for_each(|arm| walk(&arm.body, visit)),
            Kind::If(arms, otherwise) => {
                arms.iter().map(|arm| &arm.body).chain([otherwise]).for_each(|body| walk(body, visit))
            }
            _ => {}
        }
    }
}

impl File {
    pub fn procedures(&self) -> impl Iterator<Item = &Procedure> {
        self.items
            .iter()
            .filter_map(|item| if let Item::Procedure(procedure) = item { Some(&**procedure) } else { None })
    }
}

impl Procedure {
    pub fn instructions(&self) -> &[Instruction] {
        self.body.as_deref().unwrap_or_default()
    }
}

impl Instruction {
    pub fn call(&self) -> Option<&Call> {
        match &self.kind {
            Kind::Call(call)
            | Kind::Let(_, Source::Call(call))
            | Kind::Unpack(_, Source::Call(call))
            | Kind::Assign(_, Source::Call(call))
            | Kind::ReturnValues(Source::Call(call)) => Some(call),
            _ => None,
        }
    }
}
