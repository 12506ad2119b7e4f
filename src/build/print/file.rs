//! The printed file so far, and how each symbol, type and handler is written at its end.
//!
//! The user's declarations are printed as written and in order, so they mean what they meant. What one of them hides
//! is reached through a qualifier. A module's own names have none, so a new module starts where one would be hidden.

use super::names::Supply;
use crate::build::library::{ALWAYS, using};
use crate::build::logic::{Entry, Logic};
use crate::coma::module::Module;
use crate::coma::program::Global;
use crate::coma::syntax::{self as coma, Item};
use crate::logic::symbol::Symbol;
use crate::logic::syntax::{self, Decl, Ident, Path, TypeBody, Use, UseMode};
use crate::logic::types::{Id, Type, TypeSymbol};
use crate::source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Thing {
    Function(Symbol),
    Type(TypeSymbol),
    /// A name that stands for some other type.
    Alias,
    Handler(Id),
}

/// Where a thing is declared.
#[derive(Clone, Copy)]
enum Home<'b> {
    Library(&'b Module),
    /// The printed module of this index.
    Part(usize),
}

#[derive(Default)]
pub struct File<'b> {
    parts: Vec<Vec<Item>>,
    items: Vec<Item>,
    /// What a new module must repeat, to start in the same scope.
    imports: Vec<Use>,
    /// The names that the current module declares.
    own: FxHashSet<Name>,
    /// The latest meaning of each name without a qualifier.
    functions: FxHashMap<Name, Thing>,
    types: FxHashMap<Name, Thing>,
    handlers: FxHashMap<Name, Thing>,
    homes: FxHashMap<Thing, (Home<'b>, Name)>,
    /// By the path of the module.
    qualifiers: FxHashMap<Vec<Name>, Name>,
    /// The module that each qualifier of the user's names; `None` if it names several.
    written_qualifiers: FxHashMap<Name, Option<&'b [Name]>>,
    part_names: Vec<Name>,
    module_names: Supply,
    pub names: Supply,
}

fn type_named(ty: Type) -> Thing {
    ty.symbol().filter(|symbol| symbol.generic() == ty).map_or(Thing::Alias, Thing::Type)
}

fn exports(module: &Module) -> Vec<(Name, Thing)> {
    let functions = module.scope.exported_functions().map(|symbol| (symbol.name, Thing::Function(symbol)));
    let types = module.scope.exported_types(0).map(|(name, ty)| (name, type_named(ty)));
    let handler = |(name, global): &(Name, Global)| (*name, Thing::Handler(global.handler().signature.id));
    functions.chain(types).chain(module.handlers.exported().iter().map(handler)).collect()
}

/// The functions that the file declares or uses, and their parameters.
pub fn names_in(logic: &Logic) -> Vec<Name> {
    let mut names = Vec::new();
    for entry in &logic.entries {
        match &**entry {
            Entry::Written(decl, functions, _) => {
                names.extend(functions.iter().map(|symbol| symbol.name));
                names.extend(bound_by(decl).into_iter().map(|name| name.name));
            }
            Entry::Used(_, module) => names.extend(module.scope.exported_functions().map(|symbol| symbol.name)),
            Entry::Hidden(_) | Entry::Goal(_) | Entry::Axiom(..) => {}
        }
    }
    names
}

/// The variables that the terms of a declaration start with.
pub fn bound_by(decl: &Decl) -> Vec<Ident> {
    let names = |pairs: &[(Ident, syntax::Type)]| pairs.iter().map(|(name, _)| *name).collect::<Vec<_>>();
    match decl {
        Decl::Functions(group) => group.iter().flat_map(|each| names(&each.parameters)).collect(),
        Decl::Types(group) => (group.iter())
            .flat_map(|each| if let TypeBody::Record { fields, .. } = &each.body { names(fields) } else { Vec::new() })
            .collect(),
        _ => Vec::new(),
    }
}

fn qualifier_of(how: &Use) -> Option<Name> {
    how.alias.or(how.path.last().copied())
}

