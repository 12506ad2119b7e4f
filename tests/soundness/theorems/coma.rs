//! The two models of Coma against the type checker, the interpreter and the VC generator.

use super::{assert_verified_as, edited, evaluate, source, while_to_coma};
use crate::common::{Project, seeds};
use fastrand::Rng;

const HEADER: &str = "use int.Int use list.List use coma.Std use coma.List use coma.Primitives\n";

/// One piece of syntax as Coma, as `safety.coma` has it, and as `while_to_coma.coma` has it if it can.
struct Spelt {
    code: String,
    safety: String,
    simple: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Ty {
    Int,
    Bool,
    IntList,
}

impl Ty {
    /// In Coma, and in the model.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Ty::Int => ("int", "Int"),
            Ty::Bool => ("bool", "Bool"),
            Ty::IntList => ("list int", "IntList"),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Two references and no parameter. A handler first asserts that each variable is 0 or 1, so a VC can be run.
    Simple,
    /// The same, where a handler may take an integer.
    Bounded,
    /// Anything well typed. It ends by giving the two references to `return`.
    Runnable,
    /// The same, with now and then a slip.
    Careless,
}

#[derive(Clone, Copy)]
struct Variable {
    id: usize,
    ty: Ty,
    mutable: bool,
}

#[derive(Clone)]
struct Scope {
    variables: Vec<Variable>,
    handlers: Vec<(usize, Vec<Ty>)>,
}

impl Scope {
    fn with(&self, variables: &[Variable]) -> Scope {
        Scope { variables: [&self.variables, variables].concat(), handlers: self.handlers.clone() }
    }
}

struct Generator {
    random: Rng,
    kind: Kind,
    names: usize,
}

fn literal(value: i32) -> Spelt {
    Spelt { code: format!("({value})"), safety: format!("(Literal (Number ({value})))"), simple: format!("({value})") }
}

fn read(id: usize) -> Spelt {
    Spelt { code: format!("v{id}"), safety: format!("(Var {id})"), simple: format!("number (s {id})") }
}

fn operation(constructor: &str, sign: &str, left: Spelt, right: Spelt) -> Spelt {
    Spelt {
        code: format!("({} {sign} {})", left.code, right.code),
        safety: format!("({constructor} {} {})", left.safety, right.safety),
        simple: format!("({} {sign} {})", left.simple, right.simple),
    }
}

fn assertion(formula: Spelt, next: Spelt) -> Spelt {
    Spelt {
        code: format!("({{{}}} {})", formula.code, next.code),
        safety: format!("(Assert {} {})", formula.safety, next.safety),
        simple: format!("(Assert (fun s -> {}) {})", formula.simple, next.simple),
    }
}

fn barrier(constructor: &str, sign: &str, body: Spelt) -> Spelt {
    Spelt {
        code: format!("({sign} {})", body.code),
        safety: format!("({constructor} {})", body.safety),
        simple: format!("({constructor} {})", body.simple),
    }
}

fn allocation(body: Spelt, Variable { id, ty, .. }: Variable, value: Spelt) -> Spelt {
    let (written, modelled) = ty.names();
    Spelt {
        code: format!("({} [ &v{id}: {written} = {} ])", body.code, value.code),
        safety: format!("(Allocate {} {id} {modelled} {})", body.safety, value.safety),
        simple: format!("(Allocate {} {id} (fun s -> Number ({})))", body.simple, value.simple),
    }
}

fn rich(code: String, safety: String) -> Spelt {
    Spelt { code, safety, simple: String::new() }
}

impl Generator {
    fn is_rich(&self) -> bool {
        matches!(self.kind, Kind::Runnable | Kind::Careless)
    }

    fn slips(&mut self) -> bool {
        self.kind == Kind::Careless && self.random.u32(..30) == 0
    }

    fn ty(&mut self) -> Ty {
        if self.is_rich() { [Ty::Int, Ty::Int, Ty::Bool, Ty::IntList][self.random.usize(..4)] } else { Ty::Int }
    }

    fn fresh(&mut self, ty: Ty, mutable: bool) -> Variable {
        self.names += 1;
        Variable { id: self.names, ty, mutable }
    }

