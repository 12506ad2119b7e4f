//! Holds the solver's tables to the axioms.
//!
//! A clause of an axiom over small finite types is stated whole. One that specifies a function on an infinite type
//! is stated for each row of that function's table, and for the rows that this calls for in turn. Any other must follow
//! from the facts before it, or else the run may not use its symbols at all.

use super::fresh::{Row, Subject};
use super::scalars::{FALSE, Node, TRUE};
use super::values::Symbolic;
use super::{Engine, Solver};
use crate::explain::reach::{Axiom, is_free, is_users_data, type_symbols};
use crate::logic::eval::guards::{self, mentions, unfolded};
use crate::logic::int_map::IntMap;
use crate::logic::sample;
use crate::logic::symbol::Symbol;
use crate::logic::term::{Quantifier, Term, TermKind, Var};
use crate::logic::theory::Theory;
use crate::logic::types::{Shape, Type, TypeVar};
use std::rc::Rc;

/// Definitions unfolded to find the applications in one clause.
const UNFOLDINGS: usize = 200;
/// Instances of one clause that one round may add.
const MOST_INSTANCES: usize = 600;

/// A formula that must be true, with these values for its variables, wherever `condition` holds.
pub struct Demand {
    pub condition: Node,
    pub formula: Rc<Term>,
    pub values: Vec<(Var, Symbolic)>,
    holds: Node,
}

/// An application in a clause, which rows are matched against.
#[derive(Clone)]
struct Anchor {
    /// `None` for a variable that stands for each record of its type that the run holds.
    symbol: Option<Symbol>,
    types: Vec<Type>,
    patterns: Vec<Term>,
}

/// Anchors that together give values to enough of a clause's variables for the rest to be evaluated.
struct Trigger {
    anchors: Vec<Anchor>,
    /// Variables that are tried at one plain value only.
    defaulted: Vec<Var>,
    formula: Rc<Term>,
}

enum Treatment {
    /// With its index among the demands.
    Whole(usize),
    /// The rows before `done` have been matched.
    ByRows {
        triggers: Rc<[Trigger]>,
        done: usize,
    },
    Redundant,
    Unsupported,
}

/// The condition under which the tables keep the axioms, and what the evaluator is to check of that.
pub fn state(engine: &mut Engine, axioms: &[Axiom], solver: &mut dyn Solver) -> (Node, Vec<Demand>) {
    engine.in_axiom = true;
    engine.calls.retain(|(instance, _), _| is_free(instance.0, engine.theory));
    let mut laws = Laws { engine, demands: Vec::new() };
    let mut treatments: Vec<Option<Treatment>> = axioms.iter().map(|_| None).collect();
    for _ in 0..laws.engine.bounds.rounds {
        let before = (laws.engine.rows.len(), laws.engine.carriers.len());
        for (axiom, treatment) in axioms.iter().zip(&mut treatments) {
            if treatment.is_none() && laws.relevance(axiom) != FALSE {
                *treatment = Some(laws.treatment(axiom, solver));
            }
        }
        for (axiom, treatment) in axioms.iter().zip(&mut treatments) {
            if let Some(Treatment::ByRows { triggers, done }) = treatment {
                *done = laws.instantiate(axiom, triggers, *done);
            }
        }
        if before == (laws.engine.rows.len(), laws.engine.carriers.len()) {
            break;
        }
    }
    let mut all: Vec<Node> =
        axioms.iter().zip(&treatments).map(|(axiom, how)| laws.close(axiom, how.as_ref())).collect();
    let scalars = &mut laws.engine.values.scalars;
    all.extend(laws.demands.iter().map(|demand| scalars.implies(demand.condition, demand.holds)));
    (scalars.all(&all), laws.demands)
}

struct Laws<'e, 't> {
    engine: &'e mut Engine<'t>,
    demands: Vec<Demand>,
}

