//! Why a request or a command fails, and what the client is told.

use std::fmt;
use std::time::Duration;

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use graft_package::{Problem, api};

#[derive(Debug)]
pub enum Error {
    Refused(StatusCode, Problem),
    TooFast(Duration),
    /// The server's own fault. It is logged, and the client learns no detail.
    Internal(String),
}

impl Error {
    pub fn internal(action: &str, cause: impl fmt::Display) -> Error {
        Error::Internal(format!("{action}: {cause}"))
    }

    pub fn not_found(message: impl Into<String>) -> Error {
        Error::Refused(StatusCode::NOT_FOUND, Problem::new(message))
    }

    pub fn bad_request(problem: Problem) -> Error {
        Error::Refused(StatusCode::BAD_REQUEST, problem)
    }

    /// The status and the words for the client.
    pub fn into_refusal(self) -> (StatusCode, Problem) {
        match self {
            Error::Refused(status, problem) => (status, problem),
            Error::TooFast(wait) => {
                let problem = Problem::new("too many requests: this is over the registry's rate limit");
                (
                    StatusCode::TOO_MANY_REQUESTS,
                    problem.help(format!("try again in {} s", whole_seconds(wait))),
                )
            }
            Error::Internal(detail) => {
                tracing::error!(error = detail, "request failed");
                let problem = Problem::new("the registry cannot reach its database or storage");
                (
                    StatusCode::SERVICE_UNAVAILABLE,
                    problem.help("try again later; the server's log has the cause"),
                )
            }
        }
    }
}

fn whole_seconds(wait: Duration) -> u64 {
    wait.as_secs() + 1
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Error {
        Error::internal("the database failed", error)
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Error {
        Error::internal("the database holds a damaged row", error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Refused(_, problem) => problem.fmt(formatter),
            Error::TooFast(_) => formatter.write_str("too many requests"),
            Error::Internal(detail) => formatter.write_str(detail),
        }
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let wait = if let Error::TooFast(wait) = self { Some(whole_seconds(wait)) } else { None };
        let (status, problem) = self.into_refusal();
        let refusal = Json(api::Refusal { error: problem.message, help: problem.help });
        // A CDN must not remember that a package was missing.
        let mut response = (status, [(header::CACHE_CONTROL, "no-store")], refusal).into_response();
        response.headers_mut().extend(wait.map(|seconds| (header::RETRY_AFTER, HeaderValue::from(seconds))));
        if status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
