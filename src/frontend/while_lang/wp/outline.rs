//! Prints a program as a Hoare proof outline.

use super::super::infer::Invariants;
use super::super::program::{Arm, Instruction, Kind, Loop, Procedure, Program, in_bounds};
use super::super::signature;
use super::super::spelling::Spelling;
use super::{Calculus, formulas, layout};
use crate::logic::syntax::Term;
use crate::source::{Result, Span};

/// A line for each procedure: that its precondition implies the weakest one. The parameters are free in it.
pub fn conditions(program: &Program, procedures: &[Procedure], total: bool, inferred: &Invariants) -> Result<String> {
    let Some(mut calculus) = Calculus::new(program, total, inferred) else { return Ok(String::new()) };
    let line = |procedure| {
        let (weakest, build) = (calculus.of_procedure(procedure)?, program.build);
        let bounds = in_bounds(procedure.parameters.iter().map(|each| &each.variable), build);
        let given = build.and(bounds, build.all(formulas(&procedure.requires)));
        Ok(format!("{}: {}\n", procedure.name, build.implies(given, weakest)))
    };
    procedures.iter().map(line).collect()
}

pub fn outline(program: &Program, procedures: &[Procedure], total: bool, inferred: &Invariants) -> Result<String> {
    let Some(mut calculus) = Calculus::new(program, total, inferred) else { return Ok(String::new()) };
    let one = |procedure| {
        let weakest = calculus.of_procedure(procedure)?;
        let mut page = Page { calculus: &calculus, spelling: Spelling::of(&procedure.variables), text: String::new() };
        page.procedure(procedure, &weakest);
        Ok(page.text)
    };
    procedures.iter().map(one).collect::<Result<Vec<_>>>().map(|pages| pages.join("\n"))
}

struct Page<'c, 'p> {
    calculus: &'c Calculus<'p>,
    spelling: Spelling,
    text: String,
}

impl Page<'_, '_> {
    fn line(&mut self, depth: usize, text: &str) {
        self.text += &format!("{}{text}\n", " ".repeat(layout::DEEPEST.min(2 * depth)));
    }

    fn source(&self, span: Span) -> String {
        let lines = self.calculus.program.source.slice(span).lines();
        lines.map(|line| line.trim().replace(char::is_control, " ")).collect::<Vec<_>>().join(" ")
    }

    fn clause(&mut self, depth: usize, keyword: &str, formula: &Term) {
        let mut text = format!("{keyword}{{ ");
        layout::write(&mut text, &self.spelling.apply(formula.clone()), 2 * depth + keyword.len() + 2);
        self.line(depth, &(text + " }"));
    }

    fn procedure(&mut self, procedure: &Procedure, weakest: &Term) {
        let (build, bare) = (self.calculus.build, self.calculus.program.bare);
        let depth = usize::from(!bare);
        if !bare {
            self.line(0, &format!("procedure {}\nbegin", signature(procedure)));
            self.clause(depth, "", &build.all(formulas(&procedure.requires)));
        }
        let first = procedure.body.first().and_then(|first| self.calculus.before.get(&std::ptr::from_ref(first)));
        if first.is_some_and(|first| first.to_string() != weakest.to_string()) {
            self.clause(depth, "", weakest);
        }
        self.block(&procedure.body, depth);
        self.clause(depth, "", &build.all(formulas(&procedure.ensures)));
        if !bare {
            self.line(0, "end");
        }
    }

    fn block(&mut self, block: &[Instruction], depth: usize) {
        // One instruction of the source may have become several, all with its span.
        let mut written = block.chunk_by(|left, right| left.span == right.span).peekable();
        while let Some([instruction, ..]) = written.next() {
            if let Some(formula) = self.calculus.before.get(&std::ptr::from_ref(instruction)) {
                self.clause(depth, "", formula);
            }
            let last_line = self.instruction(instruction, depth);
            self.line(depth, &(last_line + if written.peek().is_some() { ";" } else { "" }));
        }
    }

    /// Prints all but the last line.
    fn instruction(&mut self, instruction: &Instruction, depth: usize) -> String {
        match &instruction.kind {
            Kind::Block(body) => {
                self.line(depth, "begin");
                self.block(body, depth + 1);
                "end"
            }
            Kind::If(arm, otherwise) => {
                self.line(depth, &format!("if {} then", self.source(arm.guard.value.logic.span)));
                self.block(&arm.body, depth + 1);
                if !otherwise.is_empty() {
                    self.line(depth, "else");
                    self.block(otherwise, depth + 1);
                }
                "fi"
            }
            Kind::Guarded(arms, _) => {
                self.arms("if", arms, None, depth);
                "fi"
            }
            Kind::Loop(each) => self.iteration(each, depth),
            _ => return self.source(instruction.span),
        }
        .to_owned()
    }

    fn arms(&mut self, opening: &str, arms: &[Arm], post: Option<&Term>, depth: usize) {
        for (index, arm) in arms.iter().enumerate() {
            let sign = if index == 0 { opening } else { "[]" };
            self.line(depth, &format!("{sign} {} ->", self.source(arm.guard.value.logic.span)));
            self.block(&arm.body, depth + 1);
            post.into_iter().for_each(|post| self.clause(depth + 1, "", post));
        }
    }

    fn iteration(&mut self, each: &Loop, depth: usize) -> &'static str {
        let (calculus, head) = (self.calculus, self.source(each.head));
        self.line(depth, &head);
        let inferred = calculus.inferred.get(&each.head).into_iter().flatten();
        for invariant in each.invariants.iter().map(|check| &check.formula.logic).chain(inferred) {
            self.clause(depth + 1, "invariant ", invariant);
        }
        if let Some(variant) = each.variant.as_ref().filter(|_| calculus.total) {
            self.line(depth + 1, &format!("variant {{ {} }}", self.source(variant.span)));
        }
        let post = calculus.after_body.get(&std::ptr::from_ref(each));
        if head == "do" {
            self.arms("  ", &each.arms, post, depth);
            return "od";
        }
        self.line(depth, "do");
        self.block(&each.arms[0].body, depth + 1);
        post.into_iter().for_each(|post| self.clause(depth + 1, "", post));
        "done"
    }
}
