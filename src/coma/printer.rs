//! Prints Coma as text that parses back to the same program.

use super::syntax::*;
use crate::logic::printer::{joined, shown, spaced};
use std::fmt::{Display, Formatter, Result};

/// Indentation stops growing here, so that the text stays linear in the program.
const DEEPEST_INDENT: usize = 24;

impl Display for File {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        for module in &self.modules {
            module.name.iter().try_for_each(|name| writeln!(out, "module {name}{}\n", spaced(&module.attributes)))?;
            for item in &module.items {
                match item {
                    Item::Logic(decl @ crate::logic::syntax::Decl::Use(_)) => writeln!(out, "{decl}")?,
                    Item::Logic(decl) => writeln!(out, "\n{decl}")?,
                    Item::Handlers(group) => writeln!(
                        out,
                        "\nlet {}",
                        joined(group.iter().map(|each| definition(each, true, 1)), "\nwith ")
                    )?,
                }
            }
            module.name.iter().try_for_each(|_| writeln!(out, "\nend\n"))?;
        }
        Ok(())
    }
}

impl Display for Prototype {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "{}{}", self.name, spaced(&self.attributes))?;
        if !self.prewrites.is_empty() {
            write!(out, " [{}]", joined(&self.prewrites, " "))?;
        }
        spaced(&self.parameters).fmt(out)
    }
}

impl Display for Parameter {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Parameter::Type(name) => write!(out, "< '{name} >"),
            Parameter::Term(name, ty) => write!(out, "({name}: {ty})"),
            Parameter::Reference(name, ty) => write!(out, "(&{name}: {ty})"),
            Parameter::Outcome(prototype) => write!(out, "({prototype})"),
            Parameter::Assert(formula) => write!(out, "{{{formula}}}"),
            Parameter::Assume(formula) => write!(out, "-{{{formula}}}-"),
            Parameter::Bind(bindings) => write!(out, "[ {} ]", joined(bindings, " | ")),
            Parameter::Barrier => out.write_str("{}"),
            Parameter::NoBarrier => out.write_str("{..}"),
        }
    }
}

impl Display for Binding {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "{}{}: {} = {}", if self.reference { "&" } else { "" }, self.name, self.ty, self.value)
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        expression(out, self, 0)
    }
}

fn new_line(depth: usize) -> String {
    format!("\n{}", "  ".repeat(depth.min(DEEPEST_INDENT)))
}

fn definition(definition: &Definition, top_level: bool, depth: usize) -> impl Display {
    shown(move |out| {
        write!(out, "{} {}", definition.prototype, if definition.recursive || top_level { "=" } else { "->" })?;
        out.write_str(&if is_short(&definition.body) { " ".to_owned() } else { new_line(depth) })?;
        expression(out, &definition.body, depth)
    })
}

/// Whether the expression holds no other that would go on a line of its own.
fn is_short(expr: &Expr) -> bool {
    let is_name = |expr: &Expr| matches!(expr.kind, ExprKind::Name(_) | ExprKind::Any);
    let is_plain = |argument: &Argument| !matches!(argument, Argument::Handler(handler) if !is_name(handler));
    is_name(expr)
        || matches!(&expr.kind, ExprKind::Apply(head, arguments) if is_name(head) && arguments.iter().all(is_plain))
}

fn parenthesised(out: &mut Formatter<'_>, expr: &Expr, depth: usize) -> Result {
    out.write_str("(")?;
    expression(out, expr, depth + 1)?;
    out.write_str(")")
}

fn atom(out: &mut Formatter<'_>, expr: &Expr, depth: usize) -> Result {
    match expr.kind {
        ExprKind::Name(_) | ExprKind::Any | ExprKind::Closure(..) | ExprKind::Close(_) | ExprKind::Open(_) => {
            expression(out, expr, depth)
        }
        _ => parenthesised(out, expr, depth),
    }
}

/// What follows an assertion or an assignment. A block there needs parentheses, or it would cover them too.
fn continuation(out: &mut Formatter<'_>, next: &Expr, depth: usize) -> Result {
    out.write_str(&if matches!(next.kind, ExprKind::Name(_) | ExprKind::Any) {
        " ".to_owned()
    } else {
        new_line(depth)
    })?;
    match next.kind {
        ExprKind::Define(..) | ExprKind::Bind(..) => parenthesised(out, next, depth),
        _ => expression(out, next, depth),
    }
}

fn enclosed(out: &mut Formatter<'_>, opening: impl Display, body: &Expr, depth: usize) -> Result {
    write!(out, "({opening} ")?;
    expression(out, body, depth + 1)?;
    out.write_str(")")
}

fn argument(out: &mut Formatter<'_>, argument: &Argument, depth: usize) -> Result {
    match argument {
        Argument::Type(ty, _) => write!(out, " < {ty} >"),
        Argument::Term(term) => write!(out, " {{{term}}}"),
        Argument::Reference(name) => write!(out, " &{name}"),
        Argument::Handler(handler) => {
            out.write_str(&if is_short(handler) { " ".to_owned() } else { new_line(depth + 1) })?;
            atom(out, handler, depth + 1)
        }
    }
}

fn expression(out: &mut Formatter<'_>, expr: &Expr, depth: usize) -> Result {
    let bar = || format!("{}| ", new_line(depth));
    match &expr.kind {
        ExprKind::Name(path) => path.fmt(out),
        ExprKind::Any => out.write_str("any"),
        ExprKind::Apply(head, arguments) => {
            atom(out, head, depth)?;
            arguments.iter().try_for_each(|each| argument(out, each, depth))
        }
        ExprKind::Closure(parameters, body) if parameters.is_empty() => enclosed(out, "->", body, depth),
        ExprKind::Closure(parameters, body) => enclosed(out, format_args!("fun{} ->", spaced(parameters)), body, depth),
        ExprKind::Close(body) => enclosed(out, "!", body, depth),
        ExprKind::Open(body) => enclosed(out, "?", body, depth),
        ExprKind::Define(body, definitions) => {
            expression(out, body, depth)?;
            let each = definitions.iter().map(|each| definition(each, false, depth + 2));
            write!(out, "{}[ {} ]", new_line(depth), joined(each, &bar()))
        }
        ExprKind::Bind(body, bindings) => {
            expression(out, body, depth)?;
            write!(out, "{}[ {} ]", new_line(depth), joined(bindings, &bar()))
        }
        ExprKind::Assign(writes, next) => {
            let each = writes.iter().map(|(name, value)| shown(move |out| write!(out, "&{name} <- {value}")));
            write!(out, "[ {} ]", joined(each, " | "))?;
            continuation(out, next, depth)
        }
        ExprKind::Assert(formula, next) => {
            write!(out, "{{{formula}}}")?;
            continuation(out, next, depth)
        }
        ExprKind::Assume(formula, next) => {
            write!(out, "-{{{formula}}}-")?;
            continuation(out, next, depth)
        }
        ExprKind::Attributed(attribute, call) => {
            write!(out, "{attribute} ")?;
            match call.kind {
                ExprKind::Apply(..) | ExprKind::Attributed(..) => expression(out, call, depth),
                _ => atom(out, call, depth),
            }
        }
    }
}
