//! Two servers on one state: agreement, races and kills.

use std::sync::Barrier;
use std::time::{Duration, Instant};

use graft_package::Checksum;
use graft_package::index::Release;
use reqwest::Method;

use crate::harness::{Server, Site, package};

crate::scenarios![
    an_acknowledged_change_shows_on_every_server,
    of_racing_publishes_exactly_one_wins,
    a_kill_leaves_all_of_a_version_or_nothing,
];

/// Both start at once, so they also race to migrate.
fn two_servers(site: &Site) -> [Server; 2] {
    std::thread::scope(|scope| {
        [scope.spawn(|| site.serve("")), scope.spawn(|| site.serve(""))].map(|it| it.join().unwrap())
    })
}

fn an_acknowledged_change_shows_on_every_server(site: &Site) {
    let ([one, two], token) = (two_servers(site), site.token("first"));
    for number in 0..5 {
        assert_eq!(two.releases("dep").len(), number);
        let archive = package("dep", &format!("1.0.{number}"), "");
        assert_eq!(one.publish(&token, archive.clone()).0, 201);
        assert_eq!(two.download(&two.releases("dep")[number]).bytes().unwrap(), archive);
        assert_eq!(two.change(Method::PUT, &token, &format!("dep/versions/1.0.{number}/yanked")), 204);
        assert!(one.releases("dep")[number].yanked);
    }
    assert_eq!(
        one.get("index/de/dep.jsonl").headers()["etag"],
        two.get("index/de/dep.jsonl").headers()["etag"]
    );
}

fn of_racing_publishes_exactly_one_wins(site: &Site) {
    let (servers, tokens) = (two_servers(site), [site.token("first"), site.token("second")]);
    // One owner twice, two users for one new name, and two spellings of one name.
    let rounds = [["a", "a"], ["b", "b"], ["c-c", "c_c"], ["d", "d"]].into_iter().zip([0, 1, 0, 0]);
    for (names, rival) in rounds {
        let start = Barrier::new(6);
        let race = |racer: usize| {
            let archive = package(names[racer % 2], "1.0.0", &format!("description = '{racer}'"));
            start.wait();
            (servers[racer % 2].publish(&tokens[racer % 2 * rival], archive.clone()).0, archive)
        };
        let results: Vec<_> = std::thread::scope(|scope| {
            let racers: Vec<_> = (0..6).map(|racer| scope.spawn(move || race(racer))).collect();
            racers.into_iter().map(|racer| racer.join().unwrap()).collect()
        });
        assert_eq!(results.iter().filter(|(status, _)| *status == 201).count(), 1);
        for server in &servers {
            let [release] = server.releases(names[0]).try_into().unwrap();
            for (status, archive) in &results {
                let served = server.download(&Release { checksum: Checksum::of(archive), ..release.clone() });
                assert!(
                    matches!((status, served.status().as_u16()), (201, 200) | (403 | 409, 404)),
                    "{status}"
                );
            }
        }
    }
}

fn a_kill_leaves_all_of_a_version_or_nothing(site: &Site) {
    const STEPS: u32 = 12;
    let (survivor, token) = (site.serve(""), site.token("first"));
    let started = Instant::now();
    survivor.publish(&token, package("timed", "1.0.0", ""));
    let whole: Duration = started.elapsed();
    for step in 0..STEPS {
        let (mut victim, name) = (site.serve(""), format!("p{step}"));
        let archive = package(&name, "1.0.0", "");
        let upload = victim.upload(&token, archive.clone());
        let sender = std::thread::spawn(move || upload.send().is_ok_and(|response| response.status() == 201));
        // The work is all in the early part, so the kills are denser there.
        std::thread::sleep(whole * step * step / (STEPS * STEPS));
        victim.process.kill().unwrap();
        let was_acknowledged = sender.join().unwrap();
        let (status, _) = survivor.publish(&token, archive.clone());
        assert!(status == 409 || (status == 201 && !was_acknowledged), "{status}");
        let restarted = site.serve("");
        let [release] = restarted.releases(&name).try_into().unwrap();
        assert_eq!(restarted.download(&release).bytes().unwrap(), archive);
        assert_eq!(
            restarted.get(&format!("api/v1/packages/{name}/owners")).text().unwrap(),
            r#"{"owners":["first"]}"#
        );
    }
}
