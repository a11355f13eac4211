//! Turns instructions and data with labels into bytes, lengthening the branches that do not reach.

use std::collections::HashMap;

use graft_c64_formats::isa::{Mnemonic, Mode};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Label(pub u32);

/// The address of each label.
pub type Addresses = HashMap<Label, u16>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Whole,
    Low,
    High,
}

/// A part of `label + offset`, which wraps at 16 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expr {
    pub label: Option<Label>,
    pub offset: u16,
    pub part: Part,
}

impl Expr {
    pub const fn number(offset: u16) -> Self {
        Self { label: None, offset, part: Part::Whole }
    }

    pub const fn at(label: Label, offset: u16) -> Self {
        Self { label: Some(label), offset, part: Part::Whole }
    }

    /// One byte of this address. That of a plain number is a plain number.
    #[must_use]
    pub fn byte(self, part: Part) -> Self {
        match (self.label, part) {
            (None, Part::High) => Self::number(self.offset >> 8),
            (None, _) => Self::number(self.offset & 0xFF),
            _ => Self { part, ..self },
        }
    }

    pub fn as_number(self) -> Option<u16> {
        self.label.is_none().then_some(self.offset)
    }

    pub fn evaluate(self, addresses: &Addresses) -> Result<u16, Error> {
        let base = match self.label {
            Some(label) => *addresses.get(&label).ok_or(Error::Undefined(label))?,
            None => 0,
        };
        let value = base.wrapping_add(self.offset);
        Ok(match self.part {
            Part::Whole => value,
            Part::Low => value & 0xFF,
            Part::High => value >> 8,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Label(Label),
    /// Exactly this instruction. In relative mode the operand is the offset itself.
    Instruction(Mnemonic, Mode, Expr),
    /// A branch to a label of the same section, however far.
    Branch(Mnemonic, Label),
    Bytes(Vec<u8>),
    Byte(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    Undefined(Label),
    NoSuchInstruction(Mnemonic, Mode),
    OperandTooLarge(Mnemonic, u16),
}

/// Items that stay together, and can be put at any address.
#[derive(Clone, Debug)]
pub struct Section {
    items: Vec<Item>,
    /// Of each item, and then of the end.
    offsets: Vec<usize>,
}

const SHORT_BRANCH: usize = 2;
/// The opposite branch over a `JMP`.
const LONG_BRANCH: usize = 5;

impl Section {
    pub fn new(items: Vec<Item>) -> Self {
        let positions: HashMap<Label, usize> = labels(&items).collect();
        let mut sizes: Vec<usize> = items.iter().map(shortest_size).collect();
        // Branches only ever grow, so this ends.
        loop {
            let mut offsets = vec![0];
            for size in &sizes {
                offsets.push(offsets[offsets.len() - 1] + size);
            }
            let mut grew = false;
            for (index, item) in items.iter().enumerate() {
                let Item::Branch(_, target) = item else { continue };
                let distance =
                    positions.get(target).map(|&at| offsets[at] as i64 - offsets[index + 1] as i64);
                if sizes[index] == SHORT_BRANCH && distance.is_none_or(|it| i8::try_from(it).is_err()) {
                    sizes[index] = LONG_BRANCH;
                    grew = true;
                }
            }
            if !grew {
                return Self { items, offsets };
            }
        }
    }

    pub fn size(&self) -> usize {
        self.offsets[self.items.len()]
    }

    /// Each item, with the range of the section's bytes that it takes.
    pub fn items(&self) -> impl Iterator<Item = (&Item, std::ops::Range<usize>)> {
        self.items.iter().zip(self.offsets.windows(2).map(|pair| pair[0]..pair[1]))
    }

    /// Notes where the labels are when the section starts at `origin`.
    pub fn define(&self, origin: u16, addresses: &mut Addresses) {
        for (label, index) in labels(&self.items) {
            addresses.insert(label, origin.wrapping_add(self.offsets[index] as u16));
        }
    }

    pub fn encode(&self, origin: u16, addresses: &Addresses) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::with_capacity(self.size());
        for (item, range) in self.items() {
            match *item {
                Item::Label(_) => {}
                Item::Bytes(ref data) => bytes.extend(data),
                Item::Byte(value) => bytes.push(value.evaluate(addresses)? as u8),
                Item::Instruction(mnemonic, mode, operand) => {
                    encode(&mut bytes, mnemonic, mode, operand.evaluate(addresses)?)?;
                }
                Item::Branch(mnemonic, target) => {
                    let target = Expr::at(target, 0).evaluate(addresses)?;
                    if range.len() == SHORT_BRANCH {
                        let distance = target.wrapping_sub(origin.wrapping_add(range.end as u16));
                        encode(&mut bytes, mnemonic, Mode::Relative, distance & 0xFF)?;
                    } else {
                        encode(&mut bytes, mnemonic.opposite(), Mode::Relative, Mode::Absolute.size())?;
                        encode(&mut bytes, Mnemonic::Jmp, Mode::Absolute, target)?;
                    }
                }
            }
        }
        Ok(bytes)
    }
}

fn labels(items: &[Item]) -> impl Iterator<Item = (Label, usize)> {
    items.iter().enumerate().filter_map(|(index, item)| match item {
        Item::Label(label) => Some((*label, index)),
        _ => None,
    })
}

fn shortest_size(item: &Item) -> usize {
    match item {
        Item::Label(_) => 0,
        Item::Instruction(_, mode, _) => mode.size().into(),
        Item::Branch(..) => SHORT_BRANCH,
        Item::Bytes(data) => data.len(),
        Item::Byte(_) => 1,
    }
}

fn encode(bytes: &mut Vec<u8>, mnemonic: Mnemonic, mode: Mode, operand: u16) -> Result<(), Error> {
    bytes.push(mnemonic.opcode(mode).ok_or(Error::NoSuchInstruction(mnemonic, mode))?);
    match mode.size() {
        1 => {}
        2 => bytes.push(u8::try_from(operand).map_err(|_| Error::OperandTooLarge(mnemonic, operand))?),
        _ => bytes.extend(operand.to_le_bytes()),
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assemble(items: Vec<Item>) -> Result<Vec<u8>, Error> {
        let (section, mut addresses) = (Section::new(items), Addresses::new());
        section.define(0x1000, &mut addresses);
        section.encode(0x1000, &addresses)
    }

    fn branch_over(gap: usize) -> Vec<u8> {
        let items =
            vec![Item::Branch(Mnemonic::Beq, Label(0)), Item::Bytes(vec![0; gap]), Item::Label(Label(0))];
        assemble(items).unwrap()
    }

    #[test]
    fn a_branch_grows_only_past_its_reach() {
        assert_eq!(branch_over(127)[..2], [0xF0, 127]);
        assert_eq!(branch_over(128)[..5], [0xD0, 3, 0x4C, 0x85, 0x10]);
    }

    #[test]
    fn a_grown_branch_can_push_another_out_of_reach() {
        let (near, far) = (Label(0), Label(1));
        let bytes = assemble(vec![
            Item::Branch(Mnemonic::Bcc, near),
            Item::Branch(Mnemonic::Bmi, far),
            Item::Bytes(vec![0; 125]),
            Item::Label(near),
            Item::Bytes(vec![0; 10]),
            Item::Label(far),
        ]);
        assert_eq!(bytes.unwrap().len(), 145);
    }

    #[test]
    fn a_wide_zero_page_operand_is_refused() {
        let item = Item::Instruction(Mnemonic::Lda, Mode::ZeroPage, Expr::number(256));
        assert_eq!(assemble(vec![item]), Err(Error::OperandTooLarge(Mnemonic::Lda, 256)));
    }
}
