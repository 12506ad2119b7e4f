//! Tells an editor what each name refers to. It reads the syntax, as typing skips a loop that has no turn.

use super::body::NodeId;
use super::syntax::{Content, Declaration, Expr, ExprKind, Ident, Index, Place, Statement, Type};
use super::typing::Program;
use crate::logic::index::{self, Kind};
use crate::logic::scoped::Scoped;
use crate::source::Span;

pub fn record(program: &Program) {
    if !index::is_recording() {
        return;
    }
    for node in program.nodes() {
        Walk { program, node, binders: Scoped::default() }.definition();
    }
}

struct Walk<'p, 'a> {
    program: &'p Program<'a>,
    node: NodeId,
    binders: Scoped<Span>,
}

impl Walk<'_, '_> {
    fn definition(&mut self) {
        let definition = &self.program.definitions[self.node.definition];
        if definition.is_lemma() {
            index::define(definition.name, Kind::Claim, || format!("lemma {}", definition.name.name));
        } else if self.node.variant == 0 {
            index::define(definition.name, Kind::Procedure, || self.program.scheme(self.node));
        }
        self.declare(&definition.inputs, Kind::Parameter);
        self.declare(&definition.outputs, Kind::Parameter);
        match &definition.variants[self.node.variant] {
            Content::Node { locals, statements } => {
                self.declare(locals, Kind::Variable);
                statements.iter().for_each(|statement| self.statement(statement));
            }
            Content::Table(entries, _) | Content::Permutation(entries, _) => self.all(entries),
            Content::Lemma(claims) => self.all(claims.iter().flat_map(|(left, right)| [left, right])),
        }
    }

    fn bind(&mut self, name: Ident, kind: Kind, ty: &str) {
        index::define(name, kind, || format!("{}: {ty}", name.name));
        self.binders.bind(name.name, name.span);
    }

    fn declare(&mut self, declarations: &[Declaration], kind: Kind) {
        let body = self.program.generic(self.node);
        let variables = body.iter().flat_map(|body| &body.variables);
        let types: rustc_hash::FxHashMap<Span, _> = variables.map(|each| (each.name.span, &each.ty)).collect();
        for Declaration { name, ty } in declarations {
            let shown = match (ty, types.get(&name.span)) {
                (None, _) => "nat".to_owned(),
                (_, Some(known)) => known.to_string(),
                (Some(written), None) => format!("words of type {}", written.word),
            };
            self.bind(*name, kind, &shown);
        }
        self.types(declarations.iter().filter_map(|each| each.ty.as_ref()));
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Equation { targets, value, .. } => {
                targets.iter().for_each(|target| self.place(target));
                self.expression(value);
            }
            Statement::Loop { index, first, last, body } => {
                self.all([first, last]);
                let outside = self.binders.mark();
                self.bind(*index, Kind::Variable, "nat");
                body.iter().for_each(|statement| self.statement(statement));
                self.binders.leave(outside);
            }
        }
    }

    fn place(&self, place: &Place) {
        if let Some(&binder) = self.binders.get(place.name.name) {
            index::refer(place.name.span, binder);
        }
        for each in place.brackets.iter().flatten() {
            match each {
                Index::One(only) => self.expression(only),
                Index::Several(parts) => parts.iter().for_each(|(first, last)| self.all(last.iter().chain([first]))),
            }
        }
    }

    fn types<'e>(&self, types: impl IntoIterator<Item = &'e Type>) {
        self.all(types.into_iter().flat_map(|ty| &ty.dimensions));
    }

    fn all<'e>(&self, expressions: impl IntoIterator<Item = &'e Expr>) {
        expressions.into_iter().for_each(|expr| self.expression(expr));
    }

    fn expression(&self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Number(_) => {}
            ExprKind::Place(place) => self.place(place),
            ExprKind::Tuple(parts) | ExprKind::Array(parts) => self.all(parts),
            ExprKind::Not(inner) | ExprKind::Negate(inner) => self.expression(inner),
            ExprKind::Binary(_, left, right) => self.all([&**left, &**right]),
            ExprKind::Call { callee, variant, arguments } => {
                if let Some(definition) = self.program.named(callee.name) {
                    index::refer(callee.span, definition.name.span);
                }
                self.all(arguments.iter().chain(variant.as_deref()));
            }
            ExprKind::Into(inner, types) => {
                self.expression(inner);
                self.types(types);
            }
        }
    }
}
