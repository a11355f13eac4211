//! How types, declarations, parameter lists and literals are written in C.

use std::collections::BTreeSet;

use foldhash::HashSet;

use crate::ir::Prototype;
use crate::syntax::ast::ProcedureKind;
use crate::types::{Family, Passing, Scalar, Type};

/// The names that generated code adds start with `blech_`, and those from the source with `blc_`.
pub const RESULT: &str = "blech_result";
pub const CONTEXT: &str = "blech_ctx";

const C_KEYWORDS: &[&str] = &[
    "auto",
    "break",
    "case",
    "char",
    "continue",
    "double",
    "float",
    "goto",
    "inline",
    "int",
    "long",
    "register",
    "restrict",
    "short",
    "signed",
    "sizeof",
    "static",
    "switch",
    "typedef",
    "typeof",
    "union",
    "unsigned",
    "void",
    "volatile",
    "asm",
    "_Static_assert",
    "NULL",
    "EOF",
    "_Bool",
    "_Complex",
    "_Imaginary",
];

/// These are names in C, so C code keeps them.
pub const CPP_KEYWORDS: &[&str] = &[
    "alignas",
    "alignof",
    "and_eq",
    "bitand",
    "bitor",
    "catch",
    "char16_t",
    "char32_t",
    "char8_t",
    "class",
    "co_await",
    "co_return",
    "co_yield",
    "compl",
    "concept",
    "const_cast",
    "consteval",
    "constexpr",
    "constinit",
    "decltype",
    "delete",
    "dynamic_cast",
    "explicit",
    "export",
    "friend",
    "mutable",
    "namespace",
    "new",
    "noexcept",
    "not_eq",
    "nullptr",
    "operator",
    "or_eq",
    "private",
    "protected",
    "public",
    "reinterpret_cast",
    "requires",
    "static_assert",
    "static_cast",
    "template",
    "this",
    "thread_local",
    "typeid",
    "typename",
    "using",
    "virtual",
    "wchar_t",
    "xor",
    "xor_eq",
];

/// Gives each Blech name of one scope a C name of its own.
#[derive(Default)]
pub struct Namer(HashSet<String>);

impl Namer {
    pub fn name(&mut self, source_name: &str) -> String {
        let is_a_type = matches!(source_name, "void" | "pc_t");
        let mut name = format!("blc_{source_name}{}", if is_a_type { "_" } else { "" });
        while !self.0.insert(name.clone()) {
            name = format!("{name}_{}", self.0.len());
        }
        name
    }
}

/// C compilers predefine these, or headers in wide use do.
#[rustfmt::skip]
const LOWER_CASE_MACROS: &[&str] = &[
    "unix", "linux", "sun", "i386", "mips", "sparc", "vax", "mc68000", "powerpc", "vector", "pixel", "errno",
    "complex", "imaginary", "noreturn", "st_atime", "st_mtime", "st_ctime", "sa_handler", "s6_addr", "h_addr",
    "h_errno", "math_errhandling", "near", "far", "interface",
];

const FIELD_MACRO: &str = "BLECH_FIELD_";

/// A name that may be a macro, such as `unix` or `PORTB`, goes through one of [`field_macros`].
pub fn field(name: &str) -> String {
    let may_be_macro =
        LOWER_CASE_MACROS.contains(&name) || !name.contains(|it: char| it.is_ascii_lowercase());
    match () {
        () if C_KEYWORDS.contains(&name) => format!("blc_{name}"),
        () if may_be_macro => format!("{FIELD_MACRO}{name}"),
        () => name.to_owned(),
    }
}

/// Defines the macros for fields that `code` uses. Such a field keeps its own name wherever that is no macro.
pub fn field_macros(code: &str) -> String {
    let words = code.split(|it: char| !it.is_ascii_alphanumeric() && it != '_');
    let names: BTreeSet<&str> = words.filter_map(|word| word.strip_prefix(FIELD_MACRO)).collect();
    let define = |name: &str| {
        let it = format!("{FIELD_MACRO}{name}");
        format!(
            "#ifndef {it}\n#ifdef {name}\n#define {it} blc_{name}\n#else\n#define {it} {name}\n#endif\n#endif\n\n"
        )
    };
    names.into_iter().map(define).collect()
}

/// The macro that holds the initialiser of a struct that importers cannot see into.
pub fn default_macro(c_name: &str) -> String {
    format!("BLECH_DEFAULT_{c_name}")
}

