//! The attempts that an obligation gets, cheapest first. Budgets count a solver's resource units, so verdicts repeat.

use crate::smt::{Bits, Encoding, Query, Reach, Theories, Unfolding};
use crate::solver::{Backend, Family, Solvers, Tuning};

/// One way of asking a solver.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub family: Family,
    pub encoding: Encoding,
    pub tuning: Tuning,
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

const fn tuning(settings: &'static str, thousands: u64) -> Tuning {
    Tuning { settings, tactic: None, budget: 1_000 * thousands, seed: 0 }
}

const fn incremental(encoding: Encoding, settings: &'static str, thousands: u64) -> Attempt {
    Attempt { family: Family::Z3, encoding, tuning: tuning(settings, thousands) }
}

const fn tactic(encoding: Encoding, name: &'static str, thousands: u64) -> Attempt {
    Attempt { family: Family::Z3, encoding, tuning: Tuning { tactic: Some(name), ..tuning("", thousands) } }
}

const fn cvc5(encoding: Encoding, settings: &'static str, thousands: u64) -> Attempt {
    let encoding = Encoding { constant_arrays: false, ..encoding };
    Attempt { family: Family::Cvc5, encoding, tuning: tuning(settings, thousands) }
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
    cvc5(EAGER_SIMPLE, "", 30),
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
    cvc5(EXTERNAL, "full-saturate-quant=true", 100),
    incremental(EAGER, MATCHING, 2_000),
    incremental(UNFOLDED_FIELDS, SEARCHING, 2_000),
    tactic(UNFOLDED, "default", 20_000),
];

const EXTERNAL: Encoding = Encoding { reach: Reach::Unfolded, eager: true, constant_arrays: false, ..UNFOLDED };

/// For a solver given with `--solver`.
pub fn external(family: Family) -> Attempt {
    match family {
        Family::Z3 => tactic(EXTERNAL, "default", 20_000),
        _ => Attempt { family, ..cvc5(EXTERNAL, "full-saturate-quant=true", 2_000) },
    }
}

/// For a question that another solver has answered.
pub fn second_opinion(family: Family, theories: Theories) -> Tuning {
    let scale = if theories.floats { 10 } else { 1 };
    if family == Family::Z3 { tuning("", 300 * scale) } else { tuning("", 100 * scale) }
}

/// After this many attempts of the portfolio, a failing run is looked for: a wrong program need not wait for the rest.
pub const CHEAP: usize = 11;

/// For a model. Where none is known to exist, Z3's candidate for one is worth less time.
pub fn for_models(exists: bool) -> [Attempt; 2] {
    [UNFOLDED, GROUND].map(|encoding| incremental(encoding, MATCHING, if exists { 300 } else { 50 }))
}

/// For `--vacuity`.
pub const CONTRADICTION: Attempt = incremental(Encoding { reach: Reach::Unfolded, ..SIMPLE }, "", 400);

impl Attempt {
    /// `None` where its solver is not installed.
    pub fn backend<'s>(&self, solvers: &'s Solvers) -> Option<&'s dyn Backend> {
        match self.family {
            Family::Z3 => Some(solvers.z3()),
            Family::Cvc5 => solvers.cvc5(),
            Family::Other => None,
        }
    }

    /// Z3's default tactic is worth a longer run at once if it has bits to blast, or no quantifier to lead it astray.
    pub fn fitted(mut self, query: &Query) -> Attempt {
        if self.tuning.tactic == Some("default") && (!query.quantified || query.theories.bits) {
            self.tuning.budget = self.tuning.budget.max(LONG);
        }
        self
    }

    /// Whether it would do little more than `earlier` did on the same text.
    pub fn repeats(&self, earlier: &Attempt, quantified: bool) -> bool {
        let in_effect = |attempt: &Attempt| {
            attempt.tuning.settings.split_whitespace().filter(move |setting| quantified || !setting.contains("qi"))
        };
        (self.family, self.tuning.tactic) == (earlier.family, earlier.tuning.tactic)
            && self.tuning.budget <= 3 * earlier.tuning.budget
            && in_effect(self).eq(in_effect(earlier))
    }

    pub fn is_short(&self) -> bool {
        self.tuning.budget <= 100_000
    }
}
