//! Bytes as people save them, to one plain form of text: UTF-8, `\n` line ends, ordinary spaces.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
    if bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err("it is in UTF-32; save it as UTF-8");
    }
    let text = match Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| mixed(error.as_bytes())),
    };
    if text.contains('\0') {
        return Err("it is not text: it holds a NUL byte");
    }
    Ok(normalise(text))
}

/// Source text is mostly ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(512)];
    let zeros = |parity: usize| sample.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let most = sample.len() / 4;
    match (zeros(0) > most, zeros(1) > most) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// Reads what is valid as UTF-8 and the rest as Windows-1252, so that a pasted comment spoils nothing else.
fn mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Whether a character is left out of the text, since it does not show.
pub fn is_skipped(character: char) -> bool {
    matches!(character, '\u{feff}' | '\u{200b}')
}

pub fn normalise(text: String) -> String {
    if text.is_ascii() && !text.contains('\r') && !text.contains('\x1a') {
        return text;
    }
    let unix = text.trim_end_matches('\x1a').replace("\r\r\n", "\n").replace("\r\n", "\n");
    let plain = |character: char| match character {
        '\r' => Some('\n'),
        other if is_skipped(other) => None,
        other if !other.is_ascii() && other.is_whitespace() => Some(' '),
        other => Some(other),
    };
    unix.chars().filter_map(plain).collect()
}