fn is_unqualified(how: &Use) -> bool {
    how.alias.is_none() || how.mode != UseMode::Plain
}

impl<'b> File<'b> {
    pub fn new(logic: &'b Logic, earlier: &[coma::Module]) -> File<'b> {
        let mut file = File::default();
        earlier.iter().filter_map(|module| module.name).for_each(|name| file.module_names.avoid(name.name));
        let mut seen = FxHashSet::default();
        logic.module.used.iter().for_each(|module| file.survey(module, &mut seen));
        for entry in &logic.entries {
            match &**entry {
                Entry::Written(decl, functions, _) => {
                    functions.iter().for_each(|symbol| file.names.avoid(symbol.name));
                    if let Decl::Claim(_, name, ..) = decl {
                        file.names.avoid(name.name);
                    }
                }
                Entry::Used(how, module) => {
                    exports(module).into_iter().for_each(|(name, _)| file.names.avoid(name));
                    how.alias.iter().chain(how.path.last()).for_each(|&name| file.module_names.avoid(name));
                    if let Some(qualifier) = qualifier_of(how) {
                        let named = file.written_qualifiers.entry(qualifier).or_insert(Some(&how.path));
                        *named = named.filter(|path| *path == how.path);
                    }
                    // A module that this one uses can be named too.
                    module.used.iter().filter_map(|used| used.name).for_each(|name| file.module_names.avoid(name));
                }
                Entry::Hidden(module) => {
                    module.handlers.exported().iter().for_each(|(name, _)| file.names.avoid(*name))
                }
                Entry::Goal(_) | Entry::Axiom(..) => {}
            }
        }
        file
    }

    /// Notes where things are declared: in the first module that has them, its own imports coming first.
    fn survey(&mut self, module: &'b Module, seen: &mut FxHashSet<*const Module>) {
        if seen.insert(module) {
            module.used.iter().for_each(|used| self.survey(used, seen));
            for (name, thing) in exports(module) {
                self.homes.entry(thing).or_insert((Home::Library(module), name));
            }
        }
    }

    fn meanings(&mut self, thing: Thing) -> &mut FxHashMap<Name, Thing> {
        match thing {
            Thing::Function(_) => &mut self.functions,
            Thing::Type(_) | Thing::Alias => &mut self.types,
            Thing::Handler(_) => &mut self.handlers,
        }
    }

    pub fn push(&mut self, item: Item) {
        self.items.push(item);
    }

    /// Notes that the current module declares the thing.
    pub fn declare(&mut self, name: Name, thing: Thing) {
        self.own.insert(name);
        self.meanings(thing).insert(name, thing);
        let home = Home::Part(self.parts.len());
        self.homes.entry(thing).or_insert((home, name));
    }

    pub fn has(&self, thing: Thing) -> bool {
        self.homes.contains_key(&thing)
    }

    /// Notes what the next declaration declares.
    pub fn announce(&mut self, functions: &[Symbol], types: &[(Name, Type)]) {
        let functions = functions.iter().map(|&symbol| (symbol.name, Thing::Function(symbol)));
        let declared: Vec<_> = functions.chain(types.iter().map(|&(name, ty)| (name, type_named(ty)))).collect();
        self.make_room(&declared);
        declared.into_iter().for_each(|(name, thing)| self.declare(name, thing));
    }

    pub fn import(&mut self, how: &Use, module: &Module) {
        if is_unqualified(how) {
            let exported = exports(module);
            self.make_room(&exported);
            exported.into_iter().for_each(|(name, thing)| _ = self.meanings(thing).insert(name, thing));
        }
        if let Some(qualifier) = qualifier_of(how)
            && self.written_qualifiers.get(&qualifier) == Some(&Some(&how.path[..]))
        {
            self.qualifiers.entry(how.path.clone()).or_insert(qualifier);
        }
        self.add_use(how.clone());
    }

    /// Makes the facts of a module known, and none of its names.
    pub fn include(&mut self, module: &Module) {
        if !module.scope.theory.facts().is_empty() {
            self.qualifier(&module.path);
        }
    }

    fn add_use(&mut self, how: Use) {
        self.push(Item::Logic(Decl::Use(vec![how.clone()])));
        self.imports.push(how);
    }

    /// Starts a new module if these names would hide one that the current module declares.
    fn make_room(&mut self, coming: &[(Name, Thing)]) {
        if coming.iter().any(|&(name, thing)| self.own.contains(&name) && self.meanings(thing).contains_key(&name)) {
            self.start_module(UseMode::Export);
        }
    }

    /// Hides what has been declared so far from the files that use this one.
    pub fn keep_to_itself(&mut self) {
        if !self.own.is_empty() {
            self.start_module(UseMode::Import);
        }
    }

    /// The file's last module uses the current one in this mode.
    fn start_module(&mut self, mode: UseMode) {
        // Only the last one passes names on. An earlier one would bring back those that have been hidden since.
        for item in &mut self.items {
            if let Item::Logic(Decl::Use(uses)) = item {
                uses.iter_mut().filter(|how| how.mode == UseMode::Export).for_each(|how| how.mode = UseMode::Import);
            }
        }
        let name = self.module_names.lasting("Part".into());
        self.part_names.push(name);
        self.parts.push(std::mem::take(&mut self.items));
        self.own.clear();
        self.imports.push(Use { mode, ..using(&name, Span::default()) });
        self.items = self.imports.iter().map(|how| Item::Logic(Decl::Use(vec![how.clone()]))).collect();
    }

    fn qualifier(&mut self, path: &[Name]) -> Name {
        if let Some(&known) = self.qualifiers.get(path) {
            return known;
        }
        let alias = self.module_names.lasting(path.last().copied().unwrap_or("Module".into()));
        self.add_use(Use { path: path.to_vec(), span: Span::default(), alias: Some(alias), mode: UseMode::Plain });
        *self.qualifiers.entry(path.to_vec()).or_insert(alias)
    }

    /// How to write the thing here. It may add a `use`.
    pub fn path(&mut self, thing: Thing, hint: Name) -> Path {
        self.path_among(thing, hint, &[])
    }

    /// The same, where variables have the names `shadowed`.
    pub fn path_among(&mut self, thing: Thing, hint: Name, shadowed: &[Name]) -> Path {
        let bare = |name| Path { module: None, name, span: Span::default() };
        let Some(&(home, name)) = self.homes.get(&thing) else { return bare(hint) };
        let meaning = self.meanings(thing).get(&name).copied();
        let qualifier = match home {
            _ if meaning == Some(thing) && !shadowed.contains(&name) => return bare(name),
            Home::Part(index) => self.part_names.get(index).copied(),
            // The modules of primitives declare nothing of the logic, so they can hide nothing of the user's.
            Home::Library(module) if meaning.is_none() && matches!(thing, Thing::Handler(_)) => {
                self.import(&Use { path: module.path.clone(), ..using("", Span::default()) }, module);
                None
            }
            Home::Library(module) => Some(self.qualifier(&module.path)),
        };
        Path { module: qualifier, ..bare(name) }
    }

    /// `int`, `bool` and their like, which every module has.
    pub fn primitive_type(&mut self, name: &str) -> Path {
        let name = Name::new(name);
        let is_hidden = self.types.contains_key(&name);
        let module = is_hidden.then(|| self.qualifier(&using(ALWAYS[0], Span::default()).path));
        Path { module, name, span: Span::default() }
    }

    /// The last module has the `name`, if there is one. A module that is alone needs none.
    pub fn finish(mut self, name: Option<Name>, follows_others: bool) -> Vec<coma::Module> {
        if self.parts.is_empty() && name.is_none() && !follows_others {
            return coma::File::flat(self.items).modules;
        }
        self.part_names.push(name.unwrap_or_else(|| self.module_names.lasting("Part".into())));
        self.parts.push(self.items);
        let module = |(name, items)| {
            let name = Some(Ident { name, span: Span::default() });
            coma::Module { name, attributes: Vec::new(), items }
        };
        self.part_names.into_iter().zip(self.parts).map(module).collect()
    }
}
