//! The attempts that an obligation gets, cheapest first. Budgets count Z3's resource units, so verdicts repeat.

use crate::smt::{Bits, Encoding, Query, Reach, Unfolding};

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
const FOLDED: Encoding = Encoding { unfolding: Unfolding::None, ..SIMPLE };
const UNFOLDED: Encoding = Encoding { unfolding: Unfolding::All, ..SIMPLE };
const GROUND: Encoding = Encoding { quantifiers: false, ..UNFOLDED };
const EAGER: Encoding = Encoding { eager: true, ..FOLDED };
const EAGER_SIMPLE: Encoding = Encoding { eager: true, ..SIMPLE };
const EAGER_FIELDS: Encoding = Encoding { destructure: true, ..EAGER_SIMPLE };
const UNFOLDED_FIELDS: Encoding = Encoding { destructure: true, ..UNFOLDED };
const TRIGGERED: Encoding = Encoding { reach: Reach::Triggered, ..EAGER };
const COMPARING: Encoding = Encoding { compare_arguments: true, ..EAGER };
const RELATED: Encoding = Encoding { reach: Reach::Related, ..UNFOLDED };
const INTEGERS: Encoding = Encoding { bits: Bits::IntegersIfArithmetic, ..FOLDED };

/// Quantifiers are instantiated by their triggers alone.
const MATCHING: &str = "auto_config=false smt.mbqi=false";
/// And also where a candidate model breaks them.
const SEARCHING: &str = "auto_config=false";
/// Instances of instances are cut short, which tames axioms that feed each other.
const SHALLOW: &str = "auto_config=false smt.qi.eager_threshold=3 smt.qi.lazy_threshold=6";
const SHALLOWER: &str = "auto_config=false smt.qi.eager_threshold=2 smt.qi.lazy_threshold=5";
const DEEP: &str = "auto_config=false smt.mbqi=false smt.qi.eager_threshold=100";
/// Cases are split in the order of the formula, with the older solver for arithmetic.
const STRUCTURAL: &str = "auto_config=false smt.mbqi=false smt.arith.solver=2 smt.case_split=3 smt.dt_lazy_splits=2";

const LONG: u64 = 1_000_000;

const fn incremental(encoding: Encoding, settings: &'static str, thousands: u64) -> Attempt {
    Attempt { encoding, settings, tactic: None, budget: 1_000 * thousands }
}

const fn tactic(encoding: Encoding, name: &'static str, thousands: u64) -> Attempt {
    Attempt { encoding, settings: "", tactic: Some(name), budget: 1_000 * thousands }
}

/// For obligations that share a solver.
pub const SHARED: Attempt = incremental(INTEGERS, MATCHING, 100);

/// For the pieces of one obligation, which also share one.
pub const PIECES: Attempt = incremental(INTEGERS, MATCHING, 30);

/// For what those leave open, each in a fresh context. An attempt that succeeds mostly does so early, so many short
/// ones come first, in the order of what each adds for its time: docs/architecture.md has the method.
pub const PORTFOLIO: &[Attempt] = &[
    tactic(Encoding { bits: Bits::Integers, ..UNFOLDED }, "smt", 50),
    tactic(UNFOLDED, "default", 30),
    tactic(RELATED, "smt", 30),
    incremental(EAGER_FIELDS, SHALLOWER, 100),
    tactic(GROUND, "default", 1_000),
    incremental(FOLDED, MATCHING, 30),
    incremental(TRIGGERED, DEEP, 50),
    incremental(Encoding { reach: Reach::Triggered, ..UNFOLDED_FIELDS }, SEARCHING, 100),
    incremental(COMPARING, MATCHING, 50),
    incremental(Encoding { reach: Reach::Related, ..FOLDED }, SEARCHING, 50),
    incremental(EAGER_SIMPLE, STRUCTURAL, 50),
    incremental(EAGER, SHALLOW, 300),
    incremental(UNFOLDED_FIELDS, SEARCHING, 400),
    incremental(Encoding { destructure: true, ..FOLDED }, SEARCHING, 200),
    incremental(EAGER_SIMPLE, STRUCTURAL, 300),
    incremental(EAGER_FIELDS, SHALLOWER, 350),
    tactic(UNFOLDED, "default", 200),
    incremental(TRIGGERED, DEEP, 300),
    incremental(Encoding { reach: Reach::Unfolded, ..SIMPLE }, MATCHING, 300),
    tactic(RELATED, "smt", 200),
    incremental(COMPARING, MATCHING, 200),
    incremental(EAGER, MATCHING, 2_000),
    incremental(UNFOLDED_FIELDS, SEARCHING, 2_000),
    tactic(UNFOLDED, "default", 20_000),
];

/// The encoding for external solvers.
pub const EXTERNAL: Encoding = Encoding { reach: Reach::Unfolded, eager: true, ..UNFOLDED };

/// After this many attempts of the portfolio, a failing run is looked for: a wrong program need not wait for the rest.
pub const CHEAP: usize = 11;

/// For a model. Where none is known to exist, Z3's candidate for one is worth less time.
pub fn for_models(exists: bool) -> [Attempt; 2] {
    [UNFOLDED, GROUND].map(|encoding| incremental(encoding, MATCHING, if exists { 300 } else { 50 }))
}

/// For `--vacuity`.
pub const CONTRADICTION: Attempt = incremental(Encoding { reach: Reach::Unfolded, ..SIMPLE }, "", 400);

impl Attempt {
    /// The commands that come before the query. A `push` selects the incremental solver, which starts fastest.
    pub fn opening(&self, seed: u32) -> String {
        let seeded = if seed == 0 { String::new() } else { format!("smt.random_seed={seed} sat.random_seed={seed}") };
        let option = |word: &str| format!("(set-option :{})\n", word.replacen('=', " ", 1));
        self.settings.split_whitespace().chain(seeded.split_whitespace()).map(option).collect::<String>()
            + if self.tactic.is_none() { "(push 1)\n" } else { "" }
    }

    /// The command that sets the budget of each later question.
    pub fn limit(&self) -> String {
        format!("(set-option :rlimit {})\n", self.budget)
    }

    /// Z3's default tactic is worth a longer run at once if it has bits to blast, or no quantifier to lead it astray.
    pub fn fitted(self, query: &Query) -> Attempt {
        let longer = self.tactic == Some("default") && (!query.quantified || query.preamble.contains("(_ BitVec "));
        if longer { Attempt { budget: self.budget.max(LONG), ..self } } else { self }
    }

    /// Whether it would do little more than `earlier` did on the same text.
    pub fn repeats(&self, earlier: &Attempt, quantified: bool) -> bool {
        let in_effect = |attempt: &Attempt| {
            attempt.settings.split_whitespace().filter(move |setting| quantified || !setting.contains("qi"))
        };
        self.tactic == earlier.tactic && self.budget <= 3 * earlier.budget && in_effect(self).eq(in_effect(earlier))
    }

    pub fn is_short(&self) -> bool {
        self.budget <= 100_000
    }

    pub fn question(&self) -> String {
        self.limit() + &self.tactic.map_or("(check-sat)\n".to_owned(), |tactic| format!("(check-sat-using {tactic})\n"))
    }
}