/// `declarator` with the type `ty`; with an empty one, the type alone.
pub fn declare(mut ty: &Type, declarator: &str) -> String {
    let mut declarator = declarator.to_owned();
    let base = loop {
        match ty {
            Type::Array(length, element) => {
                declarator += &format!("[{length}]");
                ty = element;
            }
            Type::Scalar(scalar) => break format!("blc_{scalar}"),
            Type::Struct(declared) => break declared.c_name.clone(),
            Type::Opaque(opaque) => break opaque.c_name.clone(),
        }
    };
    if declarator.is_empty() || declarator.starts_with('[') {
        base + &declarator
    } else {
        format!("{base} {declarator}")
    }
}

pub fn size_of(ty: &Type) -> String {
    format!("sizeof({})", declare(ty, ""))
}

pub fn input(ty: &Type, name: &str) -> String {
    let pointer = if ty.passing() == Passing::Struct { "*const " } else { "" };
    format!("const {}", declare(ty, &format!("{pointer}{name}")))
}

pub fn output(ty: &Type, name: &str) -> String {
    let pointer = if ty.passing() == Passing::Array { "" } else { "*" };
    declare(ty, &format!("{pointer}{name}"))
}

pub fn list(parameters: &[String]) -> String {
    if parameters.is_empty() { "void".to_owned() } else { parameters.join(", ") }
}

/// One parameter of a C function.
pub struct Parameter<'a> {
    pub name: String,
    pub ty: &'a Type,
    pub is_input: bool,
}

impl Parameter<'_> {
    pub fn declaration(&self) -> String {
        if self.is_input { input(self.ty, &self.name) } else { output(self.ty, &self.name) }
    }
}

impl Prototype {
    pub fn c_name(&self) -> String {
        format!("blc_{}", self.mangled)
    }

    /// The result, if it is passed through a last parameter.
    pub fn result_by_pointer(&self) -> Option<&Type> {
        self.result
            .as_ref()
            .filter(|ty| self.kind == ProcedureKind::Activity || ty.passing() != Passing::Simple)
    }

    /// The inputs, the outputs, and a result that goes by pointer.
    pub fn c_parameters(&self) -> Vec<Parameter<'_>> {
        let mut namer = Namer::default();
        let declared = self.inputs.iter().chain(&self.outputs).enumerate();
        let declared = declared.map(|(at, (name, ty))| Parameter {
            name: namer.name(name),
            ty,
            is_input: at < self.inputs.len(),
        });
        declared
            .chain(self.result_by_pointer().map(|ty| Parameter { name: RESULT.into(), ty, is_input: false }))
            .collect()
    }

    pub fn c_signature(&self) -> String {
        let name = self.c_name();
        let mut parameters: Vec<String> = self.c_parameters().iter().map(Parameter::declaration).collect();
        let returned = if self.kind == ProcedureKind::Activity {
            parameters.insert(0, format!("struct {name} *{CONTEXT}"));
            "blc_pc_t".to_owned()
        } else {
            self.result
                .iter()
                .find(|ty| ty.passing() == Passing::Simple)
                .map_or("void".into(), |ty| declare(ty, ""))
        };
        format!("{returned} {name}({})", list(&parameters))
    }

    pub fn init_signature(&self) -> String {
        format!("void blc_init_{}(struct {} *{CONTEXT})", self.mangled, self.c_name())
    }
}

pub fn integer(value: i128, ty: Scalar) -> String {
    let (is_unsigned, is_long) = (ty.family != Family::Int && ty.width >= 32, ty.width == 64);
    let suffix = format!("{}{}", if is_unsigned { "u" } else { "" }, if is_long { "ll" } else { "" });
    match ty.family {
        // C has no literal for the least value: its magnitude does not fit.
        Family::Int if ty.width >= 32 && value == *ty.range().start() => format!("{}{suffix} - 1", value + 1),
        Family::Bits if value > 9 => format!("0x{value:X}{suffix}"),
        _ => format!("{value}{suffix}"),
    }
}

pub fn float(value: f64, ty: Scalar) -> String {
    if ty.width == 32 { format!("{:?}f", value as f32) } else { format!("{value:?}") }
}

/// `text` as a C string, whatever it holds.
pub fn string_literal(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b'\n' => "\\n".to_owned(),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}
