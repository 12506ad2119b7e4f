//! Routes each request to its handler, on a thread of its own, with the file as it was when the request came.

use super::analysis::Stage;
use super::client::{self, Client};
use super::event::{Answer, Event};
use super::files::Files;
use super::places::path_of;
use super::query::Query;
use super::{actions, decorations, navigation};
use crate::source::{Cancel, real_path};
use lsp_server::{ErrorCode, Request, RequestId, Response};
use lsp_types::Uri;
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::Sender;

impl Query {
    fn answer<P: DeserializeOwned, R: Serialize>(
        &self,
        params: Value,
        handle: fn(&Query, P) -> Result<R, String>,
    ) -> Answer {
        let params = serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
        let result = handle(self, params).map_err(|why| (ErrorCode::RequestFailed, why))?;
        serde_json::to_value(result).map_err(|error| (ErrorCode::InternalError, error.to_string()))
    }
}

#[derive(Clone, Copy)]
struct Handler {
    handle: fn(&Query, Value) -> Answer,
    /// It shows verdicts: it waits until those that an edit left are known, and is withheld after another edit.
    shows_verdicts: bool,
}

fn handler(method: &str) -> Option<Handler> {
    let of_text = |handle| Some(Handler { handle, shows_verdicts: false });
    let of_verdicts = |handle| Some(Handler { handle, shows_verdicts: true });
    match method {
        "textDocument/definition" => of_text(|query, params| query.answer(params, navigation::definition)),
        "textDocument/references" => of_text(|query, params| query.answer(params, navigation::references)),
        "textDocument/prepareRename" => of_text(|query, params| query.answer(params, navigation::prepare_rename)),
        "textDocument/rename" => of_text(|query, params| query.answer(params, navigation::rename)),
        "textDocument/documentSymbol" => of_text(|query, params| query.answer(params, navigation::symbols)),
        "textDocument/completion" => of_text(|query, params| query.answer(params, navigation::completion)),
        "textDocument/semanticTokens/full" => of_text(|query, params| query.answer(params, decorations::tokens)),
        "textDocument/hover" => of_verdicts(|query, params| query.answer(params, decorations::hover)),
        "textDocument/inlayHint" => of_verdicts(|query, params| query.answer(params, decorations::hints)),
        "textDocument/codeLens" => of_verdicts(|query, params| query.answer(params, decorations::lenses)),
        "textDocument/codeAction" => of_verdicts(|query, params| query.answer(params, actions::offer)),
        "codeAction/resolve" => of_verdicts(|query, params| query.answer(params, actions::resolve)),
        "workspace/executeCommand" => of_verdicts(|query, params| query.answer(params, actions::execute)),
        _ => None,
    }
}

struct Pending {
    key: PathBuf,
    analysis: u64,
    handler: Handler,
    /// Until it starts.
    params: Option<Value>,
    cancel: Cancel,
}

pub struct Requests {
    client: Client,
    events: Sender<Event>,
    pending: FxHashMap<RequestId, Pending>,
}

pub fn refuse(id: RequestId, code: ErrorCode, why: &str) {
    client::send(Response::new_err(id, code as i32, why.to_owned()));
}

impl Requests {
    pub fn new(client: Client, events: Sender<Event>) -> Requests {
        Requests { client, events, pending: FxHashMap::default() }
    }

    pub fn take(&mut self, Request { id, method, params }: Request, files: &mut Files) {
        let Some(handler) = handler(&method) else {
            return refuse(id, ErrorCode::MethodNotFound, &format!("comav has no method `{method}`"));
        };
        let uri =
            ["/textDocument/uri", "/data/uri", "/arguments/0/uri"].into_iter().find_map(|path| params.pointer(path));
        let Some(uri) = uri.and_then(|uri| uri.as_str()?.parse::<Uri>().ok()) else {
            return match method.as_str() {
                "codeAction/resolve" => client::send(Response::new_ok(id, params)),
                _ => refuse(id, ErrorCode::InvalidParams, "this request names no document"),
            };
        };
        let key = real_path(&path_of(&uri));
        let Some(file) = files.all.get(&key).filter(|file| file.is_open && file.analysis.snapshot.is_some()) else {
            return client::send(Response::new_ok(id, ()));
        };
        if let Some(retry) = actions::retry_of(&params).filter(|_| method == "workspace/executeCommand") {
            retry.allow(file);
            files.renew(&key);
            return client::send(Response::new_ok(id, ()));
        }
        let pending =
            Pending { analysis: file.analysis.id, key, handler, params: Some(params), cancel: Cancel::default() };
        self.pending.insert(id, pending);
        self.release(files);
    }

    /// Starts the requests that need wait no longer, and ends those that an edit has outdated.
    pub fn release(&mut self, files: &Files) {
        self.pending.retain(|id, pending| {
            let file = files.all.get(&pending.key).filter(|file| file.analysis.id == pending.analysis);
            let Some(file) = file else {
                if pending.handler.shows_verdicts {
                    pending.cancel.cancel();
                    refuse(id.clone(), ErrorCode::ContentModified, "the document has changed");
                }
                return !pending.handler.shows_verdicts;
            };
            let may_start = !pending.handler.shows_verdicts || file.analysis.stage >= Stage::Proving;
            let Some(params) = pending.params.take_if(|_| may_start) else { return true };
            let (Some(buffer), Some(snapshot)) = (files.places.open.get(&pending.key), &file.analysis.snapshot) else {
                client::send(Response::new_ok(id.clone(), ()));
                return false;
            };
            let query = Query {
                client: self.client,
                buffer: buffer.clone(),
                snapshot: snapshot.clone(),
                findings: file.analysis.findings.clone(),
                stage: file.analysis.stage,
                memory: file.memory.clone(),
                places: files.places.clone(),
                neighbours: [files.open_paths(), files.roots.clone()].concat(),
                cancel: pending.cancel.clone(),
            };
            let (handle, events, own_id) = (pending.handler.handle, self.events.clone(), id.clone());
            let started = super::spawn(move || {
                let fault = |_| Err((ErrorCode::InternalError, "internal error: this is a bug in comav".to_owned()));
                let answer = catch_unwind(AssertUnwindSafe(|| handle(&query, params))).unwrap_or_else(fault);
                let _ = events.send(Event::Answer(own_id, answer));
            });
            started
                .map_err(|error| {
                    refuse(id.clone(), ErrorCode::InternalError, &format!("cannot start a thread: {error}"))
                })
                .is_ok()
        });
    }

    pub fn answer(&mut self, id: RequestId, answer: Answer, files: &Files) {
        self.release(files);
        match (self.pending.remove(&id), answer) {
            (None, _) => {}
            (Some(_), Ok(result)) => client::send(Response { id, response_result: Ok(result) }),
            (Some(_), Err((code, why))) => refuse(id, code, &why),
        }
    }

    pub fn cancel(&mut self, id: RequestId) {
        if let Some(pending) = self.pending.remove(&id) {
            pending.cancel.cancel();
            refuse(id, ErrorCode::RequestCanceled, "the request was cancelled");
        }
    }

    pub fn cancel_all(&mut self) {
        self.pending.keys().cloned().collect::<Vec<_>>().into_iter().for_each(|id| self.cancel(id));
    }
}
