//! Recursion under a `variant`.
//!
//! Each recursive call is put behind the test that its variant decreases, and is unspecified where that fails. The
//! definition is then well founded whatever was written, so a function that does not end cannot make the logic
//! inconsistent. That each test passes is a goal, in which the functions of the group are unknown.

use crate::logic::builtin::Builtin;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::syntax::Ident;
use crate::logic::term::{Connective, Note, Pattern, Quantifier, Term, TermKind, Var};
use crate::logic::theory::{Definition, Variant};
use crate::logic::types::Type;
use crate::source::{Diagnostic, Name, Result, Span};

/// A function of a group, with the terms of its `variant`.
pub struct Measured {
    pub name: Ident,
    pub symbol: Symbol,
    pub definition: Definition,
    pub measures: Vec<Term>,
}

/// Guards the recursive calls of the group. Returns, for each, its caller and the formula that says it descends.
pub fn guard_recursion(group: &mut [Measured]) -> Result<Vec<(Ident, Term)>> {
    comparable(group)?;
    let callees: Vec<Callee> = group.iter().filter(|each| each.definition.recursive).map(Callee::new).collect();
    let mut goals = Vec::new();
    for caller in group.iter_mut().filter(|each| each.definition.recursive) {
        let Measured { name, definition, measures, .. } = caller;
        let written = definition.body.clone();
        let mut walk = Walk { callees: &callees, measures, steps: Vec::new(), parts: Vec::new(), goals: Vec::new() };
        walk.term(&mut definition.body);
        for (explanation, mut goal) in walk.goals {
            forget_definitions(&mut goal, &callees);
            let goal = goal.quantify(Quantifier::Forall, definition.parameters.clone(), Vec::new());
            goals.push((*name, goal.noted(Note::Explanation(explanation))));
        }
        let group = callees.iter().map(|callee| callee.symbol).collect();
        definition.variant = Some(Variant { measures: measures.clone(), group, written });
    }
    Ok(goals)
}

/// The variants of a group make one order: they have one length, and integers in the same places.
fn comparable(group: &[Measured]) -> Result<()> {
    let symbols: Vec<Symbol> = group.iter().map(|each| each.symbol).collect();
    for measure in group.iter().flat_map(|each| &each.measures) {
        if measure.mentions(&symbols) {
            return Err(Diagnostic::error(measure.span, "a variant cannot call a function that it helps to define"));
        }
        if measure.ty != Type::int() && measure.ty.constructors().is_empty() {
            let message = format!("a variant is an integer or a value of a data type, but this is `{}`", measure.ty);
            return Err(Diagnostic::error(measure.span, message)
                .with_help("give its length, its size or its value as an `int`"));
        }
    }
    let integers = |each: &Measured| each.measures.iter().map(|measure| measure.ty == Type::int()).collect::<Vec<_>>();
    let recursive = || group.iter().filter(|each| each.definition.recursive);
    let Some(first) = recursive().find(|each| !each.measures.is_empty()) else { return Ok(()) };
    let Some(odd) = recursive().find(|each| integers(each) != integers(first)) else { return Ok(()) };
    let message = format!("`{}` needs a variant like that of `{}`, with which it recurses", odd.name, first.name);
    Err(Diagnostic::error(odd.name.span, message)
        .with_related(first.measures[0].span, "that variant is here")
        .with_help("the variants of one group have the same length, and integers in the same places"))
}

struct Callee {
    symbol: Symbol,
    /// Of the same signature, with no definition.
    unknown: Symbol,
    parameters: Vec<Var>,
    measures: Vec<Term>,
}

impl Callee {
    fn new(Measured { symbol, definition, measures, .. }: &Measured) -> Callee {
        let unknown = Symbol::new(
            symbol.name,
            symbol.span.get(),
            symbol.variables.clone(),
            symbol.parameters.clone(),
            symbol.result,
            SymbolKind::Declared,
            symbol.standard,
        );
        Callee { symbol: *symbol, unknown, parameters: definition.parameters.clone(), measures: measures.clone() }
    }

    fn measures_at(&self, types: &[Type], arguments: &[Term]) -> Vec<Term> {
        let values: Vec<(Var, Term)> = self.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
        let at = |measure: &Term| {
            let mut measure = measure.clone();
            measure.map_types(&mut |ty| ty.instantiate(&self.symbol.variables, types));
            measure.substituted(&values)
        };
        self.measures.iter().map(at).collect()
    }
}

fn forget_definitions(term: &mut Term, callees: &[Callee]) {
    if let TermKind::Call(symbol, ..) = &mut term.kind
        && let Some(callee) = callees.iter().find(|callee| callee.symbol == *symbol)
    {
        *symbol = callee.unknown;
    }
    term.each_child_mut(|child| forget_definitions(child, callees));
}

