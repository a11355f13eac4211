//! What an editor needs in order to write Teascript.

use graft_model::{Conventions, ImportForm};

pub static CONVENTIONS: Conventions = Conventions {
    keywords: "and as break case class const continue default do else export false for from function if \
        import in is new nil not operator or return self static super switch true var while",
    import: ImportForm::Module("import \"{path}\" as {name}"),
    header: None,
    own_paths: &["{relative}", "{package}/{rooted}", "{way}"],
    package_paths: &["{package}", "{package}/{rooted}"],
    bundled_files: Vec::new,
    constructor: Some("new"),
    calls_methods_with_colon: false,
};
