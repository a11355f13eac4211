//! Bytecode as text, for people who work on the VM.

use std::fmt::{Display, Formatter, Result};

use crate::Chunk;

/// The strings, and then each function's ops with their addresses.
impl Display for Chunk {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> Result {
        let strings: Vec<_> = self.0.strings.iter().map(|text| String::from_utf8_lossy(text)).collect();
        writeln!(formatter, "strings {strings:?}")?;
        for (number, code) in self.0.functions.iter().enumerate() {
            writeln!(formatter, "function {number} {:?}, {} registers", code.name, code.registers)?;
            code.ops.iter().enumerate().try_for_each(|(at, op)| writeln!(formatter, "{at:4}  {op:?}"))?;
        }
        Ok(())
    }
}
