//! From a program's IR to its `.prg`: optimises it, generates its code, and finds room for everything.

mod memory;
pub mod reports;
mod resident;
mod startup;
mod zero_page;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use graft_c64_formats::prg;
use graft_source::{Diagnostic, SourcePath, Span};

use crate::assembler::{Addresses, Item, Label, Section};
use crate::backend::{self, Assembly};
use crate::ir::{Object, Objects, Placement, Program, SourcePosition};
use crate::optimise::{Level, optimise};

pub use self::memory::check_overlaps;

/// No program with more operations than this fits, so there is no need to generate its code to find out.
const MAX_OPERATIONS: usize = 40_000;
const MAX_OPERATIONS_IN_FUNCTION: usize = 12_000;
/// The stack is one page, which BASIC and interrupts use too.
const MAX_CALL_DEPTH: usize = 100;
const LARGEST_LISTED: usize = 8;

/// Addresses that nothing may be put at.
pub struct Reserved {
    pub name: String,
    pub range: Range<usize>,
    pub declared: Option<(SourcePath, Span)>,
}

pub struct Image {
    pub prg: Vec<u8>,
    /// In the order of their addresses.
    pub pieces: Vec<Piece>,
    pub addresses: Addresses,
    pub free_bytes: usize,
    pub free_zero_page: usize,
    /// As in [`Program::sources`].
    pub sources: Vec<(String, SourcePath)>,
    pub warnings: Vec<Diagnostic>,
}

