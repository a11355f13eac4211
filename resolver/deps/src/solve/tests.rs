//! Compares the solver with brute force on small random registries.

use std::path::PathBuf;

use graft_package::index::{Release, Requirement};
use graft_package::{Checksum, DependencySource, Overrides, PinnedSource};
use graft_source::Silent;
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::direct::Direct;

const NAMES: &[&str] = &["a", "b", "c", "d"];
const VERSIONS: &[&str] = &["1.0.0", "1.1.0", "1.2.0-rc.1", "2.0.0", "2.1.0"];
const REQUIREMENTS: &[&str] = &["*", "*", "1", "1.1", "2", "=1.0.0", ">=1.1", "<2.1", "1.2.0-rc.1"];

type Needs = BTreeMap<&'static str, &'static str>;
type Choice<'a> = BTreeMap<&'a Name, &'a Release>;

#[derive(Debug)]
struct Registry(Vec<Release>);

impl Index for Registry {
    fn releases(&self, packages: &[Listed], _: &Pins) -> Result<Vec<Vec<Release>>, Diagnostic> {
        let of = |package: &Listed| self.0.iter().filter(|it| it.name == package.name).cloned().collect();
        Ok(packages.iter().map(of).collect())
    }

    fn not_found(&self, package: &Listed) -> Diagnostic {
        Diagnostic::error(format!("no {}", package.name))
    }
}

fn needs(most: usize) -> impl Strategy<Value = Needs> {
    btree_map(select(NAMES), select(REQUIREMENTS), 0..=most)
}

fn release(name: &str, version: &str, needs: &Needs, yanked: bool) -> Release {
    let requirement = |(name, text): (&&str, &&str)| Requirement {
        name: name.parse().unwrap(),
        requirement: text.parse().unwrap(),
        package: None,
        registry: None,
        overrides: Overrides::default(),
    };
    Release {
        name: name.parse().unwrap(),
        version: version.parse().unwrap(),
        language: "any".into(),
        checksum: Checksum::of(format!("{name} {version}").as_bytes()),
        dependencies: needs.iter().map(requirement).collect(),
        yanked,
        description: None,
        license: None,
        repository: None,
    }
}

fn registry() -> impl Strategy<Value = Registry> {
    let versions = btree_map(select(VERSIONS), (needs(2), prop::bool::weighted(0.1)), 0..=5);
    vec(versions, NAMES.len()).prop_map(|packages| {
        let all = NAMES.iter().zip(&packages).flat_map(|(name, versions)| {
            versions.iter().map(|(version, (needs, yanked))| release(name, version, needs, *yanked))
        });
        Registry(all.collect())
    })
}

fn project(needs: &Needs) -> Directs {
    let line = |(name, text): (&&str, &&str)| Dependency {
        requirement: Some(text.parse().unwrap()),
        ..Dependency::new(name.parse().unwrap(), DependencySource::Registry)
    };
    let pin = Pin {
        name: "app".parse().unwrap(),
        version: None,
        source: PinnedSource::Path(".".into()),
        dependencies: needs.iter().map(line).collect(),
    };
    let direct = Direct { pin, folder: PathBuf::new(), file: None, is_live: true, role: Role::Member };
    Directs::from([(direct.pin.name.clone(), direct)])
}

fn is_valid(choice: &Choice, root: &Needs) -> bool {
    let root = release("app", "0.0.0", root, false);
    let mut requirements = choice.values().copied().chain([&root]).flat_map(|release| &release.dependencies);
    requirements.all(|it| choice.get(&it.name).is_some_and(|chosen| it.requirement.matches(&chosen.version)))
}

/// Every way to take at most one of `releases` for each name.
fn choices<'a>(releases: &[&'a Release]) -> Vec<Choice<'a>> {
    let mut all = vec![Choice::new()];
    for release in releases {
        let without = all.iter().filter(|choice| !choice.contains_key(&release.name));
        let with: Vec<Choice> =
            without.map(|it| it.clone().into_iter().chain([(&release.name, *release)]).collect()).collect();
        all.extend(with);
    }
    all
}

fn chosen<'a>(registry: &'a Registry, lock: &Lock) -> Choice<'a> {
    let is_locked = |it: &&Release| {
        lock.packages.get(&it.name).is_some_and(|pin| pin.version.as_ref() == Some(&it.version))
    };
    registry.0.iter().filter(is_locked).map(|release| (&release.name, release)).collect()
}

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    #[test]
    fn it_finds_a_best_solution_exactly_when_one_exists(registry in registry(), root in needs(3)) {
        let usable: Vec<&Release> = registry.0.iter().filter(|release| !release.yanked).collect();
        let valid: Vec<Choice> = choices(&usable).into_iter().filter(|choice| is_valid(choice, &root)).collect();
        let solved = solve(&registry, &project(&root), &Pins::default(), &Moves::Needed, &Silent);
        prop_assert_eq!(solved.is_ok(), !valid.is_empty(), "{:?}", solved);
        let Ok(lock) = solved else { return Ok(()) };
        let ours = chosen(&registry, &lock);
        prop_assert!(valid.contains(&ours));
        let rank = |release: &Release| (release.version.pre.is_empty(), release.version.clone());
        let is_better = |other: &Choice| {
            other.keys().eq(ours.keys()) && *other != ours && other.iter().all(|(name, it)| rank(it) >= rank(ours[name]))
        };
        prop_assert!(!valid.iter().any(is_better));
    }

    #[test]
    fn the_binary_search_finds_what_semver_matches(versions in vec("[0-2]\\.[0-2]\\.[0-2](-rc)?", 0..20), bounds in vec("(=|>|>=|<|<=|~|\\^)[0-2](\\.[0-2](\\.[0-2](-rc)?)?)?|[0-2]\\.\\*", 1..3)) {
        let releases: Vec<Release> = versions.iter().map(|version| release("a", version, &Needs::new(), false)).collect();
        let package = Listed { name: "a".parse().unwrap(), registry: Name::default_registry() };
        let candidates = candidates::Candidates::new(&package, &releases, &Pins::default(), |_| true).unwrap();
        let line = Dependency { requirement: Some(bounds.join(", ").parse().unwrap()), ..Dependency::new(package.name, DependencySource::Registry) };
        prop_assert_eq!(candidates.meeting(&line), candidates.those(|candidate| meets(&candidate.pin, &line)));
    }

    #[test]
    fn pins_move_only_if_no_solution_keeps_them(registry in registry(), before in needs(2), after in needs(3)) {
        let Ok(old) = solve(&registry, &project(&before), &Pins::default(), &Moves::Needed, &Silent) else { return Ok(()) };
        let (pinned, pins) = (chosen(&registry, &old), old.packages.values().cloned().collect());
        let keeps_pins = |release: &&Release| pinned.get(&release.name).is_none_or(|pin| pin == release);
        let usable: Vec<&Release> = registry.0.iter().filter(|release| !release.yanked).filter(keeps_pins).collect();
        let can_keep = choices(&usable).iter().any(|choice| is_valid(choice, &after));
        let strict = solve(&registry, &project(&after), &pins, &Moves::Only(BTreeSet::new()), &Silent);
        prop_assert_eq!(strict.is_ok(), can_keep);
        if let Ok(lock) = solve(&registry, &project(&after), &pins, &Moves::Needed, &Silent) {
            let ours = chosen(&registry, &lock);
            prop_assert!(is_valid(&ours, &after));
            prop_assert_eq!(ours.values().all(keeps_pins), can_keep);
        }
    }
}
