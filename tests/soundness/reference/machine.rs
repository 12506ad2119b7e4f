//! The small-step semantics of figure B3 of the report on Coma, an arm for each rule. A state is `e // Λ`.
//!
//! Assumptions and assignments, which the figure lacks, have the obvious rules. A state with no rule is stuck.

use super::{Argument, Definition, Expr, Parameter, Prototype, Substitution, Term};
use comav::logic::types::{Id, Type};
use comav::source::Span;
use num_bigint::BigInt;
use num_traits::{Euclid, Zero};

/// An entry of `Λ`.
#[derive(Clone)]
pub enum Frame {
    /// With the references written since it was defined.
    Handlers(Vec<Definition>, Vec<Id>),
    Reference(Id, Type, Term),
}

#[derive(Debug, PartialEq)]
pub enum End {
    /// The entry's outcome was called with these values, and this in the entry's reference.
    Returned(Vec<BigInt>, BigInt),
    Halted,
    /// At this assertion, or in a primitive.
    Failed(Option<Span>),
    Stuck(&'static str),
}

pub struct State {
    pub expr: Expr,
    /// Outermost first. The first reference is the entry's.
    pub frames: Vec<Frame>,
    /// The entry's outcome.
    pub exit: Prototype,
    /// Calls made after a write that the callee's pre-writes list, and after one that they lack.
    pub covered_calls: usize,
    pub uncovered_calls: usize,
}

impl State {
    /// The last handler, applied to a reference, two integers and an outcome.
    pub fn new(groups: Vec<Vec<Definition>>, inputs: [i64; 3]) -> State {
        let entry = groups[groups.len() - 1][0].0.clone();
        let Parameter::Outcome(outcome) = &entry.parameters[3] else { unreachable!("the entry has one shape") };
        let parameters = Substitution::default().parameters(&outcome.parameters);
        let (exit, reference) = (Prototype { id: Id::fresh(), prewrites: None, parameters }, Id::fresh());
        let [first, x, y] = inputs.map(|input| Term::Int(input.into()));
        let exit_name = Argument::Handler(Expr::Name(exit.id));
        let arguments = vec![Argument::Reference(reference), Argument::Term(x), Argument::Term(y), exit_name];
        let mut frames: Vec<Frame> = groups.into_iter().map(|group| Frame::Handlers(group, Vec::new())).collect();
        frames.push(Frame::Reference(reference, Type::int(), first));
        State { expr: Expr::Name(entry.id).applied(arguments), frames, exit, covered_calls: 0, uncovered_calls: 0 }
    }

    /// The state as one expression.
    pub fn whole(&self) -> Expr {
        self.frames.iter().rfold(self.expr.clone(), |body, frame| match frame.clone() {
            Frame::Handlers(group, _) => Expr::Define(Box::new(body), group),
            Frame::Reference(id, ty, value) => Expr::Allocate(Box::new(body), id, ty, value),
        })
    }

    fn references(&self) -> impl Iterator<Item = (Id, &Term)> {
        self.frames
            .iter()
            .filter_map(|frame| if let Frame::Reference(id, _, value) = frame { Some((*id, value)) } else { None })
    }

    fn value(&self, term: &Term) -> Result<Term, End> {
        use Term::{Bool, Call, Int, Var};
        let (name, parts) = match term {
            Var(id) => {
                let found = self.references().find(|(own, _)| own == id);
                return found.map(|(_, value)| value.clone()).ok_or(End::Stuck("a free variable"));
            }
            Call(name, parts) => (*name, parts.iter().map(|part| self.value(part)).collect::<Result<Vec<_>, _>>()?),
            _ => return Ok(term.clone()),
        };
        Ok(match (name, &parts[..]) {
            ("+", [Int(left), Int(right)]) => Int(left + right),
            ("-", [Int(left), Int(right)]) => Int(left - right),
            ("-_", [Int(value)]) => Int(-value),
            ("<", [Int(left), Int(right)]) | (">", [Int(right), Int(left)]) => Bool(left < right),
            ("<=", [Int(left), Int(right)]) | (">=", [Int(right), Int(left)]) => Bool(left <= right),
            ("=", [left, right]) => Bool(left == right),
            ("not", [Bool(value)]) => Bool(!value),
            ("if", [Bool(test), yes, no]) => if *test { yes } else { no }.clone(),
            ("Nil" | "Cons", _) => Call(name, parts),
            _ => return Err(End::Stuck("an ill-typed term")),
        })
    }

