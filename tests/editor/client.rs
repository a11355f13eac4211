//! An editor that drives `graft lsp` in a folder of its own.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub server: Child,
    pub root: PathBuf,
    inbox: Receiver<Value>,
    unread: Vec<Value>,
    texts: BTreeMap<String, String>,
    sent: i32,
    _folder: tempfile::TempDir,
}

pub fn manifest(name: &str, language: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nlanguage = \"{language}\"\n")
}

impl Editor {
    /// Its positions count bytes.
    pub fn start(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap().join("work");
        std::fs::create_dir(&root).unwrap();
        for (name, text) in files {
            std::fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            std::fs::write(root.join(name), text).unwrap();
        }
        let mut command = Command::new(env!("CARGO_BIN_EXE_graft"));
        command.arg("lsp").current_dir(&root).env("GRAFT_HOME", folder.path().join("home"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, inbox)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut output) {
                drop(sender.send(json!(message)));
            }
        });
        let mut editor = Self {
            server,
            root,
            inbox,
            unread: Vec::new(),
            texts: BTreeMap::new(),
            sent: 0,
            _folder: folder,
        };
        let capabilities = json!({ "general": { "positionEncodings": ["utf-8", "utf-16"] } });
        let greeting =
            editor.ask("initialize", json!({ "rootUri": editor.uri(""), "capabilities": capabilities }));
        assert_eq!(greeting["result"]["capabilities"]["positionEncoding"], "utf-8");
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        url::Url::from_file_path(self.root.join(name)).unwrap().into()
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
    }

    /// The whole response.
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.sent += 1;
        let id = self.sent;
        Message::from(Request::new(id.into(), method.to_owned(), params))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
        self.take(|message| message["id"] == id)
    }

    pub fn take(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(index);
            }
            let next =
                self.inbox.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("only got {:?}", self.unread));
            self.unread.push(next);
        }
    }

    /// Opens the file with this text, or replaces its text.
    pub fn write(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "version": 1, "text": text });
        let is_open = self.texts.insert(name.to_owned(), text.to_owned()).is_some();
        let method = if is_open { "textDocument/didChange" } else { "textDocument/didOpen" };
        self.tell(method, json!({ "textDocument": document, "contentChanges": [{ "text": text }] }));
    }

    pub fn text(&self, name: &str) -> String {
        self.texts
            .get(name)
            .cloned()
            .unwrap_or_else(|| std::fs::read_to_string(self.root.join(name)).unwrap())
    }

    /// Asks about the end of the first `needle`, and about the whole file. Gives the result, or else the error.
    pub fn at(&mut self, method: &str, name: &str, needle: &str, mut params: Value) -> Value {
        let text = self.text(name);
        let before = &text[..text.find(needle).unwrap() + needle.len()];
        params["textDocument"] = json!({ "uri": self.uri(name) });
        params["position"] = json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().len() });
        params["range"] =
            json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 9999, "character": 0 } });
        let response = self.ask(&format!("textDocument/{method}"), params);
        response.get("result").unwrap_or(&response["error"]).clone()
    }

    pub fn completion(&mut self, name: &str, needle: &str, label: &str) -> Value {
        let found = self.at("completion", name, needle, json!({}));
        let items = found.get("items").unwrap_or(&found).as_array().unwrap();
        items
            .iter()
            .find(|item| item["label"] == label)
            .unwrap_or_else(|| panic!("no `{label}` in {found}"))
            .clone()
    }

    /// Waits for diagnostics of a file that mention `words`, or if those are empty, for an empty list.
    pub fn diagnostics(&mut self, name: &str, words: &str) -> Value {
        let uri = self.uri(name);
        let is_wanted = |message: &Value| {
            let found = message["params"]["diagnostics"].to_string();
            message["params"]["uri"] == uri
                && if words.is_empty() { found == "[]" } else { found.contains(words) }
        };
        let found = self.take(is_wanted)["params"]["diagnostics"].take();
        self.unread.retain(|message| message["params"]["uri"] != uri);
        found
    }

    pub fn edited(&self, name: &str, edits: &Value) -> String {
        let mut text = self.text(name);
        let offset = |place: &Value| {
            let lines = text.split_inclusive('\n').take(place["line"].as_u64().unwrap() as usize);
            lines.map(str::len).sum::<usize>() + place["character"].as_u64().unwrap() as usize
        };
        let span = |edit: &Value| {
            (
                offset(&edit["range"]["start"]),
                offset(&edit["range"]["end"]),
                edit["newText"].as_str().unwrap().to_owned(),
            )
        };
        let mut spans: Vec<_> =
            edits.as_array().unwrap_or_else(|| panic!("no edits: {edits}")).iter().map(span).collect();
        spans.sort();
        spans.into_iter().rev().for_each(|(start, end, new)| text.replace_range(start..end, &new));
        text
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        drop(self.server.wait());
    }
}
