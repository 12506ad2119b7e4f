//! What a definition uses and does, found by one walk.

use super::operator::Operator;
use super::program::*;

#[derive(Default)]
pub struct Survey {
    pub uses: Vec<VariableId>,
    pub has_check: bool,
    /// It has a recursion with no variant.
    pub may_loop: bool,
    /// One of its formulas names a function.
    pub specifies_function: bool,
}

impl Survey {
    pub fn of_group(group: &Group) -> Survey {
        let mut survey = Survey::default();
        survey.group(group);
        survey
    }

    pub fn of_function(function: &Function) -> Survey {
        let mut survey = Survey::default();
        survey.function(function);
        survey
    }

    fn group(&mut self, group: &Group) {
        match &group.definition {
            Definition::Value(_, value) => self.expr(value),
            Definition::Function(..) => {}
            Definition::Recursive(members) => self.may_loop |= members[0].1.variant.is_empty(),
        }
        group.functions().for_each(|(_, function)| self.function(function));
    }

    fn function(&mut self, function: &Function) {
        function.requires.iter().chain(&function.ensures).chain(&function.variant).for_each(|each| self.formula(each));
        self.expr(&function.body);
    }

    fn formula(&mut self, formula: &Formula) {
        self.has_check = true;
        self.specifies_function |= formula.mentions.iter().any(|mention| mention.var.ty.holds_function());
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Operator(Operator::Assert | Operator::Divide | Operator::Modulo) | ExprKind::Unreachable => {
                self.has_check = true
            }
            ExprKind::Claim(_, formula) => self.formula(formula),
            ExprKind::Unit | ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Operator(_) => {}
            ExprKind::Variable(id, _) => self.uses.push(*id),
            ExprKind::Apply(head, arguments) => {
                std::iter::once(&**head).chain(arguments).for_each(|each| self.expr(each))
            }
            ExprKind::Pair(parts) => parts.iter().for_each(|part| self.expr(part)),
            ExprKind::If(parts) => parts.iter().for_each(|part| self.expr(part)),
            ExprKind::Lambda(function) => self.function(function),
            ExprKind::Let(group, body) => {
                self.group(group);
                self.expr(body);
            }
        }
    }
}
