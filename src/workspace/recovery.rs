//! Keeps an error in one declaration from costing the others their verdicts.
//!
//! The faulty declarations are blanked out, with every one that mentions a name that they may declare, and the front
//! end is asked again. What is left is a whole program that owes nothing to a faulty one, in any language.

use super::outline::{Declaration, Outline, identifier, indentation, spelling, with_depth};
use crate::coma::module::Errors;
use crate::frontend::layout::Layout;
use crate::logic::index::Kind;
use crate::logic::lexer::Token;
use crate::source::{Diagnostic, Name, SourceFile, Span, limits};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The text that all further attempts on one file may read together.
const RETRY_BYTES: usize = 8 << 20;

/// What could be made of a file.
pub struct Partial<T> {
    /// Made of the declarations that are not set aside; `None` if none is left, or if an error is of no declaration.
    pub value: Option<T>,
    /// The front end accepted all of it.
    pub is_whole: bool,
    pub errors: Errors,
    pub set_aside: Vec<SetAside>,
    /// An axiom may have been set aside, and so a counterexample may be none.
    pub lacks_axiom: bool,
}

/// A declaration that gets no verdict.
#[derive(Clone)]
pub struct SetAside {
    pub name: Option<Name>,
    /// Of its name, or else of its first word.
    pub span: Span,
    /// The same of the faulty declaration that it rests on; `None` if the error is its own.
    pub cause: Option<Span>,
    /// It is of a kind that may have obligations.
    pub is_verified: bool,
}

impl<T> Partial<T> {
    pub fn whole(value: T) -> Partial<T> {
        Partial { value: Some(value), is_whole: true, errors: Errors::new(), set_aside: Vec::new(), lacks_axiom: false }
    }

    /// The errors, and a warning for each sound declaration that loses its verdict to one.
    pub fn diagnostics(&self) -> Errors {
        let mut all = self.errors.clone();
        let dependents = self.set_aside.iter().filter(|each| each.is_verified).filter_map(|each| {
            let message = format!("`{}` is not verified: it may rest on a declaration that has an error", each.name?);
            Some(Diagnostic::warning(each.span, message).with_related(each.cause?, "that declaration"))
        });
        all.extend(dependents.take(limits::ERRORS));
        all
    }
}

/// Makes `attempt` on the file, and then on less and less of it, until it succeeds.
pub(super) fn recover<T>(
    source: &Arc<SourceFile>,
    layout: &Layout,
    mut attempt: impl FnMut(&Arc<SourceFile>) -> Result<T, Errors>,
) -> Partial<T> {
    let mut errors = match attempt(source) {
        Ok(value) => return Partial::whole(value),
        Err(errors) => errors,
    };
    let outline = Outline::new(source, layout);
    let mut triage = Triage::new(source, &outline);
    let (mut value, mut latest) = (None, errors.clone());
    for _ in 0..(RETRY_BYTES / source.text.len().max(1)).clamp(1, limits::ERRORS) {
        if errors.len() >= limits::ERRORS || !triage.blame(&latest) || triage.causes.iter().all(Option::is_some) {
            break;
        }
        match attempt(&Arc::new(source.blanked(triage.set_aside().map(|(each, _)| each.extent)))) {
            Ok(rest) => {
                value = Some(rest);
                break;
            }
            Err(more) => latest = more,
        }
        let is_new = |error: &&Diagnostic| error.span.is_some() && errors.iter().all(|known| known.span != error.span);
        errors.extend(latest.iter().filter(is_new).cloned().collect::<Vec<_>>());
        errors.sort_by_key(|error| error.span);
    }
    errors.truncate(limits::ERRORS);
    let lacks_axiom =
        triage.set_aside().any(|(each, _)| each.keyword == "axiom" || triage.strays(each).next().is_some());
    Partial { value, is_whole: false, errors, set_aside: triage.describe(), lacks_axiom }
}

struct Triage<'a> {
    source: &'a SourceFile,
    outline: &'a Outline,
    /// For each declaration that is set aside, the faulty one that is the cause.
    causes: Vec<Option<usize>>,
    /// The declarations that hold each word. `f'pre` counts as `f` too.
    mentions: FxHashMap<&'static str, Vec<usize>>,
    /// For each module, whether it uses another of the file.
    uses_sibling: Vec<bool>,
}

