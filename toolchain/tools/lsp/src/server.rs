//! The worker's loop. Edits and requests are taken in order, and diagnostics fill the time between them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io::{self, BufRead, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::channel;

use graft_build::Host;
use graft_ide::Analysers;
use graft_package::{LOCK_FILE, MANIFEST_FILE};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use notify::RecursiveMode;
use serde_json::{Value, json};

use crate::capabilities::Editor;
use crate::documents::Documents;
use crate::projects::Projects;
use crate::protocol::{
    RESTORE, in_words, notification, parse, path_of, read_all, real_path, shown_error, uri_of,
};
use crate::watching::Watching;

enum Event {
    Message(Message),
    Disk(PathBuf),
    End,
}

/// Work that waits until no message does, the most urgent first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Chore {
    CheckEdited(PathBuf),
    CheckOpen(PathBuf),
    FindImporters(PathBuf),
    CheckClosed(PathBuf),
}

pub struct Server {
    pub editor: Editor,
    pub documents: Arc<Documents>,
    pub projects: Projects,
    watching: Watching,
    chores: BTreeSet<Chore>,
    changed_on_disk: BTreeSet<PathBuf>,
    /// The files for which the editor shows diagnostics, and their URIs.
    marked: BTreeMap<PathBuf, String>,
    outbox: Vec<Message>,
}

/// Answers a supervisor until its input ends. Call it on a stack of [`graft_source::STACK_BYTES`].
pub fn serve(
    input: impl BufRead + Send + 'static,
    mut output: impl Write,
    host: Host,
    analysers: Analysers,
) -> io::Result<()> {
    let (sender, inbox) = channel();
    let disk = sender.clone();
    std::thread::spawn(move || {
        read_all(input, |read| read.is_ok_and(|message| sender.send(Event::Message(message)).is_ok()));
        drop(sender.send(Event::End));
    });
    let mut server =
        Server::new(host, analysers, Watching::new(move |path| drop(disk.send(Event::Disk(path)))));
    let mut waiting = VecDeque::new();
    loop {
        let first =
            (waiting.is_empty() && server.chores.is_empty()).then(|| inbox.recv().unwrap_or(Event::End));
        for event in first.into_iter().chain(inbox.try_iter()) {
            match event {
                Event::End => return Ok(()),
                Event::Disk(path) => drop(server.changed_on_disk.insert(path)),
                Event::Message(Message::Notification(it)) if it.method == "$/cancelRequest" => {
                    server.outbox.extend(cancel(&mut waiting, &it.params));
                }
                Event::Message(message) => waiting.push_back(message),
            }
        }
        server.catch_up_with_disk();
        match waiting.pop_front() {
            Some(Message::Request(request)) => server.answer(request),
            Some(Message::Notification(message)) => server.notice(message),
            Some(Message::Response(_)) => {}
            None => server.do_a_chore(),
        }
        server.watch_projects();
        server.outbox.extend(server.projects.complaints.drain(..).map(|it| shown_error(&in_words(&it))));
        server.outbox.drain(..).try_for_each(|message| message.write(&mut output))?;
    }
}

/// Takes a request that has not been started out of the queue, and answers it.
fn cancel(waiting: &mut VecDeque<Message>, params: &Value) -> Option<Message> {
    let id: RequestId = parse(&params["id"]).ok()?;
    waiting
        .remove(waiting.iter().position(|it| matches!(it, Message::Request(request) if request.id == id))?);
    Some(
        Response::new_err(id, ErrorCode::RequestCanceled as i32, "the request was cancelled".to_owned())
            .into(),
    )
}

pub fn is_manifest(file: &Path) -> bool {
    file.ends_with(MANIFEST_FILE)
}

impl Server {
    fn new(host: Host, analysers: Analysers, watching: Watching) -> Self {
        let documents = Arc::new(Documents::default());
        Self {
            editor: Editor::default(),
            projects: Projects::new(host, analysers, documents.clone()),
            documents,
            watching,
            chores: BTreeSet::new(),
            changed_on_disk: BTreeSet::new(),
            marked: BTreeMap::new(),
            outbox: Vec::new(),
        }
    }

