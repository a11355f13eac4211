//! Writes a program's `init` and `tick`, and a `main` that calls them.

use serde::{Deserialize, Serialize};

use super::code::Code;
use super::expressions::Value;
use super::spelling::{self, Parameter, declare as declaration, list};
use super::trace::{self, SEPARATOR};
use super::{Input, Options, pauses};
use crate::ir::Procedure;
use crate::types::{Passing, Type};

/// Starts the last line that a test prints, if its ticks run out.
pub const OUT_OF_TICKS: &str = "the ticks ran out";

fn function(input: &Input, purpose: &str) -> String {
    format!("blc_blech_{}_{purpose}", input.name.mangled())
}

fn context(input: &Input) -> String {
    function(input, "context")
}

fn is_by_address(parameter: &Parameter, options: Options) -> bool {
    options.scalars_by_address && parameter.is_input && parameter.ty.passing() == Passing::Simple
}

fn tick_signature(input: &Input, entry: &Procedure) -> String {
    let declare = |parameter: &Parameter| match is_by_address(parameter, input.options) {
        true => format!("const {}", spelling::output(parameter.ty, &parameter.name)),
        false => parameter.declaration(),
    };
    let parameters: Vec<String> = entry.prototype.c_parameters().iter().map(declare).collect();
    format!("void {}({})", function(input, "tick"), list(&parameters))
}

fn print_signature(input: &Input, entry: &Procedure) -> String {
    let parameters: Vec<String> = entry.prototype.c_parameters().iter().map(Parameter::declaration).collect();
    format!("void {}({})", function(input, "printState"), list(&parameters))
}

pub fn declare(code: &mut Code, input: &Input, entry: &Procedure) {
    code.comment(&["Call init once, then tick for each reaction.".to_owned()]);
    code.line(format!("void {}(void);", function(input, "init")));
    code.line(format!("{};", tick_signature(input, entry)));
    if input.options.trace {
        code.line(format!("{};", print_signature(input, entry)));
    }
}

pub fn define(code: &mut Code, input: &Input, entry: &Procedure) {
    let (prototype, context) = (&entry.prototype, context(input));
    code.paragraph(&format!("static struct {} {context};", prototype.c_name()));
    code.open(format!("void {}(void)", function(input, "init")));
    code.line(format!("blc_init_{}(&{context});", prototype.mangled));
    code.close();
    code.blank();
    code.open(tick_signature(input, entry));
    let parameters = prototype.c_parameters();
    let star = |parameter: &Parameter| if is_by_address(parameter, input.options) { "*" } else { "" };
    let arguments: String = parameters.iter().map(|it| format!(", {}{}", star(it), it.name)).collect();
    code.line(format!("{}(&{context}{arguments});", prototype.c_name()));
    code.close();
    code.blank();
    if input.options.trace {
        print_state(code, input, entry);
    }
}

fn print_state(code: &mut Code, input: &Input, entry: &Procedure) {
    let prototype = &entry.prototype;
    code.open(print_signature(input, entry));
    code.line("const char *blech_text = \"\";");
    code.line(format!("const char **{SEPARATOR} = &blech_text;"));
    if prototype.result.is_some() {
        code.line(format!("(void){};", spelling::RESULT));
    }
    trace::text(code, "\"vars\": {");
    let declared = prototype.inputs.len() + prototype.outputs.len();
    for (Parameter { name, ty, is_input }, variable) in
        prototype.c_parameters().iter().zip(&entry.variables[..declared])
    {
        let place = if *is_input && ty.passing() == Passing::Simple {
            Value::atom(name)
        } else {
            Value::behind(name, ty)
        };
        trace::variable(code, input.source, variable, &place);
    }
    code.line(format!("blc_trace_{}(&{}, {SEPARATOR});", prototype.mangled, context(input)));
    trace::text(code, "}");
    code.close();
}

