//! Writes a module's `.h`. It holds no line numbers, so that most edits to a body leave it alone.

use super::code::Code;
use super::layout::Layout;
use super::spelling::{self, CPP_KEYWORDS, declare};
use super::{Input, program, trace};
use crate::binding;
use crate::ir::{GlobalSource, Prototype};
use crate::types::Struct;

pub fn write(input: &Input, layouts: &[Layout]) -> String {
    let (module, guard) = (input.module, input.name.include_guard());
    let mut code = Code::default();
    input.banner(&mut code);
    code.paragraph(&format!("#ifndef {guard}\n#define {guard}"));
    code.includes(
        [&"blech.h".to_owned()].into_iter().chain(&module.public_headers).chain(input.import_headers),
    );
    code.paragraph("#ifdef __cplusplus\nextern \"C\" {\n#endif");
    for declared in &module.structs {
        struct_type(&mut code, declared);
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
    code.paragraph("#ifdef __cplusplus\n}\n#endif");
    code.line("#endif");
    code.finish()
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
