//! A checked WHILE program. Its terms are typed, its names are resolved, and each operation that can fail carries its
//! check. The lowering, the weakest preconditions, inference and the three semantics all start from here.

use super::sort::{self, Sort};
pub use super::syntax::Word;
use crate::build::{self, Logic, Point, TEMPORARY, Terms};
use crate::logic::printer::joined;
use crate::logic::syntax::Ident;
use crate::logic::term::{Pattern, Term, Var};
use crate::logic::theory::Theory;
use crate::logic::types::{Type, TypeVar};
use crate::source::{Diagnostic, Name, SourceFile, Span, Spanned};
use std::sync::Arc;

pub struct Program {
    /// The files that it imports, and then its own.
    pub sources: Vec<Arc<SourceFile>>,
    pub logic: Logic,
    /// Those that it imports, and from `first_own` on its own, in source order.
    pub procedures: Vec<Procedure>,
    pub first_own: usize,
    /// The procedures that call one another, by index. Callees come first.
    pub groups: Vec<Vec<usize>>,
    pub warnings: Vec<Diagnostic>,
}

impl Program {
    pub fn own(&self) -> &[Procedure] {
        &self.procedures[self.first_own..]
    }

    pub fn theory(&self) -> &Theory {
        &self.logic.scope().theory
    }

    pub fn terms(&self, span: Span) -> Terms {
        self.logic.terms(span)
    }

    /// Whether the variables of this name are shown to people.
    pub fn shows(&self, name: Name) -> bool {
        let mut variables = self.procedures.iter().flat_map(|procedure| &procedure.variables);
        name == Variant::BEFORE
            || name != TEMPORARY && variables.find(|each| each.var.name == name).is_none_or(|each| each.shown)
    }

    pub fn source(&self, span: Span) -> Option<&SourceFile> {
        self.sources.iter().map(Arc::as_ref).rfind(|source| source.id == span.file)
    }
}

#[derive(Clone)]
pub struct Variable {
    pub var: Var,
    /// The source can write its name, such as `x` or `old x`.
    pub shown: bool,
    pub sort: Sort,
    /// The formula that says that its value fits its sort.
    pub holds: Term,
    pub ghost: bool,
    pub span: Span,
}

pub type Local = Arc<Variable>;

impl Variable {
    pub fn term(&self) -> Term {
        Term::var(self.var, self.span)
    }

    pub fn declaration(&self) -> String {
        format!("{}: {}", self.var.name, sort::text(self.sort))
    }
}

/// The formula that says that these variables hold values of their sorts.
pub fn in_bounds<'a>(variables: impl IntoIterator<Item = &'a Local>, terms: Terms) -> Term {
    terms.all(variables.into_iter().map(|each| each.holds.clone()))
}

/// What must hold for the run to go on. It is reported at the span of its formula.
#[derive(Clone)]
pub struct Check {
    pub kind: build::Kind,
    pub explanation: String,
    pub formula: Term,
}

impl Check {
    pub const EMPTY_LIST: build::Kind = build::Kind::Other("empty list");
    pub const GUARD: build::Kind = build::Kind::Other("guard");
    pub const SHIFT: build::Kind = build::Kind::Other("shift");
    pub const SIZE: build::Kind = build::Kind::Other("size");
    pub const TYPE_INVARIANT: build::Kind = build::Kind::Other("type invariant");

    pub fn new(kind: build::Kind, explanation: &str, formula: Term) -> Check {
        Check { kind, explanation: explanation.split_whitespace().collect::<Vec<_>>().join(" "), formula }
    }

    /// The source at `span` for an explanation, or `otherwise` if it is long.
    pub fn quote(source: &SourceFile, span: Span, otherwise: &str) -> String {
        let text = Some(source.slice(span)).filter(|text| text.len() <= 200).unwrap_or("");
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let is_plain = (1..=80).contains(&text.len()) && !["(*", "--", "\""].iter().any(|sign| text.contains(sign));
        if is_plain { format!("`{text}`") } else { otherwise.to_owned() }
    }
}

