//! Hashes the compilers' sources, so that a cache written by one build of graft is never trusted by
//! another, even with the same version number.

use std::path::{Path, PathBuf};

fn main() -> std::io::Result<()> {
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
    println!("cargo::rustc-env=GRAFT_PLATFORM={}", std::env::var("TARGET").unwrap_or_default());
    Ok(())
}

fn list(folder: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.is_dir() { list(&path, files)? } else { files.push(path) }
    }
    Ok(())
}