/// Something that has an address.
pub struct Piece {
    pub name: String,
    /// The file that it comes from; `None` for what graft adds.
    pub owner: Option<SourcePath>,
    pub label: Option<Label>,
    pub kind: Kind,
    pub range: Range<usize>,
    /// What the file holds for it, and where each item came from.
    pub content: Option<(Section, Vec<Option<SourcePosition>>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Code,
    Data,
    Variable,
    ZeroPage,
    Reserved,
}

/// A program that is too large at one level is tried again at a smaller one.
pub fn compile(program: Program, reserved: &[Reserved], level: Level) -> Result<Image, Diagnostic> {
    if level != Level::Speed {
        return build(program, reserved, level);
    }
    build(program.clone(), reserved, level).or_else(|why| {
        let mut image = build(program, reserved, Level::Size)?;
        image.warnings.push(fell_back(&why));
        Ok(image)
    })
}

fn fell_back(why: &Diagnostic) -> Diagnostic {
    Diagnostic::warning("the program was optimised for size instead of speed, and may run much slower")
        .note(format!("optimised for speed, {}", why.message))
        .help("make room, or ask for this with `--optimise size`")
}

fn build(mut program: Program, reserved: &[Reserved], level: Level) -> Result<Image, Diagnostic> {
    optimise(&mut program, level);
    check_length(&program)?;
    let (mut functions, mut labels) = backend::generate(&mut program, level);
    if functions[0].depth > MAX_CALL_DEPTH {
        let message = format!(
            "calls nest {} deep, and the 6502's stack has room for {MAX_CALL_DEPTH}",
            functions[0].depth
        );
        return Err(Diagnostic::error(message).help("shorten the longest chain of calls"));
    }
    let weights = weigh(&functions, &program.objects);
    let resident = resident::objects(&program, &functions);
    let zero_page = zero_page::share_out(&mut functions, &program.objects, &weights, &resident, reserved)?;
    let plan = memory::Plan {
        sources: &program.sources,
        objects: &program.objects,
        weights: &weights,
        zero_page: &zero_page,
        resident: &resident,
        reserved,
    };
    let (mut pieces, addresses, free_bytes) = plan.lay_out(&functions, &mut labels)?;
    pieces.sort_by_key(|piece| piece.range.start);
    let exposed = zero_page.exposed.iter().filter(|_| !program.removes_handler);
    Ok(Image {
        prg: prg::write(&encode(&pieces, &addresses, &resident)?),
        warnings: exposed.map(|&label| resident::exposed(&program.objects[label])).collect(),
        pieces,
        addresses,
        free_bytes,
        free_zero_page: zero_page.free,
        sources: program.sources,
    })
}

/// The file's memory from [`prg::ENTRY`] on. It reaches past all that is resident.
fn encode(
    pieces: &[Piece],
    addresses: &Addresses,
    resident: &BTreeSet<Label>,
) -> Result<Vec<u8>, Diagnostic> {
    let in_file =
        pieces.iter().filter(|it| it.content.is_some() || it.label.is_some_and(|it| resident.contains(&it)));
    let end = in_file.map(|piece| piece.range.end).fold(prg::ENTRY.into(), usize::max);
    let mut memory = vec![0; end - usize::from(prg::ENTRY)];
    for piece in pieces {
        let Some((section, _)) = &piece.content else { continue };
        let bytes = section.encode(piece.range.start as u16, addresses).map_err(|why| {
            Diagnostic::error(format!("cannot assemble {}: {why:?}", piece.name))
                .help("report this as a bug in graft")
        })?;
        memory[piece.range.start - usize::from(prg::ENTRY)..][..bytes.len()].copy_from_slice(&bytes);
    }
    Ok(memory)
}

fn check_length(program: &Program) -> Result<(), Diagnostic> {
    let sizes = program
        .bottom_up()
        .into_iter()
        .map(|id| (program.functions[id].name.clone(), program.functions[id].size()));
    let sizes: Vec<(String, usize)> = sizes.collect();
    if let Some((name, _)) = sizes.iter().find(|(_, size)| *size > MAX_OPERATIONS_IN_FUNCTION) {
        let message =
            format!("`{name}` does not fit: a function has at most {MAX_OPERATIONS_IN_FUNCTION} operations");
        return Err(Diagnostic::error(message).help("use loops and tables, or split it"));
    }
    if sizes.iter().map(|(_, size)| size).sum::<usize>() <= MAX_OPERATIONS {
        return Ok(());
    }
    let error = Diagnostic::error("the program does not fit in memory: it has far too much code");
    Err(error.note(largest(sizes, "operations")).help("use loops and tables"))
}

fn largest(mut items: Vec<(String, usize)>, unit: &str) -> String {
    items.sort_by_key(|(_, size)| std::cmp::Reverse(*size));
    let lines = items.iter().take(LARGEST_LISTED).map(|(name, size)| format!("\n{size:>8} {unit}  {name}"));
    format!("the largest items are:{}", lines.collect::<String>())
}

/// The objects that the program needs, each with a guess at what a place in the zero page would save.
fn weigh(functions: &[Assembly], objects: &Objects) -> BTreeMap<Label, f32> {
    /// A shorter instruction is worth something even if it seldom runs.
    const BYTE_WEIGHT: f32 = 8.0;
    let mut weights: BTreeMap<Label, f32> = BTreeMap::new();
    for line in functions.iter().flat_map(|function| &function.lines) {
        if let Item::Instruction(_, _, operand) = line.item
            && let Some(label) = operand.label.filter(|label| (label.0 as usize) < objects.0.len())
        {
            *weights.entry(label).or_default() += line.frequency + BYTE_WEIGHT;
        }
    }
    // The VIC reads what is at a fixed address whether or not any code names it.
    let pinned = (0..objects.0.len() as u32)
        .map(Label)
        .filter(|&it| matches!(objects[it].placement, Placement::At(_)));
    let mut pending: Vec<Label> = weights.keys().copied().chain(pinned).collect();
    while let Some(label) = pending.pop() {
        weights.entry(label).or_default();
        for inner in objects[label].content.iter().filter_map(|byte| byte.label) {
            weights.entry(inner).or_insert_with(|| {
                pending.push(inner);
                0.0
            });
        }
    }
    weights.retain(|&label, _| objects[label].placement != Placement::Code);
    weights
}

impl Object {
    fn is_all_zero(&self) -> bool {
        self.content.iter().all(|byte| byte.as_number() == Some(0))
    }

    fn piece(&self, label: Label, kind: Kind, start: usize) -> Piece {
        let owner = self.declared.as_ref().map(|(file, _)| file.clone());
        Piece {
            name: self.name.clone(),
            owner,
            label: Some(label),
            kind,
            range: start..start + self.size,
            content: None,
        }
    }
}
