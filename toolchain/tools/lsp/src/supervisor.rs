//! Stands between the editor and the worker, and keeps what a new worker needs if that one fails.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Sender, channel};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::documents::Documents;
use crate::positions::Encoding;
use crate::protocol::{RESTORE, notification, parse, read_all, shown_error};

const FAULT: &str =
    "graft's analysis failed and starts again. This is a bug in graft: the server's log has the details.";

enum Event {
    FromEditor(Result<Message, String>),
    EditorLeft,
    FromWorker(Message),
    WorkerEnded,
}

struct Supervisor<W> {
    output: W,
    command: Command,
    events: Sender<Event>,
    worker: Option<Child>,
    /// The parameters of `initialize`.
    greeting: Option<Value>,
    documents: Documents,
    /// In the order in which the worker answers them.
    unanswered: Vec<Request>,
    is_shut_down: bool,
}

/// Serves an editor until it leaves. `worker` starts a process that calls [`crate::serve`]. Gives the exit status.
pub fn supervise(
    input: impl BufRead + Send + 'static,
    output: impl Write,
    mut worker: Command,
) -> io::Result<u8> {
    let (events, inbox) = channel();
    let sender = events.clone();
    std::thread::spawn(move || {
        read_all(input, |message| sender.send(Event::FromEditor(message)).is_ok());
        drop(sender.send(Event::EditorLeft));
    });
    worker.stdin(Stdio::piped()).stdout(Stdio::piped());
    let (documents, unanswered) = (Documents::default(), Vec::new());
    let mut supervisor = Supervisor {
        output,
        command: worker,
        events,
        worker: None,
        greeting: None,
        documents,
        unanswered,
        is_shut_down: false,
    };
    for event in inbox {
        match event {
            Event::EditorLeft => break,
            Event::FromEditor(Ok(Message::Notification(it))) if it.method == "exit" => break,
            Event::FromEditor(Ok(Message::Notification(it))) => supervisor.notify(it)?,
            Event::FromEditor(Ok(Message::Request(request))) => supervisor.request(request)?,
            Event::FromEditor(Ok(Message::Response(_))) => {}
            Event::FromEditor(Err(why)) => {
                let message = format!("a message could not be read: {}", graft_package::excerpt(&why));
                notification("window/logMessage", json!({ "type": 1, "message": message }))
                    .write(&mut supervisor.output)?;
            }
            Event::FromWorker(message) => supervisor.pass_back(message)?,
            Event::WorkerEnded => supervisor.recover()?,
        }
    }
    Ok(u8::from(!supervisor.is_shut_down))
}

impl<W: Write> Supervisor<W> {
    fn request(&mut self, request: Request) -> io::Result<()> {
        let (code, why) = match (request.method.as_str(), &self.greeting) {
            _ if self.is_shut_down => (ErrorCode::InvalidRequest, "the server has been shut down"),
            ("initialize", Some(_)) => (ErrorCode::InvalidRequest, "the server is already initialized"),
            ("initialize", None) => {
                let answer = crate::capabilities::of_server(Encoding::negotiate(&request.params));
                self.greeting = Some(request.params);
                return Message::from(Response::new_ok(request.id, answer)).write(&mut self.output);
            }
            (_, None) => (ErrorCode::ServerNotInitialized, "send `initialize` first"),
            (method, _) => {
                self.is_shut_down = method == "shutdown";
                self.unanswered.push(request.clone());
                return self.pass_on(&request.into());
            }
        };
        Message::from(Response::new_err(request.id, code as i32, why.to_owned())).write(&mut self.output)
    }

    fn notify(&mut self, message: Notification) -> io::Result<()> {
        let Some(encoding) = self.greeting.as_ref().map(Encoding::negotiate) else { return Ok(()) };
        // A new worker is given the documents as they were before this change.
        self.pass_on(&message.clone().into())?;
        if let Ok(params) = parse(&message.params) {
            self.documents.update(&message.method, params, encoding);
        }
        Ok(())
    }

    fn pass_on(&mut self, message: &Message) -> io::Result<()> {
        if self.worker.is_none() {
            self.start_worker()?;
        }
        if let Some(input) = self.worker.as_mut().and_then(|worker| worker.stdin.as_mut()) {
            // This fails only if the worker has ended, which its reader reports.
            drop(message.write(input));
        }
        Ok(())
    }

    fn pass_back(&mut self, message: Message) -> io::Result<()> {
        if let Message::Response(response) = &message {
            self.unanswered.retain(|request| request.id != response.id);
        }
        message.write(&mut self.output)
    }

    fn start_worker(&mut self) -> io::Result<()> {
        let mut worker = self.command.spawn()?;
        let (output, sender) = (worker.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?, self.events.clone());
        std::thread::spawn(move || {
            read_all(BufReader::new(output), |read| {
                read.is_ok_and(|it| sender.send(Event::FromWorker(it)).is_ok())
            });
            drop(sender.send(Event::WorkerEnded));
        });
        self.worker = Some(worker);
        self.pass_on(&notification("initialize", self.greeting.clone().unwrap_or_default()))?;
        let open: Vec<_> = self.documents.all().values().cloned().collect();
        open.into_iter().try_for_each(|it| {
            let document = json!({ "uri": it.uri, "version": it.version, "text": it.text });
            self.pass_on(&notification(RESTORE, json!({ "textDocument": document })))
        })
    }

    /// Fails the request that the worker was on, and asks a new worker the others.
    fn recover(&mut self) -> io::Result<()> {
        self.stop_worker();
        shown_error(FAULT).write(&mut self.output)?;
        if !self.unanswered.is_empty() {
            let id = self.unanswered[0].id.clone();
            self.pass_back(Response::new_err(id, ErrorCode::InternalError as i32, FAULT.to_owned()).into())?;
        }
        self.unanswered.clone().into_iter().try_for_each(|request| self.pass_on(&request.into()))
    }
}

impl<W> Supervisor<W> {
    fn stop_worker(&mut self) {
        if let Some(mut worker) = self.worker.take() {
            drop(worker.kill());
            drop(worker.wait());
        }
    }
}

impl<W> Drop for Supervisor<W> {
    fn drop(&mut self) {
        self.stop_worker();
    }
}