/// What is known on the way from a function's body down to one of its subterms.
enum Step {
    Holds(Term),
    /// The subject matches the last of these patterns, and none before it.
    Matches(Term, Vec<Pattern>),
    Binds(Vec<Var>),
}

/// A pattern's variable, which is `whole` or, if `strict`, inside it.
struct Part {
    var: Var,
    whole: Term,
    strict: bool,
}

struct Walk<'a> {
    callees: &'a [Callee],
    /// The caller's.
    measures: &'a [Term],
    steps: Vec<Step>,
    parts: Vec<Part>,
    /// Each with its explanation.
    goals: Vec<(Name, Term)>,
}

impl Walk<'_> {
    fn term(&mut self, term: &mut Term) {
        match &mut term.kind {
            TermKind::If(parts) => {
                let [test, yes, no] = &mut **parts;
                let written = test.clone();
                self.term(test);
                self.after(Step::Holds(written.clone()), yes);
                self.after(Step::Holds(written.negated()), no);
            }
            TermKind::Connect(connective, sides) if *connective != Connective::Iff => {
                let [left, right] = &mut **sides;
                let written = left.clone();
                self.term(left);
                match connective {
                    Connective::Or | Connective::OrElse => self.after(Step::Holds(written.negated()), right),
                    // The right side is a hint, and no part of the value.
                    Connective::By | Connective::So => {}
                    _ => self.after(Step::Holds(written), right),
                }
            }
            TermKind::Match(subject, arms) => {
                let written = (**subject).clone();
                self.term(subject);
                let mut patterns = Vec::new();
                for (pattern, body) in arms {
                    let before = self.parts.len();
                    // Tests speak of the guarded subject, or they would make calls that nothing guards.
                    self.bind(pattern, subject, false);
                    patterns.push(pattern.clone());
                    self.after(Step::Matches(written.clone(), patterns.clone()), body);
                    self.parts.truncate(before);
                }
            }
            TermKind::Quantified(quantified) => {
                self.after(Step::Binds(quantified.variables.clone()), &mut quantified.body)
            }
            TermKind::Lambda(var, body) => self.after(Step::Binds(vec![*var]), body),
            TermKind::Call(..) => self.call(term),
            _ => term.each_child_mut(|child| self.term(child)),
        }
    }

    fn after(&mut self, step: Step, term: &mut Term) {
        self.steps.push(step);
        self.term(term);
        self.steps.pop();
    }

    /// Notes the variables of a pattern that is matched against `whole` or, if `strict`, against a part of it.
    fn bind(&mut self, pattern: &Pattern, whole: &Term, strict: bool) {
        match (pattern, &whole.bare().kind) {
            (Pattern::Bind(var, inner), _) => {
                let mut found = vec![Part { var: *var, whole: whole.clone(), strict }];
                if let TermKind::Var(outer) = whole.bare().kind {
                    let within =
                        |part: &Part| Part { var: *var, whole: part.whole.clone(), strict: strict || part.strict };
                    found.extend(self.parts.iter().filter(|part| part.var.id == outer.id).map(within));
                }
                self.parts.extend(found);
                self.bind(inner, whole, strict);
            }
            (Pattern::Constructor(constructor, parts), TermKind::Call(symbol, _, arguments))
                if symbol == constructor && !strict =>
            {
                parts.iter().zip(arguments).for_each(|(part, argument)| self.bind(part, argument, false))
            }
            (Pattern::Constructor(_, parts), _) => parts.iter().for_each(|part| self.bind(part, whole, true)),
            // A variable under a constructor on both sides is strictly inside, whichever side matched.
            (Pattern::Or(sides), _) if sides.iter().all(|side| matches!(side, Pattern::Constructor(..))) => {
                self.bind(&sides[0], whole, true)
            }
            _ => {}
        }
    }

    fn call(&mut self, call: &mut Term) {
        let span = call.span;
        let TermKind::Call(symbol, types, arguments) = &mut call.kind else { return };
        let Some(callee) = self.callees.iter().find(|callee| callee.symbol == *symbol) else {
            return arguments.iter_mut().for_each(|argument| self.term(argument));
        };
        let claim = self.decreases(callee.measures_at(types, arguments), span);
        arguments.iter_mut().for_each(|argument| self.term(argument));
        let explanation = Name::new(&format!("the variant decreases at the call of `{}`", symbol.name));
        self.goals.push((explanation, self.in_context(claim, span)));

        // The test and both branches read the arguments, so those that are not variables get names.
        let mut bindings = Vec::new();
        for argument in arguments.iter_mut().filter(|argument| variable(argument).is_none()) {
            let name = Var::fresh("argument".into(), argument.ty);
            bindings.push((name, std::mem::replace(argument, Term::var(name, span))));
        }
        let test = self.decreases(callee.measures_at(types, arguments), span);
        let unknown = Term::call(callee.unknown, types, arguments.clone(), span);
        let guarded = Term { kind: TermKind::If(Box::new([test, call.clone(), unknown])), ty: call.ty, span };
        *call = bindings.into_iter().rfold(guarded, |body, (name, argument)| body.with_binding(name, argument));
    }

    /// `claim` wherever the steps so far lead.
    fn in_context(&self, claim: Term, span: Span) -> Term {
        let truth = || Term::formula(TermKind::Bool(true), span);
        self.steps.iter().rfold(Term { span, ..claim }, |inner, step| match step {
            Step::Holds(condition) => Term { span, ..condition.clone().connect(Connective::Implies, inner) },
            Step::Binds(variables) => inner.quantify(Quantifier::Forall, variables.clone(), Vec::new()),
            Step::Matches(subject, patterns) => {
                let all = patterns.iter().cloned().chain([Pattern::Wildcard]);
                let mut arms: Vec<(Pattern, Term)> = all.map(|pattern| (pattern, truth())).collect();
                arms[patterns.len() - 1].1 = inner;
                Term::formula(TermKind::Match(Box::new(subject.clone()), arms), span)
            }
        })
    }

    /// `after` is below the caller's variant, in lexicographic order.
    fn decreases(&self, after: Vec<Term>, span: Span) -> Term {
        let mut later: Option<Term> = None;
        for (new, old) in after.into_iter().zip(self.measures).rev() {
            let mut ways = if is_same(&new, old) { Vec::new() } else { self.below(&new, old, span) };
            if let Some(later) = later.filter(|_| new.ty == old.ty) {
                ways.push(equal(&new, old, span).connect(Connective::And, later));
            }
            later = Some(Term::join(Connective::Or, ways, span));
        }
        later.unwrap_or(Term::formula(TermKind::Bool(false), span))
    }

    /// Formulas that each put `new` below `old`.
    fn below(&self, new: &Term, old: &Term, span: Span) -> Vec<Term> {
        let placed = |term: Term| Term { span, ..term };
        if old.ty == Type::int() {
            let bounded = Term::integer(0, span).arithmetic(Builtin::LessOrEqual, old.clone());
            return vec![bounded.connect(Connective::And, placed(new.clone().arithmetic(Builtin::Less, old.clone())))];
        }
        let parts = || self.parts.iter().filter(|part| part.strict && part.var.ty == new.ty && part.whole.ty == old.ty);
        if parts().any(|part| is_same(&Term::var(part.var, span), new) && is_same(&part.whole, old)) {
            return vec![Term::formula(TermKind::Bool(true), span)];
        }
        let mut ways = Vec::new();
        for part in parts() {
            let is_part = equal(&Term::var(part.var, span), new, span);
            ways.push(is_part.connect(Connective::And, equal(&part.whole, old, span)));
        }
        ways.push(is_field(new, old, span));
        ways
    }
}

