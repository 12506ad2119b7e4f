//! A small editor: it starts `comav lsp`, keeps texts, and notes what the server says of them.
#![allow(dead_code)]

use crate::common::Project;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

pub struct Editor {
    pub project: Project,
    pub server: Child,
    pub capabilities: Value,
    /// The server's requests, and its notifications other than those below.
    pub heard: Vec<Value>,
    /// The latest of each, by URI.
    diagnostics: HashMap<String, Value>,
    statuses: HashMap<String, Value>,
    texts: HashMap<String, (i64, String)>,
    incoming: Receiver<Value>,
    requests: i64,
}

fn read(input: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        input.read_line(&mut header).ok().filter(|&length| length > 0)?;
    }
    let length: u64 = header.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap();
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

impl Editor {
    /// The server has not been initialized.
    pub fn launch(project: Project, options: &[&str]) -> Editor {
        let mut command = project.command(&[&["lsp"], options].concat());
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, incoming)) = (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || while read(&mut output).is_some_and(|message| sender.send(message).is_ok()) {});
        let (capabilities, heard, diagnostics, statuses, texts) = Default::default();
        Editor { project, server, capabilities, heard, diagnostics, statuses, texts, incoming, requests: 0 }
    }

    pub fn start(project: Project, options: &[&str], capabilities: Value) -> Editor {
        let mut editor = Editor::launch(project, options);
        let params = json!({ "processId": null, "rootUri": editor.uri(""), "capabilities": capabilities });
        editor.capabilities = editor.request("initialize", params).unwrap()["capabilities"].take();
        editor.notify("initialized", json!({}));
        editor
    }

    /// With a clock so generous that a busy machine changes no verdict.
    pub fn on(project: Project, capabilities: Value) -> Editor {
        Editor::start(project, &["--timeout", "120", "--jobs", "2"], capabilities)
    }

    /// With one file open, which is not on disk.
    pub fn with(name: &str, text: &str) -> Editor {
        let mut editor = Editor::on(Project::new(), json!({}));
        editor.open(name, text);
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        match name.starts_with("untitled:") {
            true => name.to_owned(),
            false => format!("file://{}", self.project.path(name).display()).replace(' ', "%20").replace('é', "%C3%A9"),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: impl ToString) {
        let body = body.to_string();
        self.write(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    /// Takes one message, and returns it if it is a response.
    #[track_caller]
    fn receive(&mut self) -> Option<Value> {
        let mut message = self.incoming.recv_timeout(Duration::from_secs(180)).expect("the server says no more");
        let uri = message["params"]["uri"].as_str().unwrap_or_default().to_owned();
        match message["method"].as_str() {
            None => return Some(message),
            Some("textDocument/publishDiagnostics") => drop(self.diagnostics.insert(uri, message["params"].take())),
            Some("comav/status") => drop(self.statuses.insert(uri, message["params"].take())),
            Some(_) => {
                if let Some(id) = message.get("id") {
                    self.send(json!({ "jsonrpc": "2.0", "id": id, "result": null }));
                }
                self.heard.push(message);
            }
        }
        None
    }

    #[track_caller]
    pub fn response(&mut self) -> Value {
        loop {
            if let Some(response) = self.receive() {
                return response;
            }
        }
    }

    /// Its result, or its error.
    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        self.requests += 1;
        self.send(json!({ "jsonrpc": "2.0", "id": self.requests, "method": method, "params": params }));
        let mut response = self.response();
        assert_eq!(response["id"], self.requests);
        if response.get("error").is_some() { Err(response["error"].take()) } else { Ok(response["result"].take()) }
    }

    #[track_caller]
    pub fn until<T>(&mut self, look: impl Fn(&Editor) -> Option<T>) -> T {
        loop {
            match look(self) {
                Some(found) => return found,
                None => assert_eq!(self.receive(), None),
            }
        }
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.texts.insert(name.to_owned(), (1, text.to_owned()));
        self.statuses.remove(&self.uri(name));
        let language = if name.ends_with(".rs") { "rust" } else { "while" };
        let document = json!({ "uri": self.uri(name), "languageId": language, "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn close(&mut self, name: &str) {
        self.texts.remove(name);
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    /// Replaces the first `from`, and sends only that change.
    #[track_caller]
    pub fn edit(&mut self, name: &str, from: &str, to: &str) {
        let range = self.range(name, from);
        let (version, text) = self.texts.get_mut(name).unwrap();
        (*version, *text) = (*version + 1, text.replacen(from, to, 1));
        let document = json!({ "version": *version, "uri": self.uri(name) });
        let params = json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": to }] });
        self.notify("textDocument/didChange", params);
    }

    pub fn text(&self, name: &str) -> String {
        self.texts.get(name).map_or_else(|| self.project.read(name), |(_, text)| text.clone())
    }

    fn units(&self, text: &str) -> usize {
        match self.capabilities["positionEncoding"].as_str() {
            Some("utf-8") => text.len(),
            Some("utf-32") => text.chars().count(),
            _ => text.encode_utf16().count(),
        }
    }

    /// Of the first `needle`.
    #[track_caller]
    pub fn range(&self, name: &str, needle: &str) -> Value {
        let text = self.text(name);
        let start = text.find(needle).unwrap_or_else(|| panic!("no `{needle}` in {text}"));
        let position = |before: &str| json!({ "line": before.matches('\n').count(), "character": self.units(before.rsplit('\n').next().unwrap()) });
        json!({ "start": position(&text[..start]), "end": position(&text[..start + needle.len()]) })
    }

    fn offset(&self, text: &str, position: &Value) -> usize {
        let [line, column] = ["line", "character"].map(|field| position[field].as_u64().unwrap() as usize);
        let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
        (start..=text.len()).find(|&at| text.get(start..at).is_some_and(|before| self.units(before) == column)).unwrap()
    }

    pub fn slice(&self, name: &str, range: &Value) -> String {
        let text = self.text(name);
        text[self.offset(&text, &range["start"])..self.offset(&text, &range["end"])].to_owned()
    }

    /// The text as a workspace edit would leave it.
    pub fn edited(&self, name: &str, edit: &Value) -> String {
        let mut text = self.text(name);
        for change in edit["changes"][self.uri(name)].as_array().unwrap().iter().rev() {
            let [start, end] = ["start", "end"].map(|side| self.offset(&text, &change["range"][side]));
            text.replace_range(start..end, change["newText"].as_str().unwrap());
        }
        text
    }

    /// A request about the first `needle`: at its start, or over it.
    #[track_caller]
    pub fn ask(&mut self, method: &str, name: &str, needle: &str, mut params: Value) -> Result<Value, Value> {
        params["textDocument"] = json!({ "uri": self.uri(name) });
        params["range"] = self.range(name, needle);
        params["position"] = params["range"]["start"].clone();
        self.request(&format!("textDocument/{method}"), params)
    }

    #[track_caller]
    pub fn hover(&mut self, name: &str, needle: &str) -> String {
        self.ask("hover", name, needle, json!({})).unwrap()["contents"]["value"].as_str().unwrap_or("").to_owned()
    }

    fn is_current(&self, name: &str, params: &Value) -> bool {
        self.texts.get(name).is_none_or(|(version, _)| params["version"] == *version)
    }

    /// Those of the current text, if any have come.
    pub fn diagnostics(&self, name: &str) -> Option<Vec<Value>> {
        let latest = self.diagnostics.get(&self.uri(name)).filter(|params| self.is_current(name, params))?;
        latest["diagnostics"].as_array().cloned()
    }

    pub fn status(&self, name: &str) -> Option<&Value> {
        self.statuses.get(&self.uri(name)).filter(|params| self.is_current(name, params))
    }

    /// The names of the declarations whose `field` has this value.
    pub fn those(&self, name: &str, field: &str, value: impl Into<Value>) -> Vec<String> {
        let all = self.status(name).and_then(|status| status["declarations"].as_array()).into_iter().flatten();
        let value = value.into();
        all.filter(|each| each[field] == value).map(|each| each["name"].as_str().unwrap().to_owned()).collect()
    }

    /// The diagnostics, once all the work on the current text is done.
    #[track_caller]
    pub fn settled(&mut self, name: &str) -> Vec<Value> {
        self.until(|editor| {
            editor.status(name).filter(|status| status["finished"] == true).and(editor.diagnostics(name))
        })
    }

    /// The solver processes.
    pub fn workers(&self) -> Vec<i32> {
        let tasks = std::fs::read_dir(format!("/proc/{}/task", self.server.id())).into_iter().flatten().flatten();
        let children: String =
            tasks.filter_map(|task| std::fs::read_to_string(task.path().join("children")).ok()).collect();
        children.split_whitespace().map(|id| id.parse().unwrap()).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
