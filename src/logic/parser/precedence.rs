//! Turns a flat run of operands and operators into a tree, by WhyML's precedences.

use crate::logic::lexer::Token;
use crate::logic::syntax::{Connective, Ident, Term, TermKind};
use crate::source::{Name, Span};

const NOT: u8 = 4;
const COMPARISON: u8 = 5;
const PREFIX: u8 = 9 + BITWISE.len() as u8;

/// The tokens of a dialect's operators on bits, by level. They bind between comparisons and sums.
pub const BITWISE: [&[&str]; 4] = [&["infix |"], &["infix ^"], &["infix &"], &["infix <<", "infix >>"]];

#[derive(Clone, Copy)]
pub enum Infix {
    Connective(Connective),
    Operator(Ident),
    Bitwise(Ident, u8),
}

#[derive(Clone, Copy)]
pub enum Prefix {
    Not(Span),
    Operator(Ident),
}

/// An operand with the prefix operators before it.
pub type Operand = (Vec<Prefix>, Term);

impl Prefix {
    pub fn starts(token: Token) -> bool {
        match token {
            Token::Operator(name) => name.starts_with(['-', '+', '~']) || name == ".-",
            _ => matches!(token, Token::Fixed("not")),
        }
    }

    pub fn from_token(token: Token, span: Span) -> Option<Prefix> {
        Prefix::starts(token).then_some(match token {
            Token::Operator(name) => Prefix::Operator(Ident { name, span }),
            _ => Prefix::Not(span),
        })
    }
}

impl Infix {
    pub fn starts(token: Token) -> bool {
        Infix::from_token(token, Span::default()).is_some()
    }

    /// `and` and `or` reach here only in dialects that reserve them.
    pub fn from_token(token: Token, span: Span) -> Option<Infix> {
        Some(Infix::Connective(match token {
            Token::Operator(name) if !name.starts_with(['!', '?']) => {
                return Some(Infix::Operator(Ident { name, span }));
            }
            Token::Fixed("/\\" | "and") => Connective::And,
            Token::Fixed("&&") => Connective::AndThen,
            Token::Fixed("\\/" | "or") => Connective::Or,
            Token::Fixed("||") => Connective::OrElse,
            Token::Fixed("->") => Connective::Implies,
            Token::Fixed("<->") => Connective::Iff,
            Token::Fixed("by") => Connective::By,
            Token::Fixed("so") => Connective::So,
            Token::Fixed(text) if text.starts_with("infix ") => {
                let level = BITWISE.iter().position(|level| level.contains(&text))?;
                return Some(Infix::Bitwise(Ident::new(&text["infix ".len()..], span), level as u8));
            }
            _ => return None,
        }))
    }

    fn level(self) -> u8 {
        match self {
            Infix::Connective(Connective::Or | Connective::OrElse) => 2,
            Infix::Connective(Connective::And | Connective::AndThen) => 3,
            Infix::Connective(_) => 1,
            Infix::Bitwise(_, level) => COMPARISON + 1 + level,
            Infix::Operator(operator) => match operator_level(operator.name) {
                COMPARISON => COMPARISON,
                level => level + BITWISE.len() as u8,
            },
        }
    }
}

/// How tightly an infix operator binds, which follows from its characters.
pub fn operator_level(operator: Name) -> u8 {
    match operator {
        _ if operator.contains(['=', '<', '>', '~']) => COMPARISON,
        _ if operator.contains(['+', '-']) => 6,
        _ if operator.contains(['*', '/', '\\', '%']) => 7,
        _ => 8,
    }
}

pub fn resolve(first: Operand, rest: Vec<(Infix, Operand)>) -> Term {
    Climber { rest: rest.into_iter().peekable() }.climb(first, 0)
}

struct Climber {
    rest: std::iter::Peekable<std::vec::IntoIter<(Infix, Operand)>>,
}

impl Climber {
    /// The longest term from `operand` whose operators bind at `minimum` or tighter.
    fn climb(&mut self, operand: Operand, minimum: u8) -> Term {
        let mut left = self.prefixed(operand);
        while let Some((infix, right)) = self.rest.next_if(|(infix, _)| infix.level() >= minimum) {
            left = match infix {
                Infix::Connective(connective) => left.connect(connective, self.climb(right, infix.level())),
                Infix::Operator(operator) if infix.level() == COMPARISON => self.chain(left, operator, right),
                Infix::Operator(operator) | Infix::Bitwise(operator, _) => {
                    binary(operator, left, self.climb(right, infix.level() + 1))
                }
            };
        }
        left
    }

    /// `a < b <= c` is `a < b /\ b <= c`.
    fn chain(&mut self, left: Term, operator: Ident, right: Operand) -> Term {
        let right = self.climb(right, COMPARISON + 1);
        match self.rest.next_if(|(infix, _)| infix.level() == COMPARISON) {
            Some((Infix::Operator(next), after)) => {
                binary(operator, left, right.clone()).connect(Connective::And, self.chain(right, next, after))
            }
            _ => binary(operator, left, right),
        }
    }

    fn prefixed(&mut self, (prefixes, mut term): Operand) -> Term {
        for prefix in prefixes.into_iter().rev() {
            term = match prefix {
                Prefix::Not(span) => {
                    let body = self.climb((Vec::new(), term), NOT);
                    Term { span: span.to(body.span), kind: TermKind::Not(Box::new(body)) }
                }
                Prefix::Operator(operator) => unary(operator, self.climb((Vec::new(), term), PREFIX)),
            };
        }
        term
    }
}

fn binary(operator: Ident, left: Term, right: Term) -> Term {
    let span = left.span.to(right.span);
    let function = Term::new(TermKind::Name(operator.into()), operator.span);
    Term::new(TermKind::Apply(Box::new(function), vec![left, right]), span)
}

/// A minus sign before a literal is part of it, so that `(-1: t)` is a literal of `t`.
pub fn unary(operator: Ident, operand: Term) -> Term {
    let span = operator.span.to(operand.span);
    match &operand.kind {
        TermKind::Int(value) if operator.name == "-" => Term::int(-value, span),
        TermKind::Real(text) if operator.name == "-" && !text.starts_with('-') => {
            Term::new(TermKind::Real(Name::new(&format!("-{text}"))), span)
        }
        _ => {
            let function = Term::name(&format!("{}_", operator.name), operator.span);
            Term::new(TermKind::Apply(Box::new(function), vec![operand]), span)
        }
    }
}
