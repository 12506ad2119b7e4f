//! A typed program: every name is resolved to a variable of its own, and every expression has a type.

use super::operator::Operator;
use super::typing::Types;
use crate::logic::syntax::{self, Decl, Ident};
use crate::logic::term::{Term, Var};
use crate::logic::types::Type;
use crate::logic::typing::Scope;
use crate::source::Span;
use num_bigint::BigInt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariableId(pub u32);

pub struct Variable {
    pub name: Ident,
    pub ty: Type,
}

pub struct Program {
    pub items: Vec<Item>,
    pub variables: Vec<Variable>,
    pub types: Types,
    /// The logic's names and theory at the end of the file.
    pub logic: Scope,
    /// Qualifies Euclidean `div` and `mod`: see [`super::prelude::private_alias`].
    pub alias: String,
    /// The file gives an operator of the integers another meaning, so the integers' own need that qualifier too.
    pub overloads: bool,
}

pub enum Item {
    Logic(Decl),
    Let(Group),
}

/// Definitions that are generalised together.
pub struct Group {
    /// The type variables, as holes, that each use instantiates.
    pub generics: Vec<Type>,
    pub definition: Definition,
}

pub enum Definition {
    Value(Pattern, Expr),
    Function(VariableId, Function),
    Recursive(Vec<(VariableId, Function)>),
}

pub struct Function {
    pub parameters: Vec<Pattern>,
    /// What `ensures` calls `result`.
    pub result: VariableId,
    pub requires: Vec<Formula>,
    pub ensures: Vec<Formula>,
    /// Ordered lexicographically.
    pub variant: Vec<Formula>,
    pub body: Expr,
    pub span: Span,
}

/// A term of the logic over some of the program's variables.
pub struct Formula {
    pub written: syntax::Term,
    pub typed: Term,
    /// Each with what stands for it in `typed`.
    pub mentions: Vec<(VariableId, Var)>,
}

pub enum Pattern {
    Variable(VariableId),
    Pair(Box<[Pattern; 2]>),
}

pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    /// For a name that is applied, the whole application.
    pub span: Span,
}

pub enum ExprKind {
    Unit,
    Bool(bool),
    Int(BigInt),
    /// With types for its group's generics, unless it is monomorphic here.
    Variable(VariableId, Vec<Type>),
    Operator(Operator),
    Apply(Box<Expr>, Vec<Expr>),
    Pair(Box<[Expr; 2]>),
    Lambda(Box<Function>),
    Let(Box<Group>, Box<Expr>),
    If(Box<[Expr; 3]>),
    Claim(Check, Box<Formula>),
    /// `assert false`, which has every type.
    Unreachable,
}

/// What both a proof and a run check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    Assertion,
    Division,
    Precondition,
    Postcondition,
    Variant,
}

impl Check {
    /// The kind of its obligations.
    pub fn kind(self) -> &'static str {
        match self {
            Check::Assertion => "assertion",
            Check::Division => "division",
            Check::Precondition => "precondition",
            Check::Postcondition => "postcondition",
            Check::Variant => "variant",
        }
    }
}

impl Program {
    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }

    pub fn groups(&self) -> impl DoubleEndedIterator<Item = &Group> {
        self.items.iter().filter_map(|item| if let Item::Let(group) = item { Some(group) } else { None })
    }

    /// The top-level variables that have a name.
    pub fn named(&self) -> impl Iterator<Item = &Variable> {
        self.groups().flat_map(Group::variables).map(|id| self.variable(id)).filter(|each| each.name.name != "_")
    }

    /// The function of `let main () = ...`. It is open, but `run` is its caller, so it is verified.
    pub fn open_entry<'g>(&self, group: &'g Group, types: &mut Types) -> Option<(Ident, &'g Function)> {
        let Definition::Function(id, function) = &group.definition else { return None };
        let Variable { name, ty } = *self.variable(*id);
        let is_open_main = name.name == "main" && !group.has_barrier() && function.parameters.len() == 1;
        (is_open_main && types.resolve(ty, name.span).ok()?.arguments[0] == Type::tuple(&[]))
            .then_some((name, function))
    }

    pub fn show_pattern(&self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Variable(id) => self.variable(*id).name.name.to_string(),
            Pattern::Pair(parts) => format!("({}, {})", self.show_pattern(&parts[0]), self.show_pattern(&parts[1])),
        }
    }
}

impl Group {
    pub fn variables(&self) -> Vec<VariableId> {
        match &self.definition {
            Definition::Value(pattern, _) => pattern.variables(),
            _ => self.functions().map(|(name, _)| name).collect(),
        }
    }

    pub fn functions(&self) -> impl Iterator<Item = (VariableId, &Function)> {
        let (single, many) = match &self.definition {
            Definition::Value(..) => (None, &[][..]),
            Definition::Function(name, function) => (Some((*name, function)), &[][..]),
            Definition::Recursive(members) => (None, &members[..]),
        };
        single.into_iter().chain(many.iter().map(|(name, function)| (*name, function)))
    }

    /// Whether its functions are verified once, and not at each call. A recursion cannot be expanded, so it always is.
    pub fn has_barrier(&self) -> bool {
        matches!(self.definition, Definition::Recursive(_)) || self.functions().any(|(_, each)| each.has_contract())
    }
}

impl Function {
    pub fn has_contract(&self) -> bool {
        !(self.requires.is_empty() && self.ensures.is_empty() && self.variant.is_empty())
    }
}

impl Pattern {
    pub fn variables(&self) -> Vec<VariableId> {
        match self {
            Pattern::Variable(id) => vec![*id],
            Pattern::Pair(parts) => parts.iter().flat_map(Pattern::variables).collect(),
        }
    }
}
