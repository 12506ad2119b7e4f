//! Name resolution and Hindley-Milner inference. The language is pure, so every `let` is generalised.

mod definition;
mod formula;

use super::operator::Operator;
use super::parser::{self, Lexed};
use super::program::*;
use super::syntax;
use super::types::{Types, replace_holes, show};
use crate::build::{Kind, Logic, Offer};
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::logic::index;
use crate::logic::scoped::Scoped;
use crate::logic::syntax::{self as logic, Decl, Ident};
use crate::logic::types::{Head, Type};
use crate::logic::typing::within_size_limit;
use crate::source::{Diagnostic, Name, Result, SourceFile, Span, limits};
use rustc_hash::FxHashMap;
use syntax::ExprKind as Written;

/// A variable in scope, and the holes of its type that each use replaces.
#[derive(Clone)]
struct Scheme {
    id: VariableId,
    generics: Vec<Type>,
    is_parameter: bool,
}

/// What formulas may use without declaring it.
const PRELUDE: [Offer; 5] = [Offer::Integers, Offer::DivMod, Offer::Slash, Offer::Projections, Offer::NilCons];

pub struct Checker {
    pub program: Program,
    scope: Scoped<Scheme>,
    /// The `'a` of annotations, which last for one top-level definition.
    annotated: FxHashMap<Name, Type>,
    /// Of the text being checked.
    tokens: Lexed,
}

impl Checker {
    /// Checks a file. A faulty definition does not stop the later ones.
    pub fn of_file(source: &SourceFile, library: &Library) -> Result<Checker, Errors> {
        let tokens = parser::lex(source)?;
        let items = parser::items(&tokens, source)?;
        let logic = Logic::new(source, library, &PRELUDE)?;
        let program = Program { definitions: Vec::new(), variables: Vec::new(), types: Types::default(), logic };
        let mut checker = Checker { program, scope: Scoped::default(), annotated: FxHashMap::default(), tokens };
        let mut errors = Errors::new();
        for item in items {
            match item {
                syntax::Item::Let(definitions) => errors.extend(checker.top_level(&definitions).err()),
                syntax::Item::Logic(decl) => match checker.program.logic.declare(&decl, library) {
                    Ok(()) => {}
                    // Without the module, most later names would be reported too.
                    Err(more) if matches!(decl, Decl::Use(_)) => return Err([errors, more].concat()),
                    Err(more) => errors.extend(more),
                },
            }
            if errors.len() >= limits::ERRORS {
                break;
            }
        }
        if index::is_recording() {
            checker.describe_variables();
        }
        if errors.is_empty() { Ok(checker) } else { Err(errors) }
    }

    fn top_level(&mut self, definitions: &syntax::Definitions) -> Result<()> {
        self.annotated.clear();
        let mark = self.scope.mark();
        let groups = self.definitions(definitions).inspect_err(|_| {
            self.scope.leave(mark);
            self.program.types.level = 0;
            definitions.bindings.iter().for_each(|binding| self.excuse(&binding.pattern));
        })?;
        let point = self.program.logic.point();
        self.program.definitions.extend(groups.into_iter().map(|group| (point, group)));
        Ok(())
    }

    /// Gives an editor the inferred types.
    fn describe_variables(&mut self) {
        let Program { variables, types, .. } = &mut self.program;
        for &mut Variable { name, ty } in variables {
            let Ok(ty) = types.resolve(ty, name.span) else { continue };
            let kind = if ty.head == Head::Arrow { index::Kind::Function } else { index::Kind::Variable };
            index::define(name, kind, || format!("val {name} : {}", show(ty, &mut Vec::new())));
        }
    }

    /// Gives the names of a faulty definition every type, so that their uses add no errors.
    fn excuse(&mut self, pattern: &syntax::Pattern) {
        match pattern {
            syntax::Pattern::Name(name) => {
                let ty = self.program.types.fresh();
                let id = self.variable(*name, ty);
                self.scope.bind(name.name, Scheme { id, generics: vec![ty], is_parameter: false });
            }
            syntax::Pattern::Pair(parts, _) => parts.iter().for_each(|part| self.excuse(part)),
            syntax::Pattern::Typed(inner, _) => self.excuse(inner),
        }
    }

