//! Ids of obligations. They hold no position, so they survive moved lines and edits elsewhere.

use crate::coma::module::{Module, Owner};
use crate::logic::lexer::{self, Dialect};
use crate::source::Sources;
use crate::vc::Obligation;
use rustc_hash::FxHashMap;

/// `module:owner:kind:digest`, with `#2` and so on for later obligations that are otherwise alike.
/// The digest covers the explanation and the text of the assertion.
pub fn identify(sources: &Sources, module: &Module, owner: &Owner, obligations: &[Obligation]) -> Vec<String> {
    let namesakes = module.owners.iter().take_while(|other| !std::ptr::eq(*other, owner));
    let rank =
        if module.has_namesakes { namesakes.filter(|other| other.name.name == owner.name.name).count() } else { 0 };
    let prefix = format!("{}:{}{}", module.name.map_or("", |name| name.as_str()), owner.name.name, "'".repeat(rank));
    let (mut counts, mut texts) = (FxHashMap::default(), FxHashMap::default());
    let id = |obligation: &Obligation| {
        let clause = obligation.clause;
        let text = texts
            .entry(clause)
            .or_insert_with(|| lexer::without_layout(sources.get(clause.file).slice(clause), Dialect::COMA));
        let digest = blake3::Hasher::new().update(obligation.explanation.as_bytes()).update(text.as_bytes()).finalize();
        let id = format!("{prefix}:{}:{}", obligation.kind, &digest.to_hex()[..8]);
        let count: &mut usize = counts.entry(id.clone()).or_default();
        *count += 1;
        if *count == 1 { id } else { format!("{id}#{count}") }
    };
    obligations.iter().map(id).collect()
}
