//! The linear equations that a set of points satisfies, by elimination over the integers.

use num_integer::Integer;

/// An equation with a larger coefficient is taken for a coincidence. Its constant may be any.
const LARGEST: i128 = 16;

/// Coefficients `c` such that `c · point = 0` at every point, one list for each of the `columns` that the columns
/// before it determine. The first of `columns` is 1 at every point, and so gives the constant.
pub fn equations<'p>(points: impl Iterator<Item = &'p [i64]>, columns: &[usize], width: usize) -> Vec<Vec<i64>> {
    let unit = |&column: &usize| (0..width).map(|each| i128::from(each == column)).collect();
    let mut basis: Vec<Vec<i128>> = columns.iter().map(unit).collect();
    for point in points {
        let at_point =
            |row: &[i128]| row.iter().zip(point).map(|(factor, value)| factor * i128::from(*value)).sum::<i128>();
        let Some(broken) = basis.iter().position(|row| at_point(row) != 0) else { continue };
        let pivot = basis.remove(broken);
        for row in &mut basis {
            let (own, other) = (at_point(row), at_point(&pivot));
            let combined =
                |(mine, theirs): (&i128, &i128)| mine.checked_mul(other)?.checked_sub(theirs.checked_mul(own)?);
            *row = row.iter().zip(&pivot).map(combined).collect::<Option<_>>().unwrap_or_default();
            let divisor = row.iter().fold(0, |divisor, factor| factor.gcd(&divisor)).max(1);
            row.iter_mut().for_each(|factor| *factor /= divisor);
        }
        // Dropping what has grown too long keeps the sums above within range.
        basis.retain(|row| !row.is_empty() && row.iter().all(|factor| i64::try_from(*factor).is_ok()));
    }
    let is_simple = |row: &Vec<i128>| columns[1..].iter().all(|&column| row[column].abs() <= LARGEST);
    basis.into_iter().filter(is_simple).map(|row| row.into_iter().map(|factor| factor as i64).collect()).collect()
}
