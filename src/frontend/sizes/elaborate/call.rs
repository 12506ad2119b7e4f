//! Calls: omitted size arguments, n-ary iterators, subscripts, and partial application with `_`.

use super::arity::Arity;
use super::{Bound, Meaning, Scope, abstracted, variable};
use crate::build;
use crate::frontend::sizes::limits;
use crate::frontend::sizes::operator::{self, Operator};
use crate::frontend::sizes::syntax::{self, Argument, ExprKind, Passing};
use crate::frontend::sizes::tree::{Expr, Kind};
use crate::frontend::sizes::types::Type;
use crate::logic::index;
use crate::logic::syntax::Ident;
use crate::source::{Diagnostic, Name, Result};

/// The families of the language's own library that take any number of arrays, each with its arguments before those.
pub(super) const ITERATORS: [(&str, usize); 2] = [("map", 0), ("fold", 1)];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    Free,
    Argument,
    /// The function of an iterator, which gives it this many arguments.
    Iterated(usize),
}

fn applied(function: Expr, argument: Expr, span: crate::source::Span) -> Expr {
    Expr::new(Kind::Apply(Box::new(function), Box::new(argument)), span)
}

impl Scope<'_> {
    pub(super) fn arity_of_definition(&self, written: &syntax::Definition) -> Arity {
        let annotation = written.annotation.as_ref().filter(|scheme| !matches!(scheme.ty, syntax::Type::Hole));
        let rest = annotation.map_or_else(|| self.arity(&written.body), |scheme| Arity::of_type(&scheme.ty));
        Arity::of_parameters(written.parameters.as_deref().unwrap_or_default(), rest)
    }

    fn arity(&self, written: &syntax::Expr) -> Arity {
        let of_operator = |operator: Operator| Arity { values: operator.arity(), ..Arity::default() };
        let size = Arity { is_size: true, ..Arity::default() };
        match &written.kind {
            ExprKind::Name(name) => match self.meaning(name.name) {
                Some(Meaning::Local(_, arity) | Meaning::Global(_, arity)) => arity,
                Some(Meaning::Size(_)) => size,
                None if name.name.starts_with('\'') => size,
                None => operator::NAMED
                    .iter()
                    .find(|each| name.name == each.0)
                    .map(|each| of_operator(each.1))
                    .unwrap_or_default(),
            },
            ExprKind::Size(_) => size,
            ExprKind::Section(operator) => of_operator(*operator),
            ExprKind::Fun(parameters, body) => Arity::of_parameters(parameters, self.arity(body)),
            ExprKind::Abstract(_, body) => self.arity(body),
            ExprKind::Let(inner, body) if matches!(body.kind, ExprKind::Name(name) if name.name == inner.name.name) => {
                self.arity_of_definition(inner)
            }
            ExprKind::Apply(_, arguments) => {
                let values = arguments.iter().filter(|each| matches!(each.value.kind, ExprKind::Hole)).count();
                Arity { values, ..Arity::default() }
            }
            _ => Arity::default(),
        }
    }

    fn is_size(&self, written: &syntax::Expr) -> bool {
        match &written.kind {
            ExprKind::Int(_) => true,
            ExprKind::Operate(operator, operands) => {
                operator.is_polynomial() && operands.iter().all(|each| self.is_size(each))
            }
            _ => self.arity(written).is_size,
        }
    }

    /// Whether a call whose arguments go on with `rest` leaves out the size that is due.
    fn omits_size(&self, arity: Arity, due: usize, rest: &[Argument], position: Position) -> bool {
        let Some(next) = rest.first() else {
            return matches!(position, Position::Iterated(_)) || position == Position::Argument && arity.declared;
        };
        let given = rest.iter().filter(|each| each.passing != Passing::Index).count();
        let looks_given = self.is_size(&next.value) && (given != arity.values || !arity.declared);
        match next.passing {
            Passing::Size => false,
            Passing::Index => true,
            Passing::Grouped if arity.declared => true,
            Passing::Grouped => !looks_given && given < due + arity.values && arity.values > 0,
            Passing::Bare => arity.declared && !looks_given && given < due + arity.values,
        }
    }

    /// The library's `map2`, `fold3` and so on that `map` or `fold` stands for here, and how many arrays it takes.
    fn iterator(&self, name: Ident, arguments: &[Argument], position: Position) -> Result<Option<(Expr, Arity)>> {
        let base = name.name.trim_end_matches(|character: char| character.is_ascii_digit());
        let own = self.meaning(name.name);
        let is_library = matches!(own, Some(Meaning::Global(id, _)) if self.outer.library.get(&name.name) == Some(&id));
        let is_iterator = is_library || own.is_none() && base == name.name.as_str();
        let Some(&(_, extra)) = ITERATORS.iter().find(|(family, _)| is_iterator && *family == base) else {
            return Ok(None);
        };
        let rest = arguments.get(1..).unwrap_or_default();
        let mut given = rest.iter().filter(|each| matches!(each.passing, Passing::Grouped | Passing::Bare)).count();
        if rest.first().is_some_and(|first| first.passing == Passing::Bare && self.is_size(&first.value))
            && given > 1 + extra
        {
            given -= 1;
        }
        let values = match (name.name[base.len()..].parse::<usize>(), position) {
            (Ok(arrays), _) => arrays + extra,
            _ if given > extra => given,
            (_, Position::Iterated(passed)) => (given + passed).max(1 + extra),
            _ => arguments.first().map_or(0, |function| self.arity(&function.value).values).max(1 + extra),
        };
        let Some(&id) = self.outer.library.get(&Name::new(&format!("{base}{}", values - extra))) else {
            let message = format!("`{base}` takes at most {} arrays", limits::ITERATOR_ARITY);
            return Err(Diagnostic::error(name.span, message));
        };
        index::refer(name.span, self.outer.binders[id.0 as usize]);
        Ok(Some((variable(id, name.span), Arity { sizes: 1, values, declared: true, is_size: false })))
    }

    fn operand(&mut self, written: &syntax::Expr, position: Position) -> Result<Expr> {
        match written.kind {
            ExprKind::Name(_) | ExprKind::Apply(..) => self.call(written, position),
            _ => self.expr(written),
        }
    }

    /// A name, or an application.
    pub(super) fn call(&mut self, written: &syntax::Expr, position: Position) -> Result<Expr> {
        let (head, mut rest) = match &written.kind {
            ExprKind::Apply(head, arguments) => (&**head, &arguments[..]),
            _ => (written, &[][..]),
        };
        let mut holes = Vec::new();
        let (mut call, arity) = match head.kind {
            ExprKind::Name(name) => match self.iterator(name, rest, position)? {
                Some((iterator, arity)) => {
                    let Some((function, others)) = rest.split_first() else { return Ok(iterator) };
                    rest = others;
                    (self.pass(iterator, function, Position::Iterated(arity.values), &mut holes)?, arity)
                }
                None => (self.name(name)?, self.arity(head)),
            },
            _ => (self.expr(head)?, self.arity(head)),
        };
        for due in (1..=arity.sizes).rev() {
            if self.omits_size(arity, due, rest, position) {
                let size = Kind::Size(self.outer.variables.size_hole(head.span));
                let span = call.span;
                call = applied(call, Expr::new(size, head.span), span);
            } else if let Some((argument, others)) = rest.split_first() {
                (call, rest) = (self.pass(call, argument, Position::Argument, &mut holes)?, others);
            }
        }
        for argument in rest {
            call = self.pass(call, argument, Position::Argument, &mut holes)?;
        }
        Ok(Expr { span: written.span, ..abstracted(holes, call) })
    }

    fn pass(
        &mut self,
        function: Expr,
        argument: &Argument,
        position: Position,
        holes: &mut Vec<Bound>,
    ) -> Result<Expr> {
        let span = argument.value.span;
        let whole = function.span.to(argument.group);
        let index = (argument.passing == Passing::Index).then(|| Type::Index(self.outer.variables.size_hole(span)));
        let value = match (&argument.value.kind, index) {
            (ExprKind::Hole, index) => {
                let id = self.outer.fresh_term(span);
                let ty = index.unwrap_or_else(|| self.hole());
                holes.push(Bound(id, Ident::new("_", span), ty));
                variable(id, span)
            }
            (_, Some(to)) => Expr::new(
                Kind::Coerce {
                    value: Box::new(self.expr(&argument.value)?),
                    from: Type::Int,
                    to,
                    check: build::Kind::Index,
                },
                span,
            ),
            (_, None) => self.operand(&argument.value, position)?,
        };
        Ok(applied(function, value, whole))
    }
}
