//! A typed program: every name is resolved to a variable of its own, and every expression has a type.

use super::operator::Operator;
use super::types::Types;
use crate::build::{Kind, Logic, Point};
use crate::logic::syntax::Ident;
use crate::logic::term::{Term, Var};
use crate::logic::types::{Type, TypeVar};
use crate::source::Span;
use num_bigint::BigInt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariableId(pub u32);

pub struct Variable {
    pub name: Ident,
    pub ty: Type,
}

pub struct Program {
    /// Each with its place among the declarations of the logic.
    pub definitions: Vec<(Point, Group)>,
    pub variables: Vec<Variable>,
    pub types: Types,
    pub logic: Logic,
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
    pub typed: Term,
    pub mentions: Vec<Mention>,
    /// The type variables of `typed`, each with the open type of the program that it stands for.
    pub types: Vec<(TypeVar, Type)>,
}

pub struct Mention {
    pub id: VariableId,
    pub aspect: Aspect,
    /// Types for its group's generics.
    pub instance: Vec<Type>,
    /// What stands for it in the formula.
    pub var: Var,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aspect {
    Value,
    /// Of a function: the arguments on which it fails no check.
    Precondition,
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
    Claim(Kind, Box<Formula>),
    /// `assert false`, which has every type.
    Unreachable,
}

impl Program {
    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }

    pub fn groups(&self) -> impl DoubleEndedIterator<Item = &Group> {
        self.definitions.iter().map(|(_, group)| group)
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