    /// The editor's own spelling, if it has the file open.
    pub fn uri(&self, file: &Path) -> String {
        self.documents.all().get(file).map_or_else(|| uri_of(file), |document| document.uri.clone())
    }

    fn answer(&mut self, request: Request) {
        let response = match self.dispatch(&request.method, &request.params) {
            Ok(result) => Response { id: request.id, response_result: Ok(result) },
            Err(refusal) => Response::new_err(request.id, refusal.code as i32, refusal.message),
        };
        self.outbox.push(response.into());
    }

    fn notice(&mut self, Notification { method, params }: Notification) {
        let file_in = |holder: &Value| holder["uri"].as_str().and_then(path_of);
        let files_in =
            |list: &Value| list.as_array().into_iter().flatten().filter_map(file_in).collect::<Vec<_>>();
        match method.as_str() {
            "initialize" => {
                self.editor = Editor::of(&params);
                self.projects.folders = files_in(&params["workspaceFolders"]);
                self.projects.folders.extend(params["rootUri"].as_str().and_then(path_of));
                self.log(&format!("analysing in process {}", std::process::id()));
            }
            "workspace/didChangeWatchedFiles" => self.changed_on_disk.extend(files_in(&params["changes"])),
            "textDocument/didSave" => {
                self.changed_on_disk.extend(file_in(&params["textDocument"]));
                self.check_open(is_manifest);
            }
            _ => {
                let file = parse(&params)
                    .ok()
                    .and_then(|it| self.documents.update(&method, it, self.editor.encoding));
                if let Some(file) = file.filter(|_| method != RESTORE) {
                    self.edited(file, &method);
                }
            }
        }
    }

    fn log(&mut self, message: &str) {
        self.outbox.push(notification("window/logMessage", json!({ "type": 3, "message": message })));
    }

    fn edited(&mut self, file: PathBuf, method: &str) {
        if method != "textDocument/didChange" && !file.is_file() {
            self.projects.forget_all();
        }
        self.projects.loaded.values_mut().for_each(|loaded| loaded.edited(&file));
        if method == "textDocument/didClose" {
            self.projects.loaded.remove(&file);
        }
        self.check_open(|other| other != file && !is_manifest(other));
        // An editor that restores unsaved work opens a file with other text than the disk has.
        let is_as_saved = || {
            let saved = std::fs::read(&file);
            self.documents.get(&file).is_some_and(|it| saved.is_ok_and(|saved| saved == it.text.as_bytes()))
        };
        if method != "textDocument/didOpen" || !is_as_saved() {
            self.chores.insert(Chore::FindImporters(file.clone()));
        }
        self.chores.insert(Chore::CheckEdited(file));
    }

    fn check_open(&mut self, is_wanted: impl Fn(&Path) -> bool) {
        self.chores.extend(
            self.documents.all().keys().filter(|file| is_wanted(file)).cloned().map(Chore::CheckOpen),
        );
    }

    fn catch_up_with_disk(&mut self) {
        let (mut must_reopen, mut must_forget, mut has_changed) = (false, false, false);
        for path in std::mem::take(&mut self.changed_on_disk) {
            let file = real_path(&path);
            if self.is_output(&file) {
                continue;
            }
            if [MANIFEST_FILE, LOCK_FILE, "Cargo.toml"].iter().any(|name| file.ends_with(name)) {
                // Opening would write the lock again, in a folder that may be on its way out.
                must_reopen |= file.exists() || !file.ends_with(LOCK_FILE);
            } else if self.projects.layout_of(&file).is_some() {
                let is_known = self.projects.loaded.values().any(|it| it.program.knows(&it.path_of(&file)));
                must_forget |= !is_known || !file.is_file();
                must_reopen |=
                    file.is_file() && self.projects.loaded.values().any(|it| it.lacks_entry(&file));
                self.projects.loaded.values_mut().for_each(|loaded| loaded.edited(&file));
                self.chores.extend([Chore::FindImporters(file.clone()), Chore::CheckClosed(file)]);
                has_changed = true;
            } else if file.is_dir() || file.extension().is_none() && !file.exists() {
                self.watching.forget(&file);
                must_forget = true;
            }
        }
        if must_reopen {
            self.projects.reopen();
        } else if must_forget {
            self.projects.forget_all();
        }
        if must_reopen || must_forget || has_changed {
            self.check_open(|file| must_reopen || !is_manifest(file));
            self.chores.extend(self.marked.keys().cloned().map(Chore::CheckClosed));
        }
    }

