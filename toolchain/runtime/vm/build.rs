//! Decides how the interpreter dispatches. See `src/interpreter/mod.rs`.

#![allow(clippy::disallowed_macros, reason = "a build script speaks to cargo by printing")]

fn main() {
    let variable = |name| std::env::var(name).unwrap_or_default();
    let is_optimised = matches!(variable("OPT_LEVEL").as_str(), "2" | "3");
    let is_instrumented =
        ["CARGO_CFG_DEBUG_ASSERTIONS", "CARGO_CFG_FUZZING"].iter().any(|it| std::env::var_os(it).is_some());
    let has_sibling_calls = matches!(variable("CARGO_CFG_TARGET_ARCH").as_str(), "x86_64" | "aarch64");
    println!("cargo::rustc-check-cfg=cfg(threaded)");
    println!("cargo::rerun-if-changed=build.rs");
    if is_optimised && has_sibling_calls && !is_instrumented {
        println!("cargo::rustc-cfg=threaded");
    }
}
