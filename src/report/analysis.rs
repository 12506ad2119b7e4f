//! An obligation's parts, facts and quantifiers, as data and as lines for people.

use super::human::{inert_line, source_of};
use super::{Location, ObligationReport};
use crate::explain::analysis::{Analysis, Citation};
use crate::source::Sources;
use serde::{Deserialize, Serialize};

/// What `comav explain` finds.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AnalysisReport {
    pub goal: Cited,
    /// The goal over the values at its place.
    pub formula: String,
    pub parts: Vec<PartReport>,
    pub facts: Vec<Cited>,
    /// The solver proved the goal from these facts. Otherwise they only share a variable with it.
    pub core: bool,
    pub quantifiers: Vec<QuantifierReport>,
    pub loops: Vec<LoopReport>,
}

/// A clause, a lemma, an axiom or a definition.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cited {
    pub text: String,
    /// None for what the embedded library states.
    pub span: Option<Location>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PartReport {
    #[serde(flatten)]
    pub cited: Cited,
    pub formula: String,
    pub proved: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct QuantifierReport {
    #[serde(flatten)]
    pub cited: Cited,
    pub instances: usize,
}

/// Quantifiers that feed each other.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LoopReport {
    pub members: Vec<Cited>,
    /// Instances in the longest chain.
    pub length: usize,
}

impl Cited {
    fn of(citation: Citation, sources: &Sources) -> Cited {
        let Citation { span, place, role, text, standard } = citation;
        let original = span.zip(place).and_then(|(span, place)| Location::of_place(place, span, sources));
        let text = original.as_ref().and_then(|location| written_at(location, sources)).or(text);
        let span = original.or_else(|| span.filter(|_| !standard).map(|span| Location::of(span, sources)));
        Cited { text: role.into_iter().chain(text).collect::<Vec<_>>().join(": "), span }
    }

    fn line(&self) -> String {
        match &self.span {
            Some(span) => format!("{}:{}: {}", span.file, span.line, self.text),
            None => format!("library: {}", self.text),
        }
    }
}

fn written_at(location: &Location, sources: &Sources) -> Option<String> {
    let source = source_of(sources, &location.file)?;
    let start = source.offset(location.line, location.column) as usize;
    let end = source.offset(location.end_line, location.end_column) as usize;
    source.text.get(start..end).map(Citation::shortened).filter(|text| !text.is_empty())
}

/// A heading, and the lines under it.
pub(super) struct Section {
    pub title: String,
    pub lines: Vec<String>,
}

impl AnalysisReport {
    pub(crate) fn of(analysis: Analysis, sources: &Sources) -> AnalysisReport {
        let cite = |citation| Cited::of(citation, sources);
        let Analysis { goal, formula, parts, facts, is_core, quantifiers, loops } = analysis;
        AnalysisReport {
            goal: cite(goal),
            formula,
            parts: parts
                .into_iter()
                .map(|part| PartReport { cited: cite(part.citation), formula: part.formula, proved: part.proved })
                .collect(),
            facts: facts.into_iter().map(cite).collect(),
            core: is_core,
            quantifiers: quantifiers
                .into_iter()
                .map(|each| QuantifierReport { cited: cite(each.citation), instances: each.instances })
                .collect(),
            loops: loops
                .into_iter()
                .map(|each| LoopReport { members: each.members.into_iter().map(cite).collect(), length: each.length })
                .collect(),
        }
    }

    pub(super) fn sections(&self) -> Vec<Section> {
        let mut sections = Vec::new();
        let mut add = |title: &str, lines: Vec<String>| {
            if !lines.is_empty() {
                sections.push(Section {
                    title: title.to_owned(),
                    lines: lines.iter().map(|line| inert_line(line)).collect(),
                });
            }
        };
        add("goal", vec![self.goal.line(), format!("here: {}", self.formula)]);
        add("parts", self.parts.iter().map(|part| self.part_line(part)).collect());
        let facts: Vec<String> = self.facts.iter().map(Cited::line).collect();
        match (self.core, facts.is_empty()) {
            (true, true) => add("the proof uses", vec!["no clause, lemma or axiom".to_owned()]),
            (true, false) => add("the proof uses", facts),
            (false, true) => add("known of its variables", vec!["no clause mentions them".to_owned()]),
            (false, false) => add("known of its variables", facts),
        }
        let count = |each: &QuantifierReport| format!("{:>6}  {}", each.instances, each.cited.line());
        add("quantifiers instantiated most", self.quantifiers.iter().map(count).collect());
        for LoopReport { members, length } in &self.loops {
            let who =
                if members.len() == 1 { "this quantifier feeds itself" } else { "these quantifiers feed each other" };
            add(&format!("{who}, in a chain of {length} instances"), members.iter().map(Cited::line).collect());
        }
        sections
    }

    /// Parts that the source does not tell apart are shown with their formulas.
    fn part_line(&self, part: &PartReport) -> String {
        let line = format!("{:<10}  {}", if part.proved { "proved" } else { "not proved" }, part.cited.line());
        let alike = self.parts.iter().filter(|other| other.cited.text == part.cited.text).count();
        if alike > 1 { format!("{line}, here {}", part.formula) } else { line }
    }
}

/// The verdict as `verify` shows it, and then the analysis.
pub fn text(obligation: &ObligationReport, renderer: &super::human::Renderer) -> String {
    let mut text = if super::findings::is_in_doubt(obligation) {
        renderer.failure(obligation)
    } else {
        inert_line(&format!("proved: {}, at {}", super::human::headline(obligation), obligation.span)) + "\n"
    };
    text += &format!("  id: {}\n", inert_line(&obligation.id));
    for Section { title, lines } in obligation.analysis.iter().flat_map(AnalysisReport::sections) {
        text += &format!("  {title}:\n");
        text.extend(lines.iter().map(|line| format!("    {line}\n")));
    }
    text
}
