//! From a typed program to the kernel. Patterns become projections, and `let rec ... and` one function of an index.
//! For a checked run, contracts become applications of probes, so that every semantics checks them alike.

use super::kernel::{Constant, Expr as Kernel, Name};
use super::monitor::Probe;
use super::operator::Operator;
use super::program::*;
use crate::build::Kind;
use crate::frontend::running::Site;
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

type Term = Rc<Kernel>;

/// A binding that still lacks its scope.
enum Frame {
    Let(Name, Term),
    LetRec(Name, Name, Term),
}

pub struct Desugarer<'p> {
    /// `None` leaves contracts out.
    probes: Option<Vec<Probe<'p>>>,
    next: Name,
    functions: FxHashMap<VariableId, &'p Function>,
    /// For the functions of a mutual recursion: the function that holds them all, and their index.
    members: FxHashMap<VariableId, (Name, usize)>,
    /// For the functions of a recursion that is being translated: what holds the variant's value on entry.
    measures: FxHashMap<VariableId, Name>,
    used: FxHashSet<VariableId>,
    /// Applications of anything but an operator.
    pub calls: FxHashSet<Span>,
}

fn operation(operator: Operator, operand: Term, span: Span) -> Term {
    Kernel::apply(Kernel::constant(Constant::Operator(operator, span)), operand)
}

fn number(value: usize) -> Term {
    Kernel::constant(Constant::Int(value.into()))
}

/// `(a, (b, ()))`
fn list(parts: Vec<Term>) -> Term {
    parts.into_iter().rfold(Kernel::constant(Constant::Unit), |rest, part| Kernel::pair(part, rest))
}

fn close(frames: Vec<Frame>, scope: Term) -> Term {
    frames.into_iter().rfold(scope, |rest, frame| {
        Rc::new(match frame {
            Frame::Let(name, value) => Kernel::Let(name, value, rest),
            Frame::LetRec(function, parameter, body) => Kernel::LetRec { function, parameter, body, rest },
        })
    })
}

/// Chooses among `choices`, whose first has the index `first`, by bisection on the value of `index`.
fn select(index: Name, first: usize, choices: &[Term]) -> Term {
    if let [only] = choices {
        return only.clone();
    }
    let (low, high) = choices.split_at(choices.len() / 2);
    let test = operation(Operator::Less, Kernel::pair(Kernel::name(index), number(first + low.len())), Span::default());
    Rc::new(Kernel::If(test, select(index, first, low), select(index, first + low.len(), high)))
}

impl<'p> Desugarer<'p> {
    pub fn new(program: &'p Program, checked: bool) -> Desugarer<'p> {
        let mut desugarer = Desugarer {
            probes: checked.then(Vec::new),
            next: program.variables.len() as Name,
            functions: FxHashMap::default(),
            members: FxHashMap::default(),
            measures: FxHashMap::default(),
            used: FxHashSet::default(),
            calls: FxHashSet::default(),
        };
        program.groups().for_each(|group| desugarer.announce(group));
        desugarer
    }

    pub fn into_probes(self) -> Vec<Probe<'p>> {
        self.probes.unwrap_or_default()
    }

    /// `entry` under the top-level definitions: those that it needs, or `all` of them.
    pub fn under_definitions(&mut self, program: &'p Program, entry: Term, all: bool) -> Term {
        program.groups().rfold(entry, |rest, group| {
            let needed = all || group.variables().iter().any(|id| self.used.contains(id));
            if needed { close(self.group(group), rest) } else { rest }
        })
    }

    fn fresh(&mut self) -> Name {
        self.next += 1;
        self.next - 1
    }

    /// Notes what uses of a group's names must know.
    fn announce(&mut self, group: &'p Group) {
        self.functions.extend(group.functions());
        if let Definition::Recursive(members) = &group.definition
            && members.len() > 1
        {
            let holder = self.fresh();
            self.members.extend(members.iter().enumerate().map(|(index, (name, _))| (*name, (holder, index))));
        }
    }

    fn group(&mut self, group: &'p Group) -> Vec<Frame> {
        match &group.definition {
            Definition::Value(pattern, value) => {
                let mut parts = Vec::new();
                let name = self.pattern(pattern, &mut parts);
                std::iter::once(Frame::Let(name, self.expr(value))).chain(parts).collect()
            }
            Definition::Function(name, function) => {
                let (parameter, body) = self.function(function, None);
                vec![Frame::Let(name.0, Rc::new(Kernel::Lambda(parameter, body)))]
            }
            Definition::Recursive(members) => {
                let measure = (self.probes.is_some() && !members[0].1.variant.is_empty()).then(|| self.fresh());
                self.measures.extend(members.iter().filter_map(|(name, _)| Some((*name, measure?))));
                let mut functions: Vec<_> = members.iter().map(|(_, each)| self.function(each, measure)).collect();
                members.iter().for_each(|(name, _)| _ = self.measures.remove(name));
                let Some(&(holder, _)) = self.members.get(&members[0].0) else {
                    let (parameter, body) = functions.remove(0);
                    return vec![Frame::LetRec(members[0].0.0, parameter, body)];
                };
                let lambda = |(parameter, body)| Rc::new(Kernel::Lambda(parameter, body));
                let (index, choices) = (self.fresh(), functions.into_iter().map(lambda).collect::<Vec<_>>());
                vec![Frame::LetRec(holder, index, select(index, 0, &choices))]
            }
        }
    }