    /// E-Norm, on the arguments: a term becomes its value.
    fn normal(&self, argument: Argument) -> Result<Argument, End> {
        Ok(if let Argument::Term(term) = &argument { Argument::Term(self.value(term)?) } else { argument })
    }

    /// E-Norm, on `Λ`: what nothing mentions is dropped. The entry's reference stays, as part of the result.
    pub fn collect_garbage(&mut self) {
        let (mut symbols, result) = (Substitution::default(), self.references().next().map(|(id, _)| id));
        symbols.expr(&self.expr);
        symbols.free.extend(result);
        for index in (0..self.frames.len()).rev() {
            match &self.frames[index] {
                Frame::Reference(id, ..) if symbols.free.contains(id) => {}
                Frame::Handlers(group, _) if group.iter().any(|(each, _)| symbols.free.contains(&each.id)) => {
                    symbols.group(group);
                }
                _ => drop(self.frames.remove(index)),
            }
        }
    }

    fn write(&mut self, reference: Id, new: Term) -> Result<(), End> {
        let position =
            self.frames.iter().position(|frame| matches!(frame, Frame::Reference(id, ..) if *id == reference));
        for frame in &mut self.frames[position.ok_or(End::Stuck("a free reference"))?..] {
            match frame {
                Frame::Reference(id, _, value) if *id == reference => *value = new.clone(),
                Frame::Reference(..) => {}
                Frame::Handlers(_, written) => written.push(reference),
            }
        }
        Ok(())
    }

    /// E-Defn
    fn definition(&mut self, id: Id) -> Result<Expr, End> {
        for frame in &self.frames {
            let Frame::Handlers(group, written) = frame else { continue };
            let Some((prototype, body)) = group.iter().find(|(prototype, _)| prototype.id == id) else { continue };
            if let Some(prewrites) = prototype.prewrites.as_ref().filter(|_| !written.is_empty()) {
                let covered = written.iter().all(|reference| prewrites.contains(reference));
                *if covered { &mut self.covered_calls } else { &mut self.uncovered_calls } += 1;
            }
            return Ok(Substitution::default().expr(&body.clone().closure(prototype.parameters.clone())));
        }
        Err(End::Stuck("a free handler"))
    }

    pub fn step(&mut self) -> Result<(), End> {
        let (head, arguments) = match std::mem::replace(&mut self.expr, Expr::Name(self.exit.id)) {
            Expr::Apply(head, arguments) => (*head, arguments),
            other => (other, Vec::new()),
        };
        let arguments = arguments.into_iter().map(|each| self.normal(each)).collect::<Result<Vec<_>, _>>()?;
        self.expr = match head {
            Expr::Name(id) if id == self.exit.id => return Err(self.returned(&arguments)),
            Expr::Name(id) => self.definition(id)?.applied(arguments),
            Expr::Primitive(name, _) => self.primitive(name, &arguments)?,
            Expr::Closure(parameters, body) if !parameters.is_empty() => apply(parameters, *body, arguments)?,
            _ if !arguments.is_empty() => return Err(End::Stuck("too many arguments")),
            Expr::Apply(..) => unreachable!("applications are kept flat"),
            // E-Void, E-TagU and E-TagD
            Expr::Closure(_, body) | Expr::Close(body) | Expr::Open(body) => *body,
            // E-Assert
            Expr::Assert(formula, span, _) if self.value(&formula)? != Term::Bool(true) => {
                return Err(End::Failed(Some(span)));
            }
            Expr::Assume(formula, _) if self.value(&formula)? != Term::Bool(true) => return Err(End::Halted),
            Expr::Assert(_, _, next) | Expr::Assume(_, next) => *next,
            Expr::Assign(writes, next) => {
                let values = writes.iter().map(|(_, value)| self.value(value)).collect::<Result<Vec<_>, _>>()?;
                writes.iter().zip(values).try_for_each(|((reference, _), value)| self.write(*reference, value))?;
                *next
            }
            // The figure reads these two as part of `Λ`.
            Expr::Define(body, group) => {
                self.frames.push(Frame::Handlers(group, Vec::new()));
                *body
            }
            Expr::Allocate(body, id, ty, value) => {
                self.frames.push(Frame::Reference(id, ty, self.value(&value)?));
                *body
            }
        };
        Ok(())
    }

