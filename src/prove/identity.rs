//! Ids of obligations. They hold no position, layout or comment, so they survive moved lines and edits elsewhere.

use crate::coma::module::{Module, Owner, Subject};
use crate::coma::program::{Argument, ExprKind};
use crate::frontend::Language;
use crate::logic::lexer::{Dialect, Token, without_layout};
use crate::source::{FileId, Name, SourceFile, Sources, Span};
use crate::vc::{Obligation, call_extent};
use rustc_hash::FxHashMap;

/// How a baseline knows an obligation.
pub struct Identity {
    /// `module:owner:kind:digest`, with `#2` and so on for later obligations that are otherwise alike.
    pub id: String,
    /// What a baseline of version 1 calls it, if that differs.
    pub id_v1: Option<String>,
    /// How many obligations only that number tells apart, itself included.
    pub alike: usize,
    pub wording: Wording,
}

/// A digest of the tokens of a clause and of its call. It tells apart what one id may stand for: an id's digest is
/// short, joins words, and ends at a call's first closure.
#[derive(Clone, Copy, Debug)]
pub struct Wording([u8; 8]);

impl std::fmt::Display for Wording {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:016x}", u64::from_be_bytes(self.0))
    }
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
    tokens: FxHashMap<Span, blake3::Hash>,
    /// By the extent of a call: what it has between and after its closures.
    later_arguments: FxHashMap<Span, Vec<Span>>,
}

impl Texts<'_> {
    fn language(&self, span: Span) -> Language {
        let (own_file, own_language) = self.own;
        if span.file == own_file {
            return own_language;
        }
        Language::of_path(self.sources.get(span.file).path.as_ref()).unwrap_or(own_language)
    }

    fn both(&mut self, span: Span) -> &(String, String) {
        let language = self.language(span);
        self.known.entry(span).or_insert_with(|| {
            let file = self.sources.get(span.file);
            let text = file.slice(span);
            let as_coma = without_layout(text, Dialect::COMA);
            let comments = |line_comment, block_comments| Dialect { fixed: &[], line_comment, block_comments };
            let plain = match language {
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

    fn wording(&mut self, places: impl IntoIterator<Item = Span>) -> Wording {
        let mut hasher = blake3::Hasher::new();
        for place in places {
            let later = self.later_arguments.get(&place).cloned().unwrap_or_default();
            for span in std::iter::once(place).chain(later) {
                let language = self.language(span);
                let digest = || digest_of_tokens(&self.sources.get(span.file).excerpt(span), language);
                hasher.update(self.tokens.entry(span).or_insert_with(digest).as_bytes());
            }
        }
        let mut wording = Wording([0; 8]);
        hasher.finalize_xof().fill(&mut wording.0);
        wording
    }
}

/// Places of generated Coma are left out, as they are of an id.
fn digest_of_tokens(text: &SourceFile, language: Language) -> blake3::Hash {
    let mut spelt = String::with_capacity(2 * text.text.len());
    let mut in_place = false;
    for (token, span) in (language.front_end().layout().tokens)(text) {
        in_place |= token == Token::Fixed("[#");
        if !in_place {
            spelt.push_str(text.slice(span));
            spelt.push('\0');
        }
        in_place &= token != Token::Fixed("]");
    }
    blake3::hash(spelt.as_bytes())
}

/// For each call that has some other argument after a closure, the text that follows each of its closures.
fn later_arguments(owner: &Owner) -> FxHashMap<Span, Vec<Span>> {
    let mut found = FxHashMap::default();
    let Subject::Handler(global) = &owner.subject else { return found };
    let closure = |argument: &Argument| match argument {
        Argument::Handler(handler, _) if !handler.is_name() => Some(handler.span),
        _ => None,
    };
    global.handler().body.walk(&mut |call| {
        let ExprKind::Apply(_, arguments, _) = &call.kind else { return };
        if arguments.iter().map(closure).skip_while(Option::is_none).all(|closure| closure.is_some()) {
            return;
        }
        let closures: Vec<Span> =
            arguments.iter().filter_map(closure).filter(|&span| call.span.contains(span)).collect();
        let ends = closures.iter().skip(1).map(|next| next.start).chain([call.span.end]);
        let gaps = closures.iter().zip(ends).map(|(closure, end)| Span { start: closure.end, end, ..*closure });
        found.insert(call_extent(call), gaps.collect());
    });
    found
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
    let mut texts = Texts {
        sources,
        own: (file, language),
        known: FxHashMap::default(),
        tokens: FxHashMap::default(),
        later_arguments: later_arguments(owner),
    };
    let mut wordings = Vec::with_capacity(obligations.len());
    let mut keys = Vec::with_capacity(obligations.len());
    let mut first_keys = Vec::with_capacity(obligations.len());
    for obligation in obligations {
        let call = obligation.call.or_else(|| arguments_after(sources, obligation));
        wordings.push(texts.wording(std::iter::once(obligation.clause).chain(call)));
        let call = texts.of(call);
        let (clause, as_coma) = texts.both(obligation.clause);
        let explanation = obligation.explanation.as_bytes();
        first_keys.push(Key::new(obligation.kind, &[explanation, as_coma.as_bytes()]));
        // A front end's explanation quotes the source, and so changes with its layout and comments.
        let explanation = if language == Language::Coma { explanation } else { &[] };
        keys.push(Key::new(obligation.kind, &[explanation, clause.as_bytes(), call.as_bytes()]));
    }
    // One postcondition or invariant may be reached from several places, which then tell its obligations apart.
    let counts = count(&keys);
    for ((key, wording), obligation) in keys.iter_mut().zip(&mut wordings).zip(obligations) {
        let from = obligation.reached_from.filter(|from| !from.contains(obligation.clause));
        if counts[key] > 1 && from.is_some() && from != obligation.call {
            *key = Key::new(key.kind, &[key.digest.as_bytes(), texts.of(from).as_bytes()]);
            *wording = texts.wording(std::iter::once(obligation.clause).chain(obligation.call).chain(from));
        }
    }

    let namesakes = module.owners.iter().take_while(|other| !std::ptr::eq(*other, owner));
    let rank =
        if module.has_namesakes { namesakes.filter(|other| other.name.name == owner.name.name).count() } else { 0 };
    let prefix = format!("{}:{}{}", module.name.map_or("", |name| name.as_str()), owner.name.name, "'".repeat(rank));
    let counts = count(&keys);
    let ids = numbered(&prefix, &keys).into_iter().zip(numbered(&prefix, &first_keys));
    let identity = |(index, (id, first)): (usize, (String, String))| Identity {
        id_v1: (first != id).then_some(first),
        id,
        alike: counts[&keys[index]],
        wording: wordings[index],
    };
    ids.enumerate().map(identity).collect()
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
