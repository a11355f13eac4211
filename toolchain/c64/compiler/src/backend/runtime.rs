//! The routines that multiply and divide.

use std::collections::{BTreeMap, BTreeSet};

use graft_c64_formats::isa::{Mnemonic, Mode};

use super::cells::Cell;
use super::{Convention, Generator, Line, Location, Register};
use crate::assembler::{Expr, Item, Label};
use crate::effects::{self, effects};
use crate::ir::Context;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    /// The low byte of a product.
    MultiplyLow,
    MultiplyBytes,
    /// Twice as fast, by this table of [`SQUARES_BYTES`], which the other fills.
    MultiplyBySquares(Label),
    MakeSquares(Label),
    Multiply,
    DivideBytes,
    /// By 1 to 255.
    DivideByByte,
    /// By 3 to 127. It is faster than [`Self::DivideByByte`], and longer.
    DivideByConstant(u8),
    Divide,
}

/// The low bytes of `n * n / 4` for each `n` below 512, then the high bytes.
pub const SQUARES_BYTES: usize = 1024;

// The operands are `a` and `b`, low byte first; `t` is spare. `NAME:` is a label and `;` ends a line.
// `N,x` is at offset N in the routine's table.

const MULTIPLY_LOW: &str = "
    lda #0; beq bit
    add: clc; adc a0
    double: asl a0
    bit: lsr b0; bcs add; bne double
    rts";

/// What the two high bytes add to the product's high byte, in `t0`.
const CROSS_PRODUCTS: &str = "
    ldx a0; lda #0; beq bit
    add: clc; adc a0
    double: asl a0
    bit: lsr b1; bcs add; bne double
    stx a0; ldx b0; bcc bit2
    add2: clc; adc a1
    double2: asl a1; beq crossed
    bit2: lsr b0; bcs add2; bne double2
    crossed: stx b0; sta t0";

/// Leaves the low byte in `b0` and the high one in A.
const BYTE_PRODUCT: &str = "
    lda #0; ldx #4; lsr b0
    pair: bcc first; clc; adc a0
    first: ror; ror b0; bcc second; clc; adc a0
    second: ror; ror b0; dex; bne pair";

/// `a * b` is a quarter of `(a + b)² - (a - b)²`.
const BY_SQUARES: &str = "
    lda a0; sec; sbc b0; bcs apart; eor #255; adc #1
    apart: tax; lda a0; clc; adc b0; tay; bcs large
    lda 0,y; sec; sbc 0,x; sta b0; lda 512,y; sbc 512,x; rts
    large: lda 256,y; sbc 0,x; sta b0; lda 768,y; sbc 512,x; rts";

/// Each is `n / 2` more than the one before. The high byte is in Y.
const MAKE_SQUARES: &str = "
    ldx #0; ldy #0; stx t0
    small: txa; lsr; clc; adc t0; sta t0; sta 0,x; bcc same; iny
    same: tya; sta 512,x; inx; bne small
    large: txa; sec; ror; clc; adc t0; sta t0; sta 256,x; bcc same2; iny
    same2: tya; sta 768,x; inx; bne large
    rts";

/// The remainder is below the divisor and below what has been shifted in, so it never passes 8 bits.
const DIVIDE_BYTES: &str = "
    lda #0; ldx #8; asl a0
    next: rol; cmp b0; bcc less; sbc b0
    less: rol a0; dex; bne next
    rts";

/// Leaves the quotient in `a`, the remainder in A, and 0 in X.
const BY_BYTE: &str = "
    lda a1; ldx #0; cmp b0; bcs long; stx a1; bcc low
    long: txa; ldx #8; asl a1
    high: rol; cmp b0; bcc less; sbc b0
    less: rol a1; dex; bne high
    low: ldx #8; asl a0
    next: rol; bcs over; cmp b0; bcc under
    over: sbc b0; sec
    under: rol a0; dex; bne next
    rts";

/// With a divisor of 256 or more the quotient is short: line the divisor up, and subtract it back down.
const BY_WORD: &str = "
    ldx a0; stx t0; ldy a1; ldx #0; stx a0; stx a1; sty t1
    cmp #0; beq zero
    up: inx; cmp t1; bcs down; asl b0; rol; bcc up
    back: ror; ror b0
    down: sta b1; lda t0; sec; sbc b0; tay; lda t1; sbc b1; bcc short; sta t1; sty t0
    short: rol a0; lda b1; dex; clc; bne back
    out: lda t0; ldx t1; rts
    zero: dec a0; dec a1; bne out";

const CELLS: [&str; 6] = ["a0", "a1", "b0", "b1", "t0", "t1"];
/// How often a routine's lines run, against the code around them.
const FREQUENCY: f32 = 2000.0;

impl Routine {
    pub fn name(self) -> String {
        let name = match self {
            Self::MultiplyLow => "multiply to a byte",
            Self::MultiplyBytes => "multiply bytes",
            Self::MultiplyBySquares(_) => "multiply by squares",
            Self::MakeSquares(_) => "make squares",
            Self::Multiply => "multiply",
            Self::DivideBytes => "divide bytes",
            Self::DivideByByte => "divide by a byte",
            Self::DivideByConstant(divisor) => &format!("divide by {divisor}"),
            Self::Divide => "divide",
        };
        format!("({name})")
    }

