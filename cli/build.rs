//! What the binary needs settled while it is built: its fingerprint, and how it is linked.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const FUNCTION_ORDER: &str = "function-order.txt";

fn main() -> std::io::Result<()> {
    let target = variable("TARGET");
    println!("cargo::rustc-env=GRAFT_PLATFORM={target}");
    link_for_a_quick_start(&target);
    if target.contains("-linux-") && variable("PROFILE") == "release" {
        keep_scripts_code_together(&target)?;
    }
    fingerprint()
}

fn variable(name: &str) -> String {
    std::env::var(name).unwrap_or_default()
}

/// Loading is most of a short script's time. With the unwinder linked in, the loader has one library fewer to open.
fn link_for_a_quick_start(target: &str) {
    if target.ends_with("-linux-gnu") && !variable("CARGO_CFG_TARGET_FEATURE").contains("crt-static") {
        println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");
    }
}

/// Linux maps a program at least 64 KiB at a time, so scattered functions cost page faults and memory.
/// A list that is out of date, or a linker that takes no such script, only loses that gain.
fn keep_scripts_code_together(target: &str) -> std::io::Result<()> {
    println!("cargo::rerun-if-changed={FUNCTION_ORDER}");
    let order = std::fs::read_to_string(FUNCTION_ORDER)?;
    let code = sections(&order, &[".text.", ".text.unlikely."]);
    let constants = sections(&order, &[".rodata.", ".rodata..Lswitch.table."]);
    let script = format!(
        "SECTIONS {{ .text.scripts : {{ *crt1.o(.text) *crtbegin*.o(.text) *libpsm*:*(.text)\n{code} }} }}\n\
         INSERT BEFORE .text;\n\
         SECTIONS {{ .rodata.scripts : {{ *(.rodata.str1.1 .rodata.cst*)\n{constants} }} }}\n\
         INSERT BEFORE .rodata;\n"
    );
    let folder = PathBuf::from(variable("OUT_DIR"));
    std::fs::write(folder.join("order.ld"), script)?;
    let argument = format!("-T{}", folder.join("order.ld").display());
    if linker_takes(&argument, target, &folder)? {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
    Ok(())
}

/// A line of a linker script for each paragraph of patterns.
fn sections(order: &str, prefixes: &[&str]) -> String {
    let mut lines = String::new();
    for paragraph in order.split("\n\n") {
        let patterns = paragraph.lines().filter(|line| !line.starts_with('#'));
        let names: Vec<String> = patterns
            .flat_map(|pattern| prefixes.iter().map(move |prefix| format!("{prefix}{pattern}")))
            .collect();
        if !names.is_empty() {
            lines += &format!("*({})\n", names.join(" "));
        }
    }
    lines
}

/// Whether an empty program links with this argument, by the linker and flags that graft will have.
fn linker_takes(argument: &str, target: &str, folder: &Path) -> std::io::Result<bool> {
    std::fs::write(folder.join("empty.rs"), "fn main() {}")?;
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(folder.join("empty.rs")).arg("--out-dir").arg(folder).args(["--target", target]);
    rustc.args(variable("CARGO_ENCODED_RUSTFLAGS").split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(std::env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    Ok(rustc.arg(format!("-Clink-arg={argument}")).stderr(Stdio::null()).status()?.success())
}

/// Hashes the compilers' sources, so that a cache written by one build of graft is never trusted by
/// another, even with the same version number.
fn fingerprint() -> std::io::Result<()> {
    let mut files = Vec::new();
    for folder in ["../base", "../toolchain", "../resolver/modules"] {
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
