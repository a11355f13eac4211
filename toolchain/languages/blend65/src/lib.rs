//! Blend65, compiled to C64 programs.
//!
//! Each module is parsed ([`syntax`]) and checked ([`analysis`]), and the cache keeps the result. A link
//! sees the whole program: it is [`lower`]ed to SSA form, of which `graft_c64_compiler` makes 6502 code.
//! [`library`] has the bundled modules, and [`driver`] ties all this to graft.

mod analysis;
mod conventions;
mod driver;
mod format;
mod library;
mod lower;
mod syntax;

use graft_source::{Diagnostic, SourcePath};

pub use self::driver::Blend65;
pub use graft_c64_compiler::Level;

pub static ANALYSER: &dyn graft_model::Analyser = &Blend65;

/// The `.prg` of a program that is one module, with no project and no cache. This is for tests, so
/// each stage of the compiler is verified.
pub fn compile_alone(text: &[u8], level: Level) -> Result<Vec<u8>, Vec<Diagnostic>> {
    let path = SourcePath::from("main.blend");
    let tree = syntax::parse(text);
    let providers: Vec<_> = syntax::ast::imports(&tree).iter().map(|_| analysis::Provider::System).collect();
    let analysis = analysis::analyse(&tree, &path, &providers);
    if analysis.model.has_errors() {
        return Err(analysis.model.diagnostics);
    }
    let linked = analysis::program::WholeProgram::new(&[(&path, &analysis.module)]);
    let main = linked.check()?.ok_or_else(|| vec![analysis::program::no_main(&path)])?;
    let (fixtures, options) =
        (driver::link::Fixtures::default(), driver::link::Options { level, verifies: true });
    let (image, _) = driver::link::image(&linked, main, &fixtures, options).map_err(|error| vec![error])?;
    Ok(image.prg)
}
