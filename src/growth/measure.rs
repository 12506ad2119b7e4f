//! Takes programs from text to VCs, SMT-LIB and verdicts, and measures each stage.

use super::{Family, Growth};
use crate::coma::module::Errors;
use crate::frontend::Language;
use crate::prove::{Prover, Run, export};
use crate::source::Diagnostic;
use crate::vc::Form;
use crate::workspace::{Document, Input, Loaded};
use std::path::PathBuf;
use std::time::{Duration, Instant};

#[derive(Clone, Debug, serde::Serialize)]
pub struct Point {
    /// The family's parameter, or the file's bytes.
    pub size: usize,
    pub file: Option<String>,
    pub nodes: usize,
    pub smt_bytes: usize,
    pub obligations: usize,
    /// From the source text to SMT-LIB text.
    pub generation_seconds: f64,
    /// From typed Coma to verdicts, if they were asked for.
    pub solving_seconds: Option<f64>,
    pub proved: Option<usize>,
}

pub struct Series {
    pub name: String,
    pub form: Form,
    /// By increasing size.
    pub points: Vec<Point>,
    /// What was not measured, and why.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Metric {
    Nodes,
    SmtBytes,
    Obligations,
    Generation,
    Solving,
}

impl Metric {
    pub fn all() -> impl Iterator<Item = Metric> {
        <Metric as clap::ValueEnum>::value_variants().iter().copied()
    }

    /// Its field in CSV and JSON, and its name for people.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Metric::Nodes => ("nodes", "VC nodes"),
            Metric::SmtBytes => ("smt_bytes", "SMT bytes"),
            Metric::Obligations => ("obligations", "obligations"),
            Metric::Generation => ("generation_seconds", "generation (s)"),
            Metric::Solving => ("solving_seconds", "solving (s)"),
        }
    }

    pub fn of(self, point: &Point) -> Option<f64> {
        match self {
            Metric::Nodes => Some(point.nodes as f64),
            Metric::SmtBytes => Some(point.smt_bytes as f64),
            Metric::Obligations => Some(point.obligations as f64),
            Metric::Generation => Some(point.generation_seconds),
            Metric::Solving => point.solving_seconds,
        }
    }
}

impl Series {
    pub fn form_name(&self) -> &'static str {
        if self.form == Form::Compact { "compact" } else { "classical" }
    }

    pub fn curve(&self, metric: Metric) -> Vec<(f64, f64)> {
        self.points.iter().filter_map(|point| Some((point.size as f64, metric.of(point)?))).collect()
    }

    pub fn growth(&self, metric: Metric) -> Option<Growth> {
        Growth::fit(&self.curve(metric))
    }
}

pub struct Experiment<'a> {
    pub prover: &'a Prover,
    pub forms: &'a [Form],
    pub solve: bool,
    /// A family's series stops after a size that takes longer.
    pub budget: Duration,
}

impl Experiment<'_> {
    fn load(&self, document: &Document) -> Result<(Loaded, Duration), Errors> {
        let started = Instant::now();
        Ok((self.prover.load(document)?, started.elapsed()))
    }

    fn measure(
        &self,
        (loaded, loading): &(Loaded, Duration),
        size: usize,
        form: Form,
        solve: bool,
    ) -> Result<Point, Diagnostic> {
        let export::Stats { nodes, smt_bytes, obligations, generation_seconds, encoding_seconds } =
            export::stats(&loaded.modules, form)?;
        let generation_seconds = loading.as_secs_f64() + generation_seconds + encoding_seconds;
        let started = Instant::now();
        let outcomes = solve.then(|| self.prover.verify_modules(&loaded.modules, Run { form, ..Run::default() }).0);
        let solving_seconds = solve.then(|| started.elapsed().as_secs_f64());
        let proved = outcomes.map(|all| all.iter().filter(|outcome| outcome.verdict.is_proved()).count());
        Ok(Point { size, file: None, nodes, smt_bytes, obligations, generation_seconds, solving_seconds, proved })
    }

    /// A series for each form. The sizes go up.
    pub fn family(&self, family: Family, sizes: &[u32]) -> Vec<Series> {
        self.forms.iter().map(|&form| self.series(family, form, sizes)).collect()
    }

    fn series(&self, family: Family, form: Form, sizes: &[u32]) -> Series {
        let (mut series, mut solve) =
            (Series { name: family.name(), form, points: Vec::new(), notes: Vec::new() }, self.solve);
        let budget = self.budget.as_secs_f64();
        for &size in sizes {
            if let Some(last) = series.points.last() {
                if last.generation_seconds > budget {
                    series
                        .notes
                        .push(format!("stopped before n = {size}: generation took more than the budget of {budget} s"));
                    break;
                }
                if last.solving_seconds.is_some_and(|seconds| seconds > budget) {
                    series
                        .notes
                        .push(format!("not solved from n = {size}: solving took more than the budget of {budget} s"));
                    solve = false;
                }
            }
            let name = format!("{}-{size}.while", series.name);
            let loaded = self.load(&self.prover.workspace.text(&name, family.program(size), Language::While));
            match loaded
                .and_then(|loaded| self.measure(&loaded, size as usize, form, solve).map_err(|error| vec![error]))
            {
                Ok(point) => series.points.push(point),
                Err(errors) => {
                    series
                        .notes
                        .extend(errors.first().map(|error| format!("stopped at n = {size}: {}", error.message)));
                    break;
                }
            }
        }
        series
    }

    /// A series for each form. A file that does not load is an error; one whose VC is too large is a note.
    pub fn files(&self, inputs: &[Input]) -> Result<Vec<Series>, (Errors, PathBuf)> {
        let blank = |&form: &Form| Series { name: "files".to_owned(), form, points: Vec::new(), notes: Vec::new() };
        let mut all: Vec<Series> = self.forms.iter().map(blank).collect();
        for input in inputs {
            let loaded = self.prover.workspace.read(input).and_then(|document| self.load(&document));
            let loaded = loaded.map_err(|errors| (errors, input.path.clone()))?;
            let source = &loaded.0.document.source;
            for series in &mut all {
                match self.measure(&loaded, source.text.len(), series.form, self.solve) {
                    Ok(point) => series.points.push(Point { file: Some(source.path.clone()), ..point }),
                    Err(error) => series.notes.push(format!("{}: {}", source.path, error.message)),
                }
            }
        }
        all.iter_mut().for_each(|series| series.points.sort_by_key(|point| point.size));
        Ok(all)
    }
}
