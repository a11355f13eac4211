//! Drives the `graft-registry` binary. Every scenario runs on SQLite with local files. Where
//! `.ci/services` has started PostgreSQL and an S3 server, it runs on those too.

mod cluster;
mod harness;
mod pages;
mod publishing;
mod running;
mod stalls;

use harness::{Backend, Site};
use libtest_mimic::{Arguments, Trial};

type Scenario = (&'static str, fn(&Site));

macro_rules! scenarios {
    ($($scenario:ident),* $(,)?) => {
        pub const SCENARIOS: &[crate::Scenario] = &[$((stringify!($scenario), $scenario)),*];
    };
}
use scenarios;

fn main() {
    let mut trials = Vec::new();
    for (name, scenario) in
        [cluster::SCENARIOS, pages::SCENARIOS, publishing::SCENARIOS, running::SCENARIOS, stalls::SCENARIOS]
            .concat()
    {
        for (label, backend) in [("sqlite", Backend::Local), ("postgres", Backend::Shared)] {
            let trial = Trial::test(format!("{label}::{name}"), move || {
                scenario(&Site::new(backend));
                Ok(())
            });
            trials.push(trial.with_ignored_flag(!backend.is_available()));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
