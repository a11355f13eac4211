//! What an editor needs in order to write Melon.

use graft_model::{Conventions, ImportForm};

pub static CONVENTIONS: Conventions = Conventions {
    keywords: "break continue else false for func if in let null return this true while",
    import: ImportForm::Module("let {name} = import(\"{path}\");"),
    header: None,
    own_paths: &["{rooted}", "{relative}", "{package}/{rooted}"],
    package_paths: &["{package}", "{package}/{rooted}"],
    bundled_files: Vec::new,
    constructor: None,
    calls_methods_with_colon: false,
};
