//! The server's life, and its one loop.

use super::analysis::Stage;
use super::buffer::Buffer;
use super::client::{self, Client};
use super::event::{Event, Update};
use super::files::Files;
use super::places::{Places, path_of};
use super::publish::Publisher;
use super::requests::{self, Requests};
use super::{Configuration, actions, decorations};
use crate::source::real_path;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::*;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

/// How often the disk is looked at.
const POLL: Duration = Duration::from_millis(400);
/// The least time between two batches of verdicts, while more are to come.
const PACE: Duration = Duration::from_millis(40);
/// How long cancelled work is waited for at the end.
const GRACE: Duration = Duration::from_secs(2);

struct Server<'c> {
    client: Client,
    files: Files<'c>,
    requests: Requests,
    publisher: Publisher,
    is_shut_down: bool,
    next_poll: Instant,
    next_batch: Instant,
}

/// Returns the exit status.
pub fn run(configuration: &dyn Configuration, events: Sender<Event>, queue: &Receiver<Event>) -> u8 {
    let Some(params) = initialize(queue) else { return 1 };
    let client = Client::new(&params["capabilities"]);
    let places =
        Places { open: Default::default(), encoding: client.encoding, library_folder: configuration.library_folder() };
    let mut server = Server {
        client,
        files: Files::new(configuration, events.clone(), places),
        requests: Requests::new(client, events),
        publisher: Publisher::default(),
        is_shut_down: false,
        next_poll: Instant::now(),
        next_batch: Instant::now(),
    };
    server.files.roots = roots(&params);
    server.serve(queue);
    server.stop(queue);
    u8::from(!server.is_shut_down)
}

/// Answers `initialize`, and returns its parameters; `None` if the client leaves first.
fn initialize(queue: &Receiver<Event>) -> Option<Value> {
    loop {
        match queue.recv().ok()? {
            Event::Message(Message::Request(Request { id, method, params })) if method == "initialize" => {
                let about = json!({ "name": "comav", "version": env!("CARGO_PKG_VERSION") });
                let capabilities = capabilities(Client::new(&params["capabilities"]));
                client::send(Response::new_ok(id, json!({ "capabilities": capabilities, "serverInfo": about })));
                return Some(params);
            }
            Event::Message(Message::Request(request)) => {
                requests::refuse(request.id, ErrorCode::ServerNotInitialized, "`initialize` must come first")
            }
            Event::Message(Message::Notification(notification)) if notification.method == "exit" => return None,
            Event::Refused(refusal) => client::refuse(refusal),
            Event::Closed => return None,
            _ => {}
        }
    }
}

fn capabilities(client: Client) -> Value {
    json!({
        "positionEncoding": client.encoding.name(),
        "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::INCREMENTAL, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "documentSymbolProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "semanticTokensProvider": { "legend": decorations::legend(), "full": true },
        "inlayHintProvider": true,
        "codeLensProvider": { "resolveProvider": false },
        "codeActionProvider": { "codeActionKinds": [CodeActionKind::QUICKFIX], "resolveProvider": true },
        "executeCommandProvider": { "commands": actions::COMMANDS },
        "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
    })
}

fn roots(params: &Value) -> Vec<PathBuf> {
    let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
    let uris = folders.chain([&params["rootUri"]]).filter_map(|uri| uri.as_str()?.parse().ok());
    let mut roots: Vec<PathBuf> = uris.map(|uri| path_of(&uri)).collect();
    roots.dedup();
    roots
}

