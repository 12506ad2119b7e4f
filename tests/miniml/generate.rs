//! Random Mini-ML programs that are well typed and terminate.

use comav::coma::library::Library;
use comav::frontend::miniml::{kernel, kernel_of};
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub enum Type {
    Int,
    Bool,
    Pair(Box<Type>, Box<Type>),
    Arrow(Box<Type>, Box<Type>),
}

pub struct Generator {
    random: fastrand::Rng,
    /// Names are few, so that they often hide each other.
    scope: Vec<(String, Type)>,
    recursion: bool,
    /// Whether it writes divisions and assertions that may fail.
    checks: bool,
}

pub const HELPERS: &str = "let id x = x\nlet twice f x = f (f x)\nlet swap (a, b) = (b, a)\n";

pub fn program(seed: u64) -> String {
    let mut generator = Generator::new(seed, true);
    let ty = generator.ty(2);
    format!("{HELPERS}let main = {}", generator.expr(&ty, 4))
}

pub fn kernel(text: &str) -> Rc<kernel::Expr> {
    let library = Library::new(Vec::new());
    let source = library.sources.add("generated.mml", text.into());
    kernel_of(&source, &library).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"))
}

fn pair(first: &Type, second: &Type) -> Type {
    Type::Pair(Box::new(first.clone()), Box::new(second.clone()))
}

fn arrow(from: &Type, to: &Type) -> Type {
    Type::Arrow(Box::new(from.clone()), Box::new(to.clone()))
}

impl Generator {
    pub fn new(seed: u64, recursion: bool) -> Generator {
        Generator { random: fastrand::Rng::with_seed(seed), scope: Vec::new(), recursion, checks: false }
    }

    /// With an integer of this name in scope.
    pub fn with_checks(self, input: &str) -> Generator {
        Generator { scope: vec![(input.into(), Type::Int)], checks: true, ..self }
    }

    fn ty(&mut self, depth: u32) -> Type {
        match self.random.u32(0..if depth == 0 { 3 } else { 6 }) {
            0 | 1 => Type::Int,
            2 => Type::Bool,
            3 => pair(&self.ty(depth - 1), &self.ty(depth - 1)),
            _ => arrow(&self.ty(depth - 1), &self.ty(depth - 1)),
        }
    }

    fn pick(&mut self, among: &[&'static str]) -> &'static str {
        among[self.random.usize(..among.len())]
    }

    /// A pattern of type `bound`, and an expression in its scope.
    fn under(&mut self, bound: &Type, ty: &Type, depth: u32) -> (String, String) {
        let (mark, name) = (self.scope.len(), self.pick(&["a", "b", "c"]));
        let pattern = match bound {
            Type::Pair(first, second) if self.random.bool() => {
                self.scope.extend([(name.into(), (**first).clone()), ("d".into(), (**second).clone())]);
                format!("({name}, d)")
            }
            _ => {
                self.scope.push((name.into(), bound.clone()));
                name.into()
            }
        };
        let body = self.expr(ty, depth);
        self.scope.truncate(mark);
        (pattern, body)
    }

    fn variable(&mut self, ty: &Type) -> Option<String> {
        let visible = |name: &str| self.scope.iter().rfind(|(own, _)| own == name).is_some_and(|(_, own)| own == ty);
        let names: Vec<&str> = ["a", "b", "c", "d"].into_iter().filter(|name| visible(name)).collect();
        self.random.choice(names).map(String::from)
    }

    pub fn expr(&mut self, ty: &Type, depth: u32) -> String {
        if depth == 0 {
            return self.variable(ty).unwrap_or_else(|| self.built(ty, 0));
        }
        let (other, less) = (self.ty(1), depth - 1);
        if self.checks && self.random.u32(0..5) == 0 {
            let check = match self.random.bool() {
                true => format!("assert ({} || {})", self.expr(&Type::Bool, less), self.expr(&Type::Bool, less)),
                false => format!("6 / {}", self.expr(&Type::Int, less)),
            };
            return format!("(let _ = {check} in {})", self.expr(ty, less));
        }
        match self.random.u32(0..if self.recursion { 12 } else { 10 }) {
            0 => format!(
                "(if {} then {} else {})",
                self.expr(&Type::Bool, less),
                self.expr(ty, less),
                self.expr(ty, less)
            ),
            1 | 2 => {
                let (value, (pattern, body)) = (self.expr(&other, less), self.under(&other, ty, less));
                format!("(let {pattern} = {value} in {body})")
            }
            3 => format!("({} {})", self.expr(&arrow(&other, ty), less), self.expr(&other, less)),
            4 => format!("(fst {})", self.expr(&pair(ty, &other), less)),
            5 => format!("(snd (swap (id {})))", self.expr(&pair(ty, &other), less)),
            6 => format!("(twice {} {})", self.expr(&arrow(ty, ty), less), self.expr(ty, less)),
            7..10 => self.built(ty, depth),
            choice => {
                let [(x, base), (y, step)] = [0, 1].map(|_| self.under(ty, ty, less));
                let even = format!("even n v = if n <= 0 then (let {x} = v in {base}) else");
                let rest = match choice {
                    10 => format!("(let {y} = even (n - 1) v in {step})"),
                    _ => format!("odd (n - 1, v) and odd (n, {y}) = third n {step} and third n = even (n - 1)"),
                };
                format!("(let rec {even} {rest} in even {} {})", self.random.u32(0..4), self.expr(ty, less))
            }
        }
    }

    fn built(&mut self, ty: &Type, depth: u32) -> String {
        let less = depth.saturating_sub(1);
        match ty {
            Type::Pair(first, second) => format!("({}, {})", self.expr(first, less), self.expr(second, less)),
            Type::Arrow(from, to) => {
                let (pattern, body) = self.under(from, to, less);
                format!("(fun {pattern} -> {body})")
            }
            Type::Int if depth == 0 => format!("({})", self.random.i32(-9..10)),
            Type::Bool if depth == 0 => self.random.bool().to_string(),
            Type::Int if self.random.bool() => {
                format!("(- {} {})", self.expr(ty, less), self.pick(&["* 3", "/ 2", "/ (-3)", "% 4", "mod (-5)"]))
            }
            Type::Int => format!("({} {} {})", self.expr(ty, less), self.pick(&["+", "-"]), self.expr(ty, less)),
            Type::Bool => {
                let (operand, operators): (Type, &[&str]) = match self.random.u32(0..3) {
                    0 => (Type::Int, &["<", "<=", ">", ">=", "=", "<>"]),
                    1 => (Type::Bool, &["&&", "||", "= not"]),
                    _ => (pair(&Type::Int, &Type::Bool), &["=", "<>"]),
                };
                format!("({} {} {})", self.expr(&operand, less), self.pick(operators), self.expr(&operand, less))
            }
        }
    }
}
