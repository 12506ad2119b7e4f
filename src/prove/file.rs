//! Takes one file from the workspace to its verdicts.

use super::follow::Follow;
use super::{FileOutcome, Outcome, Prover, Run, Verdict};
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::frontend::{Coma, Context, Judged, Language};
use crate::source::{Cancel, Diagnostic, walk};
use crate::vc;
use crate::workspace::{Document, Input, Loaded, Oracles, Partial};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

const LACKS_AXIOM: &str = "an axiom of this file has an error, and this may hold with it";

impl Input {
    /// The files under `paths`, of one language or of any. A path that gives none comes back as that error.
    pub fn under(paths: &[PathBuf], language: Option<Language>) -> Vec<Result<Input, FileOutcome>> {
        let is_source =
            |path: &Path| Language::of_path(path).is_some_and(|found| language.is_none_or(|wanted| wanted == found));
        let found = walk::find_sources(paths, &is_source).into_iter();
        let failed = |(path, error): (PathBuf, _)| FileOutcome::unread(&path, vec![error]);
        found.map(|found| found.map(|path| Input { path, language }).map_err(failed)).collect()
    }
}

impl FileOutcome {
    pub fn unread(path: &Path, diagnostics: Errors) -> FileOutcome {
        FileOutcome { path: path.to_string_lossy().into_owned(), diagnostics, ..FileOutcome::default() }
    }

    /// What `work` finds. A bad file, or a fault of ours on it, does not stop the others.
    pub fn guarded(document: &Document, work: impl FnOnce(&mut FileOutcome) -> Result<(), Errors>) -> FileOutcome {
        let mut file = FileOutcome {
            path: document.source.path.clone(),
            digest: Some(document.source.digest()),
            document: Some(document.clone()),
            ..FileOutcome::default()
        };
        match catch_unwind(AssertUnwindSafe(|| work(&mut file))) {
            Ok(Ok(())) => {}
            Ok(Err(errors)) if errors.iter().any(Diagnostic::is_error) => file.diagnostics.extend(errors),
            Ok(Err(_)) | Err(_) => {
                file.fault = true;
                let message = format!("internal error on {}: this is a bug in comav", file.path);
                file.diagnostics.push(Diagnostic::unplaced(message));
            }
        }
        file
    }

    /// Parses and types, with no solver.
    pub fn checked(document: &Document) -> FileOutcome {
        FileOutcome::guarded(document, |file| {
            let partial = document.check();
            match partial.value {
                Some(checked) if partial.is_whole => (file.diagnostics, file.types) = (checked.warnings, checked.types),
                _ => return Err(partial.errors),
            }
            Ok(())
        })
    }
}

impl Prover {
    /// What `work` makes of a file, if it can be read.
    pub fn with_file(&self, input: &Input, work: impl FnOnce(&Document) -> FileOutcome) -> FileOutcome {
        self.workspace.read(input).map_or_else(|errors| FileOutcome::unread(&input.path, errors), |read| work(&read))
    }

    /// Lets a front end ask for proofs of its own, of Coma that `document` gives.
    pub fn with_oracles<T>(&self, document: &Document, cancel: &Cancel, work: impl FnOnce(Oracles) -> T) -> T {
        let library = &document.library;
        let [thorough, quick] = [false, true].map(|quick| move |coma: &Coma| self.judge(coma, library, quick, cancel));
        work(Oracles { thorough: Some(&thorough), quick: Some(&quick) })
    }

    /// Runs `work` with what the front end of `document` needs, the solver included.
    pub fn with_context<T>(&self, document: &Document, work: impl FnOnce(Context) -> T) -> T {
        self.with_oracles(document, &Cancel::default(), |oracles| work(document.context(oracles)))
    }

    /// All of a file, lowered with the solver's help where its front end wants it.
    pub fn load(&self, document: &Document) -> Result<Loaded, Errors> {
        self.with_oracles(document, &Cancel::default(), |oracles| document.load(oracles))
    }

    pub fn verify_file(&self, input: &Input, run: Run) -> FileOutcome {
        self.with_file(input, |document| self.verify_document(document, run, None))
    }

