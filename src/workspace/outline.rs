//! Cuts a file into declarations by its tokens alone, so that it works on text that does not parse.

use crate::frontend::layout::Layout;
use crate::logic::index::Kind;
use crate::logic::lexer::Token;
use crate::logic::parser::DECL_KEYWORDS;
use crate::logic::syntax::Ident;
use crate::source::{SourceFile, Span};
use std::ops::Range;

pub struct Outline {
    pub tokens: Vec<(Token, Span)>,
    /// In order.
    pub declarations: Vec<Declaration>,
    pub modules: Vec<Section>,
}

/// `module M ... end`
pub struct Section {
    pub name: Ident,
    pub span: Span,
}

pub struct Declaration {
    /// The word that starts it; empty for text that is no declaration.
    pub keyword: &'static str,
    pub kind: Option<Kind>,
    pub name: Option<Ident>,
    /// From its first token to its last.
    pub span: Span,
    /// Its signature and contract; all of it, if it is the logic's.
    pub head: Span,
    /// With what follows it, up to the next declaration or the end of its module.
    pub extent: Span,
    /// Its index in [`Outline::modules`].
    pub module: Option<usize>,
    pub tokens: Range<usize>,
}

/// The spelling of a keyword, of punctuation, of an operator or of a name in lower case.
pub(super) fn spelling(token: Token) -> &'static str {
    match token {
        Token::Fixed(text) => text,
        Token::Lower(name) | Token::Operator(name) => name.as_str(),
        _ => "",
    }
}

pub(super) fn identifier((token, span): (Token, Span)) -> Option<Ident> {
    if let Token::Lower(name) | Token::Upper(name) = token { Some(Ident { name, span }) } else { None }
}

/// The indentation of the token at `span`, if it is the first on its line.
pub(super) fn indentation(source: &SourceFile, span: Span) -> Option<usize> {
    let before = source.text.get(..span.start as usize)?;
    let trimmed = before.trim_end_matches([' ', '\t']);
    (trimmed.is_empty() || trimmed.ends_with('\n')).then_some(before.len() - trimmed.len())
}

/// The tokens, each with the number of brackets open around it.
pub(super) fn with_depth(tokens: &[(Token, Span)]) -> impl Iterator<Item = (usize, (Token, Span))> {
    tokens.iter().scan(0usize, |depth, &(token, span)| {
        let around = *depth;
        match spelling(token) {
            "(" | "[" | "{" | "[#" | "[|" => *depth += 1,
            ")" | "]" | "}" | "|]" => *depth = depth.saturating_sub(1),
            _ => {}
        }
        Some((around.min(*depth), (token, span)))
    })
}

impl Outline {
    pub fn new(source: &SourceFile, layout: &Layout) -> Outline {
        let tokens = (layout.tokens)(source);
        let is_module = |at: &usize| layout.has_logic && tokens[*at].0 == Token::Fixed("module");
        let mut bounds: Vec<usize> = (0..tokens.len()).filter(is_module).collect();
        bounds.push(tokens.len());
        let cutter = Cutter { source, layout, tokens: &tokens };
        let mut declarations = cutter.declarations(0..bounds[0], None);
        let mut modules = Vec::new();
        for pair in bounds.windows(2) {
            let part = &tokens[pair[0]..pair[1]];
            let Some(name) = part.get(1).copied().and_then(identifier) else { continue };
            let is_attribute = |(token, _): &&(Token, Span)| matches!(token, Token::Attribute(_));
            let header = 2 + part[2..].iter().take_while(is_attribute).count();
            let (last, end) = part[part.len() - 1];
            let body = pair[0] + header..pair[1] - usize::from(last == Token::Fixed("end"));
            declarations.extend(cutter.declarations(body, Some(modules.len())));
            modules.push(Section { name, span: part[0].1.to(end) });
        }
        Outline { tokens, declarations, modules }
    }

    /// The index of the last declaration that starts at `offset` or before.
    pub fn index_at(&self, offset: u32) -> Option<usize> {
        self.declarations.partition_point(|each| each.extent.start <= offset).checked_sub(1)
    }

    /// The declaration that `span` starts in.
    pub fn around(&self, span: Span) -> Option<&Declaration> {
        let found = &self.declarations[self.index_at(span.start)?];
        (found.extent.file == span.file && span.start <= found.extent.end).then_some(found)
    }

    pub fn tokens_of(&self, declaration: &Declaration) -> &[(Token, Span)] {
        &self.tokens[declaration.tokens.clone()]
    }
}

struct Cutter<'a> {
    source: &'a SourceFile,
    layout: &'a Layout,
    tokens: &'a [(Token, Span)],
}