impl Laws<'_, '_> {
    /// Whether the run uses something that the clause could constrain.
    fn relevance(&mut self, axiom: &Axiom) -> Node {
        let (reach, scalars) = (&axiom.reach, &mut self.engine.values.scalars);
        let concerns = |row: &&Row| match row.subject {
            Subject::Symbol((symbol, _)) => reach.symbols.contains(&symbol),
            Subject::Record(ty) if is_users_data(ty) => axiom.is_about(ty),
            Subject::Record(ty) => ty.symbol().is_some_and(|record| reach.quantified.contains(&record)),
        };
        let mut uses: Vec<Node> = self.engine.rows.iter().filter(concerns).map(|row| row.present).collect();
        for carrier in &self.engine.carriers {
            let Some(symbol) = carrier.ty.symbol() else { continue };
            if reach.quantified.contains(&symbol) {
                uses.push(scalars.has_index(carrier.size, 1));
            }
            if reach.mentioned.contains(&symbol) {
                uses.push(carrier.closed);
            }
        }
        scalars.any(&uses)
    }

    fn treatment(&mut self, axiom: &Axiom, solver: &mut dyn Solver) -> Treatment {
        let (variables, body, theory) = (&axiom.clause.variables, axiom.clause.body(), self.engine.theory);
        let infinite: Vec<Var> =
            variables.iter().copied().filter(|var| self.engine.every_value(var.ty).is_none()).collect();
        let plan = Plan { axiom, theory, body, infinite };
        let is_monomorphic = axiom.fact.variables.is_empty();
        if !plan.infinite.is_empty() || !is_monomorphic {
            if axiom.reach.symbols.is_empty() && solver.is_redundant(axiom.index) {
                return Treatment::Redundant;
            }
            if let Some(triggers) = plan.triggers() {
                return Treatment::ByRows { triggers: triggers.into(), done: 0 };
            }
        }
        match plan.remainder(&[]).filter(|_| is_monomorphic) {
            Some(formula) => {
                self.demand(TRUE, formula, Vec::new());
                Treatment::Whole(self.demands.len() - 1)
            }
            None if solver.is_redundant(axiom.index) => Treatment::Redundant,
            None => Treatment::Unsupported,
        }
    }

    fn demand(&mut self, condition: Node, formula: Rc<Term>, values: Vec<(Var, Symbolic)>) {
        let mut scope = IntMap::default();
        values.iter().for_each(|(var, value)| scope.insert(var.id.0, *value));
        let holds = self.engine.holds(&formula, &scope);
        self.demands.push(Demand { condition, formula, values, holds });
    }

    /// Adds the instances that take a row from `done` on, unless they are too many. Returns how far it has come.
    fn instantiate(&mut self, axiom: &Axiom, triggers: &[Trigger], done: usize) -> usize {
        let (count, mut matched) = (self.engine.rows.len(), Vec::new());
        for trigger in triggers {
            let mut tuples = vec![Vec::new()];
            for anchor in &trigger.anchors {
                let rows: Vec<usize> = (0..count).filter(|&index| anchor.takes(&self.engine.rows[index])).collect();
                if tuples.len() * rows.len() > MOST_INSTANCES {
                    return done;
                }
                tuples =
                    tuples.iter().flat_map(|tuple| rows.iter().map(|&row| [&tuple[..], &[row]].concat())).collect();
            }
            matched.extend(
                tuples.into_iter().filter(|tuple| tuple.iter().any(|&row| row >= done)).map(|tuple| (trigger, tuple)),
            );
        }
        matched.into_iter().for_each(|(trigger, rows)| self.instance(&axiom.fact.variables, trigger, &rows));
        count
    }

    fn instance(&mut self, generics: &[TypeVar], trigger: &Trigger, rows: &[usize]) {
        let (mut types, mut values, mut conditions) = (vec![None; generics.len()], Vec::new(), Vec::new());
        for (anchor, &row) in trigger.anchors.iter().zip(rows) {
            let Row { subject, present, arguments, .. } = self.engine.rows[row].clone();
            let ground = match subject {
                Subject::Symbol((_, types)) => types,
                Subject::Record(ty) => ty.arguments,
            };
            if !anchor.types.iter().zip(ground).all(|(own, &ground)| own.matches(ground, generics, &mut types)) {
                return;
            }
            conditions.push(present);
            anchor
                .patterns
                .iter()
                .zip(arguments)
                .for_each(|(pattern, value)| self.bind(pattern, value, &mut values, &mut conditions));
        }
        let condition = self.engine.values.scalars.all(&conditions);
        let types = Type::list(&types.into_iter().flatten().collect::<Vec<_>>());
        if condition == FALSE {
            return;
        }
        for &var in &trigger.defaulted {
            let ty = var.ty.instantiate(generics, types);
            values.push((var, self.engine.lifted(&sample::zero(ty), ty).1));
        }
        self.engine.kept.push(trigger.formula.clone());
        let formula = self.engine.at_types(&trigger.formula, generics, types);
        self.demand(condition, formula, values);
    }

