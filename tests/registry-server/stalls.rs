//! Clients that are slow or large, and a database or a peer that stops.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use graft_package::{Checksum, archive};

use crate::harness::{Backend, Server, Site, package, project};

crate::scenarios![
    a_half_sent_request_is_dropped,
    an_upload_dies_with_its_token,
    a_large_archive_goes_in_and_out_in_pieces,
    an_outage_is_reported_and_survived,
    a_frozen_server_loses_the_write_lock,
    either_variable_may_give_the_s3_endpoint,
];

fn connect(server: &Server) -> TcpStream {
    TcpStream::connect(server.url.trim_start_matches("http://")).unwrap()
}

/// An upload whose token has been accepted, and whose body the server now waits for.
fn begin_upload(server: &Server, token: &str, length: usize) -> TcpStream {
    let mut stream = connect(server);
    let headers =
        format!("Authorization: Bearer {token}\r\nContent-Length: {length}\r\nExpect: 100-continue");
    write!(stream, "POST /api/v1/packages HTTP/1.1\r\nHost: test\r\nConnection: close\r\n{headers}\r\n\r\n")
        .unwrap();
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    stream
}

fn answer(mut stream: TcpStream) -> String {
    let mut answer = String::new();
    stream.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

fn a_half_sent_request_is_dropped(site: &Site) {
    let (server, token) = (site.serve("--client-timeout 2"), site.token("first"));
    let (silent, mut half_head, half_body) =
        (connect(&server), connect(&server), begin_upload(&server, &token, 9));
    half_head.write_all(b"GET /health HTTP/1.1\r\nHost").unwrap();
    assert_eq!([answer(silent), answer(half_head)], ["", ""]);
    assert!(answer(half_body).starts_with("HTTP/1.1 408"));
}

fn an_upload_dies_with_its_token(site: &Site) {
    let (server, token, archive) = (site.serve(""), site.token("first"), package("dep", "1.0.0", ""));
    let mut stream = begin_upload(&server, &token, archive.len());
    site.run(&format!("token revoke {token}"));
    stream.write_all(&archive).unwrap();
    assert!(answer(stream).starts_with("HTTP/1.1 401"));
    assert_eq!(server.releases("dep"), []);
}

fn a_large_archive_goes_in_and_out_in_pieces(site: &Site) {
    let mut contents = project("big", "1.0.0", "");
    let noise: Vec<u8> = (0..2048_u32).flat_map(|number| Checksum::of(&number.to_le_bytes()).0).collect();
    contents.insert("data".into(), noise.repeat(90));
    let archive = archive::pack("top", &contents).unwrap();
    let (server, token) = (site.serve(""), site.token("first"));
    assert_eq!(server.publish(&token, archive.clone()).0, 201);
    let release = &server.releases("big")[0];
    let unread: Vec<_> = (0..50).map(|_| server.download(release)).collect();
    assert!(server.download(release).bytes().unwrap() == archive);
    if let Ok(status) = std::fs::read_to_string(format!("/proc/{}/status", server.process.id())) {
        let peak: usize =
            status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap();
        assert!(peak * 1024 < unread.len() * archive.len() / 2, "{peak} KiB");
    }
}

/// A relay between one server and PostgreSQL.
#[derive(Default)]
struct Relay {
    is_down: AtomicBool,
    /// Set once it has kept a `COMMIT` back, as a server would that froze just before it.
    has_frozen: AtomicBool,
    freezes: AtomicBool,
    connections: Mutex<Vec<TcpStream>>,
}

impl Relay {
    /// Starts a server whose database is behind a relay. SQLite has no such thing.
    fn serve(site: &Site) -> Option<(Server, Arc<Relay>)> {
        let url =
            site.arguments[0].strip_prefix("--database=").filter(|_| site.backend == Backend::Shared)?;
        let address = url.split(['@', '/']).nth(3).unwrap().to_owned();
        let (listener, relay) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(Relay::default()));
        let relayed = site.with(|site| {
            site.arguments[0] =
                site.arguments[0].replace(&address, &listener.local_addr().unwrap().to_string())
        });
        let shared = relay.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten().filter(|_| !shared.is_down.load(SeqCst)) {
                let database = TcpStream::connect(&address).unwrap();
                shared.connections.lock().unwrap().push(client.try_clone().unwrap());
                shared.clone().copy(client.try_clone().unwrap(), database.try_clone().unwrap());
                shared.clone().copy(database, client);
            }
        });
        Some((relayed.serve(""), relay))
    }

    fn copy(self: Arc<Self>, mut from: TcpStream, mut to: TcpStream) {
        std::thread::spawn(move || {
            let mut buffer = [0; 8192];
            while let Ok(count @ 1..) = from.read(&mut buffer) {
                if self.freezes.load(SeqCst) && buffer[..count].windows(6).any(|word| word == b"COMMIT") {
                    self.has_frozen.store(true, SeqCst);
                } else if to.write_all(&buffer[..count]).is_err() {
                    break;
                }
            }
            to.shutdown(Shutdown::Both)
        });
    }
}

fn eventually(condition: impl Fn() -> bool) {
    assert!((0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        condition()
    }));
}

fn an_outage_is_reported_and_survived(site: &Site) {
    let Some((server, relay)) = Relay::serve(site) else { return };
    relay.is_down.store(true, SeqCst);
    relay.connections.lock().unwrap().drain(..).for_each(|stream| _ = stream.shutdown(Shutdown::Both));
    eventually(|| server.get("health").status() == 503);
    std::thread::scope(|scope| {
        (0..20).for_each(|_| _ = scope.spawn(|| assert_eq!(server.get("index/a/a.jsonl").status(), 503)));
    });
    assert!(server.log().contains("the database is down"));
    assert!(server.get("metrics").text().unwrap().contains("graft_database_up 0\n"));
    relay.is_down.store(false, SeqCst);
    eventually(|| server.get("health").status() == 200);
}

fn a_frozen_server_loses_the_write_lock(site: &Site) {
    let Some((frozen, relay)) = Relay::serve(site) else { return };
    let (other, token) = (site.serve(""), site.token("first"));
    relay.freezes.store(true, SeqCst);
    let stuck = frozen.upload(&token, package("a", "1.0.0", ""));
    let stuck = std::thread::spawn(move || stuck.send().unwrap().status());
    eventually(|| relay.has_frozen.load(SeqCst));
    let upload = other.upload(&token, package("b", "1.0.0", "")).timeout(std::time::Duration::from_secs(25));
    assert_eq!(upload.send().unwrap().status(), 201);
    assert_eq!(stuck.join().unwrap(), 503);
    assert_eq!(other.releases("a"), []);
}

fn either_variable_may_give_the_s3_endpoint(site: &Site) {
    let renamed = site.with(|site| {
        site.env
            .iter_mut()
            .filter(|(name, _)| *name == "AWS_ENDPOINT")
            .for_each(|(name, _)| *name = "AWS_ENDPOINT_URL_S3")
    });
    assert_eq!(renamed.serve("").publish(&site.token("first"), package("a", "1.0.0", "")).0, 201);
}
