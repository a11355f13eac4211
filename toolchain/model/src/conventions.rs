//! How a language is written, as data, so that an editor can write some of it for the user.

pub struct Conventions {
    /// With spaces between them.
    pub keywords: &'static str,
    pub import: ImportForm,
    /// The keyword of a first statement that imports must come after.
    pub header: Option<&'static str>,
    /// The ways to write the path of a module of the same package, the best first. For `src/a/b.x`, seen
    /// from `src/main.x`: `{way}` and `{rooted}` are `a/b`, from the importer and from the source root,
    /// `{relative}` is `./a/b`, and `{dotted}` is `a.b`. `{declared}` is the name that it gives itself, and
    /// `{package}` is its package's.
    pub own_paths: &'static [&'static str],
    /// The same for a module of another package.
    pub package_paths: &'static [&'static str],
    /// The modules that ship inside graft as source text.
    pub bundled_files: fn() -> Vec<&'static str>,
    /// The method that takes the arguments when a class is called.
    pub constructor: Option<&'static str>,
    /// Whether `a:b()` calls a method.
    pub calls_methods_with_colon: bool,
}

/// A statement, with `{name}` and `{path}` to fill in.
#[derive(Clone, Copy)]
pub enum ImportForm {
    /// It gives the module a name.
    Module(&'static str),
    /// It takes one name from the module.
    Name(&'static str),
}