    fn bind(&mut self, pattern: &Term, value: Symbolic, bound: &mut Vec<(Var, Symbolic)>, conditions: &mut Vec<Node>) {
        match &pattern.bare().kind {
            TermKind::Var(var) => match bound.iter().find(|(earlier, _)| earlier.id == var.id) {
                Some(&(_, earlier)) => conditions.push(self.engine.values.equal(earlier, value).value),
                None => bound.push((*var, value)),
            },
            TermKind::Call(constructor, _, parts) if constructor.is_constructor() => {
                let (test, fields) = self.engine.values.case(value, *constructor);
                conditions.push(test.value);
                parts.iter().zip(fields).for_each(|(part, field)| self.bind(part, field, bound, conditions));
            }
            _ => {}
        }
    }

    /// What is left to say of a clause once no more rows are made.
    fn close(&mut self, axiom: &Axiom, treatment: Option<&Treatment>) -> Node {
        let relevant = self.relevance(axiom);
        let scalars = &mut self.engine.values.scalars;
        let (triggers, done) = match treatment {
            None | Some(Treatment::Unsupported) => return scalars.not(relevant),
            Some(Treatment::Redundant) => return TRUE,
            Some(&Treatment::Whole(index)) => {
                self.demands[index].condition = relevant;
                return TRUE;
            }
            Some(Treatment::ByRows { triggers, done }) => (triggers, *done),
        };
        let mut all = Vec::new();
        // A row that came too late to be matched must be one that was.
        let (early, late) = self.engine.rows.split_at(done);
        for row in
            late.iter().filter(|row| triggers.iter().flat_map(|each| &each.anchors).any(|anchor| anchor.takes(row)))
        {
            let mut same = Vec::new();
            for other in early.iter().filter(|other| other.subject == row.subject) {
                let keys: Vec<Node> =
                    row.keys.iter().zip(&other.keys).map(|(&own, &key)| scalars.equal(own, key)).collect();
                let keys = scalars.all(&keys);
                same.push(scalars.and(other.present, keys));
            }
            let same = scalars.any(&same);
            all.push(scalars.implies(row.present, same));
        }
        // A function on an infinite type may need more results than the search has values.
        let results = type_symbols(axiom.reach.symbols.iter().map(|symbol| symbol.result));
        let open =
            self.engine.carriers.iter().filter(|carrier| carrier.ty.symbol().is_some_and(|own| results.contains(&own)));
        all.extend(open.map(|carrier| scalars.not(carrier.closed)));
        scalars.all(&all)
    }
}

impl Anchor {
    fn takes(&self, row: &Row) -> bool {
        match row.subject {
            Subject::Symbol((symbol, _)) => self.symbol == Some(symbol),
            Subject::Record(ty) => self.symbol.is_none() && self.patterns[0].ty.head == ty.head,
        }
    }

    /// The variables that a row gives values to, and whether its arguments have no other.
    fn binds(&self, variables: &[Var]) -> (Vec<Var>, bool) {
        let (mut waiting, mut bound, mut exact) = (self.patterns.iter().collect::<Vec<_>>(), Vec::new(), true);
        while let Some(pattern) = waiting.pop() {
            match &pattern.bare().kind {
                TermKind::Var(var) if has(variables, *var) => bound.push(*var),
                TermKind::Call(symbol, _, parts) if symbol.is_constructor() => waiting.extend(parts),
                _ => exact &= !mentions(pattern, variables),
            }
        }
        (bound, exact)
    }
}

fn has(variables: &[Var], var: Var) -> bool {
    variables.iter().any(|each| each.id == var.id)
}

/// Works out the triggers of one clause.
struct Plan<'a> {
    axiom: &'a Axiom<'a>,
    theory: &'a Theory,
    body: Term,
    /// The variables whose types have too many values to try.
    infinite: Vec<Var>,
}