    /// A file with errors keeps them, and its sound declarations get their verdicts.
    pub fn verify_document(&self, document: &Document, run: Run, follow: Option<Follow>) -> FileOutcome {
        FileOutcome::guarded(document, |file| {
            let rejected = |errors: &Errors| follow.iter().for_each(|follow| follow.listener.rejected(errors));
            let partial =
                self.with_oracles(document, run.cancel, |oracles| document.load_what_is_sound(oracles, rejected));
            if !partial.is_whole && !partial.errors.iter().any(Diagnostic::is_error) {
                return Err(partial.errors);
            }
            self.verify_partial(&partial, run, follow, file);
            Ok(())
        })
    }

    pub fn verify_loaded(&self, loaded: Loaded, run: Run, file: &mut FileOutcome) {
        self.verify_partial(&Partial::whole(loaded), run, None, file);
    }

    fn verify_partial(&self, partial: &Partial<Loaded>, run: Run, follow: Option<Follow>, file: &mut FileOutcome) {
        let Some(loaded) = &partial.value else {
            file.diagnostics = diagnostics(partial);
            return follow
                .iter()
                .for_each(|follow| follow.listener.planned(&file.diagnostics, &partial.set_aside, Vec::new()));
        };
        let amend = |outcome: &mut Outcome| {
            if partial.lacks_axiom && !outcome.verdict.is_proved() {
                outcome.counterexample = None;
                if outcome.verdict == Verdict::Refuted {
                    outcome.verdict = Verdict::unknown(LACKS_AXIOM);
                }
            }
        };
        let failed = |outcome: &Outcome| {
            let mut outcome = outcome.clone();
            amend(&mut outcome);
            (run.failed)(&outcome)
        };
        let replay = loaded.lowered.replay.as_deref();
        let proving = Run { replay, failed: &failed, ..run };
        match follow {
            None => {
                file.diagnostics = diagnostics(partial);
                let (outcomes, errors) = self.install(|| self.verify_modules(&loaded.modules, proving));
                file.outcomes = outcomes;
                file.diagnostics.extend(errors);
            }
            Some(follow) => {
                (file.outcomes, file.diagnostics) = self.follow(partial, loaded, follow, proving, &amend, diagnostics)
            }
        }
        file.outcomes.iter_mut().for_each(amend);
        if run.stability > 0 {
            file.diagnostics.extend(self.stability(&loaded.modules, run, &mut file.outcomes));
        }
        for finding in loaded.modules.iter().filter(|_| run.vacuity).flat_map(|module| self.vacuity(module)) {
            file.vacuous |= finding.contradiction;
            file.diagnostics.push(finding.warning);
        }
    }

    fn judge(&self, coma: &Coma, library: &Library, quick: bool, cancel: &Cancel) -> Result<Vec<Judged>, Errors> {
        let run = Run { stopped: &|| quick, cancel, ..Run::default() };
        let modules = coma.modules(library)?;
        let (outcomes, errors) = self.install(|| self.verify_modules(&modules, run));
        let judged = |outcome: Outcome| {
            let Outcome { owner, kind, explanation, span, .. } = outcome;
            Judged { owner, kind, explanation, span, proved: outcome.verdict.is_proved() }
        };
        if errors.is_empty() { Ok(outcomes.into_iter().map(judged).collect()) } else { Err(errors) }
    }
}

/// What is known of a file before any proof.
fn diagnostics(partial: &Partial<Loaded>) -> Errors {
    match &partial.value {
        Some(loaded) if partial.is_whole => warnings(loaded),
        _ => partial.diagnostics(),
    }
}

fn warnings(Loaded { document, lowered, modules }: &Loaded) -> Errors {
    let mut warnings = lowered.warnings.clone();
    warnings.extend(vc::unchecked_warnings(modules, vc::Written::of(document.language), &lowered.warnings));
    // A front end may settle a declaration by its types alone, and leave nothing of it in the Coma.
    let declares_nothing = || {
        modules.iter().flat_map(|module| &module.owners).all(|owner| owner.name.span.file != document.source.id)
            && document.check().value.is_some_and(|checked| checked.types.is_empty())
    };
    if warnings.is_empty() && declares_nothing() {
        let what = if document.language == Language::Coma { "handler, goal or lemma" } else { "declaration" };
        warnings.push(Diagnostic::warning(document.source.span(0, 0), format!("this file has no {what} to verify")));
    }
    warnings
}

/// Dropping a library recurses on its syntax, which only the prover's threads have the stack for.
impl Drop for Prover {
    fn drop(&mut self) {
        self.install(|| self.workspace.clear());
    }
}
