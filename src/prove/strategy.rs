//! The attempts and steps that an obligation gets, cheapest first. Budgets count a solver's resource units, so
//! verdicts repeat. docs/architecture.md says how they were chosen.

use super::steps::{Focus, Step};
use crate::smt::{Bits, Encoding, Query, Reach, Theories, Unfolding};
use crate::solver::{Backend, Family, Solvers, Tuning};

/// One way of asking a solver.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub family: Family,
    pub encoding: Encoding,
    pub focus: Option<Focus>,
    /// Bounded integers become bit vectors.
    pub in_bits: bool,
    pub tuning: Tuning,
}

/// How far a search goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effort {
    /// The solver that a declaration's obligations share.
    Shared,
    /// Steps, a solver shared by their parts, and the first attempts on what is left.
    Parts,
    Short,
    Long,
}

/// These leave out what seldom matters, so a model of one may be none of the task.
const SIMPLE: Encoding = Encoding { opaque_data: true, described_floats: true, ..Encoding::DEFAULT };
const FOLDED: Encoding = Encoding { unfolding: Unfolding::None, bits: Bits::IntegersIfArithmetic, ..SIMPLE };
const UNFOLDED: Encoding = Encoding { unfolding: Unfolding::All, ..SIMPLE };
const EAGER: Encoding = Encoding { eager: true, ..FOLDED };
const EAGER_SIMPLE: Encoding = Encoding { eager: true, ..SIMPLE };
const EAGER_FIELDS: Encoding = Encoding { destructure: true, ..EAGER_SIMPLE };
const MATCHABLE: Encoding = Encoding { matchable: true, ..EAGER };
const MATCHABLE_SIMPLE: Encoding = Encoding { matchable: true, ..EAGER_SIMPLE };
const UNFOLDED_FIELDS: Encoding = Encoding { destructure: true, eager: true, ..UNFOLDED };
const TRIGGERED: Encoding = Encoding { reach: Reach::Triggered, ..EAGER };
const TRIGGERED_SIMPLE: Encoding = Encoding { reach: Reach::Triggered, ..EAGER_SIMPLE };
const COMPARING: Encoding = Encoding { compare_arguments: true, ..EAGER };
const RELATED: Encoding = Encoding { reach: Reach::Related, ..UNFOLDED };
const INTEGERS: Encoding = Encoding { bits: Bits::Integers, ..UNFOLDED };
const GROUND: Encoding = Encoding { quantifiers: false, ..UNFOLDED };

/// These keep everything.
const WHOLE: Encoding = Encoding { unfolding: Unfolding::All, ..Encoding::DEFAULT };
const WHOLE_FOLDED: Encoding = Encoding { unfolding: Unfolding::None, eager: true, ..Encoding::DEFAULT };
const PORTABLE: Encoding = Encoding { reach: Reach::Unfolded, eager: true, constant_arrays: false, ..WHOLE };

/// Quantifiers are instantiated by their triggers alone.
const MATCHING: &str = "auto_config=false smt.mbqi=false";
/// The same with the older solver for arithmetic, which is quicker on linear problems.
const LINEAR: &str = "auto_config=false smt.mbqi=false smt.arith.solver=2";
/// And cases are split in the order of the formula.
const STRUCTURAL: &str = "auto_config=false smt.mbqi=false smt.arith.solver=2 smt.case_split=3 smt.dt_lazy_splits=2";
/// Quantifiers are also instantiated where a candidate model breaks them.
const SEARCHING: &str = "auto_config=false";
/// Instances of instances are cut short, which tames axioms that feed each other.
const SHALLOW: &str = "auto_config=false smt.arith.solver=2 smt.qi.eager_threshold=3 smt.qi.lazy_threshold=6";
const SHALLOWER: &str = "auto_config=false smt.qi.eager_threshold=2 smt.qi.lazy_threshold=5";
const DEEP: &str = "auto_config=false smt.mbqi=false smt.qi.eager_threshold=100";
const DEEP_STRUCTURAL: &str = "auto_config=false smt.mbqi=false smt.qi.eager_threshold=100 smt.arith.solver=2 \
                               smt.case_split=3 smt.dt_lazy_splits=2";

/// cvc5 tries every term at hand once triggers give out, or by turns with them.
const SATURATING: &str = "full-saturate-quant=true";
const ENUMERATING: &str = "enum-inst=true enum-inst-interleave=true";
/// Or it matches the largest terms of a quantifier, not the smallest.
const WIDE_TRIGGERS: &str = "trigger-sel=max";

const LONG: u64 = 1_000_000;