    /// `entry` applied to arguments, each with the tokens of its own text.
    pub fn call(&mut self, entry: Ident, arguments: Vec<(syntax::Expr, Lexed)>) -> Result<Expr> {
        let head = self.infer(&syntax::Expr::new(Written::Name(entry), entry.span))?;
        let (mut ty, mut typed) = (head.ty, Vec::new());
        for (argument, tokens) in arguments {
            self.tokens = tokens;
            typed.push(self.argument(&mut ty, &argument)?);
        }
        Ok(Expr { kind: ExprKind::Apply(Box::new(head), typed), ty, span: entry.span })
    }

    fn variable(&mut self, name: Ident, ty: Type) -> VariableId {
        self.program.variables.push(Variable { name, ty });
        VariableId(self.program.variables.len() as u32 - 1)
    }

    fn annotation(&mut self, written: &logic::Type) -> Result<Type> {
        Ok(match written {
            logic::Type::Var(name) => {
                *self.annotated.entry(name.name).or_insert_with(|| self.program.types.fresh_at(1))
            }
            logic::Type::Tuple(parts) => {
                Type::tuple(&parts.iter().map(|part| self.annotation(part)).collect::<Result<Vec<_>>>()?)
            }
            logic::Type::Arrow(from, to) => Type::arrow(self.annotation(from)?, self.annotation(to)?),
            logic::Type::Named(path, _) => match path.name.as_str() {
                "int" => Type::int(),
                "bool" => Type::bool(),
                "unit" => Type::tuple(&[]),
                other => {
                    let error = Diagnostic::error(path.span, format!("Mini-ML has no type `{other}`"));
                    return Err(error.with_suggestion(other, ["int", "bool", "unit"]));
                }
            },
        })
    }

    fn instantiate(&mut self, scheme: &Scheme, span: Span) -> Result<(Type, Vec<Type>)> {
        let general = self.program.variable(scheme.id).ty;
        if scheme.generics.is_empty() {
            return Ok((general, Vec::new()));
        }
        let types = &mut self.program.types;
        let instance: Vec<Type> = scheme.generics.iter().map(|_| types.fresh()).collect();
        let fresh = |hole| scheme.generics.iter().position(|&each| each == hole).map_or(hole, |index| instance[index]);
        Ok((replace_holes(types.resolve(general, span)?, &fresh), instance))
    }

    fn name(&mut self, name: Ident) -> Result<(ExprKind, Type)> {
        if let Some(scheme) = self.scope.get(name.name).cloned() {
            index::refer(name.span, self.program.variable(scheme.id).name.span);
            let (ty, instance) = self.instantiate(&scheme, name.span)?;
            return Ok((ExprKind::Variable(scheme.id, instance), ty));
        }
        if let Some(operator) = [Operator::First, Operator::Second].into_iter().find(|op| name.name == op.spelling()) {
            return Ok(self.operator(operator));
        }
        let error = Diagnostic::error(name.span, format!("unknown name `{name}`"));
        Err(match self.program.logic.scope().function(name.into()) {
            Some(_) => error.with_help("it belongs to the logic, which only formulas may use"),
            None => error.with_suggestion(&name.name, self.scope.names().map(Name::as_str)),
        })
    }

    fn operator(&mut self, operator: Operator) -> (ExprKind, Type) {
        let (int, bool, types) = (Type::int(), Type::bool(), &mut self.program.types);
        let (from, to) = match operator {
            Operator::Equal | Operator::Different => (Type::tuple(&[types.fresh(); 2]), bool),
            Operator::First | Operator::Second => {
                let parts = [types.fresh(), types.fresh()];
                (Type::tuple(&parts), parts[usize::from(operator == Operator::Second)])
            }
            Operator::Negate => (int, int),
            Operator::Not => (bool, bool),
            Operator::Assert => (bool, Type::tuple(&[])),
            _ => (Type::tuple(&[int, int]), if operator.is_arithmetic() { int } else { bool }),
        };
        (ExprKind::Operator(operator), Type::arrow(from, to))
    }

