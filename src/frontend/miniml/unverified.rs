//! Finds the open functions whose checks no proof covers, so that nobody takes them for verified.

use super::program::*;
use super::survey::Survey;
use crate::source::Diagnostic;
use rustc_hash::FxHashSet;

/// A warning for each open function that nothing uses, if a call to it would have something to prove.
pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let (mut obliging, mut used) = (FxHashSet::default(), FxHashSet::default());
    let (mut types, mut open) = (program.types.clone(), Vec::new());
    for group in program.groups() {
        let contents = Survey::of_group(group);
        if group.has_barrier() {
            obliging.extend(group.functions().filter(|(_, each)| !each.requires.is_empty()).map(|(id, _)| id));
        } else if contents.has_check || contents.uses.iter().any(|id| obliging.contains(id)) {
            let mut variables = group.variables();
            variables.retain(|&id| {
                let Variable { name, ty } = *program.variable(id);
                types.resolve(ty, name.span).is_ok_and(|ty| ty.holds_function())
            });
            obliging.extend(&variables);
            open.extend(variables.into_iter().filter(|_| program.open_entry(group, &mut types).is_none()));
        }
        used.extend(contents.uses);
    }
    let warning = |id| {
        let name = program.variable(id).name;
        let message = format!("`{name}` is not verified: its checks are its callers' duty, and it has no caller");
        Diagnostic::warning(name.span, message).with_help("give it a contract; `ensures { true }` is enough")
    };
    open.into_iter().filter(|id| !used.contains(id)).map(warning).collect()
}
