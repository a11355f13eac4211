//! What the binary needs settled while it is built: its fingerprint, and how it is linked.

use std::path::{Path, PathBuf};

fn main() -> std::io::Result<()> {
    let target = std::env::var("TARGET").unwrap_or_default();
    println!("cargo::rustc-env=GRAFT_PLATFORM={target}");
    link_for_a_quick_start(&target);
    fingerprint()
}

/// Loading is most of a short script's time. At a fixed address the loader has no pointers to patch,
/// and with the unwinder linked in it has one library fewer to open.
fn link_for_a_quick_start(target: &str) {
    let features = std::env::var("CARGO_CFG_TARGET_FEATURE").unwrap_or_default();
    if target.ends_with("-linux-gnu") && !features.contains("crt-static") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
        println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");
    }
}

/// Hashes the compilers' sources, so that a cache written by one build of graft is never trusted by
/// another, even with the same version number.
fn fingerprint() -> std::io::Result<()> {
    let mut files = Vec::new();
    for folder in ["../toolchain", "../resolver/modules"] {
        println!("cargo::rerun-if-changed={folder}");
        list(Path::new(folder), &mut files)?;
    }
    files.sort();
    let mut hasher = blake3::Hasher::new();
    for file in files {
        hasher.update(&std::fs::read(file)?);
    }
    let version = env!("CARGO_PKG_VERSION");
    println!("cargo::rustc-env=GRAFT_FINGERPRINT={version}+{}", &hasher.finalize().to_hex()[..16]);
    Ok(())
}

fn list(folder: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.is_dir() { list(&path, files)? } else { files.push(path) }
    }
    Ok(())
}
