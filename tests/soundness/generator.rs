//! Writes random Coma programs, whose entry is `main`.
//!
//! Random assertions would nearly all be false. These repeat what held earlier, such as a test or a reference's
//! first value, so that they hold unless something in between broke them: that is what a verifier must notice.

use fastrand::Rng;
use std::rc::Rc;

pub const HEADER: &str = "use int.Int\nuse list.List\nuse coma.Std\nuse coma.List\nuse coma.Primitives\n";

/// References come first, then integers, then outcomes.
#[derive(Default)]
struct Prototype {
    name: String,
    prewrites: Vec<String>,
    references: Vec<String>,
    integers: Vec<String>,
    outcomes: Vec<Rc<Prototype>>,
    /// The precondition, `variable >= bound`.
    clause: Option<(String, i32)>,
    barrier: bool,
    /// A loop: a call from its body passes the first integer, less one.
    counts_down: bool,
}

impl Prototype {
    fn takes_same_as(&self, other: &Prototype) -> bool {
        let counts = |each: &Prototype| (each.references.len(), each.integers.len(), each.outcomes.len());
        counts(self) == counts(other) && self.outcomes.iter().zip(&other.outcomes).all(|(a, b)| a.takes_same_as(b))
    }

    fn parameters(&self) -> String {
        let references = self.references.iter().map(|name| format!(" (&{name}: int)"));
        let integers = self.integers.iter().map(|name| format!(" ({name}: int)"));
        let clause = match &self.clause {
            Some((variable, bound)) => format!(" {{{variable} >= {bound}}}{}", if self.barrier { "" } else { " {..}" }),
            None => if self.barrier { " {}" } else { "" }.to_owned(),
        };
        let outcomes = self.outcomes.iter().map(|outcome| format!(" ({})", outcome.text()));
        references.chain(integers).chain([clause]).chain(outcomes).collect()
    }

    fn text(&self) -> String {
        let prewrites =
            if self.prewrites.is_empty() { String::new() } else { format!(" [{}]", self.prewrites.join(" ")) };
        format!("{}{prewrites}{}", self.name, self.parameters())
    }
}

#[derive(Clone, Default)]
struct Scope {
    integers: Vec<String>,
    references: Vec<String>,
    /// Each with the number of references introduced before it, which it may not receive.
    handlers: Vec<(Rc<Prototype>, usize)>,
    /// The innermost handler's outcomes that have no contract, and so cannot be called under a barrier.
    bare: Vec<String>,
    /// Formulas that held at some point on the way here.
    beliefs: Vec<String>,
}

fn mentions(formula: &str, name: &str) -> bool {
    formula.split(|character: char| !character.is_alphanumeric()).any(|word| word == name)
}

impl Scope {
    fn believing(&self, formula: String) -> Scope {
        let mut scope = self.clone();
        scope.beliefs.push(formula);
        scope
    }

    fn define(&mut self, handler: &Rc<Prototype>) {
        self.handlers.push((handler.clone(), self.references.len()));
    }

    /// What the no-alias rule lets a closure see, if it is to receive the last reference.
    fn without_last_reference(&self) -> Scope {
        let mut scope = self.clone();
        let last = scope.references.pop().unwrap();
        scope.handlers.retain(|(_, seen)| *seen <= scope.references.len());
        scope.beliefs.retain(|belief| !mentions(belief, &last));
        scope
    }
}

struct Generator {
    random: Rng,
    names: u32,
    /// The chance, in percent, of skipping each precaution that helps the program verify.
    daring: u32,
}

