//! The measurements as an SVG plot: a panel for each family, with both axes logarithmic.

use super::{Metric, Series};
use crate::vc::Form;

const COLUMNS: usize = 3;
const PANEL: (f64, f64) = (340.0, 310.0);
/// The plotting area within a panel.
const LEFT: f64 = 62.0;
const RIGHT: f64 = PANEL.0 - 22.0;
const TOP: f64 = 70.0;
const BOTTOM: f64 = PANEL.1 - 46.0;

/// A logarithmic axis, between two powers of ten.
struct Axis {
    low: i32,
    high: i32,
    from: f64,
    to: f64,
}

impl Axis {
    fn over(values: impl Iterator<Item = f64> + Clone, from: f64, to: f64) -> Axis {
        let low = values.clone().reduce(f64::min).unwrap_or(1.0).log10().floor() as i32;
        let high = (values.reduce(f64::max).unwrap_or(1.0).log10().ceil() as i32).max(low + 1);
        Axis { low, high, from, to }
    }

    fn place(&self, value: f64) -> f64 {
        self.from + (self.to - self.from) * (value.log10() - f64::from(self.low)) / f64::from(self.high - self.low)
    }

    /// The place and the label of each power of ten.
    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        (self.low..=self.high).map(|power| {
            let label = match power {
                ..0 => format!("{:.*}", power.unsigned_abs() as usize, 10f64.powi(power)),
                0..3 => 10f64.powi(power).to_string(),
                3..6 => format!("{}k", 10f64.powi(power - 3)),
                6.. => format!("{}M", 10f64.powi(power - 6)),
            };
            (self.place(10f64.powi(power)), label)
        })
    }
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{content}</text>\n")
}

/// The colours tell the forms apart for colour-blind readers too, and so do the markers.
fn mark(form: Form, x: f64, y: f64) -> String {
    match form {
        Form::Classical => format!(
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"6\" height=\"6\" fill=\"{}\"/>\n",
            x - 3.0,
            y - 3.0,
            colour(form)
        ),
        Form::Compact => format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2.6\" fill=\"{}\"/>\n", colour(form)),
    }
}

fn colour(form: Form) -> &'static str {
    if form == Form::Classical { "#d55e00" } else { "#0072b2" }
}

fn panel(family: &[Series], metric: Metric) -> String {
    let curve = |series: &Series| series.curve(metric).into_iter().filter(|point| point.1 > 0.0).collect::<Vec<_>>();
    let points: Vec<(f64, f64)> = family.iter().flat_map(curve).collect();
    let across = Axis::over(points.iter().map(|point| point.0), LEFT, RIGHT);
    let up = Axis::over(points.iter().map(|point| point.1), BOTTOM, TOP);

    let mut svg =
        format!("<text x=\"{LEFT}\" y=\"22\" font-size=\"14\" font-weight=\"bold\">{}</text>\n", family[0].name);
    for (x, label) in across.ticks() {
        svg += &format!(
            "<path d=\"M{x:.1} {TOP}V{BOTTOM}\" stroke=\"#ddd\"/>\n{}",
            text(x, BOTTOM + 16.0, "middle", &label)
        );
    }
    for (y, label) in up.ticks() {
        svg += &format!(
            "<path d=\"M{LEFT} {y:.1}H{RIGHT}\" stroke=\"#ddd\"/>\n{}",
            text(LEFT - 7.0, y + 4.0, "end", &label)
        );
    }
    let of_files = family.iter().flat_map(|series| &series.points).any(|point| point.file.is_some());
    svg += &text((LEFT + RIGHT) / 2.0, BOTTOM + 34.0, "middle", if of_files { "source bytes" } else { "n" });
    svg += &format!(
        "<g transform=\"rotate(-90)\">{}</g>\n",
        text(-(TOP + BOTTOM) / 2.0, 18.0, "middle", metric.names().1)
    );
    for (row, series) in family.iter().enumerate() {
        let places: Vec<(f64, f64)> = curve(series).into_iter().map(|(x, y)| (across.place(x), up.place(y))).collect();
        let path: Vec<String> = places.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        svg += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"1.5\"/>\n",
            path.join(" "),
            colour(series.form)
        );
        svg.extend(places.iter().map(|&(x, y)| mark(series.form, x, y)));
        let (y, growth) =
            (40.0 + 16.0 * row as f64, series.growth(metric).map_or(String::new(), |growth| format!(": {growth}")));
        svg += &(mark(series.form, LEFT + 4.0, y - 4.0)
            + &text(LEFT + 14.0, y, "start", &format!("{}{growth}", series.form_name())));
    }
    svg
}

pub fn plot(all: &[Series], metric: Metric) -> String {
    let families: Vec<&[Series]> =
        all.chunk_by(|one, other| one.name == other.name && one.form != other.form).collect();
    let (width, height) =
        (PANEL.0 * families.len().min(COLUMNS) as f64, PANEL.1 * families.len().div_ceil(COLUMNS) as f64);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n<title>{} by program size</title>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n",
        metric.names().1
    );
    for (index, family) in families.into_iter().enumerate() {
        let (x, y) = (PANEL.0 * (index % COLUMNS) as f64, PANEL.1 * (index / COLUMNS) as f64);
        svg += &format!("<g transform=\"translate({x} {y})\">\n{}</g>\n", panel(family, metric));
    }
    svg + "</svg>\n"
}
