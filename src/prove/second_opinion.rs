//! Asks another solver the questions that one has answered: all of them under `--confirm`, and else those with floats.

use super::batch::Setting;
use super::evidence::{Leaf, Proof};
use super::needed::Commands;
use super::{Verdict, strategy};
use crate::solver::{Allowance, Answer, Backend, Family, Script};
use crate::source::Name;
use rustc_hash::FxHashMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

/// How the reason for one starts.
pub const DISAGREEMENT: &str = "solvers disagree";

/// One solver answered `unsat` and another `sat`, so one of them is wrong.
#[derive(Clone, Debug)]
pub struct Disagreement {
    pub reason: String,
}

#[derive(Clone, Debug)]
pub enum Opinion {
    /// No second solver was asked, or none decided.
    None,
    /// It crashed or printed an error, as this says.
    Failed(Name),
    Agrees,
    Disagrees(Disagreement),
}

impl From<Disagreement> for Verdict {
    fn from(disagreement: Disagreement) -> Verdict {
        Verdict::Unknown { reason: disagreement.reason, fault: true }
    }
}

impl Opinion {
    /// On the obligation that `proof` is of.
    pub fn verdict(self, proof: Proof) -> Verdict {
        match self {
            Opinion::None => Verdict::Proved(proof.into_evidence(false)),
            Opinion::Failed(why) => Verdict::Proved(proof.into_evidence(false).unconfirmed_for(why)),
            Opinion::Agrees => Verdict::Proved(proof.into_evidence(true)),
            Opinion::Disagrees(disagreement) => disagreement.into(),
        }
    }

    /// On one question, from two solvers.
    fn or(self, other: Opinion) -> Opinion {
        match (self, other) {
            (found @ Opinion::Disagrees(_), _) | (_, found @ Opinion::Disagrees(_)) => found,
            (Opinion::Agrees, _) | (_, Opinion::Agrees) => Opinion::Agrees,
            (Opinion::None, other) | (other, _) => other,
        }
    }

    /// On two parts of one proof.
    fn and(self, other: Opinion) -> Opinion {
        match (self, other) {
            (found @ Opinion::Disagrees(_), _) | (_, found @ Opinion::Disagrees(_)) => found,
            (Opinion::Agrees, Opinion::Agrees) => Opinion::Agrees,
            (found @ Opinion::Failed(_), _) | (_, found @ Opinion::Failed(_)) => found,
            _ => Opinion::None,
        }
    }
}

/// Who gave which answer to some steps of a script.
pub struct Claim<'a> {
    pub solver: Name,
    pub family: Family,
    pub answer: Answer,
    pub script: &'a Script,
    /// In order.
    pub steps: &'a [usize],
}

/// Asks for one obligation or one batch.
pub struct Referee<'a> {
    pub setting: Setting<'a>,
    /// No solver has had to run.
    pub cached: bool,
}

