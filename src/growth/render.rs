//! The measurements as a table, CSV and JSON.

use super::{Growth, Metric, Point, Series};
use crate::report::human::inert_line;
use serde_json::{Map, Value, json};

/// The size, each metric, and how many obligations were proved.
fn cells(point: &Point, absent: &str, decimals: usize) -> Vec<String> {
    let cell = |metric: Metric| {
        let decimals = if matches!(metric, Metric::Generation | Metric::Solving) { decimals } else { 0 };
        metric.of(point).map_or(absent.to_owned(), |value| format!("{value:.decimals$}"))
    };
    let proved = point.proved.map_or(absent.to_owned(), |count| count.to_string());
    [point.size.to_string()].into_iter().chain(Metric::all().map(cell)).chain([proved]).collect()
}

pub fn table(all: &[Series]) -> String {
    let one = |series: &Series| {
        let size = if series.points.iter().any(|point| point.file.is_some()) { "bytes" } else { "n" };
        let heading = [size].into_iter().chain(Metric::all().map(|metric| metric.names().1)).chain(["proved"]);
        let mut rows = vec![(heading.map(str::to_owned).collect::<Vec<_>>(), "")];
        rows.extend(series.points.iter().map(|point| (cells(point, "-", 4), point.file.as_deref().unwrap_or(""))));
        let fits = Metric::all().map(|metric| series.growth(metric).map_or("-", Growth::class));
        rows.push((["growth"].into_iter().chain(fits).map(str::to_owned).collect(), ""));
        let width =
            |column: usize| rows.iter().filter_map(|(row, _)| row.get(column)).map(String::len).max().unwrap_or(0) + 2;
        let widths: Vec<usize> = (0..rows[0].0.len()).map(width).collect();

        let growth = series.growth(Metric::Nodes).map_or(String::new(), |growth| format!(": {growth}"));
        let mut text = format!("{}, {}{growth}\n", series.name, series.form_name());
        for (row, file) in &rows {
            let line: String = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:>width$}")).collect();
            text.extend([format!("{line}  {}", inert_line(file)).trim_end(), "\n"]);
        }
        text.extend(series.notes.iter().map(|note| format!("  {}\n", inert_line(note))));
        text
    };
    all.iter().map(one).collect::<Vec<_>>().join("\n")
}

pub fn csv(all: &[Series]) -> String {
    let fields: Vec<&str> = Metric::all().map(|metric| metric.names().0).collect();
    let mut text = format!("series,form,size,{},proved,nodes_growth,file\n", fields.join(","));
    for series in all {
        let growth = series.growth(Metric::Nodes).map_or("", Growth::class);
        for point in &series.points {
            let file = point.file.as_ref().map_or(String::new(), |path| format!("\"{}\"", path.replace('"', "\"\"")));
            text +=
                &format!("{},{},{},{growth},{file}\n", series.name, series.form_name(), cells(point, "", 6).join(","));
        }
    }
    text
}

pub fn json(all: &[Series]) -> String {
    let fitted = |growth: Growth| match growth {
        Growth::Power(degree) => json!({ "class": growth.class(), "degree": degree }),
        Growth::Exponential(base) => json!({ "class": growth.class(), "base": base }),
    };
    let one = |series: &Series| {
        let fit = |metric: Metric| (metric.names().0.to_owned(), series.growth(metric).map_or(Value::Null, fitted));
        let growth: Map<_, _> = Metric::all().map(fit).collect();
        json!({ "name": series.name, "form": series.form_name(), "growth": growth, "points": series.points, "notes": series.notes })
    };
    format!("{:#}\n", json!({ "schema": 1, "series": all.iter().map(one).collect::<Vec<_>>() }))
}
