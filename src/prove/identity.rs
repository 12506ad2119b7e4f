//! Ids of obligations. They hold no position, layout or comment, so they survive moved lines and edits elsewhere.

use crate::coma::module::{Module, Owner};
use crate::frontend::Language;
use crate::logic::lexer::{Dialect, without_layout};
use crate::source::{FileId, Name, Sources, Span};
use crate::vc::Obligation;
use rustc_hash::FxHashMap;

/// How a baseline knows an obligation.
pub struct Identity {
    /// `module:owner:kind:digest`, with `#2` and so on for later obligations that are otherwise alike.
    pub id: String,
    /// What a baseline of version 1 calls it, if that differs.
    pub id_v1: Option<String>,
    /// How many obligations only that number tells apart, itself included.
    pub alike: usize,
}

/// What a digest covers, as far as it goes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    kind: Name,
    digest: blake3::Hash,
}

impl Key {
    fn new(kind: Name, parts: &[&[u8]]) -> Key {
        let mut hasher = blake3::Hasher::new();
        for part in parts {
            hasher.update(part);
        }
        Key { kind, digest: hasher.finalize() }
    }
}

/// The text of places in the source, without layout and comments.
struct Texts<'s> {
    sources: &'s Sources,
    /// The owner's file, and its language.
    own: (FileId, Language),
    /// Each as an id takes it, and as version 1 did.
    known: FxHashMap<Span, (String, String)>,
}

impl Texts<'_> {
    fn both(&mut self, span: Span) -> &(String, String) {
        self.known.entry(span).or_insert_with(|| {
            let file = self.sources.get(span.file);
            let text = file.slice(span);
            let as_coma = without_layout(text, Dialect::COMA);
            let comments = |line_comment, block_comments| Dialect { fixed: &[], line_comment, block_comments };
            let (own_file, own_language) = self.own;
            let language = Language::of_path(file.path.as_ref()).filter(|_| span.file != own_file);
            let plain = match language.unwrap_or(own_language) {
                Language::Coma | Language::While => without_places(&as_coma),
                Language::MiniMl => without_layout(text, comments(None, true)),
                Language::Sizes => without_layout(text, comments(Some("//"), false)),
                Language::Usuba => without_layout(&text.replace('#', "//"), comments(Some("//"), false)),
            };
            (plain, as_coma)
        })
    }

    fn of(&mut self, span: Option<Span>) -> String {
        span.map_or(String::new(), |span| self.both(span).0.clone())
    }
}

/// Without `[#"FILE" ...]`, which generated Coma renumbers whenever its source moves.
fn without_places(text: &str) -> String {
    let mut parts = text.split("[#\"");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |kept, part| kept + part.split_once(']').map_or(part, |(_, rest)| rest))
}

/// A front end may assert a precondition itself, at the name of the callee. The call is then the brackets after that.
fn arguments_after(sources: &Sources, obligation: &Obligation) -> Option<Span> {
    let Span { file, end, .. } = Some(obligation.clause).filter(|_| obligation.kind == "precondition")?;
    let source = sources.get(file);
    let (mut depth, mut length) = (0usize, 0);
    for (at, character) in source.text.get(end as usize..)?.char_indices() {
        match character {
            '(' | '«' => depth += 1,
            ')' | '»' if depth > 0 => {
                depth -= 1;
                length = at + character.len_utf8();
            }
            _ if depth == 0 && !character.is_whitespace() => break,
            _ => {}
        }
    }
    Some(Span { file, start: end, end: end + length as u32 })
}

/// The digest covers the assertion and, for a precondition, the call.
pub fn identify(
    sources: &Sources,
    language: Option<Language>,
    module: &Module,
    owner: &Owner,
    obligations: &[Obligation],
) -> Vec<Identity> {
    let file = owner.name.span.file;
    let language = language.or_else(|| Language::of_path(sources.get(file).path.as_ref())).unwrap_or(Language::Coma);
    let mut texts = Texts { sources, own: (file, language), known: FxHashMap::default() };
    let mut keys = Vec::with_capacity(obligations.len());
    let mut first_keys = Vec::with_capacity(obligations.len());
    for obligation in obligations {
        let call = texts.of(obligation.call.or_else(|| arguments_after(sources, obligation)));
        let (clause, as_coma) = texts.both(obligation.clause);
        let explanation = obligation.explanation.as_bytes();
        first_keys.push(Key::new(obligation.kind, &[explanation, as_coma.as_bytes()]));
        // A front end's explanation quotes the source, and so changes with its layout and comments.
        let explanation = if language == Language::Coma { explanation } else { &[] };
        keys.push(Key::new(obligation.kind, &[explanation, clause.as_bytes(), call.as_bytes()]));
    }
    // One postcondition or invariant may be reached from several places, which then tell its obligations apart.
    let counts = count(&keys);
    for (key, obligation) in keys.iter_mut().zip(obligations).filter(|(key, _)| counts[&**key] > 1) {
        let from = obligation.reached_from.filter(|from| !from.contains(obligation.clause));
        if from.is_some() && from != obligation.call {
            *key = Key::new(key.kind, &[key.digest.as_bytes(), texts.of(from).as_bytes()]);
        }
    }

    let namesakes = module.owners.iter().take_while(|other| !std::ptr::eq(*other, owner));
    let rank =
        if module.has_namesakes { namesakes.filter(|other| other.name.name == owner.name.name).count() } else { 0 };
    let prefix = format!("{}:{}{}", module.name.map_or("", |name| name.as_str()), owner.name.name, "'".repeat(rank));
    let counts = count(&keys);
    let named = numbered(&prefix, &keys).into_iter().zip(numbered(&prefix, &first_keys)).zip(&keys);
    named.map(|((id, first), key)| Identity { id_v1: (first != id).then_some(first), id, alike: counts[key] }).collect()
}

fn count(keys: &[Key]) -> FxHashMap<Key, usize> {
    let mut counts = FxHashMap::default();
    keys.iter().for_each(|&key| *counts.entry(key).or_default() += 1);
    counts
}

fn numbered(prefix: &str, keys: &[Key]) -> Vec<String> {
    let mut counts: FxHashMap<String, usize> = FxHashMap::default();
    let name = |key: &Key| {
        let id = format!("{prefix}:{}:{}", key.kind, &key.digest.to_hex()[..8]);
        let count = counts.entry(id.clone()).or_default();
        *count += 1;
        if *count == 1 { id } else { format!("{id}#{count}") }
    };
    keys.iter().map(name).collect()
}