/// The pieces of C with which a `main` drives one program, whose inputs stay zero.
#[derive(Clone, Serialize, Deserialize)]
pub struct Runner {
    /// Includes the program's `.c`, and declares its inputs and outputs.
    prelude: String,
    init: String,
    tick: String,
    print: Option<String>,
    has_ended: String,
    print_pauses: String,
}

pub fn runner(input: &Input) -> Option<Runner> {
    let parameters = input.entry()?.prototype.c_parameters();
    let variable = |parameter: &Parameter| format!("blech_main_{}", parameter.name);
    let call = |purpose: &str, options: Options| {
        let argument = |parameter: &Parameter| match parameter.ty {
            Type::Array(_, row) if parameter.is_input && row.passing() == Passing::Array => {
                format!("(const {}){}", declaration(row, "(*)"), variable(parameter))
            }
            ty if parameter.is_input && ty.passing() == Passing::Simple && !options.scalars_by_address => {
                variable(parameter)
            }
            ty => Value::atom(variable(parameter)).address(ty),
        };
        format!(
            "{}({});",
            function(input, purpose),
            parameters.iter().map(argument).collect::<Vec<_>>().join(", ")
        )
    };
    let variables: String =
        parameters.iter().map(|it| format!("static {};\n", declaration(it.ty, &variable(it)))).collect();
    Some(Runner {
        prelude: format!("#include \"{}\"\n\n{variables}", input.name.file("c")),
        init: format!("{}();", function(input, "init")),
        tick: call("tick", input.options),
        print: input.options.trace.then(|| call("printState", Options::default())),
        has_ended: format!("{}.pc0 == 0", context(input)),
        print_pauses: format!("{}(&{});", pauses::printer(&input.entry()?.prototype), context(input)),
    })
}

impl Runner {
    /// A C file whose `main` runs `ticks` reactions.
    pub fn application(&self, ticks: u64) -> String {
        let mut code = self.open_main(ticks, "");
        if self.print.is_some() {
            trace::text(&mut code, "{\"trace\": [");
        }
        code.open("for (blech_tick = 0; blech_tick != blech_ticks; blech_tick++)");
        code.line(&self.tick);
        if let Some(print) = &self.print {
            code.line(r#"printf("%s\n  {\"tick\": %llu, ", blech_tick ? "," : "", blech_tick);"#);
            code.line(print);
            trace::text(&mut code, "}");
        }
        code.close();
        if self.print.is_some() {
            trace::text(&mut code, "\n]}\n");
        }
        Self::close_main(code)
    }

    /// A C file whose `main` runs until the program ends, for at most `ticks` reactions. If they run
    /// out, its last line says so, with how many assertions were made and where the program waits.
    /// `pauses` has those of each module, in build order.
    pub fn test(&self, ticks: u64, pauses: &str) -> String {
        let definitions = format!("#include <stdio.h>\n\nunsigned long long blech_assertions;\n\n{pauses}\n");
        let mut code = self.open_main(ticks, &definitions);
        code.open(format!(
            "for (blech_tick = 0; blech_tick != blech_ticks && !({}); blech_tick++)",
            self.has_ended
        ));
        code.line(&self.tick);
        code.close();
        code.open(format!("if (!({}))", self.has_ended));
        code.line(format!(r#"fprintf(stderr, "\n{OUT_OF_TICKS}\t%llu", blech_assertions);"#));
        code.line(&self.print_pauses);
        code.close();
        Self::close_main(code)
    }

    fn open_main(&self, ticks: u64, definitions: &str) -> Code {
        let mut code = Code::default();
        code.comment(&["Generated by graft: runs a Blech program. Do not edit.".to_owned()]);
        code.paragraph(&format!("{}{definitions}unsigned long long blech_tick;", self.prelude));
        code.open("int main(void)");
        code.line(format!("const unsigned long long blech_ticks = {ticks}u;"));
        code.line(&self.init);
        code
    }

    fn close_main(mut code: Code) -> String {
        code.line("return 0;");
        code.close();
        code.finish()
    }
}
