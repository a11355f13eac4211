//! Registries that make the solver work hard.

use serde_json::json;

use crate::sandbox::Sandbox;

/// An application with `lines`, over releases given as a name, a version, and a dependency or none.
fn project(
    lines: &str,
    releases: impl Iterator<Item = (String, String, Option<(String, String)>)>,
) -> Sandbox {
    let mut files = std::collections::BTreeMap::<String, String>::new();
    for (name, version, needs) in releases {
        let needs = Vec::from_iter(
            needs.map(|(name, requirement)| json!({"name": name, "requirement": requirement})),
        );
        let line = json!({"name": name, "version": version, "language": "behl", "checksum": "0".repeat(64), "dependencies": needs});
        *files.entry(format!(".home/registry/index/{name:.2}/{name}.jsonl")).or_default() +=
            &format!("{line}\n");
    }
    let sandbox = Sandbox::new();
    files.iter().for_each(|(path, text)| sandbox.write(path, text));
    sandbox.manifest("app", "behl", lines);
    sandbox
}

/// `p0` to `p4` in lockstep. The first `fitting` releases work with `z` 1, and the rest need `z` 2.
fn lockstep(fitting: usize) -> Sandbox {
    let family = (0..3000).flat_map(move |minor| {
        (0..5).map(move |link| {
            let needs = match link {
                4 => ("z".to_owned(), if minor < fitting { "1" } else { "2" }.to_owned()),
                _ => (format!("p{}", link + 1), format!("=1.{minor}.0")),
            };
            (format!("p{link}"), format!("1.{minor}.0"), Some(needs))
        })
    });
    project(
        "p0 = \"1\"\nz = \"1\"\n",
        family.chain(["1.0.0", "2.0.0"].map(|it| ("z".into(), it.into(), None))),
    )
}

#[test]
fn packages_in_lockstep_are_solved_or_refused_in_few_words() {
    assert!(lockstep(7).graft("app", "tree").succeeds().stdout.contains("p4 1.6.0"));
    let outcome = lockstep(0).graft("app", "tree").fails_with("no one version of `z`");
    assert!(outcome.says("p1 1.0.0 to 1.2999.0 depends on p2 =1.0.0 to =1.2999.0").stderr.len() < 1000);
}

#[test]
fn a_search_without_end_shows_progress_and_stops_at_its_limit() {
    // Fifteen pigeons, and fourteen holes.
    let pairs = (0..15).flat_map(|pigeon| (0..14).map(move |hole| (pigeon, hole)));
    let releases = pairs.flat_map(|(pigeon, hole)| {
        let (name, version) = (format!("hole{hole}"), format!("1.{pigeon}.0"));
        [
            (format!("pigeon{pigeon}"), format!("1.{hole}.0"), Some((name.clone(), format!("={version}")))),
            (name, version, None),
        ]
    });
    let mut sandbox =
        project(&(0..15).map(|pigeon| format!("pigeon{pigeon} = \"1\"\n")).collect::<String>(), releases);
    sandbox.env.push(("GRAFT_SOLVER_TIMEOUT".into(), "0.5".into()));
    sandbox.refuses("app", "install", "reached its limit of 0.5 s").says("Solving versions of");
}
