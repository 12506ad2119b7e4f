//! Which obligations a run takes: `--filter` and `--shard`.

use crate::coma::module::Owner;
use crate::prove::Outcome;
use crate::source::{Sources, Span};
use std::path::Path;
use std::str::FromStr;

/// Obligations of one declaration go to a shard in runs of this many, since they share a solver.
const RUN: usize = 48;

#[derive(Clone, Debug)]
pub enum Filter {
    /// An owner, `Module.owner`, a module or an id; `*` stands for any text.
    Name(String),
    Line(String, u32),
}

impl FromStr for Filter {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Filter, Self::Err> {
        let line = text.rsplit_once(':').filter(|(file, _)| {
            Path::new(file).extension().is_some() && !file.contains(':') || Path::new(file).is_file()
        });
        Ok(line
            .and_then(|(file, line)| Some(Filter::Line(file.to_owned(), line.parse().ok()?)))
            .unwrap_or_else(|| Filter::Name(text.to_owned())))
    }
}

impl std::fmt::Display for Filter {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Filter::Name(name) => out.write_str(name),
            Filter::Line(file, line) => write!(out, "{file}:{line}"),
        }
    }
}

fn glob(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    inner
        .and_then(|inner| middle.split('*').try_fold(inner, |left, part| left.split_once(part).map(|(_, after)| after)))
        .is_some()
}

impl Filter {
    pub fn matches(&self, owner: &Owner, outcome: &Outcome, sources: &Sources) -> bool {
        match self {
            Filter::Name(pattern) => {
                let module = outcome.module.map_or("", |name| name.as_str());
                let first_id = outcome.id_v1.as_deref().unwrap_or_default();
                [&*outcome.owner, module, &format!("{module}.{}", outcome.owner), &outcome.id, first_id]
                    .iter()
                    .any(|name| !name.is_empty() && glob(pattern, name))
            }
            Filter::Line(file, line) => {
                let same_file = |path: &str| {
                    Path::new(path).ends_with(file)
                        || Path::new(file)
                            .canonicalize()
                            .is_ok_and(|real| Path::new(path).canonicalize().is_ok_and(|other| other == real))
                };
                let covers = |span: Span| {
                    let source = sources.get(span.file);
                    (source.position(span.start).0..=source.position(span.end).0).contains(line)
                        && same_file(&source.path)
                };
                let generated = outcome.place.is_some_and(|place| {
                    (place.start.0..=place.end.0).contains(line)
                        && Path::new(place.path.as_str()).file_name() == Path::new(file).file_name()
                });
                generated
                    || [outcome.span, owner.name.span]
                        .into_iter()
                        .chain(outcome.related.map(|(span, _)| span))
                        .any(covers)
            }
        }
    }
}

/// Shard `index` of `count`, from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? }));
        numbers.filter(|shard| (1..=shard.count).contains(&shard.index)).ok_or("expected K/N, with K from 1 to N")
    }
}

impl Shard {
    /// Declarations are dealt round the shards, each file starting one further on.
    pub fn takes(self, file: usize, outcome: &Outcome) -> bool {
        (file + outcome.position.0 + outcome.position.1 / RUN) % self.count + 1 == self.index
    }
}