/// A term of the code, with the checks that come before its evaluation.
pub struct Expression {
    pub checks: Vec<Check>,
    pub value: Term,
}

impl Expression {
    /// Changes its value and its checks alike.
    pub fn map(self, change: impl Fn(Term) -> Term) -> Expression {
        let checks = self.checks.into_iter().map(|check| Check { formula: change(check.formula), ..check }).collect();
        Expression { checks, value: change(self.value) }
    }
}

impl From<Term> for Expression {
    fn from(value: Term) -> Expression {
        Expression { checks: Vec::new(), value }
    }
}

pub struct Procedure {
    pub name: Ident,
    /// It is the instructions of a file with no procedure.
    pub bare: bool,
    pub inline: bool,
    pub ghost: bool,
    /// It has no body, and its contract is assumed.
    pub trusted: bool,
    /// Where it stands among the declarations of its file, or where its last callee does.
    pub point: Point,
    pub types: Vec<TypeVar>,
    pub parameters: Vec<Parameter>,
    pub results: Vec<Local>,
    /// That there are values for the results to start with, where their sorts leave a doubt. Runs do not check it.
    pub inhabited: Vec<Check>,
    pub requires: Vec<Check>,
    /// Over the results, the references, and the initial values of the parameters.
    pub ensures: Vec<Check>,
    pub body: Block,
    /// The `end` of its body.
    pub closing: Span,
    /// The last `barrier` that hides anything.
    pub last_barrier: Option<Span>,
    pub variables: Vec<Local>,
    /// For a bare program, the variables in scope at its end.
    pub finals: Vec<Local>,
}

#[derive(Clone)]
pub struct Parameter {
    pub variable: Local,
    pub reference: bool,
    /// Holds the value at the call, if the procedure may assign the parameter.
    pub initial: Option<Local>,
}

impl Parameter {
    /// The variable that `old` reads.
    pub fn old(&self) -> &Local {
        self.initial.as_ref().unwrap_or(&self.variable)
    }
}

impl Procedure {
    pub fn inputs(&self) -> impl Iterator<Item = &Local> + Clone {
        self.parameters.iter().map(|each| &each.variable)
    }

    /// What a call gives back: the results, then the references.
    pub fn outputs(&self) -> impl Iterator<Item = &Local> {
        self.results.iter().chain(self.parameters.iter().filter(|each| each.reference).map(|each| &each.variable))
    }

    /// The outputs that may differ from what the call was given.
    pub fn changed(&self) -> impl Iterator<Item = &Local> {
        let written = self.parameters.iter().filter(|each| each.reference && each.initial.is_some());
        self.results.iter().chain(written.map(|each| &each.variable))
    }

    pub fn signature(&self) -> String {
        let typed = |variable: &Local, sign: &str| {
            let ghost = if variable.ghost && !self.ghost { "ghost " } else { "" };
            format!("{ghost}{sign}{}", variable.declaration())
        };
        let parameters =
            self.parameters.iter().map(|each| typed(&each.variable, if each.reference { "&" } else { "" }));
        let mut text = format!("{} ({})", self.name, joined(parameters, ", "));
        if !self.results.is_empty() {
            text += &format!(" returns ({})", joined(self.results.iter().map(|each| typed(each, "")), ", "));
        }
        text
    }
}

pub type Block = Vec<Instruction>;

pub type Instruction = Spanned<Kind>;

pub enum Kind {
    Word(Word),
    Assert(Check),
    /// What the source does not write: that records have their invariants back, or that results fit their sorts.
    Restore(Vec<Check>),
    Assume(Term),
    Let(Local, Expression),
    /// The pattern matches, since it is exhaustive or the checks say so.
    Unpack(Binder, Expression),
    /// All the values are computed before any is stored.
    Assign(Vec<(Local, Expression)>),
    Call(Call),
    Block(Block),
    If(Arm, Block),
    /// The first arm whose pattern matches. One does.
    Match(Expression, Vec<(Binder, Block)>),
    /// Any arm whose guard holds may run; the check says that one does.
    Guarded(Vec<Arm>, Check),
    Loop(Box<Loop>),
}