    /// A pair is checked part by part, so that an error points at one operand.
    fn check(&mut self, written: &syntax::Expr, expected: Type) -> Result<Expr> {
        if let Written::Pair(parts) = &written.kind
            && let (Head::Named(_), &[first, second]) = (expected.head, expected.arguments)
        {
            let parts = Box::new([self.check(&parts[0], first)?, self.check(&parts[1], second)?]);
            return Ok(Expr { kind: ExprKind::Pair(parts), ty: expected, span: written.span });
        }
        let expr = self.infer(written)?;
        self.program.types.expect(expr.ty, expected, "expression", written.span)?;
        Ok(expr)
    }

    /// Checks the next argument of a function of type `ty`, which becomes the type of the application.
    fn argument(&mut self, ty: &mut Type, written: &syntax::Expr) -> Result<Expr> {
        let types = &mut self.program.types;
        let known = types.resolve(*ty, written.span)?;
        let (from, to) = match known.head {
            Head::Arrow => (known.arguments[0], known.arguments[1]),
            Head::Hole(_) => (types.fresh(), types.fresh()),
            _ => {
                let shown = show(known, &mut Vec::new());
                let message = format!("too many arguments: this one is given to a value of type `{shown}`");
                return Err(Diagnostic::error(written.span, message));
            }
        };
        types.expect(known, Type::arrow(from, to), "expression", written.span)?;
        *ty = to;
        self.check(written, from)
    }

    fn infer(&mut self, written: &syntax::Expr) -> Result<Expr> {
        let span = written.span;
        let (kind, ty) = match &written.kind {
            Written::Unit => (ExprKind::Unit, Type::tuple(&[])),
            Written::Bool(value) => (ExprKind::Bool(*value), Type::bool()),
            Written::Int(value) => (ExprKind::Int(value.clone()), Type::int()),
            Written::Name(name) => self.name(*name)?,
            Written::Operator(operator) => self.operator(*operator),
            Written::Apply(head, arguments) => self.application(head, arguments, span)?,
            Written::Pair(parts) => {
                let parts = [self.infer(&parts[0])?, self.infer(&parts[1])?];
                let ty = Type::tuple(&[parts[0].ty, parts[1].ty]);
                (ExprKind::Pair(Box::new(parts)), ty)
            }
            Written::Lambda(parameters, body) => {
                let ty = self.program.types.fresh();
                (ExprKind::Lambda(Box::new(self.function(parameters, &[], body, ty, span)?)), ty)
            }
            Written::Let(definitions, body) => {
                let mark = self.scope.mark();
                let (groups, body) = (self.definitions(definitions)?, self.infer(body)?);
                self.scope.leave(mark);
                let ty = body.ty;
                let around = |body, group| Expr { kind: ExprKind::Let(Box::new(group), Box::new(body)), ty, span };
                return Ok(groups.into_iter().rfold(body, around));
            }
            Written::If(parts) => {
                let (test, yes) = (self.check(&parts[0], Type::bool())?, self.infer(&parts[1])?);
                let ty = yes.ty;
                (ExprKind::If(Box::new([test, yes, self.check(&parts[2], ty)?])), ty)
            }
            Written::Claim(formula) => {
                (ExprKind::Claim(Kind::Assertion, Box::new(self.formula(formula, Type::bool())?)), Type::tuple(&[]))
            }
            Written::Typed(inner, ty) => {
                let ty = self.annotation(ty)?;
                return self.check(inner, ty);
            }
        };
        Ok(Expr { kind, ty: within_size_limit(ty, span)?, span })
    }

    fn application(&mut self, head: &syntax::Expr, arguments: &[syntax::Expr], span: Span) -> Result<(ExprKind, Type)> {
        if let (Written::Operator(Operator::Assert), Written::Bool(false)) = (&head.kind, &arguments[0].kind) {
            return Ok((ExprKind::Unreachable, self.program.types.fresh()));
        }
        let mut head = self.infer(head)?;
        if matches!(head.kind, ExprKind::Variable(..)) {
            head.span = span;
        }
        let mut ty = head.ty;
        let arguments = arguments.iter().map(|argument| self.argument(&mut ty, argument)).collect::<Result<_>>()?;
        Ok((ExprKind::Apply(Box::new(head), arguments), ty))
    }
}
