//! Where each page is, and the links between pages. All are relative, so the site works from a file.
//!
//! ```text
//! index.html                                    the project's own package
//! graft-pages/packages/json.html                another package
//! graft-pages/modules/json/lib.behl.html        a module
//! graft-pages/source/json/lib.behl.html         its text
//! ```

pub const FRONT_PAGE: &str = "index.html";
/// Holds all but the front page. Cargo may share the folder above, and no crate's pages have a `-`.
pub const PAGES_FOLDER: &str = "graft-pages";

/// A file of the site, from its root.
#[derive(Clone, PartialEq, Eq)]
pub struct Address(String);

impl Address {
    pub fn front() -> Self {
        Self(FRONT_PAGE.to_owned())
    }

    pub fn asset(name: &str) -> Self {
        Self(format!("{PAGES_FOLDER}/{name}"))
    }

    pub fn package(package: &str) -> Self {
        Self::page("packages", package)
    }

    pub fn module(package: &str, file: &str) -> Self {
        Self::page("modules", &format!("{package}/{file}"))
    }

    pub fn source(package: &str, file: &str) -> Self {
        Self::page("source", &format!("{package}/{file}"))
    }

    /// A file above its package's sources must not lead out of the site.
    fn page(section: &str, path: &str) -> Self {
        let parts: Vec<&str> = path.split(['/', '\\']).map(|it| if it == ".." { "_" } else { it }).collect();
        Self(format!("{PAGES_FOLDER}/{section}/{}.html", parts.join("/")))
    }

    pub fn path(&self) -> &str {
        &self.0
    }

    pub fn url(&self) -> String {
        percent_encode(&self.0)
    }

    pub fn way_to_root(&self) -> String {
        "../".repeat(self.0.matches('/').count())
    }

    pub fn link_to(&self, other: &Self) -> String {
        self.way_to_root() + &other.url()
    }
}

pub fn percent_encode(text: &str) -> String {
    let encode = |byte: u8| match byte {
        b'-' | b'_' | b'.' | b'/' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(encode).collect()
}
