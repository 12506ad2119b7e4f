//! Finds the open functions whose checks no proof covers, so that nobody takes them for verified.

use super::operator::Operator;
use super::program::*;
use super::typing::holds_function;
use crate::source::Diagnostic;
use rustc_hash::FxHashSet;

/// What a top-level definition holds.
#[derive(Default)]
struct Contents {
    uses: Vec<VariableId>,
    has_check: bool,
}

impl Contents {
    fn add_group(&mut self, group: &Group) {
        if let Definition::Value(_, value) = &group.definition {
            self.add(value);
        }
        for (_, function) in group.functions() {
            self.has_check |= function.has_contract();
            self.add(&function.body);
        }
    }

    fn add(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Operator(Operator::Assert | Operator::Divide | Operator::Modulo)
            | ExprKind::Claim(..)
            | ExprKind::Unreachable => self.has_check = true,
            ExprKind::Unit | ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Operator(_) => {}
            ExprKind::Variable(id, _) => self.uses.push(*id),
            ExprKind::Apply(head, arguments) => {
                std::iter::once(&**head).chain(arguments).for_each(|each| self.add(each))
            }
            ExprKind::Pair(parts) => parts.iter().for_each(|part| self.add(part)),
            ExprKind::If(parts) => parts.iter().for_each(|part| self.add(part)),
            ExprKind::Lambda(function) => self.add(&function.body),
            ExprKind::Let(group, body) => {
                self.add_group(group);
                self.add(body);
            }
        }
    }
}

/// A warning for each open function that nothing uses, if a call to it would have something to prove.
pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let (mut obliging, mut used) = (FxHashSet::default(), FxHashSet::default());
    let (mut types, mut open) = (program.types.clone(), Vec::new());
    for group in program.groups() {
        let mut contents = Contents::default();
        contents.add_group(group);
        if group.has_barrier() {
            obliging.extend(group.functions().filter(|(_, each)| !each.requires.is_empty()).map(|(id, _)| id));
        } else if contents.has_check || contents.uses.iter().any(|id| obliging.contains(id)) {
            let mut variables = group.variables();
            variables.retain(|&id| {
                let Variable { name, ty } = *program.variable(id);
                types.resolve(ty, name.span).is_ok_and(holds_function)
            });
            obliging.extend(&variables);
            open.extend(variables.into_iter().filter(|_| program.open_entry(group, &mut types).is_none()));
        }
        used.extend(contents.uses);
    }
    let warning = |id| {
        let name = program.variable(id).name;
        let message = format!("`{name}` is not verified: its checks are its callers' duty, and it has no caller");
        Diagnostic::warning(name.span, message).with_help("give it a contract; `ensures { true }` is enough")
    };
    open.into_iter().filter(|id| !used.contains(id)).map(warning).collect()
}
