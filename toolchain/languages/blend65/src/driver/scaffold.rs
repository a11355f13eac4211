//! The files of a new project.

use graft_build::{ProjectKind, ScaffoldFile};

const MAIN: &str = r#"module Main;

import { printLine } from c64.text;
import { GREETING } from greeting;

export function main(): void {
  printLine(@GREETING);
}
"#;

const GREETING: &str = r#"module greeting;

export const GREETING: string = "HELLO, WORLD!";
"#;

const PROGRAM_TEST: &str = r#"module tests.greeting;

import { printLine } from c64.text;
import { GREETING } from greeting;

export function main(): void {
  printLine(@GREETING); // expect: HELLO, WORLD!
}
"#;

const LIBRARY: &str = "module {name};

export function add(a: byte, b: byte): word {
  return a + b;
}
";

const LIBRARY_TEST: &str = "module tests.add;

import { equal, test } from testing;
import { add } from {name};

function keepsTheCarry(): void {
  equal(add(200, 100), 300);
}

export function main(): void {
  test(keepsTheCarry);
}
";

pub fn files(name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
    let files: &[(&str, &str)] = match kind {
        ProjectKind::Program => &[
            ("src/main.blend", MAIN),
            ("src/greeting.blend", GREETING),
            ("tests/greeting.blend", PROGRAM_TEST),
        ],
        ProjectKind::Library => &[("src/{name}.blend", LIBRARY), ("tests/add.blend", LIBRARY_TEST)],
    };
    let named = |text: &str| text.replace("{name}", name);
    files.iter().map(|(path, text)| ScaffoldFile { path: named(path), text: named(text) }).collect()
}