impl Server<'_> {
    fn serve(&mut self, queue: &Receiver<Event>) {
        loop {
            let wake = if self.files.changed.is_empty() { self.next_poll } else { self.next_batch.min(self.next_poll) };
            let first = queue.recv_timeout(wake.saturating_duration_since(Instant::now())).ok();
            // All that is waiting is taken first, so that nothing is started or shown for a text that has changed.
            for event in first.into_iter().chain(queue.try_iter()) {
                match event {
                    Event::Closed => return,
                    Event::Message(Message::Notification(notification)) if notification.method == "exit" => return,
                    event => self.handle(event),
                }
            }
            self.catch_up();
        }
    }

    fn catch_up(&mut self) {
        if Instant::now() >= self.next_poll {
            self.files.poll();
            self.next_poll = Instant::now() + POLL;
        }
        self.files.start();
        if !self.files.changed.is_empty() && Instant::now() >= self.next_batch {
            self.publisher.publish(&mut self.files, self.client);
            self.next_batch = Instant::now() + PACE;
        }
        self.requests.release(&self.files);
        if self.client.shows_progress && !self.is_shut_down {
            self.publisher.show_progress(&self.files);
        }
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Message(Message::Request(request)) => self.request(request),
            Event::Message(Message::Notification(Notification { method, params })) if !self.is_shut_down => {
                if let Err(why) = self.notification(&method, params) {
                    client::log_error(format!("`{method}` is ignored: {why}"));
                }
            }
            Event::Message(_) | Event::Closed => {}
            Event::Refused(refusal) => client::refuse(refusal),
            Event::Analysis { key, id, update } => {
                let may_wait = matches!(update, Update::Settled(..));
                if self.files.update(&key, id, update) {
                    let file = &self.files.all[&key];
                    let (done, all) = file.analysis.findings.progress();
                    if file.is_open && (!may_wait || done == all) || file.analysis.stage == Stage::Finished {
                        self.next_batch = Instant::now();
                    }
                }
            }
            Event::Answer(id, answer) => self.requests.answer(id, answer, &self.files),
        }
    }

    fn request(&mut self, request: Request) {
        match request.method.as_str() {
            _ if self.is_shut_down => {
                requests::refuse(request.id, ErrorCode::InvalidRequest, "the server has shut down")
            }
            "initialize" => requests::refuse(request.id, ErrorCode::InvalidRequest, "`initialize` has come before"),
            "shutdown" => {
                self.is_shut_down = true;
                self.requests.cancel_all();
                self.files.clear();
                client::send(Response::new_ok(request.id, ()));
            }
            _ => self.requests.take(request, &mut self.files),
        }
    }

    fn notification(&mut self, method: &str, params: Value) -> Result<(), String> {
        fn read<T: DeserializeOwned>(params: Value) -> Result<T, String> {
            serde_json::from_value(params).map_err(|error| error.to_string())
        }
        match method {
            "textDocument/didOpen" => {
                let TextDocumentItem { uri, language_id, version, text } =
                    read::<DidOpenTextDocumentParams>(params)?.text_document;
                self.files.open(Buffer::new(uri, Some(version), text, self.client.encoding), &language_id);
            }
            "textDocument/didChange" => {
                let DidChangeTextDocumentParams { text_document, content_changes } = read(params)?;
                let key = real_path(&path_of(&text_document.uri));
                let mut buffer = Buffer::clone(self.files.places.open.get(&key).ok_or("that document is not open")?);
                content_changes.into_iter().for_each(|change| buffer.apply(change));
                buffer.version = Some(text_document.version);
                self.files.edit(key, buffer);
            }
            "textDocument/didClose" => {
                self.files.close(&real_path(&path_of(&read::<DidCloseTextDocumentParams>(params)?.text_document.uri)))
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.next_poll = Instant::now(),
            "workspace/didChangeWorkspaceFolders" => {
                let WorkspaceFoldersChangeEvent { added, removed } =
                    read::<DidChangeWorkspaceFoldersParams>(params)?.event;
                self.files.roots.retain(|root| removed.iter().all(|folder| path_of(&folder.uri) != *root));
                self.files.roots.extend(added.iter().map(|folder| path_of(&folder.uri)));
            }
            "$/cancelRequest" => self.requests.cancel(read(params["id"].clone())?),
            _ => {}
        }
        Ok(())
    }

    /// The solvers would die with the process anyway; waiting lets the last analysis close the cache.
    fn stop(&mut self, queue: &Receiver<Event>) {
        self.requests.cancel_all();
        self.files.clear();
        let deadline = Instant::now() + GRACE;
        while self.files.running > 0
            && let Ok(event) = queue.recv_timeout(deadline.saturating_duration_since(Instant::now()))
        {
            if let Event::Analysis { key, id, update } = event {
                self.files.update(&key, id, update);
            }
        }
    }
}