const fn tuning(settings: &'static str, thousands: u64) -> Tuning {
    Tuning { settings, tactic: None, budget: 1_000 * thousands, seed: 0 }
}

const fn incremental(encoding: Encoding, settings: &'static str, thousands: u64) -> Attempt {
    Attempt { family: Family::Z3, encoding, focus: None, in_bits: false, tuning: tuning(settings, thousands) }
}

const fn tactic(encoding: Encoding, name: &'static str, thousands: u64) -> Attempt {
    Attempt { tuning: Tuning { tactic: Some(name), ..tuning("", thousands) }, ..incremental(encoding, "", thousands) }
}

const fn cvc5(encoding: Encoding, settings: &'static str, thousands: u64) -> Attempt {
    let encoding = Encoding { constant_arrays: false, ..encoding };
    Attempt { family: Family::Cvc5, ..incremental(encoding, settings, thousands) }
}

const fn in_bits(thousands: u64) -> Attempt {
    Attempt { in_bits: true, ..tactic(GROUND, "qfbv", thousands) }
}

/// For obligations that share a solver, and for the parts of one.
pub const SHARED: Attempt = incremental(FOLDED, LINEAR, 60);
pub const PARTS: Attempt = incremental(FOLDED, LINEAR, 20);
pub const PARTS_BY_CVC5: Attempt = cvc5(FOLDED, "", 10);

/// Tried in turn on a task that a shared solver has left open. Most ways through the last join keep a goal true for
/// a plain reason, so the first step parts them; later joins wait until short attempts have failed.
pub fn opening_steps(is_first: bool) -> &'static [Step] {
    if is_first { &[Step::Cases, Step::Split, Step::Unfold] } else { &[Step::Split, Step::Unfold] }
}

/// Steps that may as well lead nowhere.
pub const GUESSES: &[Step] = &[Step::Witness, Step::Count, Step::Enumerate];

const FIRST: &[Attempt] = &[
    incremental(TRIGGERED_SIMPLE, STRUCTURAL, 40),
    tactic(INTEGERS, "smt", 40),
    in_bits(300),
    incremental(EAGER, MATCHING, 60),
    tactic(RELATED, "smt", 30),
];

const SHORT: &[Attempt] = &[
    incremental(UNFOLDED_FIELDS, SHALLOWER, 60),
    tactic(WHOLE, "default", 30),
    tactic(GROUND, "default", 1_000),
    incremental(EAGER_FIELDS, SHALLOWER, 100),
    incremental(TRIGGERED, DEEP_STRUCTURAL, 80),
    cvc5(EAGER, "", 15),
    incremental(EAGER_SIMPLE, STRUCTURAL, 100),
    incremental(COMPARING, MATCHING, 60),
    incremental(Encoding { reach: Reach::Related, ..FOLDED }, SEARCHING, 50),
    cvc5(MATCHABLE, "", 15),
];

const LAST: &[Attempt] = &[
    in_bits(5_000),
    incremental(TRIGGERED, DEEP, 300),
    cvc5(EAGER_SIMPLE, SATURATING, 40),
    cvc5(MATCHABLE_SIMPLE, SATURATING, 40),
    incremental(EAGER, SHALLOW, 300),
    incremental(MATCHABLE, SHALLOW, 300),
    tactic(RELATED, "smt", 200),
    incremental(TRIGGERED_SIMPLE, STRUCTURAL, 300),
    Attempt { focus: Some(Focus(1)), ..incremental(Encoding { reach: Reach::Triggered, ..UNFOLDED }, LINEAR, 100) },
    incremental(Encoding { destructure: true, ..WHOLE_FOLDED }, SEARCHING, 150),
    cvc5(UNFOLDED_FIELDS, SATURATING, 60),
    tactic(WHOLE, "default", 200),
    incremental(Encoding { destructure: true, ..WHOLE }, SEARCHING, 400),
    incremental(EAGER, LINEAR, 1_200),
    tactic(INTEGERS, "default", 500),
    incremental(Encoding { reach: Reach::Unfolded, ..SIMPLE }, MATCHING, 300),
    incremental(COMPARING, MATCHING, 200),
    incremental(EAGER_SIMPLE, "auto_config=false smt.arith.solver=2 smt.case_split=3 smt.dt_lazy_splits=2", 500),
    cvc5(WHOLE, ENUMERATING, 60),
    incremental(WHOLE_FOLDED, MATCHING, 2_000),
    incremental(Encoding { destructure: true, ..WHOLE }, SEARCHING, 2_000),
    tactic(WHOLE, "default", 20_000),
];

