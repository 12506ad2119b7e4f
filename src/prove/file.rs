//! Takes one file from its text to its verdicts.

use super::{FileOutcome, Outcome, Prover, Run};
use crate::coma::module::{Errors, Module};
use crate::frontend::{Coma, Context, Judged, Language, Lowered};
use crate::source::{Diagnostic, SourceFile, walk};
use crate::vc;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Input {
    /// `-` is standard input.
    pub path: PathBuf,
    /// By default it follows from the extension.
    pub language: Option<Language>,
}

impl Input {
    /// The files under `paths`, of one language or of any. A path that gives none comes back as that error.
    pub fn under(paths: &[PathBuf], language: Option<Language>) -> Vec<Result<Input, FileOutcome>> {
        let is_source =
            |path: &Path| Language::of_path(path).is_some_and(|found| language.is_none_or(|wanted| wanted == found));
        let failed = |(path, error): (PathBuf, _)| FileOutcome {
            path: path.to_string_lossy().into_owned(),
            diagnostics: vec![error],
            ..FileOutcome::default()
        };
        let found = walk::find_sources(paths, &is_source).into_iter();
        found.map(|found| found.map(|path| Input { path, language }).map_err(failed)).collect()
    }
}

/// A file, lowered and typed.
pub struct Loaded {
    pub source: Arc<SourceFile>,
    pub lowered: Lowered,
    pub modules: Vec<Arc<Module>>,
}

impl Prover {
    pub fn read(&self, input: &Input) -> Result<(Arc<SourceFile>, Language), Errors> {
        let (source, shown) =
            (self.library.sources.read(&input.path).map_err(|error| vec![error])?, input.path.display());
        let unknown = || {
            Diagnostic::unplaced(format!("cannot tell the language of {shown}"))
                .with_help(format!("name it with --lang, or use one of the extensions {}", Language::extensions()))
        };
        let language = input.language.or_else(|| Language::of_path(&input.path)).ok_or_else(|| vec![unknown()])?;
        if source.text.trim().is_empty() {
            return Err(vec![Diagnostic::unplaced(format!("{shown} is empty"))]);
        }
        Ok((source, language))
    }

    /// Runs `work` with what a front end needs. With `solving`, the front end may ask for proofs of its own.
    pub fn with_context<T>(&self, solving: bool, work: impl FnOnce(Context) -> T) -> T {
        let [judge, screen] = [false, true].map(|quick| move |file: &Coma| self.judge(file, quick));
        let (library, options) = (&self.library, &self.settings.languages);
        work(Context { library, options, oracle: solving.then_some(&judge), quick_oracle: solving.then_some(&screen) })
    }

    pub fn load(&self, source: Arc<SourceFile>, language: Language, solving: bool) -> Result<Loaded, Errors> {
        let lowered = self.with_context(solving, |context| language.front_end().lower(&source, context))?;
        let modules = lowered.coma.modules(&self.library)?;
        Ok(Loaded { source, lowered, modules })
    }

    /// Parses and types, with no solver.
    pub fn check_file(&self, input: &Input) -> FileOutcome {
        self.guarded(input, |source, language, file| {
            let checked = self.with_context(false, |context| language.front_end().check(&source, context))?;
            (file.diagnostics, file.types) = (checked.warnings, checked.types);
            Ok(())
        })
    }

    pub fn verify_file(&self, input: &Input, run: Run) -> FileOutcome {
        self.guarded(input, |source, language, file| {
            self.verify_loaded(self.load(source, language, true)?, language, run, file);
            Ok(())
        })
    }

    pub fn verify_loaded(&self, loaded: Loaded, language: Language, run: Run, file: &mut FileOutcome) {
        let Loaded { lowered: Lowered { warnings, replay, .. }, modules, source } = loaded;
        file.diagnostics = warnings;
        let unchecked = vc::unchecked_warnings(&modules, vc::Written::of(language), &file.diagnostics);
        file.diagnostics.extend(unchecked);
        if file.diagnostics.is_empty() && self.declares_nothing(&source, language, &modules) {
            let what = if language == Language::Coma { "handler, goal or lemma" } else { "declaration" };
            file.diagnostics.push(Diagnostic::warning(source.span(0, 0), format!("this file has no {what} to verify")));
        }
        let (outcomes, errors) = self.verify_modules(&modules, Run { replay: replay.as_deref(), ..run });
        file.outcomes = outcomes;
        file.diagnostics.extend(errors);
        if run.stability > 0 {
            file.diagnostics.extend(self.stability(&modules, run, &mut file.outcomes));
        }
        for finding in modules.iter().filter(|_| run.vacuity).flat_map(|module| self.vacuity(module)) {
            file.vacuous |= finding.contradiction;
            file.diagnostics.push(finding.warning);
        }
    }

    /// A front end may settle a declaration by its types alone, and leave nothing of it in the Coma.
    fn declares_nothing(&self, source: &Arc<SourceFile>, language: Language, modules: &[Arc<Module>]) -> bool {
        let mut owners = modules.iter().flat_map(|module| &module.owners);
        let check = || self.with_context(false, |context| language.front_end().check(source, context));
        owners.all(|owner| owner.name.span.file != source.id) && check().is_ok_and(|checked| checked.types.is_empty())
    }

    fn judge(&self, file: &Coma, quick: bool) -> Result<Vec<Judged>, Errors> {
        let run = Run { stopped: &|| quick, ..Run::default() };
        let (outcomes, errors) = self.verify_modules(&file.modules(&self.library)?, run);
        let judged = |outcome: Outcome| {
            let Outcome { owner, kind, explanation, span, .. } = outcome;
            Judged { owner, kind, explanation, span, proved: outcome.verdict.is_proved() }
        };
        if errors.is_empty() { Ok(outcomes.into_iter().map(judged).collect()) } else { Err(errors) }
    }

    /// A bad file, or a fault of ours on it, does not stop the others.
    pub fn guarded(
        &self,
        input: &Input,
        work: impl FnOnce(Arc<SourceFile>, Language, &mut FileOutcome) -> Result<(), Errors>,
    ) -> FileOutcome {
        let mut file = FileOutcome { path: input.path.to_string_lossy().into_owned(), ..FileOutcome::default() };
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let (source, language) = self.read(input)?;
            file.digest = Some(source.digest());
            work(source, language, &mut file)
        }));
        match attempt {
            Ok(Ok(())) => {}
            Ok(Err(errors)) if errors.iter().any(Diagnostic::is_error) => file.diagnostics.extend(errors),
            Ok(Err(_)) | Err(_) => {
                file.fault = true;
                file.diagnostics
                    .push(Diagnostic::unplaced(format!("internal error on {}: this is a bug in comav", file.path)));
            }
        }
        file
    }
}
