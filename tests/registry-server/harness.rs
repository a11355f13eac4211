//! A registry's state, the servers that run on it, and clients for them.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use graft_package::archive::{self, Contents};
use graft_package::index::{self, Release};
use reqwest::Method;
use reqwest::blocking::{Client, RequestBuilder, Response};

const SERVER: &str = env!("CARGO_BIN_EXE_graft-registry");
/// The URL of a PostgreSQL server, without a database.
const POSTGRES: &str = "GRAFT_TEST_POSTGRES";
/// The URL of an S3 server that lets anyone create a bucket.
const S3: &str = "GRAFT_TEST_S3";

#[derive(Clone, Copy, PartialEq)]
pub enum Backend {
    Local,
    Shared,
}

impl Backend {
    pub fn is_available(self) -> bool {
        self == Backend::Local || [POSTGRES, S3].iter().all(|name| std::env::var(name).is_ok())
    }
}

#[derive(Clone)]
pub struct Site {
    pub folder: Arc<tempfile::TempDir>,
    pub backend: Backend,
    pub arguments: Vec<String>,
    pub env: Vec<(&'static str, String)>,
    started: Arc<AtomicUsize>,
}

pub struct Server {
    pub process: Child,
    pub url: String,
    log: PathBuf,
}

pub fn client() -> &'static Client {
    static CLIENT: std::sync::LazyLock<Client> = std::sync::LazyLock::new(|| {
        #[allow(deprecated, reason = "as in the server")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        Client::builder().no_proxy().pool_max_idle_per_host(0).build().unwrap()
    });
    &CLIENT
}

impl Site {
    pub fn new(backend: Backend) -> Site {
        let folder = tempfile::Builder::new().prefix("graft").rand_bytes(12).tempdir().unwrap().into();
        let mut site =
            Site { folder, backend, arguments: Vec::new(), env: Vec::new(), started: Arc::default() };
        if backend == Backend::Local {
            site.arguments = vec!["--data".into(), site.path("dàta? 100%").display().to_string()];
            return site;
        }
        let name = site.folder.path().file_name().unwrap().to_str().unwrap().to_lowercase();
        let (postgres, s3) = (std::env::var(POSTGRES).unwrap(), std::env::var(S3).unwrap());
        succeed(Command::new("psql").args([
            &format!("{postgres}/postgres"),
            "-c",
            &format!("CREATE DATABASE {name}"),
        ]));
        client().put(format!("{s3}/{name}")).send().unwrap().error_for_status().unwrap();
        site.arguments =
            vec![format!("--database={postgres}/{name}"), format!("--storage=s3://{name}/some/prefix")];
        site.env = vec![
            ("AWS_ENDPOINT", s3),
            ("AWS_ACCESS_KEY_ID", "test".into()),
            ("AWS_SECRET_ACCESS_KEY", "test".into()),
        ];
        site
    }

    /// The same state, reached in another way.
    pub fn with(&self, change: impl FnOnce(&mut Site)) -> Site {
        let mut site = self.clone();
        change(&mut site);
        site
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.folder.path().join(path)
    }

    /// No setting of the machine's own, such as a proxy or AWS keys, reaches the server.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(SERVER);
        command.args(words.split_whitespace()).args(&self.arguments).current_dir(self.folder.path());
        command.env_clear().envs(self.env.iter().cloned());
        command
    }

    #[track_caller]
    pub fn run(&self, words: &str) -> String {
        succeed(&mut self.command(words))
    }

    #[track_caller]
    pub fn token(&self, user_and_flags: &str) -> String {
        self.run(&format!("token create {user_and_flags}")).trim().to_owned()
    }

    pub fn serve(&self, flags: &str) -> Server {
        let log = self.path(&format!("{}.log", self.started.fetch_add(1, Ordering::Relaxed)));
        let mut command = self.command(&format!("serve --listen 127.0.0.1:0 {flags}"));
        let process = command.stderr(File::create(&log).unwrap()).spawn().unwrap();
        let mut server = Server { process, url: String::new(), log };
        for _ in 0..3000 {
            if let Some((first, _)) = server.log().split_once('\n') {
                let line: serde_json::Value = serde_json::from_str(first).expect(first);
                server.url = line["url"].as_str().expect(first).to_owned();
                return server;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("the server did not start");
    }

    /// Runs the `graft` that Cargo built beside the server.
    pub fn graft(&self, folder: &str, registry: &str, words: &str) -> Output {
        let graft = Path::new(SERVER).with_file_name(format!("graft{}", std::env::consts::EXE_SUFFIX));
        let mut command = Command::new(graft);
        command.args(words.split_whitespace()).current_dir(self.path(folder)).stdin(Stdio::null());
        command
            .env("GRAFT_HOME", self.path("home"))
            .env("GRAFT_REGISTRY", registry)
            .env_remove("GRAFT_TOKEN");
        command.env("NO_PROXY", "127.0.0.1").output().expect("build graft first: cargo test --workspace")
    }

    pub fn write_project(&self, contents: &Contents, folder: &str) {
        for (path, bytes) in contents {
            let path = self.path(folder).join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }
}

#[track_caller]
fn succeed(command: &mut Command) -> String {
    stdout_of(command.output().unwrap())
}

#[track_caller]
pub fn stdout_of(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

impl Server {
    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        client().request(method, format!("{}/{path}", self.url))
    }

    pub fn get(&self, path: &str) -> Response {
        self.request(Method::GET, path).send().unwrap()
    }

    pub fn upload(&self, token: &str, archive: Vec<u8>) -> RequestBuilder {
        self.request(Method::POST, "api/v1/packages").bearer_auth(token).body(archive)
    }

    /// The status and the body.
    pub fn publish(&self, token: &str, archive: Vec<u8>) -> (u16, String) {
        let response = self.upload(token, archive).send().unwrap();
        (response.status().as_u16(), response.text().unwrap())
    }

    /// The status of a change to `api/v1/packages/PATH`.
    pub fn change(&self, method: Method, token: &str, path: &str) -> u16 {
        self.request(method, &format!("api/v1/packages/{path}"))
            .bearer_auth(token)
            .send()
            .unwrap()
            .status()
            .as_u16()
    }

    pub fn releases(&self, name: &str) -> Vec<Release> {
        let response = self.get(&index::index_path(&name.parse().unwrap()));
        if response.status() == 404 {
            Vec::new()
        } else {
            index::parse_index(&response.bytes().unwrap()).unwrap()
        }
    }

    pub fn download(&self, release: &Release) -> Response {
        self.get(&index::archive_path(&release.name, &release.version, &release.checksum))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// `rest` follows the required keys of `[package]`.
pub fn project(name: &str, version: &str, rest: &str) -> Contents {
    let manifest = format!("[package]\nname = '{name}'\nversion = '{version}'\nlanguage = 'blech'\n{rest}\n");
    let source = "module exposes answer\n\nfunction answer () returns int32\n    return 42\nend\n";
    Contents::from([("Graft.toml".into(), manifest.into()), ("src/lib.blc".into(), source.into())])
}

pub fn package(name: &str, version: &str, rest: &str) -> Vec<u8> {
    archive::pack("top", &project(name, version, rest)).unwrap()
}
