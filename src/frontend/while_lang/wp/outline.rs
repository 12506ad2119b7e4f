//! Prints a program as a Hoare proof outline.

use super::super::infer::Invariants;
use super::super::program::{Arm, Instruction, Kind, Loop, Procedure, Program, in_bounds};
use super::super::spelling::spelt;
use super::{Calculus, NODES, Request, formulas, layout};
use crate::logic::term::Term;
use crate::source::{Result, Span};

/// An outline of each procedure, or a line that says that its precondition implies that of its body.
pub fn print(program: &Program, request: &Request, total: bool, inferred: &Invariants) -> Result<String> {
    let procedures = match request.entry {
        Some(_) => std::slice::from_ref(&program.procedures[program.entry(request.entry)?]),
        None => program.own(),
    };
    let mut pages = Vec::new();
    for procedure in procedures {
        let t = program.terms(procedure.name.span);
        let mut calculus = Calculus {
            program,
            procedure,
            total,
            unfold: request.unfold,
            inferred,
            t,
            allowance: NODES,
            expanding: Vec::new(),
            before: Default::default(),
            after_body: Default::default(),
            approximations: Default::default(),
        };
        let needed = calculus.of_procedure()?;
        let mut page = Page { calculus: &calculus, text: String::new() };
        if request.only_condition {
            let given = t.and(in_bounds(procedure.inputs(), t), t.all(formulas(&procedure.requires)));
            page.line(0, &format!("{}: {}", procedure.name, spelt(&t.implies(given, needed))));
        } else {
            page.procedure(procedure, &needed);
        }
        pages.push(page.text);
    }
    Ok(pages.join(if request.only_condition { "" } else { "\n" }))
}

/// The last assertion of a triple.
fn is_postcondition(instruction: &Instruction) -> bool {
    matches!(&instruction.kind, Kind::Assert(check) if check.kind == crate::build::Kind::Postcondition)
}

struct Page<'c, 'p> {
    calculus: &'c Calculus<'p>,
    text: String,
}

impl Page<'_, '_> {
    fn line(&mut self, depth: usize, text: &str) {
        self.text += &format!("{}{text}\n", " ".repeat(layout::DEEPEST.min(2 * depth)));
    }

    fn source(&self, span: Span) -> String {
        let lines = self.calculus.program.source(span).map_or("", |source| source.slice(span)).lines();
        lines.map(|line| line.trim().replace(char::is_control, " ")).collect::<Vec<_>>().join(" ")
    }

    fn clause(&mut self, depth: usize, keyword: &str, formula: &Term) {
        let mut text = format!("{keyword}{{ ");
        layout::write(&mut text, &spelt(formula), 2 * depth + keyword.len() + 2);
        self.line(depth, &(text + " }"));
    }

    fn procedure(&mut self, procedure: &Procedure, needed: &Term) {
        let (t, bare) = (self.calculus.t, procedure.bare);
        let depth = usize::from(!bare);
        if procedure.trusted {
            return self.line(0, &format!("procedure {} (* trusted *)", procedure.signature()));
        }
        if !bare {
            self.line(0, &format!("procedure {}\nbegin", procedure.signature()));
        }
        if !bare || !procedure.requires.is_empty() {
            self.clause(depth, "", &t.all(formulas(&procedure.requires)));
        }
        let first = procedure.body.first().and_then(|first| self.calculus.before.get(&std::ptr::from_ref(first)));
        if first.is_some_and(|first| spelt(first).to_string() != spelt(needed).to_string()) {
            self.clause(depth, "", needed);
        }
        self.block(&procedure.body, depth);
        let ends_with_formula = |last: &Instruction| is_postcondition(last) || matches!(last.kind, Kind::Restore(_));
        if !procedure.ensures.is_empty() || !procedure.body.last().is_some_and(ends_with_formula) {
            self.clause(depth, "", &t.all(formulas(&procedure.ensures)));
        }
        if !bare {
            self.line(0, "end");
        }
    }

    fn block(&mut self, block: &[Instruction], depth: usize) {
        // One instruction of the source may have become several, all with its span.
        let mut written = block.chunk_by(|left, right| left.span == right.span).peekable();
        let is_shown = |each: &&Instruction| !matches!(each.kind, Kind::Restore(_)) && !is_postcondition(each);
        while let Some(parts) = written.next() {
            if let Some(formula) = self.calculus.before.get(&std::ptr::from_ref(&parts[0])) {
                self.clause(depth, "", formula);
            }
            if let Some(instruction) = parts.iter().find(is_shown) {
                let last_line = self.instruction(instruction, depth);
                let goes_on = written.peek().is_some_and(|next| next.iter().any(|each| is_shown(&each)));
                self.line(depth, &(last_line + if goes_on { ";" } else { "" }));
            }
        }
    }

    /// Prints all but the last line.
    fn instruction(&mut self, instruction: &Instruction, depth: usize) -> String {
        match &instruction.kind {
            // The others are an unfolded `for n` and the proof of an assertion.
            Kind::Block(body) if self.source(instruction.span).trim_start_matches("ghost ").starts_with("begin") => {
                self.line(depth, "begin");
                self.block(body, depth + 1);
                "end"
            }
            Kind::If(arm, otherwise) => {
                self.line(depth, &format!("if {} then", self.source(arm.guard.value.span)));
                self.block(&arm.body, depth + 1);
                if !otherwise.is_empty() {
                    self.line(depth, "else");
                    self.block(otherwise, depth + 1);
                }
                "fi"
            }
            Kind::Match(subject, arms) => {
                self.line(depth, &format!("match {} with", self.source(subject.value.span)));
                for (binder, body) in arms {
                    self.line(depth, &format!("| {} ->", self.source(binder.span)));
                    self.block(body, depth + 1);
                }
                "end"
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
            self.line(depth, &format!("{sign} {} ->", self.source(arm.guard.value.span)));
            self.block(&arm.body, depth + 1);
            post.into_iter().for_each(|post| self.clause(depth + 1, "", post));
        }
    }

    fn iteration(&mut self, each: &Loop, depth: usize) -> &'static str {
        let (calculus, head) = (self.calculus, self.source(each.head));
        match calculus.approximations.get(&std::ptr::from_ref(each)) {
            Some(chain) => {
                self.line(
                    depth,
                    "(* Wk: the loop ends well within k iterations. The weakest precondition is that some Wk holds. *)",
                );
                chain.iter().enumerate().for_each(|(k, formula)| self.clause(depth, &format!("W{k} = "), formula));
            }
            None if each.invariants.is_empty() && !calculus.inferred.contains_key(&each.head) => self.line(
                depth,
                "(* sufficient, with `true` for an invariant; --unfold K approximates the weakest precondition *)",
            ),
            None => self.line(depth, "(* sufficient, by the invariant; the weakest precondition may ask less *)"),
        }
        self.line(depth, &head);
        let inferred = calculus.inferred.get(&each.head).into_iter().flatten();
        for invariant in each.invariants.iter().map(|check| &check.formula).chain(inferred) {
            self.clause(depth + 1, "invariant ", invariant);
        }
        if let Some(variant) = each.variant.as_ref().filter(|_| calculus.total) {
            self.line(depth + 1, &format!("variant {{ {} }}", self.source(variant.descent.formula.span)));
        }
        let post = calculus.after_body.get(&std::ptr::from_ref(each));
        if head.eq_ignore_ascii_case("do") {
            self.arms("  ", &each.arms, post, depth);
            return "od";
        }
        self.line(depth, "do");
        self.block(&each.arms[0].body, depth + 1);
        post.into_iter().for_each(|post| self.clause(depth + 1, "", post));
        "done"
    }
}