fn variable(term: &Term) -> Option<Var> {
    if let TermKind::Var(var) = term.bare().kind { Some(var) } else { None }
}

fn is_same(left: &Term, right: &Term) -> bool {
    variable(left).zip(variable(right)).is_some_and(|(left, right)| left.id == right.id)
}

/// A run would take long to compare large values, and could not compare those that hold functions.
fn equal(left: &Term, right: &Term, span: Span) -> Term {
    let kind = match is_same(left, right) {
        true => TermKind::Bool(true),
        false => TermKind::Equal(Box::new([left.clone(), right.clone()])),
    };
    Term::formula(kind, span)
}

/// `new` is one of the arguments of the constructor of `old`.
fn is_field(new: &Term, old: &Term, span: Span) -> Term {
    let arm = |&constructor: &Symbol| {
        let field = |index| Var::fresh("field".into(), constructor.parameter_at(index, old.ty.arguments));
        let fields: Vec<Var> = (0..constructor.parameters.len()).map(field).collect();
        let alike = fields.iter().filter(|field| field.ty == new.ty);
        let equations = alike.map(|&field| Term::var(field, span).equals(new.clone())).collect();
        let pattern = Pattern::Constructor(constructor, fields.into_iter().map(Pattern::var).collect());
        (pattern, Term::join(Connective::Or, equations, span))
    };
    Term::formula(TermKind::Match(Box::new(old.clone()), old.ty.constructors().iter().map(arm).collect()), span)
}
