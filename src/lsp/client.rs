//! The editor at the other end: what it can do, and how to write to it.

use super::buffer::Encoding;
use super::event::Refusal;
use lsp_server::{Message, Request};
use lsp_types::notification::{self, LogMessage, ShowMessage};
use lsp_types::{LogMessageParams, MessageType, ShowMessageParams, request};
use serde::Serialize;
use serde_json::{Value, json};
use std::io::{BufWriter, Write};
use std::sync::atomic::{AtomicI32, Ordering};

#[derive(Clone, Copy, Default)]
pub struct Client {
    pub encoding: Encoding,
    pub shows_progress: bool,
    pub shows_documents: bool,
    pub refreshes_lenses: bool,
    pub refreshes_hints: bool,
    pub resolves_edits: bool,
    pub checks_versions: bool,
}

impl Client {
    /// An odd value among the capabilities counts as a missing one.
    pub fn new(capabilities: &Value) -> Client {
        let has = |path| capabilities.pointer(path) == Some(&Value::Bool(true));
        let list = |path| capabilities.pointer(path).and_then(Value::as_array).into_iter().flatten();
        let mut encodings = list("/general/positionEncodings").filter_map(|name| Encoding::named(name.as_str()?));
        Client {
            encoding: encodings.next().unwrap_or_default(),
            shows_progress: has("/window/workDoneProgress"),
            shows_documents: has("/window/showDocument/support"),
            refreshes_lenses: has("/workspace/codeLens/refreshSupport"),
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            resolves_edits: list("/textDocument/codeAction/resolveSupport/properties").any(|name| name == "edit"),
            checks_versions: has("/workspace/workspaceEdit/documentChanges"),
        }
    }
}

/// A failed write needs no handling: a client that is gone has closed the input too, which ends the server.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut BufWriter::new(std::io::stdout().lock()));
}

pub fn notify<N: notification::Notification>(params: N::Params) {
    notify_of(N::METHOD, &params);
}

/// `lsp_server` would build a JSON tree first, which costs more than all else in telling of a verdict.
pub fn notify_of(method: &str, params: &impl Serialize) {
    if let Ok(params) = serde_json::to_string(params) {
        write(&format!(r#"{{"jsonrpc":"2.0","method":{},"params":{params}}}"#, json!(method)));
    }
}

fn write(body: &str) {
    let message = format!("Content-Length: {}\r\n\r\n{body}", body.len());
    let mut out = std::io::stdout().lock();
    let _ = out.write_all(message.as_bytes()).and_then(|()| out.flush());
}

/// Nothing depends on the answer.
pub fn ask<R: request::Request>(params: R::Params) {
    static NEXT: AtomicI32 = AtomicI32::new(0);
    send(Request::new(NEXT.fetch_add(1, Ordering::Relaxed).into(), R::METHOD.to_owned(), params));
}

pub fn show(typ: MessageType, message: String) {
    notify::<ShowMessage>(ShowMessageParams { typ, message });
}

pub fn log_error(message: String) {
    notify::<LogMessage>(LogMessageParams { typ: MessageType::ERROR, message });
}

/// `lsp_server` has no response whose id is null.
pub fn refuse(Refusal { id, code, why }: Refusal) {
    write(&json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": why } }).to_string());
}
