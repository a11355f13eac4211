//! Counts of requests, in Prometheus's text format.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use axum::http::StatusCode;

/// Each is the start of its paths, and its label. The last takes the rest.
const ROUTES: [(&str, &str); 4] =
    [("/index/", "index"), ("/archives/", "archive"), ("/api/", "api"), ("", "other")];
const BUCKETS: [f64; 6] = [0.001, 0.01, 0.1, 1.0, 10.0, f64::INFINITY];

#[derive(Default)]
pub struct Metrics([RouteMetrics; ROUTES.len()]);

#[derive(Default)]
pub struct RouteMetrics {
    by_status_class: [AtomicU64; 6],
    by_duration: [AtomicU64; BUCKETS.len()],
    microseconds: AtomicU64,
}

impl Metrics {
    pub fn of_path(&self, path: &str) -> &RouteMetrics {
        &self.0[ROUTES.iter().position(|(start, _)| path.starts_with(start)).unwrap_or(ROUTES.len() - 1)]
    }

    pub fn render(&self, packages: usize, versions: usize, database_is_up: bool) -> String {
        let mut lines = vec![
            format!("# TYPE graft_packages gauge\ngraft_packages {packages}"),
            format!("# TYPE graft_versions gauge\ngraft_versions {versions}"),
            format!("# TYPE graft_database_up gauge\ngraft_database_up {}", u8::from(database_is_up)),
            "# TYPE graft_requests_total counter".to_owned(),
        ];
        for ((_, route), metrics) in ROUTES.iter().zip(&self.0) {
            for (class, count) in metrics.by_status_class.iter().enumerate().skip(2) {
                lines.push(format!(
                    "graft_requests_total{{route=\"{route}\",status=\"{class}xx\"}} {}",
                    count.load(Relaxed)
                ));
            }
        }
        lines.push("# TYPE graft_request_seconds histogram".to_owned());
        for ((_, route), metrics) in ROUTES.iter().zip(&self.0) {
            let mut total = 0;
            for (bound, count) in BUCKETS.iter().zip(&metrics.by_duration) {
                total += count.load(Relaxed);
                let bound = if bound.is_finite() { bound.to_string() } else { "+Inf".to_owned() };
                lines.push(format!(
                    "graft_request_seconds_bucket{{route=\"{route}\",le=\"{bound}\"}} {total}"
                ));
            }
            let seconds = Duration::from_micros(metrics.microseconds.load(Relaxed)).as_secs_f64();
            lines.push(format!("graft_request_seconds_sum{{route=\"{route}\"}} {seconds}"));
            lines.push(format!("graft_request_seconds_count{{route=\"{route}\"}} {total}"));
        }
        lines.join("\n") + "\n"
    }
}

impl RouteMetrics {
    pub fn record(&self, status: StatusCode, took: Duration) {
        self.by_status_class[usize::from(status.as_u16() / 100).min(5)].fetch_add(1, Relaxed);
        self.by_duration[BUCKETS.partition_point(|bound| *bound < took.as_secs_f64())].fetch_add(1, Relaxed);
        self.microseconds.fetch_add(took.as_micros() as u64, Relaxed);
    }
}
