//! From the checked modules of a program to its image, by way of the compiler for the C64.

use std::collections::BTreeMap;

use graft_c64_compiler::Level;
use graft_c64_compiler::ir::Object;
use graft_c64_compiler::link::{Image, Reserved, compile};
use graft_source::Diagnostic;

use crate::analysis::program::{Reach, WholeProgram};
use crate::lower::translate;

#[derive(Clone, Copy)]
pub struct Options {
    pub level: Level,
    /// Whether to check the code after each stage, and panic if it is wrong.
    pub verifies: bool,
}

/// What the manifests ask of memory.
#[derive(Default)]
pub struct Fixtures {
    /// Each with the global that stands for it, if any module imports it.
    pub assets: Vec<(Option<usize>, Object)>,
    pub reserved: Vec<Reserved>,
}

/// Also gives the name of the function behind each value of a callback, from 1.
pub fn image(
    linked: &WholeProgram,
    main: usize,
    fixtures: &Fixtures,
    options: Options,
) -> Result<(Image, Vec<String>), Diagnostic> {
    let reach = Reach::new(linked, main);
    let (mut named, mut unnamed) = (BTreeMap::new(), Vec::new());
    for (global, object) in fixtures.assets.iter().cloned() {
        match global.filter(|it| reach.globals.contains(it)) {
            Some(global) => drop(named.insert(global, object)),
            None => unnamed.push(object),
        }
    }
    let mut program = translate(linked, &reach, main, &named);
    program.objects.0.extend(unnamed);
    program.verifies = options.verifies;
    let mut image = compile(program, &fixtures.reserved, options.level)?;
    image.warnings.extend(reach.warnings);
    Ok((image, reach.stored.iter().map(|&function| linked.functions[function].tree.name.clone()).collect()))
}
