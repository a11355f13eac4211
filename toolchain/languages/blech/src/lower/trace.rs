//! Writes the functions that print a program's variables as JSON, for `--trace`.

use graft_source::SourceFile;

use super::code::Code;
use super::expressions::Value;
use super::layout::{Layout, is_in_context};
use super::spelling::{CONTEXT, string_literal};
use crate::ir::{Procedure, Prototype, Variable};
use crate::types::{Family, Type};

/// Points at what to print before the next variable.
pub const SEPARATOR: &str = "blech_separator";

fn signature(activity: &Prototype) -> String {
    let context = activity.c_name();
    format!(
        "void blc_trace_{}(const struct {context} *{CONTEXT}, const char **{SEPARATOR})",
        activity.mangled
    )
}

/// A box that came as C has no such functions, so a macro tells callers that this one exists.
pub fn declare(code: &mut Code, activity: &Prototype) {
    code.line(format!("#define BLECH_TRACES_{}", activity.mangled));
    code.line(format!("{};", signature(activity)));
}

pub fn activity(code: &mut Code, source: &SourceFile, activity: &Procedure, layout: &Layout) {
    code.open(signature(&activity.prototype));
    code.line(format!("(void){CONTEXT};"));
    code.line(format!("(void){SEPARATOR};"));
    for (declared, name) in activity.variables.iter().zip(&layout.names).filter(|(it, _)| is_in_context(it)) {
        variable(code, source, declared, &Value::atom(format!("{CONTEXT}->{name}")));
    }
    for (name, callee) in &layout.instances {
        code.put(&format!("#ifdef BLECH_TRACES_{}\n", callee.mangled));
        code.line(format!("blc_trace_{}(&{CONTEXT}->{name}, {SEPARATOR});", callee.mangled));
        code.put("#endif\n");
    }
    code.close();
    code.blank();
}

pub fn variable(code: &mut Code, source: &SourceFile, variable: &Variable, place: &Value) {
    let key =
        string_literal(&format!("%s\"{}_line{}\": ", variable.name, source.line_of(variable.span.start)));
    code.line(format!("printf({key}, *{SEPARATOR});"));
    code.line(format!("*{SEPARATOR} = \", \";"));
    value(code, place, &variable.ty, 0);
}

pub fn text(code: &mut Code, text: &str) {
    code.line(format!("fputs({}, stdout);", string_literal(text)));
}

fn value(code: &mut Code, place: &Value, ty: &Type, depth: usize) {
    match ty {
        Type::Scalar(scalar) => {
            let (format, conversion) = match scalar.family {
                Family::Bool => ("%d", "!!"),
                Family::Int => ("%lld", "(long long)"),
                Family::Nat | Family::Bits => ("%llu", "(unsigned long long)"),
                Family::Float => ("%e", "(double)"),
            };
            code.line(format!("printf(\"{format}\", {conversion}{});", place.operand()));
        }
        Type::Opaque(_) => {
            code.line(format!("(void){};", place.address(ty)));
            text(code, "\"opaque\"");
        }
        Type::Array(length, element) => {
            let index = format!("blech_index{depth}");
            code.open(format!("for (size_t {index} = 0; {index} < {length}u; {index}++)"));
            code.line(format!("fputs({index} ? \", \" : \"[\", stdout);"));
            value(code, &place.element(&index), element, depth + 1);
            code.close();
            text(code, "]");
        }
        Type::Struct(declared) => {
            for (position, field) in declared.fields.iter().enumerate() {
                text(code, &format!("{}\"{}\": ", if position == 0 { "{" } else { ", " }, field.name));
                value(code, &place.field(&field.name), &field.ty, depth);
            }
            text(code, "}");
        }
    }
}
