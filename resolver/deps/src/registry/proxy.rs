//! Which proxy, if any, the environment gives for a URL.

use std::net::IpAddr;

use graft_files::env;
use graft_source::Diagnostic;
use ipnet::IpNet;
use url::{Host, Url};

const SCHEMES: [&str; 6] = ["http", "https", "socks4", "socks4a", "socks5", "socks5h"];

#[derive(Clone)]
pub(super) struct Proxies {
    http: Result<Option<Url>, Diagnostic>,
    https: Result<Option<Url>, Diagnostic>,
    /// The value of `NO_PROXY`.
    exceptions: String,
}

impl Proxies {
    pub fn from_environment() -> Proxies {
        Proxies {
            http: proxy("HTTP_PROXY"),
            https: proxy("HTTPS_PROXY"),
            exceptions: variable("NO_PROXY").unwrap_or_default(),
        }
    }

    /// A variable that cannot be read is an error only for the requests that would use it.
    pub fn for_url(&self, url: &Url) -> Result<Option<Url>, Diagnostic> {
        if self.exceptions.split([',', ' ']).any(|entry| covers(&entry.trim().to_lowercase(), url)) {
            return Ok(None);
        }
        if url.scheme() == "https" { self.https.clone() } else { self.http.clone() }
    }
}

fn variable(name: &str) -> Option<String> {
    Some(env::get(name).or_else(|| env::get(&name.to_lowercase()))?.to_string_lossy().into_owned())
}

fn proxy(own_name: &str) -> Result<Option<Url>, Diagnostic> {
    let Some((name, text)) =
        [own_name, "ALL_PROXY"].into_iter().find_map(|name| Some((name, variable(name)?)))
    else {
        return Ok(None);
    };
    let text = if text.contains("://") { text } else { format!("http://{}", text.trim()) };
    let url = Url::parse(&text).ok().filter(|url| SCHEMES.contains(&url.scheme()) && url.has_host());
    // The value may hold a password, so it is not repeated.
    url.map(Some).ok_or_else(|| {
        Diagnostic::error(format!("{name} is not a proxy's URL"))
            .help(format!("write SCHEME://HOST:PORT, with one of {}", SCHEMES.join(", ")))
    })
}

/// Whether an entry of `NO_PROXY` names the URL: `*`, a network, or an address or domain with an optional port.
fn covers(entry: &str, url: &Url) -> bool {
    let address = match url.host() {
        Some(Host::Ipv4(address)) => Some(IpAddr::from(address)),
        Some(Host::Ipv6(address)) => Some(IpAddr::from(address)),
        _ => None,
    };
    if let Ok(network) = entry.parse::<IpNet>().or_else(|_| entry.parse::<IpAddr>().map(IpNet::from)) {
        return address.is_some_and(|address| network.contains(&address));
    }
    let (host, port) = match entry.rsplit_once(':') {
        Some((host, port)) if !port.ends_with(']') => (host, port.parse().ok()),
        _ => (entry, url.port_or_known_default()),
    };
    let is_the_host = match url.domain() {
        _ if host == "*" => true,
        Some(domain) => {
            let ending = host.trim_start_matches('*').trim_matches('.');
            let start = domain.trim_end_matches('.').strip_suffix(ending);
            !ending.is_empty() && start.is_some_and(|start| start.is_empty() || start.ends_with('.'))
        }
        None => host.trim_matches(['[', ']']).parse().ok() == address,
    };
    is_the_host && port == url.port_or_known_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exceptions_name_hosts_ports_and_networks() {
        let cases = [
            ("*", "http://127.0.0.1:81", true),
            ("127.0.0.1:81", "http://127.0.0.1:81", true),
            ("127.0.0.1:82", "http://127.0.0.1:81", false),
            ("127.0.0.0/8", "http://127.0.0.1:81", true),
            ("::1", "http://[::1]:81", true),
            ("[::1]", "http://[::1]:81", true),
            ("[::1]:82", "http://[::1]:81", false),
            ("example.org:443", "https://a.example.org", true),
            ("example.org:80", "https://example.org", false),
            (".example.org", "https://example.org", true),
            ("*.example.org", "https://a.example.org", true),
            ("ample.org", "https://example.org", false),
            ("", "https://example.org", false),
            ("", "http://127.0.0.1", false),
        ];
        for (entry, url, expected) in cases {
            assert_eq!(covers(entry, &url.parse().unwrap()), expected, "{entry} for {url}");
        }
    }
}
