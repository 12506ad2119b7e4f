//! Splits a goal into pieces that together imply it. Each is easier, and a failure can name its conjunct.

use crate::coma::module::Module;
use crate::logic::dag::{Dag, Label, Op, TRUE, TermId};
use crate::logic::symbol::SymbolKind;
use crate::logic::term::Quantifier;
use crate::logic::types::Type;

/// Goals are split no further once this many steps have been taken.
const STEPS: usize = 4_000;

#[derive(Clone)]
pub struct Piece {
    pub hypotheses: Vec<TermId>,
    pub goal: TermId,
    /// The innermost conjunct of the source that holds it.
    pub label: Option<Label>,
}

/// With `unfold`, it also splits inside the definitions of predicates.
pub fn split(dag: &mut Dag, module: &Module, whole: Piece, unfold: bool) -> Vec<Piece> {
    let (mut waiting, mut pieces) = (vec![whole], Vec::new());
    for _ in 0..STEPS {
        let Some(piece) = waiting.pop() else { break };
        // Once split, a quantified goal may offer the solver no term by which to find its twin among the hypotheses.
        if piece.hypotheses.contains(&piece.goal) {
            continue;
        }
        match cases(dag, module, piece.goal, unfold) {
            None => pieces.push(piece),
            Some(cases) => {
                waiting.extend(cases.into_iter().rev().filter(|&(_, goal)| goal != TRUE).map(|(hypothesis, goal)| {
                    let hypotheses =
                        piece.hypotheses.iter().copied().chain(Some(hypothesis).filter(|&each| each != TRUE)).collect();
                    Piece { hypotheses, goal, label: within(dag.label_of(piece.goal), piece.label) }
                }))
            }
        }
    }
    pieces.extend(waiting.into_iter().rev());
    pieces
}

fn within(inner: Option<Label>, outer: Option<Label>) -> Option<Label> {
    let (Some(inner), Some(outer)) = (inner, outer) else { return inner.or(outer) };
    Some(Label {
        span: inner.span,
        explanation: inner.explanation.or(outer.explanation),
        place: inner.place.or(outer.place),
    })
}

/// Hypotheses and goals whose implications together give `goal`.
fn cases(dag: &mut Dag, module: &Module, goal: TermId, unfold: bool) -> Option<Vec<(TermId, TermId)>> {
    let theory = &module.scope.theory;
    Some(match (dag.op(goal), &dag.owned_parts(goal)[..]) {
        (Op::Labelled(_) | Op::And, parts) => parts.iter().map(|&part| (TRUE, part)).collect(),
        (Op::Implies, &[premise, conclusion]) => vec![(premise, conclusion)],
        (Op::If, &[test, yes, no]) => vec![(test, yes), (dag.not(test), no)],
        (Op::Or, &[first, second]) if is_compound(dag, second) => vec![(dag.not(first), second)],
        (Op::Equal, &[left, right]) if dag.ty(left) == Type::bool() && (unfold || dag.has_binder(goal)) => {
            vec![(left, right), (right, left)]
        }
        (Op::Quantified(Quantifier::Forall, _), _) => vec![(TRUE, dag.open(goal).body)],
        (Op::Call(symbol, _), _) if unfold && matches!(symbol.kind, SymbolKind::Extracted) => {
            vec![(TRUE, super::define_extracted(dag, module, goal)?)]
        }
        (Op::Call(symbol, _), _) if unfold => {
            let definition = theory.definition(symbol).filter(|definition| !definition.recursive)?;
            // A failure is not pointed at inside another file.
            let is_own = symbol.span.get().is_some_and(|span| Some(span.file) == module.file());
            let body = if is_own {
                dag.unfold_labelled(goal, definition, theory)
            } else {
                dag.unfold(goal, definition, theory)
            };
            Some(vec![(TRUE, body)]).filter(|_| body != goal)?
        }
        _ => return None,
    })
}

fn is_compound(dag: &Dag, formula: TermId) -> bool {
    matches!(dag.op(formula), Op::Labelled(_) | Op::Implies | Op::If | Op::Quantified(Quantifier::Forall, _))
}