    fn term(&mut self, scope: &Scope, ty: Ty) -> Spelt {
        if self.slips() {
            return read(self.random.usize(..=self.names));
        }
        let known: Vec<&Variable> = scope.variables.iter().filter(|each| each.ty == ty).collect();
        if let Some(variable) = self.random.choice(known).filter(|_| self.random.bool()) {
            return read(variable.id);
        }
        match ty {
            Ty::Int if self.is_rich() && self.random.bool() => operation("Add", "+", self.term(scope, ty), literal(-1)),
            Ty::Int => literal(self.random.i32(0..if self.is_rich() { 9 } else { 2 })),
            Ty::Bool => {
                let (constructor, sign) = if self.random.bool() { ("Less", "<") } else { ("Equal", "=") };
                // The model compares only integers, so the left side does not slip.
                operation(constructor, sign, read(self.random.usize(..2)), self.term(scope, Ty::Int))
            }
            Ty::IntList if self.random.bool() => rich("(Nil: list int)".into(), "(Literal (Items Nil))".into()),
            Ty::IntList => {
                let head = self.term(scope, Ty::Int);
                let tail = self.term(scope, ty);
                rich(
                    format!("(Cons {} {}: list int)", head.code, tail.code),
                    format!("(Push {} {})", head.safety, tail.safety),
                )
            }
        }
    }

    fn ending(&mut self, scope: &Scope) -> Spelt {
        let plain = |code: &str, model: &str| Spelt { code: code.into(), safety: model.into(), simple: model.into() };
        let Some((id, types)) = self.random.choice(&scope.handlers).filter(|_| self.random.u32(..3) > 0) else {
            let stop = if self.is_rich() { "(return {v0} {v1})" } else { "halt" };
            return if self.random.u32(..8) == 0 { plain("absurd", "Absurd") } else { plain(stop, "Halt") };
        };
        let id = if self.slips() { self.random.usize(..=self.names) } else { *id };
        let arguments: Vec<Spelt> =
            types[usize::from(!types.is_empty() && self.slips())..].iter().map(|&ty| self.term(scope, ty)).collect();
        let listed = arguments.iter().rfold("Nil".to_owned(), |rest, each| format!("(Cons {} {rest})", each.safety));
        Spelt {
            code: format!("(h{id}{})", arguments.iter().map(|each| format!(" {{{}}}", each.code)).collect::<String>()),
            safety: format!("(Call {id} {listed})"),
            simple: format!("(Call {id})"),
        }
    }

    fn expression(&mut self, scope: &Scope, depth: u32) -> Spelt {
        let Some(depth) = depth.checked_sub(1) else { return self.ending(scope) };
        match self.random.u32(..if self.is_rich() { 13 } else { 10 }) {
            0 => assertion(self.term(scope, Ty::Bool), self.expression(scope, depth)),
            1 => barrier("Close", "!", self.expression(scope, depth)),
            2 => barrier("Open", "?", self.expression(scope, depth)),
            3..6 => self.assignment(scope, depth),
            6 | 7 => {
                let test = self.term(scope, Ty::Bool);
                let [yes, no] = [(); 2].map(|()| self.expression(scope, depth));
                Spelt {
                    code: format!("(if {{{}}} (-> {}) (-> {}))", test.code, yes.code, no.code),
                    safety: format!("(If {} {} {})", test.safety, yes.safety, no.safety),
                    simple: format!("(If (fun s -> {}) {} {})", test.simple, yes.simple, no.simple),
                }
            }
            8 | 9 => self.definition(scope, depth),
            10 => {
                let ty = self.ty();
                let reference = self.fresh(ty, true);
                allocation(self.expression(&scope.with(&[reference]), depth), reference, self.term(scope, ty))
            }
            11 => {
                let list = self.term(scope, Ty::IntList);
                let parts = [Ty::Int, Ty::IntList].map(|ty| self.fresh(ty, false));
                let [head, tail] = parts.map(|part| part.id);
                let cons = self.expression(&scope.with(&parts), depth);
                let nil = self.expression(scope, depth);
                let outcomes = format!("(fun (v{head}: int) (v{tail}: list int) -> {}) (-> {})", cons.code, nil.code);
                rich(
                    format!("(unList < int > {{{}}} {outcomes})", list.code),
                    format!("(UnList {} {head} {tail} {} {})", list.safety, cons.safety, nil.safety),
                )
            }
            _ => {
                let [a, b] = [(); 2].map(|()| self.term(scope, Ty::Int));
                let quotient = self.fresh(Ty::Int, false);
                let next = self.expression(&scope.with(&[quotient]), depth);
                rich(
                    format!("(div {{{}}} {{{}}} (fun (v{}: int) -> {}))", a.code, b.code, quotient.id, next.code),
                    format!("(Div {} {} {} {})", a.safety, b.safety, quotient.id, next.safety),
                )
            }
        }
    }

