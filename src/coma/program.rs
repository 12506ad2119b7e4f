//! Typed Coma, with prototype sugar expanded and every name resolved.

use crate::logic::term::{Term, Var};
use crate::logic::types::{Id, Type, TypeVar};
use crate::source::{Name, Place, Span};
use std::sync::{Arc, OnceLock};

/// A handler's name and type: that of a definition, a closure or an outcome.
pub struct Signature {
    pub id: Id,
    pub name: Name,
    pub span: Span,
    pub parameters: Vec<Parameter>,
    /// The pre-writes that it declares.
    pub written: Vec<Var>,
    pub(super) inferred: OnceLock<Vec<Var>>,
}

#[derive(Clone)]
pub enum Parameter {
    Type(TypeVar),
    Term(Var),
    Reference(Var),
    Outcome(Arc<Signature>),
}

impl Parameter {
    pub fn id(&self) -> Id {
        match self {
            Parameter::Type(var) => var.id,
            Parameter::Term(var) | Parameter::Reference(var) => var.id,
            Parameter::Outcome(outcome) => outcome.id,
        }
    }
}

impl Signature {
    pub fn new(id: Id, name: Name, span: Span, written: Vec<Var>, parameters: Vec<Parameter>) -> Signature {
        Signature { id, name, span, parameters, written, inferred: OnceLock::new() }
    }

    /// The references that may have changed before the handler runs.
    /// They are inferred only where a VC needs them: for outcomes, and for definitions with a barrier.
    pub fn prewrites(&self) -> &[Var] {
        self.inferred.get().unwrap_or(&self.written)
    }

    pub fn outcomes(&self) -> impl Iterator<Item = &Arc<Signature>> {
        self.parameters
            .iter()
            .filter_map(|parameter| if let Parameter::Outcome(outcome) = parameter { Some(outcome) } else { None })
    }

    /// Its term and reference parameters.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.parameters.iter().filter_map(|parameter| match parameter {
            Parameter::Term(var) | Parameter::Reference(var) => Some(*var),
            Parameter::Type(_) | Parameter::Outcome(_) => None,
        })
    }

    pub fn has_outcomes(&self) -> bool {
        self.outcomes().next().is_some()
    }

    /// Whether it takes only terms and references.
    pub fn is_first_order(&self) -> bool {
        self.parameters.iter().all(|parameter| matches!(parameter, Parameter::Term(_) | Parameter::Reference(_)))
    }
}

/// The prototype, with inferred pre-writes and without clauses.
impl std::fmt::Display for Signature {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.name)?;
        if !self.prewrites().is_empty() {
            write!(out, " [{}]", crate::logic::printer::joined(self.prewrites().iter().map(|var| var.name), " "))?;
        }
        self.parameters.iter().try_for_each(|parameter| match parameter {
            Parameter::Type(var) => write!(out, " < '{} >", var.name),
            Parameter::Term(var) => write!(out, " ({}: {})", var.name, var.ty),
            Parameter::Reference(var) => write!(out, " (&{}: {})", var.name, var.ty),
            Parameter::Outcome(outcome) => write!(out, " ({outcome})"),
        })
    }
}

pub struct Handler {
    pub signature: Arc<Signature>,
    pub body: Expr,
    /// It stands for an outcome, whose clauses it checks.
    pub wrapper: bool,
    pub place: Option<Place>,
}

/// Handlers defined together.
pub struct Group {
    pub handlers: Vec<Handler>,
    pub recursive: bool,
    /// The members by index, callers first, counting only calls that callers see: those above every barrier.
    pub components: Vec<Component>,
    /// The sets of members that call each other, above or below barriers.
    pub cycles: Vec<Vec<usize>>,
    /// Whether each member is in one of them.
    pub loops: Vec<bool>,
}

pub struct Component {
    pub members: Vec<usize>,
    /// The members call each other with no barrier on the way.
    pub cyclic: bool,
}

/// A top-level handler.
#[derive(Clone)]
pub struct Global {
    pub group: Arc<Group>,
    pub index: usize,
}

impl Global {
    pub fn handler(&self) -> &Handler {
        &self.group.handlers[self.index]
    }
}

/// A variable and its first value.
#[derive(Clone)]
pub struct Binding {
    pub var: Var,
    pub reference: bool,
    pub value: Term,
}

/// Where an assertion was written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Statement,
    /// In a handler's prototype.
    Precondition,
    /// In the prototype of the outcome of this name.
    Postcondition(Name),
}

pub enum Argument {
    Type(Type),
    Term(Term),
    Reference(Var),
    /// With the outcome that it is passed for.
    Handler(Expr, Arc<Signature>),
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub surface: Surface,
    /// It has a closing barrier outside its local definitions, so that its definition has something to prove.
    pub hides: bool,
}

