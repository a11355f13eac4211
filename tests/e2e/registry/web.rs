//! A web server on loopback that answers as a test tells it to, and remembers each request's head.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::sync::{Arc, Mutex};

use graft_package::Checksum;

pub struct Web {
    pub url: String,
    heads: Arc<Mutex<Vec<String>>>,
}

impl Web {
    /// `answer` gets a request's head, in lower case, and its number from 0.
    pub fn start(answer: impl Fn(&str, usize) -> Vec<u8> + Send + Sync + 'static) -> Web {
        Web::listen("http", |stream| stream, answer)
    }

    /// The same over TLS. Also gives the certificate, which nothing trusts yet.
    pub fn start_secure(answer: impl Fn(&str, usize) -> Vec<u8> + Send + Sync + 'static) -> (Web, String) {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let key = rustls::pki_types::PrivatePkcs8KeyDer::from(made.signing_key.serialize_der());
        #[allow(deprecated, reason = "as in the client")]
        let config = rustls::ServerConfig::builder().with_no_client_auth();
        let config = Arc::new(config.with_single_cert(vec![made.cert.der().clone()], key.into()).unwrap());
        let secure = move |stream| {
            rustls::StreamOwned::new(rustls::ServerConnection::new(config.clone()).unwrap(), stream)
        };
        (Web::listen("https", secure, answer), made.cert.pem())
    }

    /// `open` turns each connection into the stream that carries HTTP.
    pub fn listen<S: Read + Write + Send + 'static>(
        scheme: &str,
        open: impl Fn(TcpStream) -> S + Send + 'static,
        answer: impl Fn(&str, usize) -> Vec<u8> + Send + Sync + 'static,
    ) -> Web {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let web =
            Web { url: format!("{scheme}://{}", listener.local_addr().unwrap()), heads: Arc::default() };
        let (heads, answer) = (web.heads.clone(), Arc::new(answer));
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten().map(open) {
                let (heads, answer) = (heads.clone(), answer.clone());
                std::thread::spawn(move || {
                    let head = read_request(&mut stream)?;
                    let mut seen = heads.lock().unwrap();
                    let number = seen.len();
                    seen.push(head.clone());
                    drop(seen);
                    stream.write_all(&answer(&head, number))
                });
            }
        });
        web
    }

    /// The heads since the last call.
    pub fn take_requests(&self) -> Vec<String> {
        std::mem::take(&mut self.heads.lock().unwrap())
    }
}

fn read_request(stream: impl Read) -> std::io::Result<String> {
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while reader.read_line(&mut head)? > 2 {}
    let head = head.to_lowercase();
    let length =
        head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok()).unwrap_or(0);
    reader.read_exact(&mut vec![0; length])?;
    Ok(head)
}

pub fn response(status: u16, headers: &str, body: &[u8]) -> Vec<u8> {
    let head = format!(
        "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {}\r\n{headers}\r\n",
        body.len()
    );
    [head.as_bytes(), body].concat()
}

/// What a plain static file server answers, with `folder` at the path `/files/`.
pub fn static_file(folder: &Path, head: &str) -> Vec<u8> {
    let path = head.split(' ').nth(1).unwrap().split_once("/files/").map_or("", |(_, path)| path);
    match std::fs::read(folder.join(path)) {
        _ if !head.starts_with("get ") => response(405, "", b""),
        Ok(body) if head.contains(&Checksum::of(&body).to_string()) => response(304, "", b""),
        Ok(body) => response(200, &format!("ETag: \"{}\"\r\n", Checksum::of(&body)), &body),
        Err(_) => response(404, "", b"<h1>Not found</h1>"),
    }
}
