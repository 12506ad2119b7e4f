//! Programs of several files.

use crate::common::{Project, failures, obligations, owners};
use crate::running::SEMANTICS;

const STACK: &str = "
    type stack 'a = { items: list 'a; size: int } invariant { size >= 0 }
    function halved (n: int) : int = n / 2
    procedure fresh () returns (s: stack 'a) ensures { s.size = 0 } begin return { items = nil; size = 0 } end
    procedure push (&s: stack 'a, x: 'a) requires { s.size < 9 } ensures { s.size = (old s).size + 1 }
    begin s.items := cons x s.items; s.size := s.size + 1 end";

#[test]
fn a_neighbour_is_known_by_its_contracts() {
    let project = Project::with("lib/stack.while", STACK);
    project.write("lib/twice.while", "use stack procedure push_twice (&s: stack int) requires { s.size = 0 } ensures { s.size = 2 } begin push(&s, 1); push(&s, 2) end");
    project.write(
        "lib/main.while",
        "use stack as S use twice
        procedure bad_sees_the_body () begin let s = S.fresh(); S.push(&s, 1); assert { s.S.items = cons 1 nil } end
        procedure bad_full (&s: S.stack bool) begin S.push(&s, true) end
        procedure main () returns (n: int) ensures { n = 1 } begin let s = S.fresh(); push_twice(&s); return S.halved s.S.size end",
    );
    let report = project.verify(&["lib/main.while"]);
    assert_eq!(
        owners(obligations(&report)),
        ["bad_full", "bad_sees_the_body", "main"].map(str::to_owned).into(),
        "{report:#}"
    );
    assert_eq!(owners(failures(&report)), ["bad_full", "bad_sees_the_body"].map(str::to_owned).into());
    project.write("lowered.coma", project.run(&["lower", "lib/main.while"]).stdout);
    assert_eq!(
        owners(failures(&project.verify(&["lowered.coma"]))),
        owners(failures(&report)),
        "{}",
        project.read("lowered.coma")
    );
    for semantics in SEMANTICS {
        assert_eq!(project.run(&["run", "lib/main.while", "--semantics", semantics]).stdout, "1\n", "{semantics}");
    }
    assert!(project.run(&["audit", "lib/main.while"]).stdout.contains("push_twice"));
}

#[test]
fn what_cannot_be_imported_is_refused() {
    let project = Project::with("a.while", "use b procedure f () begin end");
    for (text, message) in
        [("use a", "in a cycle"), ("x := 1", "bare program"), ("procedure g () begin y := 1 end", "unknown name `y`")]
    {
        project.write("b.while", text);
        let output = project.run(&["verify", "a.while"]);
        assert!(output.status == 2 && output.text().contains(message), "{}", output.text());
    }
}

#[test]
fn a_later_use_does_not_rebind_a_call() {
    let project = Project::with("a.while", "use one procedure f () begin let x = q(); assert { x = 1 } end use two");
    project.write("one.while", "procedure q () returns (r: int) ensures { r = 1 } begin return 1 end");
    project.write("two.while", "procedure q () returns (r: int) ensures { r = 2 } begin return 2 end");
    assert_eq!(project.run(&["verify", "a.while"]).status, 0);
}

#[test]
fn the_lowered_text_keeps_the_names_of_each_file_apart() {
    let project = Project::with("truncating.while", "use int.ComputerDivision function (/) (a b: int): int = div a b");
    project.write("halving.while", "function half (x: int): int = x / 2");
    project.write("natural.while", "type t = { b: int } invariant { b >= 0 } lemma kept: forall v: t. v.b >= 0");
    project.write("two.while", "constant c: int = 2");
    project.write("code.while", "procedure halve (x: int) returns (r: int) begin r := x / 2 end");
    for text in [
        "function (/) (x y: int): int = 7 use code goal own: 4 / 2 = 7 goal bad_offered: 4 / 2 = 2",
        "use truncating use halving goal truncates: (-1) / 2 = 0 goal bad_floors: (-1) / 2 = -1",
        "type t = { a: int } invariant { a > 100 }
        procedure large () returns (r: t) begin r := { a = 200 } end
        use natural
        procedure bad_small () begin let y = { a = 1 }; skip end",
        "function abs (x: int): int = 0 use int.Abs constant c: int = 1 use two
        goal latest: abs (-1) = 1 goal bad_hidden: abs (-1) = 0",
    ] {
        project.write("a.while", text);
        project.write("lowered.coma", project.run(&["lower", "a.while"]).stdout);
        for file in ["a.while", "lowered.coma"] {
            let report = project.verify(&[file]);
            let mut wrong = owners(obligations(&report));
            wrong.retain(|owner| owner.starts_with("bad_"));
            assert!(!wrong.is_empty() && owners(failures(&report)) == wrong, "{report:#}\n{}", project.read(file));
        }
    }
}
