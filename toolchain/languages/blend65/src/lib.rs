//! Blend65, compiled to C64 programs.
//!
//! Each module is parsed ([`syntax`]), then checked and lowered ([`check`]) to a [`tree`], which the cache
//! keeps. Linking sees the [`whole`] program: it is [`translate`]d to an [`ir`], [`optimise`]d, made into
//! 6502 code by the [`backend`], and given its addresses ([`link`]). [`driver`] ties this to graft.

mod backend;
mod bundled;
mod check;
mod driver;
mod ir;
mod link;
mod operators;
mod optimise;
mod syntax;
mod translate;
mod tree;
mod verify;
mod whole;

use graft_source::{Diagnostic, SourcePath};

pub use self::driver::Blend65;
pub use self::optimise::Level;

/// A module reports at most this many problems; past that, they mostly repeat.
const MAX_DIAGNOSTICS: usize = 50;

/// The `.prg` of a program that is one module, with no project and no cache. This is for tests, so
/// each stage of the compiler is verified.
pub fn compile_alone(text: &[u8], level: Level) -> Result<Vec<u8>, Vec<Diagnostic>> {
    let path = SourcePath::from("main.blend");
    let (syntax, diagnostics) = syntax::parse(text);
    if !diagnostics.is_empty() {
        return Err(diagnostics);
    }
    let checked = check::check(&syntax, &path, &vec![None; syntax.imports.len()]);
    if checked.diagnostics.iter().any(Diagnostic::is_error) {
        return Err(checked.diagnostics);
    }
    let whole = whole::Whole::new(&[(&path, &checked.module)]);
    let main = whole.check()?.ok_or_else(|| vec![whole::no_main(&path)])?;
    let (fixtures, options) =
        (driver::link::Fixtures::default(), driver::link::Options { level, verifies: true });
    let (image, _) = driver::link::image(&whole, main, &fixtures, options).map_err(|error| vec![error])?;
    Ok(image.prg)
}
