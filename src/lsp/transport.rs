//! Reads messages from standard input. `lsp_server`'s own reader ends at the first bad one; this one reports it and
//! goes on.

use super::event::{Event, Refusal};
use crate::source::limits;
use lsp_server::{ErrorCode, Message};
use serde_json::Value;
use std::io::{self, BufRead, Read};
use std::sync::mpsc::Sender;

/// Room for the largest file, escaped.
const MESSAGE_BYTES: u64 = 4 * limits::FILE_BYTES;
const HEADER_BYTES: u64 = 4096;
const LENGTH: &str = "content-length:";

pub fn listen(events: Sender<Event>) -> io::Result<()> {
    let read_all = move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(message)) = read(&mut input) {
            if events.send(message.map_or_else(Event::Refused, Event::Message)).is_err() {
                return;
            }
        }
        let _ = events.send(Event::Closed);
    };
    std::thread::Builder::new().spawn(read_all).map(drop)
}

/// `None` at the end of the input.
fn read(input: &mut impl BufRead) -> io::Result<Option<Result<Message, Refusal>>> {
    let unreadable = |why: String| Ok(Some(Err(Refusal { id: Value::Null, code: ErrorCode::ParseError, why })));
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.take(HEADER_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && has_header {
            break;
        }
        has_header |= !line.is_empty();
        // After a wrong length, the rest of a body stands before the next header.
        if let Some((_, digits)) = line.rsplit_once(LENGTH) {
            length = digits.trim().parse::<u64>().ok();
        }
    }
    let Some(length) = length else { return unreadable("this message has no valid Content-Length".to_owned()) };
    if length > MESSAGE_BYTES {
        return unreadable(format!("this message is larger than the limit of {} MiB", MESSAGE_BYTES >> 20));
    }
    let mut body = Vec::new();
    if (input.take(length).read_to_end(&mut body)? as u64) < length {
        return Ok(None);
    }
    match serde_json::from_slice(&body) {
        Ok(value) => Ok(Some(message(value))),
        Err(error) => unreadable(format!("this message is not JSON: {error}")),
    }
}

fn message(value: Value) -> Result<Message, Refusal> {
    let id = value.get("id").cloned();
    let parsed = match (&id, value.get("method")) {
        (Some(_), Some(_)) => serde_json::from_value(value).map(Message::Request),
        (Some(_), None) => serde_json::from_value(value).map(Message::Response),
        (None, _) => serde_json::from_value(value).map(Message::Notification),
    };
    parsed.map_err(|error| Refusal {
        id: id.filter(|id| id.is_number() || id.is_string()).unwrap_or_default(),
        code: ErrorCode::InvalidRequest,
        why: format!("this is no request, response or notification: {error}"),
    })
}
