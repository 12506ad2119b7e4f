//! Names the growth of a series, by least squares on its larger half.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Growth {
    /// The size to this power.
    Power(f64),
    /// This to the power of the size.
    Exponential(f64),
}

/// The slope of the best line, and the sum of the squares of its errors.
fn line(points: &[(f64, f64)]) -> (f64, f64) {
    let mean = |part: fn(&(f64, f64)) -> f64| points.iter().map(part).sum::<f64>() / points.len() as f64;
    let (mean_x, mean_y) = (mean(|point| point.0), mean(|point| point.1));
    let centred = || points.iter().map(|(x, y)| (x - mean_x, y - mean_y));
    let slope = centred().map(|(x, y)| x * y).sum::<f64>() / centred().map(|(x, _)| x * x).sum::<f64>();
    (slope, centred().map(|(x, y)| (y - slope * x).powi(2)).sum())
}

impl Growth {
    /// The points are a size and a measure, by increasing size. It takes three sizes with measures above zero.
    pub fn fit(points: &[(f64, f64)]) -> Option<Growth> {
        let mut points: Vec<(f64, f64)> =
            points.iter().filter(|point| point.1 > 0.0).map(|&(x, y)| (x, y.ln())).collect();
        points.dedup_by_key(|point| point.0);
        // Small sizes mostly show the constant term.
        let larger = &points[points.len().checked_sub(3)?.min(points.len() / 2)..];
        let (degree, power_error) = line(&larger.iter().map(|&(x, y)| (x.ln(), y)).collect::<Vec<_>>());
        let (rate, exponential_error) = line(larger);
        // Over a short range a constant plus a line also bends upwards, but it stays shallow.
        let is_exponential = exponential_error < power_error && degree > 2.5;
        Some(if is_exponential { Growth::Exponential(rate.exp()) } else { Growth::Power(degree) })
    }

    pub fn class(self) -> &'static str {
        match self {
            Growth::Exponential(_) => "exponential",
            Growth::Power(..0.3) => "constant",
            Growth::Power(..1.5) => "linear",
            Growth::Power(..2.5) => "quadratic",
            Growth::Power(_) => "polynomial",
        }
    }
}

impl fmt::Display for Growth {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Growth::Power(degree) => write!(out, "{} (n^{:.2})", self.class(), degree.max(0.0)),
            Growth::Exponential(base) => write!(out, "{} ({base:.2}^n)", self.class()),
        }
    }
}
