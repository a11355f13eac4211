//! Writes a module's `.h`. It holds no line numbers, so that most edits to a body leave it alone.

use std::rc::Rc;

use graft_source::Span;

use super::code::Code;
use super::helpers::{self, Support};
use super::layout::Layout;
use super::spelling::{self, CPP_KEYWORDS, declare};
use super::{Input, includes, program, trace};
use crate::analysis::check::MAX_PARAM_CELLS;
use crate::binding;
use crate::ir::{Expr, GlobalSource, Prototype};
use crate::types::{Struct, Type};

pub fn write(input: &Input, layouts: &[Layout]) -> String {
    let guard = input.name.include_guard();
    let mut code = Code::default();
    input.banner(&mut code);
    let Some(library_header) = includes::hidden_header(input.name) else {
        code.paragraph(&format!("#ifndef {guard}\n#define {guard}"));
        return guarded(code, input, layouts);
    };
    code.paragraph(&includes::pass_through(input.name, &library_header));
    code.paragraph(&format!(
        "#if !defined({guard}) && {}\n#define {guard}",
        includes::TYPES_ARE_NOT_HALF_READ
    ));
    guarded(code, input, layouts)
}

/// Ends `code`, which has opened the include guard.
fn guarded(mut code: Code, input: &Input, layouts: &[Layout]) -> String {
    code.includes([&"blech.h".to_owned()].into_iter().chain(&input.module.public_headers));
    input.imports.iter().for_each(|import| import.write(&mut code));
    code.paragraph("#ifdef __cplusplus\nextern \"C\" {\n#endif");
    let declarations = declarations(input, layouts);
    code.put(&spelling::field_macros(&declarations));
    code.put(&declarations);
    code.paragraph("#ifdef __cplusplus\n}\n#endif");
    code.line("#endif");
    code.finish()
}

fn declarations(input: &Input, layouts: &[Layout]) -> String {
    let (module, mut code) = (input.module, Code::default());
    for declared in &module.structs {
        struct_type(&mut code, declared);
    }
    opaque_defaults(&mut code, input);
    for param in &module.shared_params {
        code.comment(&param.docs);
        // This stops an importer that sees the whole module from making a copy.
        code.line(format!("#define {}", helpers::guard(&param.c_name)));
        code.line(format!("extern const {};", declare(&param.ty, &param.c_name)));
        code.blank();
    }
    for constant in &module.extern_constants {
        if let GlobalSource::Macro(text) = &constant.source {
            code.comment(&constant.docs);
            code.define(&constant.c_name, &format!("({})", text.trim()));
            code.blank();
        }
    }
    for function in &module.extern_functions {
        extern_function(&mut code, function);
    }
    for (procedure, layout) in module.procedures.iter().zip(layouts) {
        let prototype = &procedure.prototype;
        if layout.threads > 0 {
            layout.declare_context(&mut code, procedure);
            code.line(format!("{};", prototype.init_signature()));
            if input.options.trace {
                trace::declare(&mut code, prototype);
            }
        }
        code.comment(&prototype.docs);
        code.line(format!("{};", prototype.c_signature()));
        code.blank();
    }
    if let Some(entry) = input.entry() {
        program::declare(&mut code, input, entry);
    }
    code.finish()
}

/// An importer can hold a hidden struct in a field, and must then give it its defaults.
fn opaque_defaults(code: &mut Code, input: &Input) {
    let (mut support, mut macros) = (Support::default(), Code::default());
    let has_defaults =
        |it: &&Rc<Struct>| !it.measure.default_is_zero && input.opaque_types.contains(&it.name.as_str());
    for declared in input.module.structs.iter().filter(has_defaults) {
        let value = Expr::default_of(Span::default(), &Type::Struct(declared.clone()));
        let initialiser = match declared.measure.cells {
            ..=MAX_PARAM_CELLS => input.initialiser(&mut support, &value),
            _ => "{this_struct_has_too_many_defaults_to_be_a_field_elsewhere}".to_owned(),
        };
        macros.define(&spelling::default_macro(&declared.c_name), &initialiser);
    }
    if macros.mark() > 0 {
        support.define(code);
        code.paragraph(macros.finish().trim_end());
    }
}

fn struct_type(code: &mut Code, declared: &Struct) {
    code.comment(&declared.docs);
    code.open(format!("typedef struct {}", declared.c_name));
    for field in &declared.fields {
        code.comment(&field.docs);
        let plain = declare(&field.ty, &spelling::field(&field.name));
        if CPP_KEYWORDS.contains(&field.name.as_str()) {
            let renamed = declare(&field.ty, &format!("blc_{}", field.name));
            code.put(&format!("#ifdef __cplusplus\n    {renamed};\n#else\n    {plain};\n#endif\n"));
        } else {
            code.line(format!("{plain};"));
        }
    }
    code.close_with(&format!(" {};", declared.c_name));
    code.blank();
}

fn extern_function(code: &mut Code, function: &Prototype) {
    let bound = function.binding.as_deref().unwrap_or_default();
    let mut parameters: Vec<String> =
        function.c_parameters().into_iter().map(|parameter| parameter.name).collect();
    let mut body = binding::expand(bound, &parameters);
    if bound.contains(binding::PLACE) {
        body = body.replace(binding::PLACE, "blech_place");
        parameters.push("blech_place".into());
    }
    code.comment(&function.docs);
    code.define(&format!("{}({})", function.c_name(), parameters.join(", ")), &body);
    code.blank();
}