/// The program is well typed, but for one rule left to the checker: a handler may write more than its parameter declares.
pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let daring = [0, 15, 50, 90][random.usize(..4)];
    let mut generator = Generator { random, names: 0, daring };
    let mut text =
        format!("{HEADER}let pass < 'a > (value: 'a) (return (result: 'a) {{result = value}}) = return {{value}}\n");
    let mut scope = Scope::default();
    for _ in 0..generator.random.u32(..3) {
        text += &format!("let {}\n", generator.group(&mut scope, 10, true).replace("\n| ", "\nwith "));
    }
    let references = vec![generator.name("r")];
    let visible = Scope { references: references.clone(), ..Scope::default() };
    let exit = Prototype { references: Vec::new(), ..generator.prototype(&visible, 0, true) };
    let exit = Prototype { clause: exit.clause.filter(|(variable, _)| !variable.starts_with('p')), ..exit };
    let integers = vec![generator.name("x"), generator.name("x")];
    let clause = generator.chance(50).then(|| (integers[0].clone(), 0));
    let main = Prototype {
        name: "main".into(),
        references,
        integers,
        clause,
        outcomes: vec![Rc::new(exit)],
        barrier: true,
        ..Prototype::default()
    };
    text + &format!("let {} =\n{}\n", main.text(), generator.body(&main, &scope, 26))
}

