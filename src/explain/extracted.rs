//! Gives the predicates `h'pre` and `h'post'k` definitions that can be evaluated.

use crate::coma::module::Module;
use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::symbol::Symbol;
use crate::logic::term::{Connective, Pattern, Term, TermKind, Var};
use crate::logic::theory::{Definition, Theory};
use crate::logic::types::Type;
use crate::source::Span;
use crate::vc;
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// Nodes of one definition, in which shared terms are written out.
const LARGEST: usize = 20_000;

/// The module's theory, with those definitions.
pub fn theory(module: &Module) -> Cow<'_, Theory> {
    let mut theory = Cow::Borrowed(&module.scope.theory);
    for &symbol in module.extracted.keys() {
        if let Some(definition) = definition(module, symbol) {
            theory.to_mut().define(symbol, definition);
        }
    }
    theory
}

fn definition(module: &Module, symbol: Symbol) -> Option<Definition> {
    let mut reader =
        Reader { dag: Dag::default(), variables: FxHashMap::default(), span: symbol.span.get()?, room: LARGEST };
    let arguments: Vec<TermId> =
        symbol.parameters.iter().map(|&ty| reader.dag.variable("argument".into(), ty)).collect();
    let types: Vec<Type> = symbol.variables.iter().map(|&var| Type::var(var)).collect();
    let call = reader.dag.call(symbol, Type::list(&types), &arguments);
    let meaning = vc::define_extracted(&mut reader.dag, module, call)?;
    let parameters = arguments.iter().map(|&argument| reader.var(argument)).collect::<Option<_>>()?;
    let body = reader.term(meaning)?;
    (!body.mentions(&[symbol])).then_some(Definition { parameters, body, recursive: false, variant: None })
}

/// Reads shared terms back into trees.
struct Reader {
    dag: Dag,
    variables: FxHashMap<TermId, Var>,
    span: Span,
    room: usize,
}

impl Reader {
    fn var(&mut self, term: TermId) -> Option<Var> {
        let Op::Variable(_, name) = self.dag.op(term) else { return None };
        Some(*self.variables.entry(term).or_insert_with(|| Var::fresh(name, self.dag.ty(term))))
    }

    fn term(&mut self, term: TermId) -> Option<Term> {
        self.room = self.room.checked_sub(1)?;
        let (op, ty, span) = (self.dag.op(term), self.dag.ty(term), self.span);
        if op.binds() > 0 {
            let opened = self.dag.open(term);
            let variables: Vec<Var> = opened.variables.iter().map(|&each| self.var(each)).collect::<Option<_>>()?;
            let body = self.term(opened.body)?;
            return Some(match op {
                Op::Quantified(quantifier, _) => body.quantify(quantifier, variables, Vec::new()),
                _ => Term { kind: TermKind::Lambda(variables[0], Box::new(body)), ty, span },
            });
        }
        let mut parts: Vec<Term> =
            self.dag.owned_parts(term).iter().map(|&part| self.term(part)).collect::<Option<_>>()?;
        let fields = |constructor: Symbol| vec![Pattern::Wildcard; constructor.parameters.len()];
        let kind = match op {
            Op::Variable(..) => TermKind::Var(self.var(term)?),
            Op::Bool(value) => TermKind::Bool(value),
            Op::Literal(_) => TermKind::Literal(self.dag.literal_of(term)?.clone()),
            Op::Call(symbol, types) => TermKind::Call(symbol, types, parts),
            Op::Is(constructor) => {
                let arms = [(Pattern::Constructor(constructor, fields(constructor)), true), (Pattern::Wildcard, false)];
                let arms = arms.map(|(pattern, value)| (pattern, Term::formula(TermKind::Bool(value), span)));
                TermKind::Match(Box::new(parts.pop()?), arms.into())
            }
            Op::Select(constructor, index) => {
                let (field, mut fields) = (Var::fresh("field".into(), ty), fields(constructor));
                fields[index as usize] = Pattern::var(field);
                TermKind::Match(
                    Box::new(parts.pop()?),
                    vec![(Pattern::Constructor(constructor, fields), Term::var(field, span))],
                )
            }
            Op::Apply => TermKind::Apply(parts.try_into().ok()?),
            Op::Equal => TermKind::Equal(parts.try_into().ok()?),
            Op::Not => TermKind::Not(Box::new(parts.pop()?)),
            Op::And => return Some(Term::join(Connective::And, parts, span)),
            Op::Or => return Some(Term::join(Connective::Or, parts, span)),
            Op::Implies => TermKind::Connect(Connective::Implies, parts.try_into().ok()?),
            Op::If => TermKind::If(parts.try_into().ok()?),
            Op::Labelled(_) => return parts.pop(),
            _ => return None,
        };
        Some(Term { kind, ty, span })
    }
}
