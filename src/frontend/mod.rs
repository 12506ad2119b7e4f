//! The input languages. Each parses, checks and runs its own programs, and lowers them to Coma for proof.

mod coma;
pub mod layout;
pub mod miniml;
pub mod running;
pub mod sizes;
pub mod usuba;
pub mod while_lang;

pub use running::{Ran, RunRequest, select_entry};

use crate::build::Built;
use crate::coma::library::Library;
use crate::coma::module::{Errors, Module};
use crate::coma::syntax::File;
use crate::logic::value::Value;
use crate::source::{Diagnostic, Name, SourceFile, Span};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

/// Each line gives a language's front end, its name for `--lang`, and its extension, which `--lang` takes too.
macro_rules! languages {
    ($($language:ident = $front_end:path, $name:literal, $extension:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
        pub enum Language {
            $(#[value(name = $name, alias = $extension)] $language,)*
        }

        const LANGUAGES: &[(Language, &dyn FrontEnd, &str)] = &[$((Language::$language, &$front_end, $extension),)*];
    };
}

languages! {
    Coma = coma::Coma, "coma", "coma";
    While = while_lang::While, "while", "while";
    Sizes = sizes::Sizes, "sizes", "sz";
    Usuba = usuba::Usuba, "usuba", "ua";
    MiniMl = miniml::MiniMl, "miniml", "mml";
}

impl Language {
    pub fn of_path(path: &Path) -> Option<Language> {
        let extension = path.extension()?;
        LANGUAGES.iter().find(|(.., own)| extension.eq_ignore_ascii_case(own)).map(|&(language, ..)| language)
    }

    pub fn extensions() -> String {
        LANGUAGES.iter().map(|(.., extension)| format!(".{extension}")).collect::<Vec<_>>().join(", ")
    }

    pub fn front_end(self) -> &'static dyn FrontEnd {
        LANGUAGES[self as usize].1
    }
}

/// The options that belong to one language.
#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub struct Options {
    #[command(flatten)]
    pub while_lang: while_lang::Options,
    #[command(flatten)]
    pub usuba: usuba::Options,
}

/// Proves Coma on a front end's behalf.
pub type Oracle<'a> = &'a (dyn Fn(&Coma) -> Result<Vec<Judged>, Errors> + Sync);

/// An obligation that the oracle tried.
#[derive(Clone, Debug)]
pub struct Judged {
    pub owner: Name,
    pub kind: Name,
    pub explanation: String,
    pub span: Span,
    pub proved: bool,
}

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub library: &'a Library,
    pub options: &'a Options,
    /// `None` under commands that start no solver.
    pub oracle: Option<Oracle<'a>>,
    /// An oracle that makes only its cheapest attempt, for guesses of which many are false.
    pub quick_oracle: Option<Oracle<'a>>,
}

#[derive(Default)]
pub struct Checked {
    pub warnings: Vec<Diagnostic>,
    /// One line for each top-level name, for `check --types`.
    pub types: Vec<String>,
}

/// What a file lowers to. It displays as text that verifies with the same verdicts.
pub enum Coma {
    /// A `.coma` file, still to be typed.
    Written(File),
    Built(Box<Built>),
}

impl Coma {
    pub fn modules(&self, library: &Library) -> Result<Vec<Arc<Module>>, Errors> {
        match self {
            Coma::Written(file) => library.check(file),
            Coma::Built(built) => Ok(vec![built.module.clone()]),
        }
    }
}

impl From<Built> for Coma {
    fn from(built: Built) -> Coma {
        Coma::Built(Box::new(built))
    }
}

impl std::fmt::Display for Coma {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Coma::Written(file) => file.fmt(out),
            Coma::Built(built) => built.fmt(out),
        }
    }
}

pub struct Lowered {
    /// Its spans point into the user's source.
    pub coma: Coma,
    pub warnings: Vec<Diagnostic>,
    /// Without one, counterexamples are replayed on the Coma.
    pub replay: Option<Box<dyn Replay>>,
}

pub trait FrontEnd: Sync {
    fn layout(&self) -> layout::Layout;

    fn check(&self, source: &Arc<SourceFile>, context: Context) -> Result<Checked, Errors>;

    fn lower(&self, source: &Arc<SourceFile>, context: Context) -> Result<Lowered, Errors>;

    /// What `lower --to TARGET` prints, for a target other than Coma.
    fn compile(&self, _source: &Arc<SourceFile>, _context: Context, target: &str) -> Result<String, Errors> {
        Err(vec![Diagnostic::unplaced(format!("this language lowers only to `coma`, not to `{target}`"))])
    }

    /// Results and the trace go to `out`, a line each. `Err` is bad input: exit status 2.
    fn run(
        &self,
        source: &Arc<SourceFile>,
        context: Context,
        request: &RunRequest,
        out: &mut dyn Write,
    ) -> Result<Ran, Errors>;
}

/// A failed obligation, with values that may make it fail.
pub struct Suspect<'a> {
    pub owner: Name,
    pub kind: Name,
    /// It tells apart obligations of one kind and place, such as an invariant on entry and preserved.
    pub explanation: &'a str,
    pub span: Span,
    /// For the term and reference parameters of the owner's handler, or for a goal's outermost variables.
    pub inputs: &'a [(Name, Value)],
    /// Whether the owner's own check at this place is proved, so that a run need not evaluate it.
    pub is_proved: &'a dyn Fn(Span) -> bool,
}

pub enum Replayed {
    /// The run fails at the suspect's check.
    Fails {
        /// What follows `comav run FILE` to see it, if a command can.
        arguments: Option<Vec<String>>,
        /// The inputs, in the source's names and syntax.
        inputs: Vec<(String, String)>,
        /// The values where it fails.
        values: Vec<(String, String)>,
    },
    /// The inputs meet the owner's preconditions, and the run ends with that check evaluated or never reached.
    Passes { inputs: Vec<(String, String)> },
}

/// Runs the source program on a counterexample. A run is deterministic and bounded, since it is tried many times.
pub trait Replay: Send + Sync {
    /// `None` if the inputs are not allowed, or the run does not tell.
    fn replay(&self, suspect: &Suspect) -> Option<Replayed>;

    /// How the source writes a variable of the lowered program and its value; `None` hides it.
    fn describe(&self, name: Name, value: &Value) -> Option<(String, String)> {
        Some((name.to_string(), value.to_string()))
    }
}
