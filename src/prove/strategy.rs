//! The attempts that an obligation gets, cheapest first. Budgets count Z3's resource units, so verdicts repeat.

use crate::smt::{Encoding, Unfolding};

/// One way of asking Z3.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub encoding: Encoding,
    /// Z3's settings, as `name=value` words.
    pub settings: &'static str,
    /// A tactic; `None` is the incremental solver.
    pub tactic: Option<&'static str>,
    pub budget: u64,
}

const SIMPLE: Encoding = Encoding::DEFAULT;
const UNFOLDED: Encoding = Encoding { unfolding: Unfolding::All, ..SIMPLE };
const GROUND: Encoding = Encoding { quantifiers: false, ..UNFOLDED };
const WIDE: Encoding = Encoding { wide: true, ..SIMPLE };
const COMPARING: Encoding = Encoding { compare_arguments: true, ..SIMPLE };

const MATCHING: &str = "auto_config=false smt.mbqi=false";

/// For obligations that share a solver.
pub const SHARED: Attempt = Attempt { encoding: SIMPLE, settings: MATCHING, tactic: None, budget: 100_000 };

/// For what the shared solver leaves open, each in a fresh context.
pub const PORTFOLIO: &[Attempt] = &[
    Attempt { encoding: UNFOLDED, settings: "", tactic: Some("default"), budget: 300_000 },
    Attempt { encoding: GROUND, settings: "", tactic: Some("default"), budget: 300_000 },
    Attempt { encoding: COMPARING, settings: MATCHING, tactic: None, budget: 500_000 },
    Attempt { encoding: SIMPLE, settings: "", tactic: Some("default"), budget: 2_000_000 },
    Attempt { encoding: UNFOLDED, settings: "", tactic: Some("default"), budget: 20_000_000 },
];

/// After this many attempts of the portfolio, a failing run is looked for: a wrong program need not wait for the rest.
pub const CHEAP: usize = 3;

/// For a model, or Z3's candidate for one.
pub const MODELS: [Attempt; 2] = [
    Attempt { encoding: UNFOLDED, budget: 300_000, ..SHARED },
    Attempt { encoding: GROUND, budget: 300_000, ..SHARED },
];

/// For `--vacuity`.
pub const CONTRADICTION: Attempt = Attempt { settings: "", budget: 400_000, ..SHARED };

impl Attempt {
    /// The commands that come before the query. A `push` selects the incremental solver, which starts fastest.
    pub fn opening(&self, seed: u32) -> String {
        let seeded = if seed == 0 { String::new() } else { format!("smt.random_seed={seed} sat.random_seed={seed}") };
        let option = |word: &str| format!("(set-option :{})\n", word.replacen('=', " ", 1));
        self.settings.split_whitespace().chain(seeded.split_whitespace()).map(option).collect::<String>()
            + &self.limit()
            + if self.tactic.is_none() { "(push 1)\n" } else { "" }
    }

    /// The command that sets the budget of each later question, and of each `push`, which also instantiates quantifiers.
    fn limit(&self) -> String {
        format!("(set-option :rlimit {})\n", self.budget)
    }

    pub fn question(&self) -> String {
        self.tactic.map_or("(check-sat)\n".to_owned(), |tactic| format!("(check-sat-using {tactic})\n"))
    }
}
