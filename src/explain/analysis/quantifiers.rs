//! Which quantifiers Z3 instantiates most in one attempt, and which of them feed each other.

use super::{Citation, Study};
use crate::logic::dag::{Op, TermId};
use crate::prove::strategy;
use crate::prove::task::Task;
use crate::smt::Named;
use crate::solver::Script;
use crate::solver::worker::trace::{self, Tally};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::time::Instant;

const MOST_SHOWN: usize = 8;
/// A quantifier is in a loop if it comes this often in one chain of instances.
const LEAST_TURNS: usize = 4;

pub struct Instantiated {
    pub citation: Citation,
    pub instances: usize,
}

/// Quantifiers whose instances make the terms that trigger their next instances.
pub struct Loop {
    pub members: Vec<Citation>,
    /// Of the longest such chain.
    pub length: usize,
}

impl Study<'_> {
    pub(super) fn profile(&mut self, task: &Task) -> (Vec<Instantiated>, Vec<Loop>) {
        let flags = self.flags(task);
        let Some(named) = self.encode(task, &strategy::PROFILED, &flags) else { return Default::default() };
        let mut text = named.declarations.clone();
        for formula in named.axioms.iter().chain(&named.terms) {
            text.extend(["(assert ", &formula.text, ")\n"]);
        }
        let script = Script::single(text, named.theories);
        let reply = self.ask(&script, trace::SETTING, strategy::PROFILED.tuning, Instant::now() + self.timeout());
        let tallies: Vec<Tally> = reply.details().unwrap_or_default().lines().filter_map(Tally::parse).collect();

        let sources = self.sources_of_quantifiers(&named, task);
        let cite = |name: &str| named.quantifier(name).and_then(|term| sources.get(&term));
        let mut counts: Vec<Instantiated> = Vec::new();
        for tally in &tallies {
            let Some(citation) = cite(&tally.quantifier) else { continue };
            match counts.iter_mut().find(|known| known.citation == *citation) {
                Some(known) => known.instances += tally.instances,
                None => counts.push(Instantiated { citation: citation.clone(), instances: tally.instances }),
            }
        }
        counts.sort_by_key(|each| Reverse(each.instances));
        counts.truncate(MOST_SHOWN);
        (counts, loops(&tallies, &cite))
    }

    /// A quantifier is cited by the clause, the fact or the definition that holds it.
    fn sources_of_quantifiers(&self, named: &Named, task: &Task) -> FxHashMap<TermId, Citation> {
        let dag = &self.vc.dag;
        let mut sources = FxHashMap::default();
        let mut seen = FxHashSet::default();
        let mut attribute = |root: TermId, citation: Citation| {
            for term in dag.reachable([root], &mut seen) {
                if matches!(dag.op(term), Op::Quantified(..)) {
                    sources.insert(term, citation.clone());
                }
            }
        };
        let (facts, rest) = named.terms.split_at(task.facts.len());
        for term in dag.reachable(facts.iter().map(|fact| fact.term), &mut FxHashSet::default()) {
            if let (Op::Implies, &[flag, fact]) = (dag.op(term), dag.parts(term))
                && dag.has_binder(fact)
                && self.assumed.contains_key(&flag)
            {
                attribute(fact, self.cite_flag(flag));
            }
        }
        let premises = &facts[facts.len() - task.premises..];
        for formula in premises.iter().chain(&rest[..1]) {
            attribute(formula.term, Citation { role: Some("the goal".to_owned()), ..self.cite_goal() });
        }
        let encoding = Citation::named("comav's axioms for types and lambdas".to_owned(), None, true);
        for formula in named.axioms.iter().chain(facts).filter(|formula| dag.has_binder(formula.term)) {
            let cited = formula.provenance.and_then(|provenance| self.cite_provenance(provenance));
            attribute(formula.term, cited.unwrap_or_else(|| encoding.clone()));
        }
        sources
    }
}

/// Longest first, and none whose members are all in a longer one.
fn loops<'c>(tallies: &[Tally], cite: &dyn Fn(&str) -> Option<&'c Citation>) -> Vec<Loop> {
    let mut chains: Vec<&[String]> = tallies.iter().map(|tally| &tally.chain[..]).collect();
    chains.sort_by_key(|chain| Reverse(chain.len()));
    let mut found: Vec<Loop> = Vec::new();
    for chain in chains {
        let recurs = |name: &&String| chain.iter().filter(|other| other == name).count() >= LEAST_TURNS;
        let mut members: Vec<Citation> = Vec::new();
        for citation in chain.iter().filter(recurs).filter_map(|name| cite(name)) {
            if !members.contains(citation) {
                members.push(citation.clone());
            }
        }
        let is_known = found.iter().any(|known| members.iter().all(|member| known.members.contains(member)));
        if !members.is_empty() && !is_known {
            found.push(Loop { members, length: chain.iter().filter(recurs).count() });
        }
    }
    found.truncate(MOST_SHOWN);
    found
}
