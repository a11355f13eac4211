//! Times as the database holds them: seconds since 1970.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

pub fn now() -> i64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_secs().cast_signed())
}

/// Like `06 Nov 1994`.
pub fn date(seconds: i64) -> String {
    let full = httpdate::fmt_http_date(UNIX_EPOCH + Duration::from_secs(seconds.unsigned_abs()));
    full.split(' ').skip(1).take(3).collect::<Vec<_>>().join(" ")
}
