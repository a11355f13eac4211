//! A test program as a tree of its own, which shares nothing with the compiler, and its text.

use std::fmt::{Display, Formatter, Result};

/// Programs read and write only here, and end by putting their globals in its last pages.
pub const MEMORY: u16 = 0xC000;
pub const MEMORY_BYTES: usize = 0x1000;

/// `tick` runs in an interrupt, and shares `mix` and the runtime routines with the rest.
const HANDLER: &str = "function mix(a: word, b: word): word { return a * b + a / (b | 1); }
callback function tick(): void {
  let t: word = peekw($DC04) | 1;
  if (mix(t, 0) != t || mix(1, t) != t + 1 / t) { poke($CFFF, peek($CFFF) + 1); }
  peek($DC0D); peek($DD0D);
}
function install(vector: word, handler: word): void { pokew(vector, handler); }
";

/// The ways to make `tick` run every 3,000 cycles or so: as an IRQ and an NMI, with the KERNAL and without.
pub const INTERRUPTS: [&str; 5] = [
    "asm_sei(); pokew($0314, tick); pokew($DC04, 3001); poke($DC0E, $11); asm_cli();",
    "asm_sei(); install($0314, tick); pokew($DC04, 2777); poke($DC0E, $11); asm_cli();",
    "asm_sei(); poke(1, $35); install($FFFE, tick); pokew($DC04, 2903); poke($DC0E, $11); asm_cli();",
    "install($0318, tick); pokew($DD04, 3109); poke($DD0D, $81); poke($DD0E, $11);",
    "asm_sei(); poke(1, $35); pokew($FFFA, tick); pokew($DD04, 2851); poke($DD0D, $81); poke($DD0E, $11);",
];

pub type VariableId = usize;

#[derive(Clone, Default)]
pub struct Program {
    pub variables: Vec<Variable>,
    pub globals: Vec<VariableId>,
    /// Each calls only earlier ones. The last is `main`.
    pub functions: Vec<Function>,
    /// One of [`INTERRUPTS`].
    pub interrupt: Option<&'static str>,
}

#[derive(Clone, Default)]
pub struct Variable {
    pub is_word: bool,
    pub length: Option<u16>,
    /// The length of a row, if it has two dimensions.
    pub columns: Option<u16>,
    pub first: Vec<u16>,
    /// `let`, `const`, `@zp let` and so on.
    pub declaration: &'static str,
}

#[derive(Clone, Default)]
pub struct Function {
    pub parameters: Vec<VariableId>,
    pub locals: Vec<VariableId>,
    pub returns_word: bool,
    pub is_void: bool,
    /// Its first parameter must be an index of the parallel arrays.
    pub takes_index: bool,
    pub body: Vec<Statement>,
}

