//! From Coma to named obligations, in compact or classical form.

mod calculus;
mod extracted;
mod join;
mod machine;
mod obligation;
mod path;
mod split;
mod unverified;

pub use extracted::define_extracted;
pub use obligation::{Choice, Obligation};
pub use path::{PathId, Paths};
pub use split::{Piece, split};
pub use unverified::open_handlers_without_caller;

use crate::coma::module::{Module, Owner, Subject};
use crate::logic::dag::{Dag, Position, TermId};
use crate::logic::term::{Quantifier, Term, TermKind};
use crate::logic::typing::Goal;
use crate::source::{Diagnostic, Name, Result, limits};
use machine::Generator;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// A first-order handler is expanded once, under the disjunction of its callers' conditions.
    #[default]
    Compact,
    /// Every call is expanded: exponential in the number of joins, and the reference for the compact form.
    Classical,
}

/// The verification condition of one top-level declaration.
#[derive(Clone, Default)]
pub struct Vc {
    pub dag: Dag,
    pub paths: Paths,
    pub obligations: Vec<Obligation>,
    /// The owner's parameters, or a goal's outermost variables.
    pub inputs: Vec<(Name, TermId)>,
    pub choices: Vec<Choice>,
}

pub fn generate(module: &Module, owner: &Owner, form: Form) -> Result<Vc> {
    let mut vc = Vc::default();
    let complete = match &owner.subject {
        Subject::Goal(goal) => {
            vc.add_goal(module, goal);
            true
        }
        Subject::Handler(global) => {
            let budget = if form == Form::Compact { limits::COMPACT_EXPANSIONS } else { limits::CLASSICAL_EXPANSIONS };
            let mut generator = Generator::new(&mut vc.dag, &module.scope.theory, form, budget);
            let inputs = generator.verify(global);
            (vc.paths, vc.obligations, vc.choices) = (generator.paths, generator.obligations, generator.choices);
            inputs.map(|inputs| vc.inputs = inputs).is_ok()
        }
    };
    if complete && vc.dag.size() <= limits::VC_NODES {
        return Ok(vc);
    }
    let (name, nodes) = (owner.name, limits::VC_NODES);
    Err(match form {
        Form::Classical => {
            let limit = limits::CLASSICAL_EXPANSIONS;
            Diagnostic::error(
                name.span,
                format!("the classical VC of `{name}` is past the limit of {limit} expansions or {nodes} nodes"),
            )
            .with_help("the classical form is exponential in the number of joins; use the compact form")
        }
        Form::Compact => {
            let limit = limits::COMPACT_EXPANSIONS;
            Diagnostic::error(name.span, format!("the VC of `{name}` is past the limit of {limit} expansions or {nodes} nodes"))
                .with_help("a handler with outcomes and no barrier is expanded at each call; give it a contract, or a barrier `(! ...)`")
        }
    })
}

/// The variables of a goal's outermost quantifiers.
struct Inputs(Vec<(crate::logic::types::Id, TermId)>);

impl crate::logic::dag::Environment for Inputs {
    fn value(&self, var: crate::logic::term::Var) -> TermId {
        self.0.iter().find(|(id, _)| *id == var.id).expect("a goal is closed").1
    }

    fn ty(&self, _: crate::logic::types::TypeVar) -> Option<crate::logic::types::Type> {
        None
    }
}

impl Vc {
    fn add_goal(&mut self, module: &Module, goal: &Goal) {
        let (mut body, mut bound): (&Term, _) = (&goal.formula, Inputs(Vec::new()));
        while let TermKind::Quantified(quantified) = &body.bare().kind
            && quantified.quantifier == Quantifier::Forall
        {
            for var in &quantified.variables {
                let variable = self.dag.variable(var.name, var.ty);
                bound.0.push((var.id, variable));
                self.inputs.push((var.name, variable));
            }
            body = &quantified.body;
        }
        let formula = self.dag.instantiate(body, &module.scope.theory, &bound, Position::Goal);
        self.obligations.push(Obligation::of_goal(goal, formula));
    }

    /// The whole VC as one formula, whose free variables are universally quantified.
    pub fn formula(&mut self) -> TermId {
        self.paths.formula(&mut self.dag, &self.obligations, false)
    }

    /// The whole VC, with only the inputs free.
    pub fn closed_formula(&mut self) -> TermId {
        let formula = self.formula();
        let inputs: FxHashSet<TermId> = self.inputs.iter().map(|&(_, input)| input).collect();
        let others: Vec<TermId> = self.paths.variables().filter(|variable| !inputs.contains(variable)).collect();
        self.dag.forall(&others, &[], formula)
    }

    /// The number of distinct nodes in [`Vc::formula`], labels aside.
    pub fn nodes(&mut self) -> usize {
        if self.obligations.is_empty() {
            return 0;
        }
        let formula = self.formula();
        let nodes = self.dag.reachable([formula], &mut FxHashSet::default());
        nodes.into_iter().filter(|&node| self.dag.label_of(node).is_none()).count()
    }
}