impl Generator {
    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    fn dares(&mut self) -> bool {
        self.chance(self.daring)
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// An index below `count`, more often a late one.
    fn recent(&mut self, count: usize) -> usize {
        self.random.usize(..count).max(self.random.usize(..count))
    }

    fn atom(&mut self, scope: &Scope) -> String {
        let variables = if self.chance(50) { &scope.references } else { &scope.integers };
        if variables.is_empty() || self.chance(20) {
            return self.random.i32(0..4).to_string();
        }
        variables[self.recent(variables.len())].clone()
    }

    fn term(&mut self, scope: &Scope) -> String {
        match self.random.u32(..4) {
            0 => format!("({} + {})", self.atom(scope), self.atom(scope)),
            1 => format!("({} - {})", self.atom(scope), self.atom(scope)),
            _ => self.atom(scope),
        }
    }

    fn test(&mut self, scope: &Scope) -> String {
        let relation = ["<", "<=", "<>", ">=", ">", "="][self.random.usize(..6)];
        format!("{} {relation} {}", self.term(scope), self.atom(scope))
    }

    /// `order` is how deep its outcomes may nest.
    fn prototype(&mut self, scope: &Scope, order: u32, barrier: bool) -> Prototype {
        let references: Vec<String> =
            (0..[0, 0, 0, 0, 1, 1, 2][self.random.usize(..7)]).map(|_| self.name("p")).collect();
        let integers: Vec<String> = (0..[0, 0, 1, 1, 2][self.random.usize(..5)]).map(|_| self.name("x")).collect();
        let visible = Scope { references: [&scope.references[..], &references].concat(), ..Scope::default() };
        let mut outcomes = Vec::new();
        for _ in 0..if order == 0 { 0 } else { self.random.u32(1..=2) } {
            let (order, barrier) =
                (if self.chance(30) { order - 1 } else { 0 }, barrier && !self.chance(self.daring / 10));
            let mut outcome = self.prototype(&visible, order, barrier);
            // The pre-writes of deeper outcomes are not inferred.
            for deeper in outcome.outcomes.iter_mut().map(|deeper| Rc::get_mut(deeper).unwrap()) {
                let references = visible.references.iter().chain(&outcome.references);
                deeper.prewrites = references.filter(|_| self.chance(70)).cloned().collect();
            }
            outcomes.push(Rc::new(outcome));
        }
        let variable = self.random.choice([&integers[..], &visible.references].concat());
        let clause = variable.filter(|_| self.chance(if barrier { 50 } else { 10 }));
        let clause = clause.map(|variable| (variable, self.random.i32(-1..=1)));
        Prototype { name: self.name("h"), references, integers, outcomes, clause, barrier, ..Prototype::default() }
    }

    fn body(&mut self, prototype: &Prototype, outer: &Scope, size: u32) -> String {
        let mut scope = outer.clone();
        scope.references.extend(prototype.references.iter().cloned());
        scope.integers.extend(prototype.integers.iter().cloned());
        prototype.outcomes.iter().for_each(|outcome| scope.define(outcome));
        scope
            .bare
            .extend(prototype.outcomes.iter().filter(|outcome| !outcome.barrier).map(|outcome| outcome.name.clone()));
        self.forget(&mut scope, &outer.references);
        scope.beliefs.extend(prototype.clause.iter().map(|(variable, bound)| format!("{variable} >= {bound}")));
        if !prototype.counts_down {
            return self.expression(&scope, size);
        }
        let again = self.expression(&scope, size);
        scope.handlers.retain(|(handler, _)| handler.name != prototype.name);
        format!("if {{{} > 0}} (-> {again}) (-> {})", prototype.integers[0], self.expression(&scope, size / 2))
    }

    fn forget(&mut self, scope: &mut Scope, written: &[String]) {
        scope.beliefs.retain(|belief| !written.iter().any(|name| mentions(belief, name)) || self.dares());
    }

    /// Definitions, which are left in scope.
    fn group(&mut self, scope: &mut Scope, size: u32, top_level: bool) -> String {
        let (count, recursive) = (if self.chance(25) { 2 } else { 1 }, self.chance(35));
        let mut members = Vec::new();
        for _ in 0..count {
            let order = if top_level || self.chance(40) { self.random.u32(1..=3) } else { 0 };
            let barrier = self.chance(if recursive { 90 } else { 50 });
            let mut member = self.prototype(scope, order, barrier);
            member.counts_down = recursive && count == 1;
            if member.counts_down {
                member.integers.insert(0, self.name("i"));
            }
            members.push(Rc::new(member));
        }
        let outer = scope.clone();
        members.iter().for_each(|member| scope.define(member));
        let inside = Scope { bare: Vec::new(), ..if recursive { scope.clone() } else { outer } };
        let sign = if recursive || top_level { "=" } else { "->" };
        let definition = |member: &Rc<Prototype>| {
            format!("{} {sign} {}", member.text(), self.body(member, &inside, size / count).replace("\n| ", "\n | "))
        };
        members.iter().map(definition).collect::<Vec<_>>().join("\n| ")
    }

    fn expression(&mut self, scope: &Scope, size: u32) -> String {
        let (mut inner, rest) = (scope.clone(), size.saturating_sub(1));
        match if size == 0 { 100 } else { self.random.u32(..100) } {
            0..22 if !scope.beliefs.is_empty() => {
                let belief = &scope.beliefs[self.recent(scope.beliefs.len())];
                let formula = if self.chance(self.daring / 5) { self.test(scope) } else { belief.clone() };
                format!("{{{formula}}} {}", self.expression(scope, rest))
            }
            0..38 if !scope.references.is_empty() => self.assignment(scope, rest),
            0..48 => {
                let (reference, value) = (self.chance(75), self.random.i32(0..4).to_string());
                let value = if self.chance(60) { value } else { self.term(scope) };
                let name = self.name(if reference { "r" } else { "x" });
                if reference { &mut inner.references } else { &mut inner.integers }.push(name.clone());
                let body = self.expression(&inner.believing(format!("{name} = {value}")), rest);
                format!("({body}\n[ {}{name}: int = {value} ])", if reference { "&" } else { "" })
            }
            48..55 if size > 3 => self.join(scope, size),
            48..60 => {
                let test = self.test(scope);
                let [yes, no] = [test.clone(), format!("not ({test})")].map(|known| scope.believing(known));
                format!(
                    "if {{{test}}}\n(-> {})\n(-> {})",
                    self.expression(&yes, size / 2),
                    self.expression(&no, size / 2)
                )
            }
            60..78 if size > 3 => {
                let group = self.group(&mut inner, size / 2, false);
                format!("({}\n[ {group} ])", self.expression(&inner, size / 2))
            }
            78..82 => {
                if !self.chance(self.daring / 10) {
                    inner.handlers.retain(|(handler, _)| !scope.bare.contains(&handler.name));
                }
                format!("(! {})", self.expression(&inner, rest))
            }
            82..85 => format!("(? {})", self.expression(scope, rest)),
            85..89 => self.primitive(scope, rest),
            89..92 => self.applied_closure(scope, size),
            _ => self.call(scope, size),
        }
    }

    /// Two branches that meet again: with no barrier the compact form merges them, and with one it forgets their writes.
    fn join(&mut self, scope: &Scope, size: u32) -> String {
        let barrier = !scope.references.is_empty() && self.chance(35);
        let (meeting, test) = (Rc::new(self.prototype(scope, 0, barrier)), self.test(scope));
        let mut inner = Scope { handlers: Vec::new(), ..scope.clone() };
        inner.define(&meeting);
        let [yes, no] = [test.clone(), format!("not ({test})")].map(|known| {
            let (known, size) = (inner.believing(known), self.random.u32(..=size / 3));
            if known.references.is_empty() || self.chance(40) {
                self.expression(&known, size)
            } else {
                self.assignment(&known, size / 2)
            }
        });
        let mut after = scope.clone();
        after.integers.extend(meeting.integers.iter().cloned());
        after.references.extend(meeting.references.iter().cloned());
        let (value, bound) = (self.atom(&after), if self.dares() { 1 } else { -9 });
        let (start, claim) = match scope.references.last() {
            Some(last) if barrier => (format!("[ &{last} <- 5 ] "), format!("{last} = 5")),
            _ => (String::new(), format!("{value} >= {bound}")),
        };
        let rest = format!("{{{claim}}} {}", self.body(&meeting, scope, size / 2));
        format!("{start}(if {{{test}}}\n(-> {yes})\n(-> {no})\n[ {} -> {rest} ])", meeting.text())
    }

    fn assignment(&mut self, scope: &Scope, size: u32) -> String {
        let mut written = vec![scope.references[self.recent(scope.references.len())].clone()];
        written.extend(self.random.choice(&scope.references).filter(|other| **other != written[0]).cloned());
        written.truncate(if self.chance(30) { 2 } else { 1 });
        let mut inner = scope.clone();
        self.forget(&mut inner, &written);
        let mut values: Vec<String> = written.iter().map(|_| self.term(scope)).collect();
        if !written.iter().any(|name| mentions(&values[0], name)) {
            inner.beliefs.push(format!("{} = {}", written[0], values[0]));
        }
        // It would hold if the writes were made in turn.
        let mut claim = String::new();
        if written.len() == 2 && self.dares() {
            values[1] = written[0].clone();
            claim = format!("{{{} = {}}} ", written[0], written[1]);
        }
        let next = claim + &self.expression(&inner, size);
        if written.len() == 1 && self.chance(25) {
            return format!("assign < int > &{} {{{}}} (-> {next})", written[0], values[0]);
        }
        let writes: Vec<String> =
            written.iter().zip(values).map(|(name, value)| format!("&{name} <- {value}")).collect();
        format!("[ {} ] {next}", writes.join(" | "))
    }

    fn primitive(&mut self, scope: &Scope, size: u32) -> String {
        let (name, value, mut inner) = (self.name("x"), self.term(scope), scope.clone());
        inner.integers.push(name.clone());
        let same = inner.believing(format!("{name} = {value}"));
        match self.random.u32(..3) {
            0 => format!("pass < int > {{{value}}} (fun ({name}: int) -> {})", self.expression(&same, size)),
            1 => {
                let divisor = if self.chance(self.daring / 4) { 0 } else { self.random.i32(1..4) };
                format!("div {{{value}}} {{{divisor}}} (fun ({name}: int) -> {})", self.expression(&inner, size))
            }
            _ => format!(
                "unList < int > {{if {} then Cons {value} Nil else Nil}} (fun ({name}: int) (_: list int) -> {}) (-> {})",
                self.test(scope),
                self.expression(&same, size / 2),
                self.expression(scope, size / 2)
            ),
        }
    }

    fn applied_closure(&mut self, scope: &Scope, size: u32) -> String {
        let seen = if scope.references.is_empty() { scope.clone() } else { scope.without_last_reference() };
        let (order, barrier) = (self.random.u32(0..=2), self.chance(30));
        let closure = self.prototype(&seen, order, barrier);
        if closure.references.len() > scope.references.len() - seen.references.len() {
            return self.call(scope, size);
        }
        let head = format!("(fun{} -> {})", closure.parameters(), self.body(&closure, &seen, size / 2));
        self.apply(head, &closure, seen.references.len(), scope, size / 2)
    }

    fn call(&mut self, scope: &Scope, size: u32) -> String {
        let callable = |(handler, seen): &&(Rc<Prototype>, usize)| {
            handler.references.len() <= scope.references.len() - seen && (size > 0 || handler.outcomes.is_empty())
        };
        let callable: Vec<_> = scope.handlers.iter().filter(callable).collect();
        if callable.is_empty() {
            return if self.chance(self.daring / 4) { "fail" } else { "halt" }.to_owned();
        }
        let (callee, seen) = callable[self.recent(callable.len()).max(self.recent(callable.len()))];
        self.apply(callee.name.clone(), callee, *seen, scope, size)
    }

    /// The callee may receive the references from the index `seen` on.
    fn apply(&mut self, head: String, callee: &Prototype, seen: usize, scope: &Scope, size: u32) -> String {
        let mut references = scope.references[seen..].to_vec();
        self.random.shuffle(&mut references);
        references.truncate(callee.references.len());
        let mut integers: Vec<String> = callee.integers.iter().map(|_| self.term(scope)).collect();
        if callee.counts_down && scope.integers.contains(&callee.integers[0]) {
            integers[0] = format!("{} - 1", callee.integers[0]);
        }
        let mut text = head;
        if let Some((variable, bound)) = callee.clause.as_ref().filter(|_| !self.dares()) {
            let mut given = callee.references.iter().zip(&references).chain(callee.integers.iter().zip(&integers));
            let actual = given.find(|(formal, _)| *formal == variable).map_or(variable, |(_, actual)| actual);
            text = format!("-{{{actual} >= {bound}}}- {text}");
        }
        text.extend(references.iter().map(|name| format!(" &{name}")));
        text.extend(integers.iter().map(|value| format!(" {{{value}}}")));
        for outcome in &callee.outcomes {
            let size = size.saturating_sub(1) / callee.outcomes.len() as u32;
            text += &format!("\n{}", self.handler_argument(outcome, scope, size));
        }
        text
    }

    fn handler_argument(&mut self, formal: &Prototype, scope: &Scope, size: u32) -> String {
        if !scope.handlers.is_empty() && self.chance(40) {
            let (handler, _) = &scope.handlers[self.recent(scope.handlers.len())];
            let plain = |each: &Prototype| each.references.is_empty() && each.outcomes.is_empty();
            if handler.clause.is_none() || self.dares() {
                if handler.takes_same_as(formal) {
                    return handler.name.clone();
                }
                if plain(handler) && plain(formal) && handler.integers.len() == formal.integers.len() + 1 {
                    return format!("({} {{{}}})", handler.name, self.term(scope));
                }
            }
        }
        let closure = self.renamed(formal);
        format!("(fun{} -> {})", closure.parameters(), self.body(&closure, scope, size))
    }

    /// The same parameters under new names, with no clause.
    fn renamed(&mut self, prototype: &Prototype) -> Prototype {
        Prototype {
            name: self.name("h"),
            references: prototype.references.iter().map(|_| self.name("p")).collect(),
            integers: prototype.integers.iter().map(|_| self.name("x")).collect(),
            outcomes: prototype.outcomes.iter().map(|outcome| Rc::new(self.renamed(outcome))).collect(),
            ..Prototype::default()
        }
    }
}