impl Plan<'_> {
    /// The clause with the other variables quantified, if they can all be tried.
    fn remainder(&self, bound: &[Var]) -> Option<Rc<Term>> {
        let others: Vec<Var> = self.axiom.clause.variables.iter().copied().filter(|&var| !has(bound, var)).collect();
        let regions = guards::regions(&others, &self.body, false, self.theory);
        let is_finite = regions.iter().flatten().all(|domain| domain.is_guarded() || !has(&self.infinite, domain.var));
        is_finite.then(|| Rc::new(self.body.clone().quantify(Quantifier::Forall, others, Vec::new())))
    }

    /// `None` unless the clause specifies the last declared of its symbols, by an application to its variables.
    fn triggers(&self) -> Option<Vec<Trigger>> {
        let (variables, mut applications) = (&self.axiom.clause.variables, Vec::new());
        self.applications(&self.body, &mut UNFOLDINGS.clone(), &mut applications);
        let file = self.axiom.fact.span.file;
        let newest = self
            .axiom
            .reach
            .symbols
            .iter()
            .max_by_key(|each| each.span.get().map(|span| (span.file == file, span.start)));
        let mut triggers: Vec<Trigger> =
            applications.iter().filter_map(|each| self.trigger(vec![each.clone()], &[])).collect();
        if let Some(&newest) =
            newest.filter(|&&newest| triggers.iter().all(|each| each.anchors[0].symbol != Some(newest)))
        {
            let (mut anchors, mut bound) = (Vec::new(), Vec::new());
            for anchor in applications.iter().filter(|each| each.symbol == Some(newest)) {
                let (own, exact) = anchor.binds(variables);
                if exact && own.iter().any(|&var| !has(&bound, var)) {
                    bound.extend(own);
                    anchors.push(anchor.clone());
                }
            }
            triggers.push(self.trigger(anchors, &[])?);
        }
        let (records, others): (Vec<Var>, Vec<Var>) = self
            .infinite
            .iter()
            .partition(|var| matches!(var.ty.shape(), Some(Shape::Guarded(_))) || self.axiom.is_about(var.ty));
        if !records.is_empty() {
            let anchor = |&var: &Var| Anchor {
                symbol: None,
                types: var.ty.arguments.to_vec(),
                patterns: vec![Term::var(var, self.body.span)],
            };
            let anchors: Vec<Anchor> = records.iter().map(anchor).collect();
            let defaulted = if newest.is_some() { &others[..] } else { &[] };
            triggers.push(self.trigger(anchors.clone(), &[]).or_else(|| self.trigger(anchors, defaulted))?);
        }
        (!triggers.is_empty()).then_some(triggers)
    }

    fn trigger(&self, anchors: Vec<Anchor>, defaulted: &[Var]) -> Option<Trigger> {
        let mut bound: Vec<Var> =
            anchors.iter().flat_map(|anchor| anchor.binds(&self.axiom.clause.variables).0).collect();
        let mut generics = Vec::new();
        anchors.iter().flat_map(|anchor| &anchor.types).for_each(|ty| ty.collect_generics(&mut generics));
        let helps = self.infinite.is_empty() || bound.iter().any(|&var| has(&self.infinite, var));
        bound.extend(defaulted);
        let formula =
            (helps && generics.len() == self.axiom.fact.variables.len()).then(|| self.remainder(&bound))??;
        Some(Trigger { anchors, defaulted: defaulted.to_vec(), formula })
    }

    fn applications(&self, term: &Term, unfoldings: &mut usize, found: &mut Vec<Anchor>) {
        let variables = &self.axiom.clause.variables;
        if let TermKind::Call(symbol, types, patterns) = &term.kind
            && is_free(*symbol, self.theory)
        {
            let anchor = Anchor { symbol: Some(*symbol), types: types.to_vec(), patterns: patterns.clone() };
            let is_plain = |anchor: &Anchor| {
                anchor
                    .patterns
                    .iter()
                    .map(|each| match each.bare().kind {
                        TermKind::Var(var) => Some(var.id),
                        _ => None,
                    })
                    .collect::<Option<Vec<_>>>()
            };
            let repeats = |other: &Anchor| {
                other.symbol == anchor.symbol
                    && other.types == anchor.types
                    && is_plain(other).is_some()
                    && is_plain(other) == is_plain(&anchor)
            };
            if !found.iter().any(repeats) {
                found.push(anchor);
            }
        } else if *unfoldings > 0
            && mentions(term, variables)
            && let Some(body) = unfolded(term, self.theory)
        {
            *unfoldings -= 1;
            return self.applications(&body, unfoldings, found);
        }
        term.each_child(|child| self.applications(child, unfoldings, found));
    }
}