    fn assignment(&mut self, scope: &Scope, depth: u32) -> Spelt {
        let any = self.slips();
        let targets: Vec<Variable> = scope.variables.iter().copied().filter(|each| each.mutable || any).collect();
        let Variable { id, ty, .. } = targets[self.random.usize(..targets.len())];
        let value = self.term(scope, ty);
        let next = self.expression(scope, depth);
        Spelt {
            code: format!("([ &v{id} <- {} ] {})", value.code, next.code),
            safety: format!("(Assign {id} {} {})", value.safety, next.safety),
            simple: format!("(Assign {id} (fun s -> Number ({})) {})", value.simple, next.simple),
        }
    }

    fn definition(&mut self, scope: &Scope, depth: u32) -> Spelt {
        let id = self.fresh(Ty::Int, false).id;
        let most = match self.kind {
            Kind::Simple => 0,
            Kind::Bounded => 1,
            Kind::Runnable | Kind::Careless => 2,
        };
        let types: Vec<Ty> = (0..self.random.u32(..=most)).map(|_| self.ty()).collect();
        let parameters: Vec<Variable> = types.iter().map(|&ty| self.fresh(ty, false)).collect();
        let mut inner = scope.clone();
        inner.handlers.push((id, types));
        let main = self.expression(&inner, depth);
        let mut body = self.expression(&inner.with(&parameters), depth);
        if self.random.bool() {
            body = barrier("Close", "!", body);
        }
        let mut prewrites = "";
        if !self.is_rich() {
            prewrites = " [v0 v1]";
            for id in parameters.iter().map(|each| each.id).chain([0, 1]) {
                body = assertion(operation("Less", "<", read(id), literal(2)), body);
                body = assertion(operation("Less", "<", literal(-1), read(id)), body);
            }
        }
        let written: String = parameters.iter().map(|each| format!(" (v{}: {})", each.id, each.ty.names().0)).collect();
        let listed = parameters.iter().rfold("NoParameter".to_owned(), |rest, each| {
            format!("(Parameter {} {} {rest})", each.id, each.ty.names().1)
        });
        Spelt {
            code: format!("({} [ h{id}{prewrites}{written} = {} ])", main.code, body.code),
            safety: format!("(Define {} {id} {listed} {})", main.safety, body.safety),
            simple: format!("(Define {} {id} (Both (Only 0) (Only 1)) {})", main.simple, body.simple),
        }
    }
}

fn programs(kind: Kind, count: u64, depth: u32) -> Vec<Spelt> {
    let references = [0, 1].map(|id| Variable { id, ty: Ty::Int, mutable: true });
    let program = |seed| {
        let mut generator = Generator { random: Rng::with_seed(seed), kind, names: 1 };
        let body = generator.definition(&Scope { variables: references.to_vec(), handlers: Vec::new() }, depth);
        allocation(allocation(body, references[1], literal(1)), references[0], literal(0))
    };
    seeds(count).map(program).collect()
}

fn file(program: &Spelt) -> String {
    format!("{HEADER}let main (return (a b: int)) = {}", program.code)
}

fn assert_vcs_agree(programs: &[Spelt], model: &[String]) {
    let handlers = programs.iter().enumerate().map(|(index, program)| format!("let p{index} = (! {})", program.code));
    assert_verified_as("a.coma", HEADER, &handlers.collect::<Vec<_>>(), model);
}

#[test]
fn typed_holds_of_what_the_checker_accepts() {
    let programs = programs(Kind::Careless, 40, 3);
    let terms: Vec<String> = programs.iter().map(|program| format!("typed Empty {}", program.safety)).collect();
    let typed = evaluate(&source("theorems/safety"), "use Typing", "bool", &terms);
    let project = Project::new();
    programs.iter().enumerate().for_each(|(index, program)| project.write(&format!("{index:06}.coma"), file(program)));
    let report = project.run(&["check", ".", "--format", "json"]).json();
    for (index, program) in programs.iter().enumerate() {
        let checked = &report["files"][index];
        assert_eq!((checked["status"] == "checked").to_string(), typed[index], "{}\n{checked:#}", program.code);
    }
    assert!(["true", "false"].iter().all(|value| typed.iter().filter(|each| each == value).count() >= 8), "{typed:?}");
}

#[test]
fn step_ends_as_the_interpreter_does() {
    let declarations = "use Semantics
        function ending (n: int) (e: expression) (g: context) (s: store) : list value variant { n } =
          match step e g s with
          | Running next g' s' -> if n > 0 then ending (n - 1) next g' s' else Nil
          | Halted -> Cons (s 0) (Cons (s 1) Nil)
          | Stuck -> Cons (Truth false) Nil
          end";
    let programs = programs(Kind::Runnable, 16, 4);
    let ending = |program: &Spelt| format!("ending 100 {} Empty (fun _ -> Truth true)", program.safety);
    let terms: Vec<String> = programs.iter().map(ending).collect();
    let endings = evaluate(&source("theorems/safety"), declarations, "list value", &terms);
    let mut statuses = Vec::new();
    for (program, ending) in programs.iter().zip(&endings).filter(|(_, ending)| ending.contains(' ')) {
        let output = Project::with("a.coma", file(program)).run(&["run", "a.coma", "--fuel", "1000"]);
        let words = ending.split(|character: char| !character.is_ascii_digit() && character != '-');
        let values: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        assert_eq!(output.status, i32::from(values.is_empty()), "{ending}: {}\n{}", program.code, output.text());
        if output.status == 0 {
            assert_eq!(output.stdout.lines().skip(1).collect::<Vec<_>>(), values, "{}", program.code);
        }
        statuses.push(output.status);
    }
    assert!(statuses.len() >= 8 && statuses.contains(&0) && statuses.contains(&1), "{endings:?}");
}

#[test]
fn the_vc_of_safety_holds_where_the_program_verifies() {
    let sample = "function sample (ps: parameters) (s: store) (code: int) : store =
          let t = s[0 <- Number (mod code 2)][1 <- Number (mod (div code 2) 2)] in
          match ps with Parameter x _ _ -> t[x <- Number (div code 4)] | NoParameter -> t end
        type contracts";
    let theory = edited(&source("theorems/safety"), "type contracts", sample);
    let bounded = "forall code. 0 <= code < 8 -> let t = sample ps s code in";
    let theory = edited(&theory, "forall t. fits inside t -> keeps g s t ->", bounded);
    let programs = programs(Kind::Bounded, 24, 2);
    let vc = |program: &Spelt| format!("vc true true {} Empty (contracts Empty) (fun _ -> Truth true)", program.safety);
    assert_vcs_agree(
        &programs,
        &evaluate(&theory, "use Verification", "bool", &programs.iter().map(vc).collect::<Vec<_>>()),
    );
}

#[test]
fn the_vc_of_theorem_1_holds_where_the_program_verifies() {
    let programs = programs(Kind::Simple, 24, 2);
    let vc = |program: &Spelt| format!("vc true true {} (fun _ _ -> false) (fun _ -> Number 0)", program.simple);
    let terms: Vec<String> = programs.iter().map(vc).collect();
    assert_vcs_agree(&programs, &evaluate(&while_to_coma::runnable(), "use Coma", "bool", &terms));
}
