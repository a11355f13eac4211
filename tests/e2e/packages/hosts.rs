//! Manifests in a `Cargo.toml`, and packages from crates.

use super::answering;
use crate::sandbox::Sandbox;

fn host() -> Sandbox {
    let sandbox = Sandbox::new();
    let head = |name| format!("[package]\nname = \"{name}\"\nversion = \"1.2.0\"\nedition = \"2021\"\n");
    let graft = "\n[package.metadata.graft]\nlanguage = \"blech\"\nsource = \"firmware\"\n";
    sandbox.write(
        "host/Cargo.toml",
        format!("{}{graft}\n[dependencies]\nboard = {{ path = \"../board\" }}\n", head("host")),
    );
    sandbox.write("board/Cargo.toml", head("board") + graft);
    for (name, value) in [("host", 0), ("board", 9)] {
        sandbox.write(&format!("{name}/src/lib.rs"), "");
        sandbox.write(&format!("{name}/firmware/lib.blc"), answering(value));
    }
    sandbox
}

#[test]
fn a_crate_supplies_a_package_and_cargo_is_asked_once() {
    let mut sandbox = host();
    let before = sandbox.read("host/Cargo.toml");
    sandbox.graft("host", "add pins --crate baord --offline").fails_with("did you mean `board`?");
    sandbox.graft("host/src", "add pins --crate board --offline").succeeds();
    let added = "\n[package.metadata.graft.dependencies]\npins = { crate = \"board\" }\n";
    assert_eq!(sandbox.read("host/Cargo.toml"), before + added);
    assert_eq!(sandbox.installed("host", "pins"), 9);
    sandbox.graft("host", "build --frozen").succeeds();
    sandbox.env.push(("CARGO".into(), "absent".into()));
    sandbox.graft("host", "build --frozen").succeeds();
}

#[test]
fn a_hosted_package_can_be_published() {
    let sandbox = host();
    sandbox.graft("board", "publish").succeeds();
    sandbox.graft("host", "add board").succeeds().says("board = \"1.2.0\"");
    assert_eq!(sandbox.installed("host", "board"), 9);
}