impl Cutter<'_> {
    fn word(&self, at: usize) -> &'static str {
        spelling(self.tokens[at].0)
    }

    fn is_starter(&self, token: Token) -> bool {
        let Token::Fixed(word) = token else { return false };
        self.own_kind(word).is_some() || self.layout.has_logic && DECL_KEYWORDS.contains(&word)
    }

    fn own_kind(&self, keyword: &str) -> Option<Kind> {
        self.layout.starters.iter().find(|(word, _)| *word == keyword).map(|&(_, kind)| kind)
    }

    fn declarations(&self, range: Range<usize>, module: Option<usize>) -> Vec<Declaration> {
        if range.is_empty() {
            return Vec::new();
        }
        let mut starts = self.starts(range.clone());
        starts.push(range.end);
        starts.windows(2).map(|pair| self.declaration(pair[0]..pair[1], module)).collect()
    }

    fn starts(&self, range: Range<usize>) -> Vec<usize> {
        let local = self.lets_with_in(range.clone());
        let mut starts = vec![range.start];
        for at in range.start + 1..range.end {
            let current = starts[starts.len() - 1];
            let (token, span) = self.tokens[at];
            let after_separator = at >= 2 && self.word(at - 1) == ";" && self.word(at - 2) == ";";
            let starts_one = match spelling(token) {
                _ if after_separator && self.own_kind("let").is_some() => true,
                _ if !self.is_starter(token) => false,
                "let" => self.is_top_level_let(at, current, local.binary_search(&at).is_ok()),
                // `meta "name" function f`
                _ => self.word(current) != "meta" || indentation(self.source, span).is_some(),
            };
            if starts_one {
                let modifiers = (current..at).rev().take_while(|&before| self.is_modifier(before)).count();
                if at - modifiers > current {
                    starts.push(at - modifiers);
                }
            }
        }
        starts
    }

    fn is_modifier(&self, at: usize) -> bool {
        self.layout.modifiers.contains(&self.word(at))
    }

    /// The indices, in order, of each `let` that an `in` closes.
    fn lets_with_in(&self, range: Range<usize>) -> Vec<usize> {
        let (mut open, mut closed) = (Vec::new(), Vec::new());
        for at in range {
            match self.word(at) {
                "let" => open.push(at),
                "in" => closed.extend(open.pop()),
                _ => {}
            }
        }
        closed.sort_unstable();
        closed
    }

    /// Three signs tell, so that one slip, such as a missing `in` or an unfinished body, does not mislead.
    fn is_top_level_let(&self, at: usize, current: usize, has_in: bool) -> bool {
        let margin = indentation(self.source, self.tokens[current].1).unwrap_or(0);
        let at_margin = indentation(self.source, self.tokens[at].1).is_some_and(|own| own <= margin);
        let after_term = match self.tokens[at - 1].0 {
            Token::Fixed("]") => !has_in,
            Token::Fixed(word) => {
                matches!(word, ")" | "}" | "|]" | "end" | "true" | "false") || self.is_modifier(at - 1)
            }
            Token::Operator(_) | Token::Attribute(_) | Token::SpanName(_) => false,
            _ => true,
        };
        [at_margin, after_term, !has_in].into_iter().filter(|&sign| sign).count() >= 2
    }

    fn declaration(&self, range: Range<usize>, module: Option<usize>) -> Declaration {
        let tokens = &self.tokens[range.clone()];
        let mut words = range.clone().filter(|&at| !self.is_modifier(at)).map(|at| self.tokens[at]);
        let keyword =
            words.next().filter(|&(token, _)| self.is_starter(token)).map_or("", |(token, _)| spelling(token));
        let kind = self.own_kind(keyword).or(match keyword {
            "use" => Some(Kind::Module),
            "type" => Some(Kind::Type),
            "constant" | "function" | "predicate" | "inductive" => Some(Kind::Function),
            "axiom" | "lemma" | "goal" => Some(Kind::Claim),
            _ => None,
        });
        // Usuba has `node[] name`.
        let name = words.find(|(token, _)| !matches!(spelling(*token), "[" | "]")).and_then(identifier);
        let span = tokens[0].1.to(tokens[tokens.len() - 1].1);
        let starts_body =
            |(depth, (token, _)): (usize, (Token, Span))| depth == 0 && self.layout.body.contains(&spelling(token));
        let body = with_depth(tokens).position(starts_body).filter(|&at| at > 0 && self.own_kind(keyword).is_some());
        let start = if range.start == 0 { 0 } else { span.start };
        let end = self.tokens.get(range.end).map_or(self.source.text.len() as u32, |(_, next)| next.start);
        Declaration {
            keyword,
            kind,
            name: name.filter(|_| kind.is_some_and(|kind| kind != Kind::Module)),
            span,
            head: body.map_or(span, |at| tokens[0].1.to(tokens[at - 1].1)),
            extent: Span { start, end, ..span },
            module,
            tokens: range,
        }
    }
}
