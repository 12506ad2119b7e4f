//! What an editor is told of a file's names.

use comav::frontend::Language;
use comav::workspace::Workspace;
use comav::workspace::names::Names;

/// Each line of `text`, and under it each name there: where it is bound, and what hovering shows.
pub fn annotated(text: &str, language: Language) -> String {
    let workspace = Workspace::new(Vec::new(), Default::default());
    let names = Names::of(workspace.text("a", text.to_owned(), language));
    assert!(!names.is_partial, "{text}");
    let source = &names.document.source;
    let mut shown = String::new();
    for (line, number) in text.lines().zip(1..) {
        shown += &format!("{number} | {line}\n");
        for &each in names.occurrences.iter().filter(|each| source.position(each.span.start).0 == number) {
            if each.definition.file == source.id {
                let column = source.position(each.span.start).1;
                let (bound_line, bound_column) = source.position(each.definition.start);
                shown +=
                    &format!("    {column} -> {bound_line}:{bound_column} {}\n", names.definition(each).description);
            }
        }
    }
    shown
}
