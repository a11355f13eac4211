//! What an editor needs in order to write Behl.

use graft_model::{Conventions, ImportForm};

pub static CONVENTIONS: Conventions = Conventions {
    keywords: "break const continue defer else elseif export false for foreach function if in let \
        module nil return true while",
    import: ImportForm::Module("const {name} = import(\"{path}\");"),
    header: Some("module"),
    own_paths: &["{relative}", "{package}/{rooted}", "{way}"],
    package_paths: &["{package}", "{package}/{rooted}"],
    bundled_files: Vec::new,
    constructor: None,
    calls_methods_with_colon: true,
};