pub struct Binder {
    pub pattern: Pattern,
    pub variables: Vec<Local>,
    pub span: Span,
}

pub struct Arm {
    pub guard: Expression,
    pub body: Block,
}

pub struct Call {
    pub callee: usize,
    /// For the callee's type variables.
    pub types: Vec<Type>,
    pub arguments: Vec<Argument>,
    /// In a recursion with variants.
    pub descent: Option<Check>,
    /// New variables, one for each result.
    pub results: Vec<Local>,
    /// What holds afterwards, beyond the contract: a generic callee hands back only what it was given.
    pub conserved: Term,
    pub span: Span,
}

pub enum Argument {
    Value(Expression),
    Reference(Local),
}

impl Argument {
    pub fn term(&self) -> Term {
        match self {
            Argument::Value(expression) => expression.value.clone(),
            Argument::Reference(variable) => variable.term(),
        }
    }
}

impl Call {
    /// The caller's variables that receive [`Procedure::outputs`].
    pub fn targets(&self) -> impl Iterator<Item = &Local> {
        let references = self.arguments.iter().filter_map(|argument| match argument {
            Argument::Reference(variable) => Some(variable),
            Argument::Value(_) => None,
        });
        self.results.iter().chain(references)
    }

    /// Those before the callee starts.
    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        let of_arguments = self.arguments.iter().flat_map(|argument| match argument {
            Argument::Value(expression) => &expression.checks[..],
            Argument::Reference(_) => &[],
        });
        of_arguments.chain(&self.descent)
    }
}

/// `while` is a loop of one arm. The loop ends when no guard holds.
pub struct Loop {
    pub counter: Option<Counter>,
    pub invariants: Vec<Check>,
    pub variant: Option<Variant>,
    pub arms: Vec<Arm>,
    /// The variables from outside it that it may assign.
    pub modified: Vec<Local>,
    /// The variables that an invariant could name. It is filled only for `--infer`.
    pub visible: Vec<Local>,
    /// From the keyword to the end of the test or of the range.
    pub head: Span,
    /// Its `done` or `od`.
    pub closing: Span,
}

pub struct Variant {
    /// The measures, each with the variable that takes its value at the test.
    pub measures: Vec<(Local, Term)>,
    /// At the end of the iteration.
    pub descent: Check,
}

impl Variant {
    /// The name of each variable of `measures`.
    pub const BEFORE: &str = "the variant before";
}

/// What `for` adds: the variable goes by steps of one, from `first` to one past `last`.
pub struct Counter {
    pub variable: Local,
    pub first: (Local, Expression),
    pub last: (Local, Expression),
    pub downwards: bool,
    /// Where this is false, the loop does nothing and its invariant is not looked at.
    pub is_entered: Term,
    /// What holds each time the invariant must.
    pub in_range: Term,
    pub next: Term,
}

impl Loop {
    /// That some guard holds.
    pub fn test(&self, terms: Terms) -> Term {
        terms.any(self.arms.iter().map(|arm| arm.guard.value.clone()))
    }
}

pub fn guard_checks(arms: &[Arm]) -> impl Iterator<Item = &Check> {
    arms.iter().flat_map(|arm| &arm.guard.checks)
}

/// Visits each instruction of a block, and all within them.
pub fn walk<'a>(block: &'a [Instruction], visit: &mut impl FnMut(&'a Instruction)) {
    for instruction in block {
        visit(instruction);
        match &instruction.kind {
            Kind::Block(body) => walk(body, visit),
            Kind::If(arm, otherwise) => [&arm.body, otherwise].into_iter().for_each(|body| walk(body, visit)),
            Kind::Match(_, arms) => arms.iter().for_each(|(_, body)| walk(body, visit)),
            Kind::Guarded(arms, _) => arms.iter().for_each(|arm| walk(&arm.body, visit)),
            Kind::Loop(each) => each.arms.iter().for_each(|arm| walk(&arm.body, visit)),
            _ => {}
        }
    }
}
