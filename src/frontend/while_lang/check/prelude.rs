//! What a WHILE file has in scope without asking. A definition is added only if the file mentions it.

use super::super::bounds::Machine;
use super::super::syntax::{File, Item};
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::coma::{parser, syntax as coma};
use crate::logic::syntax::{Decl, TypeBody};
use crate::source::{FileId, Name};
use rustc_hash::FxHashSet;

const MODULES: &str = "use int.Int\nuse list.List\nuse list.Length\nuse seq.Seq\n";

const DEFINITIONS: [(&str, &str); 4] = [
    ("array", "type array 'a = seq 'a"),
    ("/", "function (/) [@inline:trivial] (a b: int) : int = Euclid.div a b"),
    ("%", "function (%) [@inline:trivial] (a b: int) : int = Euclid.mod a b"),
    ("make", "function make (size: int) (value: 'a) : seq 'a = create size (fun _ -> value)"),
];

/// The types, functions and constructors that the file declares.
pub fn declared_names(file: &File) -> FxHashSet<Name> {
    let mut names = FxHashSet::default();
    for item in &file.items {
        match item {
            Item::Logic(Decl::Functions(group)) => names.extend(group.iter().map(|each| each.name.name)),
            Item::Logic(Decl::Inductives(group)) => names.extend(group.iter().map(|each| each.name.name)),
            Item::Logic(Decl::Types(group)) => {
                for each in group {
                    names.insert(each.name.name);
                    match &each.body {
                        TypeBody::Algebraic(cases) => names.extend(cases.iter().map(|(name, _)| name.name)),
                        TypeBody::Record { fields, .. } => names.extend(fields.iter().map(|(name, _)| name.name)),
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }
    names
}

/// The declarations for a file that has these `words` and declares `own`, and the file that their spans lie in.
pub fn declarations(
    library: &Library,
    words: &FxHashSet<Name>,
    own: &FxHashSet<Name>,
) -> Result<(FileId, Vec<Decl>), Errors> {
    let wanted = |word: &str| words.contains(&Name::new(word)) && !own.contains(&Name::new(word));
    let machines: Vec<Machine> = Machine::all().filter(|machine| wanted(&machine.to_string())).collect();
    let mut text = MODULES.to_owned();
    if wanted("/") || wanted("%") {
        text += "use int.EuclideanDivision as Euclid\n";
    }
    if !machines.is_empty() {
        text += "use list.Quant as Elements\n";
    }
    text.extend(machines.iter().map(|machine| format!("type {machine} = int\n")));
    text.extend(DEFINITIONS.iter().filter(|(word, _)| wanted(word)).flat_map(|(_, definition)| [definition, "\n"]));
    let source = library.sources.add("<stdlib>/while", text);
    let items = parser::parse(&source)?.modules.into_iter().flat_map(|module| module.items);
    Ok((
        source.id,
        items.filter_map(|item| if let coma::Item::Logic(decl) = item { Some(decl) } else { None }).collect(),
    ))
}
