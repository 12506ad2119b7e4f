//! From Coma to named obligations, in compact or classical form.

mod calculus;
mod calls;
mod context;
mod coverage;
mod doubt;
mod extracted;
mod handlers;
mod induction;
mod instance;
mod join;
mod machine;
mod obligation;
mod path;
mod site;
mod split;
mod survey;
mod trust;
mod unchecked;
mod window;

pub use doubt::{Assumption, Doubts, Grounds, Reasons, label_of, written_parts};
pub use extracted::define_extracted;
pub use induction::goal_formula;
pub use obligation::{Choice, Obligation};
pub use path::{PathId, Paths};
pub use site::call_extent;
pub use split::{Piece, split};
pub use trust::{Trust, trusted};
pub use unchecked::{Written, unchecked_warnings};

use crate::coma::module::{Module, Owner, Subject};
use crate::logic::dag::{Dag, Environment, Position, TermId};
use crate::logic::term::{Quantifier, Term, TermKind, Var};
use crate::logic::types::{Id, Type, TypeVar};
use crate::logic::typing::Goal;
use crate::source::{Diagnostic, Name, Result, limits};
use machine::Generator;
use rustc_hash::{FxHashMap, FxHashSet};

/// A key of the store of references.
type Location = u64;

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
    /// Where the owner's hidden code starts, with its preconditions assumed.
    pub entries: Vec<PathId>,
}

pub fn generate(module: &Module, owner: &Owner, form: Form) -> Result<Vc> {
    generate_doubting(module, owner, form, &mut None)
}

/// It has the same obligations, in the same order, whatever is doubted.
pub fn generate_doubting<'p>(
    module: &'p Module,
    owner: &'p Owner,
    form: Form,
    doubts: &mut Option<Doubts<'p>>,
) -> Result<Vc> {
    let mut vc = Vc::default();
    let complete = match &owner.subject {
        Subject::Goal(goal) => {
            vc.add_goal(module, goal);
            true
        }
        Subject::Handler(global) => {
            let budget = if form == Form::Compact { limits::COMPACT_EXPANSIONS } else { limits::CLASSICAL_EXPANSIONS };
            let mut generator = Generator::new(&mut vc.dag, &module.scope.theory, form, budget);
            generator.doubts = doubts.take();
            let inputs = generator.verify(global);
            *doubts = generator.doubts;
            (vc.paths, vc.obligations, vc.choices) = (generator.paths, generator.obligations, generator.choices);
            vc.entries = generator.entries;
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

/// The variables of a formula's outermost `forall`s, and what is under them.
pub fn outermost(formula: &Term) -> (Vec<Var>, &Term) {
    let (mut variables, mut body) = (Vec::new(), formula);
    while let TermKind::Quantified(quantified) = &body.bare().kind
        && quantified.quantifier == Quantifier::Forall
    {
        variables.extend(&quantified.variables);
        body = &quantified.body;
    }
    (variables, body)
}

struct Inputs(FxHashMap<Id, TermId>);

impl Environment for Inputs {
    fn value(&self, var: Var) -> TermId {
        self.0[&var.id]
    }

    fn ty(&self, _: TypeVar) -> Option<Type> {
        None
    }
}

impl Vc {
    fn add_goal(&mut self, module: &Module, goal: &Goal) {
        let stated = goal_formula(&module.scope.theory, goal);
        let (variables, body) = outermost(&stated);
        self.inputs = variables.iter().map(|var| (var.name, self.dag.variable(var.name, var.ty))).collect();
        let bound = Inputs(variables.iter().zip(&self.inputs).map(|(var, &(_, term))| (var.id, term)).collect());
        let formula = self.dag.instantiate(body, &module.scope.theory, &bound, Position::Goal);
        self.obligations.push(Obligation::of_goal(goal, &stated, formula));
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