    /// Its text, and where it leaves the product, or the quotient and the remainder.
    fn definition(self) -> (String, Vec<[&'static str; 2]>) {
        let (parts, results): (&[&str], _) = match self {
            Self::MultiplyLow => (&[MULTIPLY_LOW], vec![["A", ""]]),
            Self::MultiplyBytes => (&[BYTE_PRODUCT, "rts"], vec![["b0", "A"]]),
            Self::MultiplyBySquares(_) => (&[BY_SQUARES], vec![["b0", "A"]]),
            Self::MakeSquares(_) => (&[MAKE_SQUARES], Vec::new()),
            Self::Multiply => (&[CROSS_PRODUCTS, BYTE_PRODUCT, "clc; adc t0; rts"], vec![["b0", "A"]]),
            Self::DivideBytes => (&[DIVIDE_BYTES], vec![["a0", ""], ["A", ""]]),
            Self::DivideByByte => (&[BY_BYTE], vec![["a0", "a1"], ["A", ""]]),
            Self::DivideByConstant(divisor) => (&[&by_constant(divisor)], vec![["a0", "a1"], ["A", ""]]),
            Self::Divide => (
                &["lda b1; bne word; ldx b0; beq word", BY_BYTE, "word:", BY_WORD],
                vec![["a0", "a1"], ["A", "X"]],
            ),
        };
        (parts.join(";"), results)
    }

    /// An operand that is a number, or is in the routine's table.
    fn operand(self, text: &str) -> Option<(Mode, Expr)> {
        if let Some(number) = text.strip_prefix('#') {
            return Some((Mode::Immediate, Expr::number(number.parse().ok()?)));
        }
        let (Self::MultiplyBySquares(table) | Self::MakeSquares(table)) = self else { return None };
        let (offset, index) = text.split_once(',')?;
        Some((
            if index == "x" { Mode::AbsoluteX } else { Mode::AbsoluteY },
            Expr::at(table, offset.parse().ok()?),
        ))
    }
}

/// The high byte has a step only for each bit that its quotient can have. The remainder never passes 8 bits.
fn by_constant(divisor: u8) -> String {
    let step = |label: &str, less: u8, half: &str| {
        format!("cmp #{less}; bcc {label}; sbc #{less}; {label}: rol {half};")
    };
    let high =
        (0..=divisor.leading_zeros()).rev().map(|bit| step(&format!("bit{bit}"), divisor << bit, "a1"));
    let (high, even, odd) =
        (high.collect::<String>(), step("even", divisor, "a0"), step("odd", divisor, "a0"));
    format!(
        "lda a1; ldx #0; stx a1; cmp #{divisor}; bcc low; {high}
        low: ldx #4; asl a0
        next: rol; {even} rol; {odd} dex; bne next
        rts"
    )
}

fn location(name: &str) -> Location {
    match (name, CELLS.iter().position(|&cell| cell == name)) {
        (_, Some(index)) => Location::Cell(Cell::Byte(index)),
        ("A", _) => Location::Register(Register::A),
        ("X", _) => Location::Register(Register::X),
        _ => Location::Nowhere,
    }
}

impl Generator<'_> {
    pub(super) fn routine(&mut self, routine: Routine, context: Context) -> (Vec<Line>, Convention) {
        let (text, results) = routine.definition();
        let label = self.labels.fresh();
        let (mut items, mut labels) = (vec![Item::Label(label)], BTreeMap::new());
        let (mut cells, mut clobbers) = (BTreeSet::new(), 0);
        let mut named = |name| *labels.entry(name).or_insert_with(|| self.labels.fresh());
        for statement in text.split(['\n', ';']) {
            let mut words = statement.split_whitespace().peekable();
            items.extend(
                words
                    .next_if(|word| word.ends_with(':'))
                    .map(|word| Item::Label(named(word.trim_end_matches(':')))),
            );
            let Some(mnemonic) = words.next().and_then(Mnemonic::parse) else { continue };
            let operand = words.next().unwrap_or_default();
            let (mode, value) = match location(operand) {
                _ if mnemonic.is_branch() => {
                    items.push(Item::Branch(mnemonic, named(operand)));
                    continue;
                }
                Location::Cell(cell) => {
                    cells.insert(cell);
                    (Mode::Absolute, self.cells.address(cell, context, &mut self.program.objects))
                }
                _ => routine.operand(operand).unwrap_or((Mode::Implied, Expr::number(0))),
            };
            clobbers |=
                if mnemonic == Mnemonic::Rts { effects::FLAGS } else { effects(mnemonic, mode).writes };
            items.push(Item::Instruction(mnemonic, mode, value));
        }
        let used = |name| {
            Some(location(name)).filter(|it| matches!(it, Location::Cell(cell) if cells.contains(cell)))
        };
        let parameters =
            [["a0", "a1"], ["b0", "b1"]].map(|pair| pair.map(|it| used(it).unwrap_or(Location::Nowhere)));
        let results = results.into_iter().map(|pair| pair.map(location)).collect();
        let lines = items.into_iter().map(|item| Line { frequency: FREQUENCY, ..Line::new(item) }).collect();
        (lines, Convention { label, parameters: parameters.to_vec(), results, clobbers, cells, depth: 1 })
    }
}