    fn returned(&self, arguments: &[Argument]) -> End {
        let integer =
            |each: &Argument| if let Argument::Term(Term::Int(value)) = each { Some(value.clone()) } else { None };
        match (arguments.iter().map(integer).collect::<Option<Vec<_>>>(), self.references().next()) {
            (Some(values), Some((_, Term::Int(last)))) if values.len() == self.exit.parameters.len() => {
                End::Returned(values, last.clone())
            }
            _ => End::Stuck("the outcome's arguments"),
        }
    }

    fn primitive(&mut self, name: &str, arguments: &[Argument]) -> Result<Expr, End> {
        use Argument::{Handler, Reference, Term as Value, Type};
        Ok(match (name, arguments) {
            ("if", [Value(Term::Bool(test)), Handler(yes), Handler(no)]) => if *test { yes } else { no }.clone(),
            ("unList", [Type(_), Value(Term::Call(constructor, parts)), Handler(cons), Handler(nil)]) => {
                if *constructor == "Cons" { cons } else { nil }
                    .clone()
                    .applied(parts.iter().cloned().map(Value).collect())
            }
            ("div", [_, Value(Term::Int(divisor)), _]) if divisor.is_zero() => return Err(End::Failed(None)),
            ("div", [Value(Term::Int(dividend)), Value(Term::Int(divisor)), Handler(next)]) => {
                next.clone().applied(vec![Value(Term::Int(dividend.div_euclid(divisor)))])
            }
            ("assign", [Type(_), Reference(reference), Value(value), Handler(next)]) => {
                self.write(*reference, value.clone())?;
                next.clone()
            }
            ("halt", []) => return Err(End::Halted),
            ("fail", []) => return Err(End::Failed(None)),
            _ => return Err(End::Stuck("a primitive's arguments")),
        })
    }
}

/// E-AppT, E-AppV, E-AppR, E-AppH and E-AppC: a closure takes its first argument.
fn apply(mut parameters: Vec<Parameter>, mut body: Expr, mut arguments: Vec<Argument>) -> Result<Expr, End> {
    if arguments.is_empty() {
        return Err(End::Stuck("too few arguments"));
    }
    let mut substitution = Substitution::default();
    match (parameters.remove(0), arguments.remove(0)) {
        (Parameter::Type(id), Argument::Type(ty)) => substitution.types.extend([(id, ty)]),
        (Parameter::Term(id, _), Argument::Term(value)) => substitution.terms.extend([(id, value)]),
        (Parameter::Reference(id, _), Argument::Reference(given))
        | (Parameter::Outcome(Prototype { id, .. }), Argument::Handler(Expr::Name(given))) => {
            substitution.names.extend([(id, given)])
        }
        (Parameter::Outcome(outcome), Argument::Handler(Expr::Closure(own, code))) => {
            body = Expr::Define(Box::new(body), vec![(Prototype { parameters: own, ..outcome }, Expr::Open(code))])
        }
        _ => return Err(End::Stuck("an argument of the wrong kind")),
    }
    Ok(substitution.expr(&body.closure(parameters)).applied(arguments))
}