    /// A name for the whole value; `parts` gets the bindings that take it apart.
    fn pattern(&mut self, pattern: &Pattern, parts: &mut Vec<Frame>) -> Name {
        let pair = match pattern {
            Pattern::Variable(id) => return id.0,
            Pattern::Pair(pair) => pair,
        };
        let whole = self.fresh();
        for (part, projection) in pair.iter().zip([Operator::First, Operator::Second]) {
            let mut inner = Vec::new();
            let name = self.pattern(part, &mut inner);
            parts.push(Frame::Let(name, operation(projection, Kernel::name(whole), Span::default())));
            parts.append(&mut inner);
        }
        whole
    }

    /// The first parameter, and the rest of a function whose body `body` makes from the names of its arguments.
    fn curried(&mut self, function: &Function, body: impl FnOnce(&mut Self, &[Name]) -> Term) -> (Name, Term) {
        let mut parts = Vec::new();
        let names: Vec<Name> = function.parameters.iter().map(|each| self.pattern(each, &mut parts)).collect();
        let body = close(parts, body(self, &names));
        (names[0], names[1..].iter().rfold(body, |body, &name| Rc::new(Kernel::Lambda(name, body))))
    }

    fn function(&mut self, function: &'p Function, measure: Option<Name>) -> (Name, Term) {
        self.curried(function, |this, _| {
            let mut frames: Vec<Frame> =
                measure.map(|name| Frame::Let(name, this.measure(function))).into_iter().collect();
            let body = this.expr(&function.body);
            if this.probes.is_none() || function.ensures.is_empty() {
                return close(frames, body);
            }
            frames.push(Frame::Let(function.result.0, body));
            for formula in &function.ensures {
                frames.push(Frame::Let(this.fresh(), this.holds(Kind::Postcondition, formula, formula.typed.span)));
            }
            close(frames, Kernel::name(function.result.0))
        })
    }

    fn probe(&mut self, probe: Probe<'p>, argument: Term) -> Term {
        let Some(probes) = &mut self.probes else { return Kernel::constant(Constant::Unit) };
        probes.push(probe);
        Kernel::apply(Kernel::constant(Constant::Probe(probes.len() - 1)), argument)
    }

    fn mentions(&mut self, formula: &Formula) -> Term {
        list(formula.mentions.iter().map(|mention| self.reference(mention.id)).collect())
    }

    fn holds(&mut self, kind: Kind, formula: &'p Formula, span: Span) -> Term {
        let argument = self.mentions(formula);
        self.probe(Probe::Holds(Site { kind, span, clause: formula.typed.span }, formula), argument)
    }

    fn measure(&mut self, function: &'p Function) -> Term {
        let one = |formula| {
            let argument = self.mentions(formula);
            self.probe(Probe::Measure(formula), argument)
        };
        list(function.variant.iter().map(one).collect())
    }

    fn reference(&mut self, id: VariableId) -> Term {
        self.used.insert(id);
        match self.members.get(&id) {
            Some(&(holder, index)) => Kernel::apply(Kernel::name(holder), number(index)),
            None => Kernel::name(id.0),
        }
    }

    /// A use of a variable. A function is wrapped in the checks that its caller owes, which are blamed on `span`.
    pub fn variable(&mut self, id: VariableId, span: Span) -> Term {
        let (plain, old) = (self.reference(id), self.measures.get(&id).copied());
        let owed = |function: &&Function| self.probes.is_some() && (old.is_some() || !function.requires.is_empty());
        let Some(function) = self.functions.get(&id).copied().filter(owed) else { return plain };
        let (parameter, body) = self.curried(function, |this, names| {
            let mut checks: Vec<Term> = (old.into_iter())
                .map(|old| {
                    let both = Kernel::pair(Kernel::name(old), this.measure(function));
                    this.probe(Probe::Decreases(Site::new(Kind::Variant, span)), both)
                })
                .collect();
            checks.splice(..0, function.requires.iter().map(|formula| this.holds(Kind::Precondition, formula, span)));
            let call = names.iter().fold(plain, |call, &name| Kernel::apply(call, Kernel::name(name)));
            close(checks.into_iter().map(|check| Frame::Let(this.fresh(), check)).collect(), call)
        });
        Rc::new(Kernel::Lambda(parameter, body))
    }

    pub fn expr(&mut self, expr: &'p Expr) -> Term {
        match &expr.kind {
            ExprKind::Unit => Kernel::constant(Constant::Unit),
            ExprKind::Bool(value) => Kernel::constant(Constant::Bool(*value)),
            ExprKind::Int(value) => Kernel::constant(Constant::Int(value.clone())),
            ExprKind::Variable(id, _) => self.variable(*id, expr.span),
            ExprKind::Operator(operator) => Kernel::constant(Constant::Operator(*operator, expr.span)),
            ExprKind::Apply(head, arguments) => {
                self.calls.extend((!matches!(head.kind, ExprKind::Operator(_))).then_some(expr.span));
                let head = self.expr(head);
                arguments.iter().fold(head, |function, argument| Kernel::apply(function, self.expr(argument)))
            }
            ExprKind::Pair(parts) => Kernel::pair(self.expr(&parts[0]), self.expr(&parts[1])),
            ExprKind::Lambda(function) => {
                let (parameter, body) = self.function(function, None);
                Rc::new(Kernel::Lambda(parameter, body))
            }
            ExprKind::Let(group, body) => {
                self.announce(group);
                close(self.group(group), self.expr(body))
            }
            ExprKind::If(parts) => {
                Rc::new(Kernel::If(self.expr(&parts[0]), self.expr(&parts[1]), self.expr(&parts[2])))
            }
            ExprKind::Claim(check, formula) => self.holds(*check, formula, formula.typed.span),
            ExprKind::Unreachable => operation(Operator::Assert, Kernel::constant(Constant::Bool(false)), expr.span),
        }
    }
}
