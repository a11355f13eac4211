//! The registry client, on folders and on small web servers. The real server's tests are in
//! `tests/registry-server`.

mod adding;
#[cfg(unix)]
mod contents;
mod http;
mod networks;
mod publishing;
mod search_limits;
mod solving;
mod web;

use crate::sandbox::Sandbox;

impl Sandbox {
    /// Publishes to the default registry, unless `flags` name another.
    #[track_caller]
    fn publish_with(&self, flags: &str, name: &str, version: &str, value: u32, needs: &str) {
        self.library(&format!("sources/{name}"), version, value, needs);
        self.graft(&format!("sources/{name}"), &format!("publish --no-verify {flags}")).succeeds();
    }

    #[track_caller]
    fn publish(&self, name: &str, version: &str, value: u32, needs: &str) {
        self.publish_with("", name, version, value, needs);
    }
}