/// For a task that no step splits, each in a fresh context. An attempt that succeeds mostly does so early, so many
/// short ones come first.
pub fn attempts(effort: Effort) -> &'static [Attempt] {
    match effort {
        Effort::Shared | Effort::Parts => FIRST,
        Effort::Short => SHORT,
        Effort::Long => LAST,
    }
}

/// The same for a second opinion on what Z3 has proved.
pub fn attempts_by_cvc5(effort: Effort) -> &'static [Attempt] {
    const FIRST: &[Attempt] = &[
        cvc5(EAGER_SIMPLE, SATURATING, 20),
        cvc5(INTEGERS, SATURATING, 20),
        Attempt { in_bits: true, ..cvc5(GROUND, "", 200) },
    ];
    const SHORT: &[Attempt] = &[cvc5(TRIGGERED, "", 40), cvc5(UNFOLDED_FIELDS, SATURATING, 40), cvc5(GROUND, "", 40)];
    const LAST: &[Attempt] = &[
        cvc5(TRIGGERED, SATURATING, 100),
        cvc5(WHOLE, ENUMERATING, 60),
        cvc5(Encoding { eager: true, ..UNFOLDED }, WIDE_TRIGGERS, 60),
        cvc5(COMPARING, SATURATING, 60),
    ];
    match effort {
        Effort::Shared | Effort::Parts => FIRST,
        Effort::Short => SHORT,
        Effort::Long => LAST,
    }
}

/// For a solver given with `--solver`.
pub fn external(family: Family) -> Attempt {
    match family {
        Family::Z3 => tactic(PORTABLE, "default", 20_000),
        _ => Attempt { family, ..cvc5(PORTABLE, SATURATING, 2_000) },
    }
}

/// For a question that another solver has answered.
pub fn second_opinion(family: Family, theories: Theories) -> Tuning {
    let scale = if theories.floats { 4 } else { 1 };
    if family == Family::Z3 { tuning("", 300 * scale) } else { tuning("", 30 * scale) }
}

/// For the same question, once it has only what the other solver needed.
pub fn on_a_core(family: Family) -> &'static [Tuning] {
    const Z3: &[Tuning] = &[tuning(SHALLOW, 200), tuning("", 200)];
    const CVC5: &[Tuning] = &[tuning(SATURATING, 40), tuning(WIDE_TRIGGERS, 40)];
    if family == Family::Z3 { Z3 } else { CVC5 }
}

/// For a model. Where none is known to exist, Z3's candidate for one is worth less time.
pub fn for_models(exists: bool) -> [Attempt; 2] {
    let ground = Encoding { quantifiers: false, ..WHOLE };
    [WHOLE, ground].map(|encoding| incremental(encoding, MATCHING, if exists { 300 } else { 50 }))
}

/// For counting instances. Its trace grows with its budget.
pub const PROFILED: Attempt = incremental(EAGER, MATCHING, 150);

/// For `--vacuity`.
pub const CONTRADICTION: Attempt = incremental(Encoding { reach: Reach::Unfolded, ..Encoding::DEFAULT }, "", 400);

/// For `vc --format smt2`: the first attempt, less what would make `sat` mean little or cvc5 refuse the text.
pub const EXPORTED: Encoding =
    Encoding { opaque_data: false, described_floats: false, constant_arrays: false, ..FOLDED };

impl Attempt {
    /// `None` where its solver is not installed.
    pub fn backend<'s>(&self, solvers: &'s Solvers) -> Option<&'s dyn Backend> {
        match self.family {
            Family::Z3 => Some(solvers.z3()),
            Family::Cvc5 => solvers.cvc5(),
            Family::Other => None,
        }
    }

    /// Z3's default tactic is worth a long run only if it has bits to blast, or no quantifier to lead it astray.
    pub fn fitted(mut self, query: &Query) -> Attempt {
        if self.tuning.tactic == Some("default") {
            let is_promising = !query.quantified || query.theories.bits;
            self.tuning.budget = if is_promising { self.tuning.budget.max(LONG) } else { self.tuning.budget.min(LONG) };
        }
        self
    }

    /// Whether it would do no more than `earlier` did on the same text.
    pub fn repeats(&self, earlier: &Attempt, quantified: bool) -> bool {
        let in_effect = |attempt: &Attempt| {
            attempt.tuning.settings.split_whitespace().filter(move |setting| quantified || !setting.contains("qi"))
        };
        (self.family, self.tuning.tactic) == (earlier.family, earlier.tuning.tactic)
            && self.tuning.budget <= earlier.tuning.budget
            && in_effect(self).eq(in_effect(earlier))
    }
}
