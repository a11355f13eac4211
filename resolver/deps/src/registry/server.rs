//! The calls to a registry server's API.

use graft_files::env;
use graft_package::api::{Identity, Owners, SearchResults};
use graft_package::{Name, redacted};
use graft_source::Diagnostic;
use reqwest::{Method, StatusCode};
use semver::Version;
use serde::de::DeserializeOwned;
use url::Url;

use super::answer::Answer;
use super::http::Http;
use super::{Location, Registry, join, tokens};

pub(crate) struct Server<'a> {
    pub base: &'a Url,
    name: &'a Name,
    is_redirected: bool,
    http: &'a Http<'a>,
}

/// What became of an upload.
pub(crate) enum Upload {
    Accepted,
    /// Refused as a duplicate, but only on a retry: the attempt whose answer was lost may have succeeded.
    MaybeEarlier(Diagnostic),
}

impl Registry<'_> {
    pub fn server(&self) -> Option<Server<'_>> {
        match &self.location {
            Location::Web(base) => {
                Some(Server { base, name: &self.name, is_redirected: self.is_redirected, http: self.http })
            }
            Location::Folder(_) => None,
        }
    }
}

impl Server<'_> {
    pub fn publish(&self, archive: &[u8]) -> Result<Upload, Diagnostic> {
        let mut url = self.url("packages");
        url.query_pairs_mut().append_pair("registry", self.name.as_str());
        let answer = self.http.send_with_token(&Method::POST, &url, &self.token()?, archive)?;
        if answer.was_repeated && answer.status == StatusCode::CONFLICT {
            return Ok(Upload::MaybeEarlier(answer.refusal(&url)));
        }
        self.accepted(&url, answer).map(|_| Upload::Accepted)
    }

    pub fn set_yanked(&self, name: &Name, version: &Version, yanked: bool) -> Result<(), Diagnostic> {
        self.set(&format!("packages/{name}/versions/{version}/yanked"), yanked)
    }

    pub fn set_owner(&self, name: &Name, user: &Name, owns: bool) -> Result<(), Diagnostic> {
        self.set(&format!("packages/{name}/owners/{user}"), owns)
    }

    /// `None` if there is no such package.
    pub fn owners(&self, name: &Name) -> Result<Option<Vec<Name>>, Diagnostic> {
        let url = self.url(&format!("packages/{name}/owners"));
        self.http.get(&url)?.strict()?.map(|body| Ok(parse::<Owners>(&url, &body)?.owners)).transpose()
    }

    /// `None` if only static files are served.
    pub fn search(&self, query: &str, limit: usize) -> Result<Option<SearchResults>, Diagnostic> {
        let mut url = self.url("search");
        url.query_pairs_mut().append_pair("q", query).append_pair("limit", &limit.to_string());
        self.http.get(&url)?.strict()?.map(|body| parse(&url, &body)).transpose()
    }

    pub fn user_of(&self, token: &str) -> Result<Name, Diagnostic> {
        let url = self.url("me");
        let answer = self.http.send_with_token(&Method::GET, &url, token, &[])?;
        Ok(parse::<Identity>(&url, &self.accepted(&url, answer)?)?.user)
    }

    fn set(&self, path: &str, present: bool) -> Result<(), Diagnostic> {
        let (url, method) = (self.url(path), if present { Method::PUT } else { Method::DELETE });
        self.accepted(&url, self.http.send_with_token(&method, &url, &self.token()?, &[])?).map(drop)
    }

    fn accepted(&self, url: &Url, answer: Answer) -> Result<Vec<u8>, Diagnostic> {
        match answer.status {
            status if status.is_success() => Ok(answer.body),
            StatusCode::METHOD_NOT_ALLOWED | StatusCode::NOT_IMPLEMENTED => Err(answer
                .refusal(url)
                .help("this host serves only static files: change its folder through a file:// URL")),
            StatusCode::PAYLOAD_TOO_LARGE if !answer.is_from_graft() => Err(answer.refusal(url).help(
                "a proxy in front of the registry limits the size of uploads: have that raised \
                 (`client_max_body_size` in nginx), or leave files out with `exclude` in Graft.toml",
            )),
            _ => Err(answer.refusal(url)),
        }
    }

    fn token(&self) -> Result<String, Diagnostic> {
        let variable = tokens::variable(self.name);
        if let Some(token) = env::get(&variable).filter(|_| !self.is_redirected) {
            return tokens::tidy(&token.to_string_lossy());
        }
        let help = if self.is_redirected {
            format!(
                "run `graft login`; {variable} is for the URL in your config.toml, and the manifest gives another"
            )
        } else {
            format!("run `graft login`, or set {variable}")
        };
        let missing = || {
            Diagnostic::error(format!("there is no token for {}", redacted(self.base.as_str()))).help(help)
        };
        tokens::stored(self.base)?.ok_or_else(missing)
    }

    fn url(&self, path: &str) -> Url {
        join(self.base, &format!("api/v1/{path}"))
    }
}

fn parse<T: DeserializeOwned>(url: &Url, body: &[u8]) -> Result<T, Diagnostic> {
    serde_json::from_slice(body).map_err(|_| {
        Diagnostic::error(format!("{} did not answer as a graft registry does", redacted(url.as_str())))
            .help("check the registry's URL")
    })
}
