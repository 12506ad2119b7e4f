//! Parameters as hexadecimal digits: the bits of their words in a row, element 0 first.

use super::body::Variable;
use super::types::Type;

/// A number of at most this many bits may leave out its leading zeros.
const SHORT_BITS: usize = 64;

/// The same bits, cut into words of other widths.
pub fn regroup(words: impl IntoIterator<Item = (u32, u128)>, widths: impl IntoIterator<Item = u32>) -> Vec<u128> {
    let mut bits = words.into_iter().flat_map(|(width, word)| (0..width).rev().map(move |at| word >> at & 1));
    widths.into_iter().map(|width| bits.by_ref().take(width as usize).fold(0, |word, bit| word << 1 | bit)).collect()
}

pub fn show(ty: &Type, words: &[u128]) -> String {
    let digits = ty.bits().div_ceil(4);
    let padding = ((digits * 4 - ty.bits()) as u32, 0);
    let bits = std::iter::once(padding).chain(words.iter().map(|&word| (ty.word.width(), word)));
    regroup(bits, std::iter::repeat_n(4, digits)).iter().map(|digit| format!("{digit:x}")).collect()
}

/// Each variable's name and digits, from the words of them all.
pub fn show_all(variables: &[Variable], mut words: &[u128]) -> Vec<(String, String)> {
    let shown = |variable: &Variable| {
        let own = words.split_off(..variable.ty.count()).unwrap_or_default();
        (variable.name.name.to_string(), show(&variable.ty, own))
    };
    variables.iter().map(shown).collect()
}

pub fn read(ty: &Type, text: &str) -> Result<Vec<u128>, String> {
    let groups = text.split(|character: char| character.is_whitespace() || character == ',');
    let written =
        groups.flat_map(|group| group.strip_prefix("0x").or(group.strip_prefix("0X")).unwrap_or(group).chars());
    let digit = |digit: char| digit.to_digit(16).ok_or_else(|| format!("`{digit}` is not a hexadecimal digit"));
    let mut digits = written.filter(|&character| character != '_').map(digit).collect::<Result<Vec<_>, _>>()?;
    let wanted = ty.bits().div_ceil(4);
    let is_number = ty.count() == 1 || (ty.word.is_bit() && ty.dimensions.len() == 1 && ty.bits() <= SHORT_BITS);
    if digits == [0] || (is_number && (1..wanted).contains(&digits.len())) {
        digits.splice(..0, std::iter::repeat_n(0, wanted - digits.len()));
    }
    if digits.len() != wanted {
        return Err(format!("it takes {wanted} hexadecimal digits, not {}", digits.len()));
    }
    let widths =
        std::iter::once((wanted * 4 - ty.bits()) as u32).chain(std::iter::repeat_n(ty.word.width(), ty.count()));
    let mut words = regroup(digits.into_iter().map(|digit| (4, u128::from(digit))), widths);
    if words.remove(0) != 0 { Err(format!("it has only {} bits", ty.bits())) } else { Ok(words) }
}
