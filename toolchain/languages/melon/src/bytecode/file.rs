//! The layout of a file: a header, then one function. All fields are little-endian, and counts have 64 bits.

use graft_source::MAX_NESTING;

use super::{Instruction, Literal, Malformed, Prototype, Result, Upvalue, refuse};

const MAGIC: &[u8] = b"MELON";
const LANGUAGE_VERSION: [u8; 3] = [0, 1, 0];
const BYTECODE_VERSION: u8 = 1;
/// Of an Integer and of a Number.
const SIZES: [u8; 2] = [8, 8];
const INTEGER_CHECK: u64 = 0x99_AABB_CCDD_EEFF;
const NUMBER_CHECK: f64 = -2045.123;
const RESERVED: [u8; 10] = [0; 10];

const INTEGER: u8 = 1;
const NUMBER: u8 = 2;
const BOOL: u8 = 3;
const NULL: u8 = 4;
const STRING: u8 = 8;
const FUNCTION: u8 = 15;

pub fn has_magic(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub fn read(bytes: &[u8]) -> Result<Prototype> {
    let mut reader = Reader { rest: bytes };
    reader.header()?;
    reader.function(0)
}

pub fn write(main: &Prototype) -> Vec<u8> {
    let checks = [INTEGER_CHECK, NUMBER_CHECK.to_bits()].map(u64::to_le_bytes).concat();
    let mut writer =
        Writer([MAGIC, &LANGUAGE_VERSION, &[BYTECODE_VERSION], &SIZES, &checks, &RESERVED].concat());
    writer.function(main);
    writer.0
}

struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    fn header(&mut self) -> Result<()> {
        if !has_magic(self.rest) {
            return refuse("it does not start with `MELON`");
        }
        self.take(MAGIC.len())?;
        let version @ [major, minor, patch] = self.array()?;
        if version > LANGUAGE_VERSION {
            return refuse(format!("it is for Melon {major}.{minor}.{patch}, which is newer than 0.1.0"));
        }
        let bytecode_version = self.byte()?;
        if bytecode_version != BYTECODE_VERSION {
            return refuse(format!("its bytecode version is {bytecode_version}, not {BYTECODE_VERSION}"));
        }
        if self.array()? != SIZES {
            return refuse("its Integers and Numbers do not have 64 bits");
        }
        if self.word()? != INTEGER_CHECK || self.word()? != NUMBER_CHECK.to_bits() {
            return refuse("its check values are wrong, as on a machine with another byte order");
        }
        self.take(RESERVED.len()).map(drop)
    }

    fn function(&mut self, depth: u32) -> Result<Prototype> {
        if depth > MAX_NESTING {
            return refuse(format!("its functions are nested more than {MAX_NESTING} levels deep"));
        }
        self.tag(FUNCTION, "a function")?;
        Ok(Prototype {
            locals: self.word()?,
            arguments: self.byte()?,
            constants: self.list(Self::literal)?,
            functions: self.list(|reader| reader.function(depth + 1))?,
            upvalues: self.list(Self::upvalue)?,
            lines: self.list(|reader| Ok(u32::try_from(reader.word()?).unwrap_or(0)))?,
            name: self.text()?.to_vec(),
            is_method: self.byte()? != 0,
            has_rest: self.byte()? != 0,
            code: self.code()?,
        })
    }

    fn literal(&mut self) -> Result<Literal> {
        Ok(match self.byte()? {
            INTEGER => Literal::Integer(self.word()? as i64),
            NUMBER => Literal::Number(self.word()?),
            BOOL => Literal::Bool(self.byte()? != 0),
            NULL => Literal::Null,
            STRING => {
                self.tag(STRING, "a string")?;
                Literal::String(self.text()?.to_vec())
            }
            other => return refuse(format!("a constant has the unknown type {other}")),
        })
    }

    fn upvalue(&mut self) -> Result<Upvalue> {
        let [is_local, index] = self.array()?;
        Ok(if is_local == 0 { Upvalue::Outer(index) } else { Upvalue::Local(index) })
    }

    fn code(&mut self) -> Result<Vec<Instruction>> {
        let (words, []) = self.text()?.as_chunks() else {
            return refuse("a function's code ends within an instruction");
        };
        let decode = |&word: &[u8; 4]| {
            Instruction::decode(u32::from_le_bytes(word))
                .ok_or_else(|| Malformed(format!("it has the unknown opcode {}", word[0] & 0x7F)))
        };
        words.iter().map(decode).collect()
    }

    /// Nothing is reserved for the count, so a false one costs no more than the file's size.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..self.word()? {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn tag(&mut self, expected: u8, what: &str) -> Result<()> {
        match self.byte()? {
            found if found == expected => Ok(()),
            found => refuse(format!("it has type {found} where {what} belongs")),
        }
    }

    fn text(&mut self) -> Result<&'a [u8]> {
        let length = self.word()?;
        self.take(usize::try_from(length).unwrap_or(usize::MAX))
    }

    fn word(&mut self) -> Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    fn byte(&mut self) -> Result<u8> {
        self.array().map(u8::from_le_bytes)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(N)?);
        Ok(bytes)
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).map_or_else(|| refuse("it is cut short"), Ok)
    }
}

struct Writer(Vec<u8>);

impl Writer {
    fn function(&mut self, function: &Prototype) {
        self.0.push(FUNCTION);
        self.word(function.locals);
        self.0.push(function.arguments);
        self.list(&function.constants, Self::literal);
        self.list(&function.functions, Self::function);
        self.list(&function.upvalues, |writer, upvalue| match *upvalue {
            Upvalue::Local(index) => writer.0.extend([1, index]),
            Upvalue::Outer(index) => writer.0.extend([0, index]),
        });
        self.list(&function.lines, |writer, &line| writer.word(line.into()));
        self.text(&function.name);
        self.0.extend([function.is_method, function.has_rest].map(u8::from));
        self.word((function.code.len() * size_of::<u32>()) as u64);
        self.0.extend(function.code.iter().flat_map(|instruction| instruction.encode().to_le_bytes()));
    }

    fn literal(&mut self, literal: &Literal) {
        match literal {
            Literal::Null => self.0.push(NULL),
            Literal::Bool(value) => self.0.extend([BOOL, u8::from(*value)]),
            Literal::Integer(value) => {
                self.0.push(INTEGER);
                self.word(*value as u64);
            }
            Literal::Number(bits) => {
                self.0.push(NUMBER);
                self.word(*bits);
            }
            Literal::String(text) => {
                self.0.extend([STRING, STRING]);
                self.text(text);
            }
        }
    }

    fn list<T>(&mut self, items: &[T], item: impl Fn(&mut Self, &T)) {
        self.word(items.len() as u64);
        items.iter().for_each(|each| item(self, each));
    }

    fn text(&mut self, text: &[u8]) {
        self.word(text.len() as u64);
        self.0.extend(text);
    }

    fn word(&mut self, word: u64) {
        self.0.extend(word.to_le_bytes());
    }
}
