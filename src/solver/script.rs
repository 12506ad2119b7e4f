//! Questions for one solver context, in the SMT-LIB that every solver reads. A backend adds its own settings.

use crate::smt::Theories;

#[derive(Clone, Debug, Default)]
pub struct Script {
    pub steps: Vec<Step>,
    pub theories: Theories,
}

/// One question.
#[derive(Clone, Debug, Default)]
pub struct Step {
    /// Declarations and assertions.
    pub before: String,
    /// Boolean constants that hold for this question alone, separated by spaces.
    pub assuming: String,
    /// Closes the question's scope, or asks about the answer.
    pub after: String,
}

/// How a solver goes about a script.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tuning {
    /// The solver's own options, as `name=value` words.
    pub settings: &'static str,
    /// A tactic of Z3; `None` is the incremental solver.
    pub tactic: Option<&'static str>,
    /// For each question, in the solver's resource units.
    pub budget: u64,
    /// For the solver's random choices; 0 leaves its own.
    pub seed: u32,
}

impl Script {
    /// Asks once whether `assertions` can hold.
    pub fn single(assertions: String, theories: Theories) -> Script {
        Script { steps: vec![Step { before: assertions, ..Step::default() }], theories }
    }

    /// The same commands, with only the questions at `wanted`, which are in order.
    pub fn asking(&self, wanted: &[usize]) -> Script {
        let mut steps = Vec::new();
        let mut passed = String::new();
        for (index, step) in self.steps.iter().enumerate() {
            passed += &step.before;
            if wanted.binary_search(&index).is_ok() {
                steps.push(Step { before: std::mem::take(&mut passed), ..step.clone() });
            } else {
                passed += &step.after;
            }
        }
        Script { steps, theories: self.theories }
    }

    /// Whether a solver must be ready for several questions, or for scopes.
    pub fn is_incremental(&self) -> bool {
        self.steps.len() > 1 || self.steps.iter().any(|step| step.before.contains("(push 1)\n"))
    }

    /// As a file, with no solver's settings.
    pub fn text(&self) -> String {
        let mut text = String::from("(set-logic ALL)\n");
        for step in &self.steps {
            text.extend([step.before.as_str(), &step.question(), &step.after]);
        }
        text
    }
}

impl Step {
    pub(super) fn question(&self) -> String {
        if self.assuming.is_empty() {
            "(check-sat)\n".to_owned()
        } else {
            format!("(check-sat-assuming ({}))\n", self.assuming)
        }
    }
}

/// The commands that set `name=value` words.
pub(super) fn options(words: &str) -> String {
    words.split_whitespace().map(|word| format!("(set-option :{})\n", word.replacen('=', " ", 1))).collect()
}