#[derive(Clone)]
pub enum Expr {
    Number(u16),
    Read(VariableId, Option<Box<Expr>>),
    /// As the index of an array with so many columns: a row and a column.
    Cell(u16, Box<Expr>, Box<Expr>),
    /// Only differences between such addresses may be put out.
    Address(VariableId),
    /// One of a variable's bytes, through its address.
    PeekAt(VariableId, Box<Expr>),
    Peek {
        is_word: bool,
        address: Box<Expr>,
    },
    /// `-`, `~`, `!`, `lo` or `hi`.
    Unary(&'static str, Box<Expr>),
    Binary(&'static str, Box<Expr>, Box<Expr>),
    Choose(Box<Expr>, Box<Expr>, Box<Expr>),
    /// The operator is empty for a plain `=`.
    Assign(VariableId, Option<Box<Expr>>, &'static str, Box<Expr>),
    Call(usize, Vec<Expr>),
    Mix(Box<Expr>, Box<Expr>),
}

#[derive(Clone)]
pub enum Statement {
    Eval(Expr),
    Poke {
        is_word: bool,
        address: Expr,
        value: Expr,
    },
    PokeAt(VariableId, Expr, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    For {
        start: Expr,
        condition: Expr,
        update: Expr,
        body: Vec<Statement>,
    },
    DoWhile(Vec<Statement>, Expr),
    Count {
        counter: VariableId,
        first: Expr,
        last: Expr,
        step: Expr,
        is_down: bool,
        body: Vec<Statement>,
    },
    /// The arm with no labels is the default.
    Switch(Expr, Vec<(Vec<u16>, Vec<Statement>)>),
    /// Through a callback, to one of two functions.
    CallEither(Expr, usize, usize),
    /// Adds two bytes in A, keeps the sum in X across the statement, then stores it and the carry.
    Asm {
        a: Expr,
        b: Expr,
        between: Box<Statement>,
        address: u16,
    },
    Break,
    Continue,
    Return(Expr),
    ReturnNothing,
}

fn scalar(is_word: bool) -> &'static str {
    if is_word { "word" } else { "byte" }
}

fn list<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn place(variable: VariableId, index: &Option<Box<Expr>>) -> String {
    index.as_ref().map_or(format!("v{variable}"), |index| format!("v{variable}[{index}]"))
}

fn block(body: &[Statement]) -> String {
    format!("{{\n{}\n}}", list(body, "\n"))
}

impl Program {
    fn declare(&self, id: VariableId) -> String {
        let Variable { is_word, length, columns, first, declaration } = &self.variables[id];
        let (ty, values) = (scalar(*is_word), list(first, ", "));
        match length {
            None if first.is_empty() => format!("{declaration} v{id}: {ty};"),
            None => format!("{declaration} v{id}: {ty} = {values};"),
            Some(length) if let Some(columns) = columns => {
                format!("{declaration} v{id}: {ty}[{}][{columns}];", length / columns)
            }
            Some(length) => format!("{declaration} v{id}: {ty}[{length}] = [{values}];"),
        }
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let handler = if self.interrupt.is_some() { HANDLER } else { "" };
        writeln!(
            out,
            "module Main;\n{handler}{}",
            list(self.globals.iter().map(|&id| self.declare(id)), "\n")
        )?;
        for (index, function) in self.functions.iter().enumerate() {
            let parameters = function
                .parameters
                .iter()
                .map(|&id| format!("v{id}: {}", scalar(self.variables[id].is_word)));
            writeln!(
                out,
                "callback function f{index}({}): {} {{",
                list(parameters, ", "),
                if function.is_void { "void" } else { scalar(function.returns_word) }
            )?;
            writeln!(
                out,
                "{}\n{}\n}}",
                list(function.locals.iter().map(|&id| self.declare(id)), "\n"),
                list(&function.body, "\n")
            )?;
        }
        let install = self.interrupt.unwrap_or_default();
        writeln!(out, "export function main(): void {{ {install} f{}(); }}", self.functions.len() - 1)
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Read(variable, index) => write!(out, "{}", place(*variable, index)),
            Self::Cell(_, row, column) => write!(out, "{row}][{column}"),
            Self::Address(variable) => write!(out, "@v{variable}"),
            Self::PeekAt(variable, offset) => write!(out, "peek(@v{variable} + {offset})"),
            Self::Peek { is_word, address } => {
                write!(out, "peek{}({address})", if *is_word { "w" } else { "" })
            }
            Self::Unary(op, a) => write!(out, "{op}({a})"),
            Self::Binary(op, a, b) => write!(out, "({a} {op} {b})"),
            Self::Choose(condition, a, b) => write!(out, "({condition} ? {a} : {b})"),
            Self::Assign(variable, index, op, value) => {
                write!(out, "({} {op}= {value})", place(*variable, index))
            }
            Self::Call(function, arguments) => write!(out, "f{function}({})", list(arguments, ", ")),
            Self::Mix(a, b) => write!(out, "mix({a}, {b})"),
        }
    }
}

impl Display for Statement {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Self::Eval(expr) => write!(out, "{expr};"),
            Self::Poke { is_word, address, value } => {
                write!(out, "poke{}({address}, {value});", if *is_word { "w" } else { "" })
            }
            Self::PokeAt(variable, offset, value) => write!(out, "poke(@v{variable} + {offset}, {value});"),
            Self::If(condition, then, otherwise) => {
                write!(out, "if ({condition}) {} else {}", block(then), block(otherwise))
            }
            Self::For { start, condition, update, body } => {
                write!(out, "for ({start}; {condition}; {update}) {}", block(body))
            }
            Self::DoWhile(body, condition) => write!(out, "do {} while ({condition});", block(body)),
            Self::Count { counter, first, last, step, is_down, body } => {
                let way = if *is_down { "downto" } else { "to" };
                write!(out, "for (v{counter} = {first} {way} {last} step {step}) {}", block(body))
            }
            Self::Switch(value, arms) => {
                let arm = |(labels, body): &(Vec<u16>, Vec<Statement>)| match &labels[..] {
                    [] => format!("default: {}", block(body)),
                    _ => format!("case {}: {}", list(labels, ": case "), block(body)),
                };
                write!(out, "switch ({value}) {{\n{}\n}}", list(arms.iter().map(arm), "\n"))
            }
            Self::CallEither(condition, a, b) => {
                write!(out, "{{ let chosen: callback = {condition} ? f{a} : f{b}; chosen(); }}")
            }
            Self::Asm { a, b, between, address } => {
                write!(
                    out,
                    "asm_clc(); asm_lda_imm({a}); asm_adc_imm({b}); asm_tax(); asm_lda_imm(0); asm_rol();\n{between}\n"
                )?;
                write!(out, "asm_stx_abs({address}); asm_sta_abs({address} + 1);")
            }
            Self::ReturnNothing => write!(out, "return;"),
            Self::Break => write!(out, "break;"),
            Self::Continue => write!(out, "continue;"),
            Self::Return(value) => write!(out, "return {value};"),
        }
    }
}