/// What an expression does above its barriers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Surface {
    Nothing,
    /// It asserts, and calls no handler.
    Contract,
    Code,
}

pub enum ExprKind {
    Local(Arc<Signature>),
    /// A top-level handler of an earlier group.
    Global(Global),
    /// With the place in another file that the call came from.
    Apply(Box<Expr>, Vec<Argument>, Option<Box<Place>>),
    Closure(Box<Handler>),
    Define(Box<Expr>, Box<Group>),
    Bind(Vec<Binding>, Box<Expr>),
    Assign(Vec<(Var, Term)>, Box<Expr>),
    Assert(Box<Term>, Role, Box<Expr>),
    Assume(Box<Term>, Box<Expr>),
    Close(Box<Expr>),
    Open(Box<Expr>),
    Any,
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Expr {
        let (surface, hides) = match &kind {
            ExprKind::Any => (Surface::Nothing, false),
            ExprKind::Close(_) => (Surface::Nothing, true),
            ExprKind::Local(_) | ExprKind::Global(_) | ExprKind::Open(_) => (Surface::Code, false),
            ExprKind::Closure(closure) => (Surface::Code, closure.body.hides),
            ExprKind::Apply(head, arguments, _) => {
                let hiding = |argument: &Argument| matches!(argument, Argument::Handler(handler, _) if handler.hides);
                (Surface::Code, head.hides || arguments.iter().any(hiding))
            }
            ExprKind::Define(body, group) if group.handlers.iter().any(|handler| handler.body.hides) => {
                (Surface::Code, body.hides)
            }
            ExprKind::Assert(_, _, next) if next.surface == Surface::Nothing => (Surface::Contract, next.hides),
            ExprKind::Define(next, _) | ExprKind::Bind(_, next) | ExprKind::Assign(_, next) => {
                (next.surface, next.hides)
            }
            ExprKind::Assert(_, _, next) | ExprKind::Assume(_, next) => (next.surface, next.hides),
        };
        Expr { kind, span, surface, hides }
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, ExprKind::Local(_) | ExprKind::Global(_))
    }

    /// Where to show this call. A continuation is the rest of the program, not part of the call.
    pub fn call_site(&self) -> Span {
        let continues = |argument: &Argument| matches!(argument, Argument::Handler(handler, _) if !handler.is_name());
        match &self.kind {
            ExprKind::Apply(head, arguments, _) if arguments.iter().any(continues) => head.span,
            _ => self.span,
        }
    }

    pub fn each_child<'e>(&'e self, mut visit: impl FnMut(&'e Expr)) {
        match &self.kind {
            ExprKind::Local(_) | ExprKind::Global(_) | ExprKind::Any => {}
            ExprKind::Apply(head, arguments, _) => {
                visit(head);
                arguments.iter().for_each(|argument| {
                    if let Argument::Handler(handler, _) = argument {
                        visit(handler)
                    }
                });
            }
            ExprKind::Closure(closure) => visit(&closure.body),
            ExprKind::Define(body, group) => {
                visit(body);
                group.handlers.iter().for_each(|handler| visit(&handler.body));
            }
            ExprKind::Bind(_, next) | ExprKind::Assign(_, next) | ExprKind::Assert(_, _, next) => visit(next),
            ExprKind::Assume(_, next) | ExprKind::Close(next) | ExprKind::Open(next) => visit(next),
        }
    }

    /// Visits this expression and all within it.
    pub fn walk<'e>(&'e self, visit: &mut impl FnMut(&'e Expr)) {
        visit(self);
        self.each_child(|child| child.walk(visit));
    }
}

/// Which side of its barriers an expression is checked on: the `p` and `d` of `C[p,d]`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mode {
    pub above: bool,
    pub below: bool,
}

impl Mode {
    /// What a caller proves.
    pub const CALLER: Mode = Mode { above: true, below: false };
    /// What a definition proves once.
    pub const DEFINITION: Mode = Mode { above: false, below: true };

    pub fn both(on: bool) -> Mode {
        Mode { above: on, below: on }
    }

    pub fn flipped(self) -> Mode {
        Mode { above: !self.above, below: !self.below }
    }

    /// Whether the VC of `expr`, once it has all its arguments, is `true` in this mode whatever its context.
    pub fn ignores(self, expr: &Expr) -> bool {
        match (self.above, self.below) {
            (false, false) => true,
            (false, true) => !expr.hides,
            (true, false) => expr.surface == Surface::Nothing,
            (true, true) => false,
        }
    }
}