impl<'a> Triage<'a> {
    fn new(source: &'a SourceFile, outline: &'a Outline) -> Triage<'a> {
        let mut mentions = FxHashMap::<_, Vec<usize>>::default();
        let mut uses_sibling = vec![false; outline.modules.len()];
        for (index, declaration) in outline.declarations.iter().enumerate() {
            for word in outline.tokens_of(declaration).iter().copied().filter_map(identifier) {
                let holders = mentions.entry(stem(word.name)).or_default();
                if holders.last() != Some(&index) {
                    holders.push(index);
                }
                if let (Some(Kind::Module), Some(module)) = (declaration.kind, declaration.module) {
                    uses_sibling[module] |= outline.modules[..module].iter().any(|other| other.name.name == word.name);
                }
            }
        }
        Triage { source, outline, causes: vec![None; outline.declarations.len()], mentions, uses_sibling }
    }

    fn set_aside(&self) -> impl Iterator<Item = (&'a Declaration, usize)> {
        self.outline.declarations.iter().zip(&self.causes).filter_map(|(each, cause)| Some((each, (*cause)?)))
    }

    fn describe(&self) -> Vec<SetAside> {
        let place = |each: &Declaration| each.name.map_or(self.outline.tokens_of(each)[0].1, |name| name.span);
        let describe = |(each, cause): (&Declaration, usize)| SetAside {
            name: each.name.map(|name| name.name),
            span: place(each),
            cause: Some(place(&self.outline.declarations[cause])).filter(|&cause| cause != place(each)),
            is_verified: each.kind == Some(Kind::Procedure) || matches!(each.keyword, "let" | "goal" | "lemma"),
        };
        self.set_aside().map(describe).collect()
    }

    /// Sets aside the declarations of these errors, and what rests on them. False if that cannot help.
    fn blame(&mut self, errors: &Errors) -> bool {
        let culprits = errors.iter().filter(|error| error.is_error()).map(|error| self.culprit(error.span?));
        let Some(mut waiting) = culprits.collect::<Option<Vec<usize>>>() else { return false };
        waiting.retain(|&index| self.causes[index].is_none());
        let progress = !waiting.is_empty();
        waiting.iter().for_each(|&index| self.causes[index] = Some(index));
        while let Some(index) = waiting.pop() {
            for dependent in self.dependents(index) {
                if self.causes[dependent].is_none() {
                    self.causes[dependent] = self.causes[index];
                    waiting.push(dependent);
                }
            }
        }
        progress
    }

    fn culprit(&self, error: Span) -> Option<usize> {
        let index = self.outline.index_at(error.start).filter(|_| error.file == self.source.id)?;
        // An unfinished declaration is reported at the first word of the next.
        let first_word = self.outline.tokens_of(&self.outline.declarations[index])[0].1;
        let unfinished = index.checked_sub(1).filter(|&before| error == first_word && self.causes[before].is_none());
        Some(unfinished.unwrap_or(index))
    }

    /// Those whose meaning could change if this declaration were gone.
    fn dependents(&self, index: usize) -> Vec<usize> {
        let all = &self.outline.declarations;
        let mut found: Vec<usize> = match self.declared(&all[index]) {
            Some(names) => {
                names.into_iter().filter_map(|name| self.mentions.get(stem(name))).flatten().copied().collect()
            }
            None => (index + 1..all.len()).collect(),
        };
        let sees_it = |other: usize| {
            all[other].module == all[index].module
                || other > index && all[other].module.is_some_and(|module| self.uses_sibling[module])
        };
        found.retain(|&other| sees_it(other));
        found
    }

    /// At least the names that it declares; `None` for a `use` or an operator, whose uses need not spell a name.
    fn declared(&self, declaration: &Declaration) -> Option<Vec<Name>> {
        if declaration.kind == Some(Kind::Module) {
            return None;
        }
        let tokens: Vec<_> = with_depth(self.outline.tokens_of(declaration)).collect();
        let word = |at: usize| tokens.get(at).map_or("", |(_, (token, _))| spelling(*token));
        let mut names: Vec<Name> =
            declaration.name.iter().map(|name| name.name).chain(self.strays(declaration)).collect();
        for (at, &(depth, token)) in tokens.iter().enumerate() {
            let own_keyword = at < 3 && !declaration.keyword.is_empty() && word(at) == declaration.keyword;
            let joins = depth == 0 && (word(at) == "with" || word(at) == "and" && declaration.keyword == "let");
            if own_keyword || joins {
                let first = at + 1 + usize::from(word(at + 1) == "rec");
                names.extend(binders(tokens.get(first..).unwrap_or_default())?);
            }
            let is_member = matches!(token.0, Token::Upper(_)) && word(at + 1) != "." || word(at + 1) == ":";
            if declaration.kind == Some(Kind::Type) && is_member {
                names.extend(identifier(token).map(|member| member.name));
            }
        }
        Some(names)
    }

    /// A line that starts at the margin with two names may be a declaration whose keyword is misspelt.
    fn strays(&self, declaration: &Declaration) -> impl Iterator<Item = Name> {
        let margin = indentation(self.source, declaration.span).unwrap_or(0);
        self.outline.tokens_of(declaration).windows(2).filter_map(move |pair| {
            let at_margin = indentation(self.source, identifier(pair[0])?.span)? <= margin;
            identifier(pair[1]).filter(|_| at_margin).map(|second| second.name)
        })
    }
}

/// The name, or the names of the pattern, that `tokens` start with; `None` if they name an operator.
fn binders(tokens: &[(usize, (Token, Span))]) -> Option<Vec<Name>> {
    let word = |at: usize| tokens.get(at).map_or("", |(_, (token, _))| spelling(*token));
    let is_operator = matches!(tokens.get(1), Some((_, (Token::Operator(_) | Token::Fixed("["), _))));
    let length = match (word(0), word(1)) {
        ("(", _) if is_operator => return None,
        ("(", _) | (_, ",") => (0..tokens.len()).take_while(|&at| !matches!(word(at), "=" | "->")).count(),
        _ => 1,
    };
    let in_lower_case = |&(_, (token, _)): &(usize, (Token, Span))| match token {
        Token::Lower(name) => Some(name),
        _ => None,
    };
    // Coma's handlers may be named by some keywords, such as `if`, and no word stands for those.
    let is_keyword =
        matches!(tokens.first(), Some((_, (Token::Fixed(text), _))) if text.starts_with(char::is_alphabetic));
    (!is_keyword).then(|| tokens.iter().take(length).filter_map(in_lower_case).collect())
}

fn stem(name: Name) -> &'static str {
    name.as_str().split('\'').find(|part| !part.is_empty()).unwrap_or("")
}