impl Referee<'_> {
    /// An opinion on each proof. Those that share a script share the second solver's context too.
    pub fn on_proofs(&mut self, proofs: &[&Proof]) -> Vec<Opinion> {
        let place = |leaf: &Leaf| (Arc::as_ptr(&leaf.script), leaf.step);
        let mut leaves: Vec<&Leaf> = proofs.iter().flat_map(|proof| proof.leaves()).collect();
        leaves.sort_by_key(|leaf| place(leaf));
        leaves.dedup_by_key(|leaf| place(leaf));
        let mut opinions = FxHashMap::default();
        for group in leaves.chunk_by(|one, other| Arc::ptr_eq(&one.script, &other.script)) {
            let Leaf { unsat, family, script, .. } = group[0];
            let steps: Vec<usize> = group.iter().map(|leaf| leaf.step).collect();
            let claim = Claim { solver: unsat.solver(), family: *family, answer: Answer::Unsat, script, steps: &steps };
            opinions.extend(group.iter().map(|leaf| place(leaf)).zip(self.on_claim(&claim)));
        }
        let doubted = if self.setting.prover.settings.confirm { proofs } else { &[] };
        for proof in doubted {
            for leaf in proof.leaves() {
                let opinion = opinions.entry(place(leaf)).or_insert(Opinion::None);
                if matches!(opinion, Opinion::None) {
                    // One part that stays in doubt makes the others pointless.
                    let Some(()) = self.confirm_what_was_needed(leaf) else { break };
                    *opinion = Opinion::Agrees;
                }
            }
        }
        let whole = |proof: &&Proof| {
            let parts = proof.leaves().iter().map(|leaf| opinions[&place(leaf)].clone());
            parts.reduce(Opinion::and).unwrap_or(Opinion::None)
        };
        proofs.iter().map(whole).collect()
    }

    /// Has the other of Z3 and cvc5 prove it from the assertions that the first one needed.
    fn confirm_what_was_needed(&mut self, leaf: &Leaf) -> Option<()> {
        let Setting { prover, timeout, cancel, .. } = self.setting;
        let (z3, cvc5) = (prover.solvers.z3(), prover.solvers.cvc5()?);
        let is_prover = |[first, _]: &[&dyn Backend; 2]| first.name() == leaf.unsat.solver();
        let [first, second] = [[z3, cvc5], [cvc5, z3]].into_iter().find(is_prover)?;
        let commands = Commands::of(leaf)?;
        let core = commands.ask_for_core(self.setting, first)?;
        self.cached &= core.cached;
        let script = commands.within(&core)?;
        strategy::on_a_core(second.family()).iter().find_map(|tuning| {
            let reply = prover.solvers.ask(second, &script, tuning, Allowance::EachStep(timeout / 4), cancel).pop()?;
            self.cached &= reply.cached;
            reply.unsat().map(drop)
        })
    }

    /// An opinion on each of its steps.
    pub fn on_claim(&mut self, claim: &Claim) -> Vec<Opinion> {
        let mut opinions = vec![Opinion::None; claim.steps.len()];
        if !self.setting.prover.settings.confirm && !claim.script.theories.floats {
            return opinions;
        }
        for backend in self.setting.prover.solvers.all() {
            let is_same =
                backend.name() == claim.solver || claim.family != Family::Other && backend.family() == claim.family;
            if is_same {
                continue;
            }
            let together = if backend.is_incremental() { claim.steps.len() } else { 1 };
            let found: Vec<Opinion> =
                claim.steps.chunks(together).flat_map(|steps| self.ask(backend, &Claim { steps, ..*claim })).collect();
            opinions = opinions.into_iter().zip(found).map(|(earlier, later)| earlier.or(later)).collect();
        }
        opinions
    }

    fn ask(&mut self, backend: &dyn Backend, claim: &Claim) -> Vec<Opinion> {
        let tuning = strategy::second_opinion(backend.family(), claim.script.theories);
        let allowed = Allowance::EachStep(self.setting.timeout / 2);
        let replies = self.setting.prover.solvers.ask(
            backend,
            &claim.script.asking(claim.steps),
            &tuning,
            allowed,
            self.setting.cancel,
        );
        self.cached &= replies.iter().all(|reply| reply.cached);
        let mut opinions = Vec::with_capacity(replies.len());
        for (reply, &step) in replies.iter().zip(claim.steps) {
            opinions.push(match reply.answer() {
                Err(failure) if failure.is_fault() => Opinion::Failed(Name::new(&failure.describe(backend.name()))),
                Ok(Answer::Unknown) | Err(_) => Opinion::None,
                Ok(answer) if answer == claim.answer => Opinion::Agrees,
                Ok(_) => Opinion::Disagrees(self.disagreement(claim, step, backend.name())),
            });
        }
        opinions
    }

    fn disagreement(&self, claim: &Claim, step: usize, other: Name) -> Disagreement {
        let (proves, refutes) =
            if claim.answer == Answer::Unsat { (claim.solver, other) } else { (other, claim.solver) };
        let verdicts = format!("{proves} says unsat and {refutes} says sat on the same query");
        self.saved(claim, step, &verdicts)
    }

    /// For a model of what one solver has proved, in a query that only the other was asked.
    pub fn against_proof(&self, model: &Claim) -> Disagreement {
        self.saved(model, 0, &format!("it has a proof, and {} says sat on an exact query", model.solver))
    }

    fn saved(&self, claim: &Claim, step: usize, verdicts: &str) -> Disagreement {
        let text = format!("; {verdicts}\n{}", claim.script.asking(&[step]).text());
        let kept = match self.save(&text) {
            Ok(path) => format!("it is saved in {} for a bug report", path.display()),
            Err(error) => format!("it could not be saved: {error}"),
        };
        Disagreement { reason: format!("{DISAGREEMENT}: {verdicts}; {kept}") }
    }

    /// Beside the cache, or else with the temporary files.
    fn save(&self, text: &str) -> std::io::Result<PathBuf> {
        let name = format!("comav-disagreement-{}.smt2", &blake3::hash(text.as_bytes()).to_hex()[..16]);
        let write_in = |folder: PathBuf| {
            std::fs::create_dir_all(&folder)?;
            let path = folder.join(&name);
            // A new file, so that a link left in a shared folder is not followed.
            let _ = std::fs::remove_file(&path);
            std::fs::File::create_new(&path)?.write_all(text.as_bytes()).map(|()| path)
        };
        let beside_cache = self.setting.prover.settings.cache.clone().and_then(|folder| write_in(folder).ok());
        beside_cache.map_or_else(|| write_in(std::env::temp_dir()), Ok)
    }
}
