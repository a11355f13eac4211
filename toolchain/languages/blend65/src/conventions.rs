//! What an editor needs in order to write Blend65.

use graft_model::{Conventions, ImportForm};

pub static CONVENTIONS: Conventions = Conventions {
    keywords: "boolean break byte callback case const continue default do downto else enum export false \
        for from function if import let module return step string switch to true type void while \
        word",
    import: ImportForm::Name("import { {name} } from {path};"),
    header: Some("module"),
    own_paths: &["{declared}", "{dotted}"],
    package_paths: &["{package}", "{package}.{dotted}", "{declared}"],
    bundled_files: crate::library::names,
    constructor: None,
    calls_methods_with_colon: false,
};