    /// Whether it is hidden, or a build wrote it.
    fn is_output(&self, file: &Path) -> bool {
        let is_hidden = |name: &std::ffi::OsStr| name.as_encoded_bytes().starts_with(b".");
        let mut ways = self
            .projects
            .loaded
            .values()
            .filter_map(|it| file.strip_prefix(&it.project().root).ok())
            .peekable();
        let is_inside = ways.peek().is_some();
        file.file_name().is_some_and(is_hidden)
            || is_inside
                && ways.all(|way| way.starts_with(graft_build::TARGET_FOLDER) || way.iter().any(is_hidden))
    }

    fn watch_projects(&mut self) {
        let mut folders: Vec<_> =
            self.projects.attempts.keys().map(|root| (root.clone(), RecursiveMode::NonRecursive)).collect();
        for loaded in self.projects.loaded.values() {
            let project = loaded.project();
            if project.has_manifest {
                let own = [project.package.source.on_disk(&project.root), project.root.join("tests")];
                let trees = own.into_iter().chain(loaded.packages.iter().map(|(folder, _)| folder.clone()));
                folders.extend(trees.map(|folder| (folder, RecursiveMode::Recursive)));
            } else {
                // A lone file's folder may be a home folder, so only those that it imports from are watched.
                let modules = loaded.program.reachable(loaded.program.own_files());
                let used = modules.iter().map(|it| real_path(&it.path().parent().on_disk(&project.root)));
                folders.extend(used.map(|folder| (folder, RecursiveMode::NonRecursive)));
            }
        }
        for (folder, mode) in folders {
            if let Err(why) = self.watching.watch(&folder, mode) {
                self.log(&format!("changes in {} are not noticed: {why}", folder.display()));
            }
        }
    }

    fn do_a_chore(&mut self) {
        match self.chores.pop_first() {
            Some(Chore::CheckClosed(file)) if self.documents.is_open(&file) => {}
            Some(Chore::CheckEdited(file) | Chore::CheckOpen(file) | Chore::CheckClosed(file)) => {
                self.publish(file)
            }
            Some(Chore::FindImporters(file)) => {
                for loaded in self.projects.loaded.values() {
                    let path = loaded.path_of(&file);
                    let importers = loaded.catalogue().importers(&path);
                    let own = importers.filter(|it| {
                        it.as_bundled().is_none() && loaded.project().installed_owner(it).is_none()
                    });
                    self.chores.extend(own.filter_map(|it| loaded.file_of(it).ok()).map(Chore::CheckClosed));
                }
            }
            None => {}
        }
    }

    fn publish(&mut self, file: PathBuf) {
        let document = self.documents.get(&file);
        let diagnostics = self.diagnostics(&file);
        let marked = self.marked.remove(&file);
        if document.is_none() && marked.is_none() && diagnostics.is_empty() {
            return;
        }
        let uri = marked.filter(|_| document.is_none()).unwrap_or_else(|| self.uri(&file));
        if !diagnostics.is_empty() {
            self.marked.insert(file, uri.clone());
        }
        let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
        if let Some(version) = document.and_then(|it| it.version) {
            params["version"] = version.into();
        }
        self.outbox.push(notification("textDocument/publishDiagnostics", params));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cancelled_request_leaves_the_queue_and_is_answered_once() {
        let request = |id: i32| Message::from(Request::new(id.into(), "textDocument/hover".to_owned(), ()));
        let mut waiting = VecDeque::from([request(1), request(2)]);
        let answer = serde_json::to_value(cancel(&mut waiting, &json!({ "id": 2 }))).unwrap();
        assert_eq!((&answer["id"], &answer["error"]["code"]), (&json!(2), &json!(-32800)));
        assert!(cancel(&mut waiting, &json!({ "id": 2 })).is_none());
        assert!(matches!(waiting.make_contiguous(), [Message::Request(it)] if it.id == 1.into()));
    }
}
