//! What an editor needs in order to write Blech.

use graft_model::{Conventions, ImportForm};

pub static CONVENTIONS: Conventions = Conventions {
    keywords: "abort activity and as await bits8 bits16 bits32 bits64 bool cobegin const do else elseif \
        end exposes extern false float32 float64 function if import int8 int16 int32 int64 \
        internal let module nat8 nat16 nat32 nat64 not or param prev repeat reset return returns \
        run signature singleton struct then true type until var weak when while with",
    import: ImportForm::Module("import {name} \"{path}\""),
    header: None,
    own_paths: &["{way}", "/{rooted}", "{rooted}"],
    package_paths: &["box:{package}/{rooted}"],
    bundled_files: || vec![crate::TESTING],
    constructor: None,
    calls_methods_with_colon: false,
};
