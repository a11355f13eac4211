//! Finds room below $A000 for code, data, variables and frames, around what has a fixed address.
//!
//! ```text
//! $0801                                                the file ends                       $A000
//! | SYS | start-up | aligned assets | code | data | frames | cleared variables | scratch | free |
//! ```
//!
//! Each piece takes the lowest gap that it fits, so a fixed asset or a reserved range bends this order.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use graft_c64_formats::isa::{Mnemonic, Mode};
use graft_c64_formats::prg::{ENTRY, LOAD_ADDRESS, RAM_END};
use graft_source::{Diagnostic, SourcePath, Span};

use super::startup::{BASIC_BYTES, Startup};
use super::zero_page::ZeroPage;
use super::{Kind, Piece, Reserved, largest};
use crate::assembler::{Addresses, Expr, Item, Label, Section};
use crate::backend::{Assembly, Labels};
use crate::ir::{Object, Objects, Placement, Storage};

const PROGRAM: Range<usize> = ENTRY as usize..RAM_END as usize;
/// There the VIC sees the character ROM and not RAM.
const HIDDEN_FROM_VIC: [Range<usize>; 2] = [0x1000..0x2000, 0x9000..0xA000];
/// A sprite's alignment, the least that the VIC asks for.
const VIC_ALIGNMENT: usize = 64;
/// So few zeros are shorter in the file than the code to make them.
const MAX_STORED_ZEROS: usize = 10;
const PAGE: usize = 256;

pub struct Plan<'a> {
    pub sources: &'a [(String, SourcePath)],
    pub objects: &'a Objects,
    pub weights: &'a BTreeMap<Label, f32>,
    pub zero_page: &'a ZeroPage,
    /// These must be inside the file, even if they start at 0 or undefined.
    pub resident: &'a BTreeSet<Label>,
    pub reserved: &'a [Reserved],
}

/// The pieces, the address of every label, and how many bytes are left.
pub type Layout = (Vec<Piece>, Addresses, usize);

struct Space {
    gaps: Vec<Range<usize>>,
    pieces: Vec<Piece>,
    addresses: Addresses,
    /// What found no room. It is laid out anyway, to learn the size of everything.
    homeless: Vec<(String, usize)>,
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start.max(b.start) < a.end.min(b.end)
}

fn show(range: &Range<usize>) -> String {
    format!("${:04X}-${:04X}", range.start, range.end.saturating_sub(1))
}

/// Of what has a fixed address.
pub fn check_overlaps<'a>(
    assets: impl IntoIterator<Item = &'a Object>,
    reserved: &'a [Reserved],
) -> Result<(), Diagnostic> {
    type Claim<'a> = (String, Range<usize>, &'a Option<(SourcePath, Span)>);
    let marked = |error: Diagnostic, claim: &Claim| match claim.2 {
        Some((file, span)) => error.label_in(file, *span, show(&claim.1)),
        None => error,
    };
    let mut claims: Vec<Claim> = vec![(
        "the BASIC line that starts the program".to_owned(),
        LOAD_ADDRESS.into()..PROGRAM.start,
        &None,
    )];
    for asset in assets {
        let Placement::At(at) = asset.placement else { continue };
        let claim =
            (format!("the asset `{}`", asset.name), at.into()..usize::from(at) + asset.size, &asset.declared);
        if claim.1.start < LOAD_ADDRESS.into() || claim.1.end > PROGRAM.end {
            let error = Diagnostic::error(format!(
                "{} ({}) is outside the program, {}",
                claim.0,
                show(&claim.1),
                show(&PROGRAM)
            ));
            return Err(marked(error, &claim)
                .help("move it, or leave out `at` and copy it there when the program starts"));
        }
        claims.push(claim);
    }
    claims.extend(
        reserved
            .iter()
            .map(|it| (format!("the reserved range `{}`", it.name), it.range.clone(), &it.declared)),
    );
    for (index, a) in claims.iter().enumerate() {
        if let Some(b) = claims[..index].iter().find(|b| overlap(&a.1, &b.1)) {
            let error =
                Diagnostic::error(format!("{} ({}) overlaps {} ({})", a.0, show(&a.1), b.0, show(&b.1)));
            return Err(marked(marked(error, a), b).help("move one of them"));
        }
    }
    Ok(())
}

impl Space {
    fn claim(&mut self, piece: Piece) {
        let taken = &piece.range;
        let parts =
            |gap: &Range<usize>| [gap.start..gap.end.min(taken.start), gap.start.max(taken.end)..gap.end];
        if !taken.is_empty() {
            self.gaps = self.gaps.iter().flat_map(parts).filter(|gap| !gap.is_empty()).collect();
        }
        self.addresses.extend(piece.label.map(|label| (label, taken.start as u16)));
        if let Some((section, _)) = &piece.content {
            section.define(taken.start as u16, &mut self.addresses);
        }
        self.pieces.push(piece);
    }

    /// The lowest address with room that is `offset` past a multiple of `alignment`.
    fn find(&self, size: usize, alignment: usize, offset: usize) -> Option<usize> {
        let is_seen = |start: usize| {
            offset != 0
                || alignment < VIC_ALIGNMENT
                || !HIDDEN_FROM_VIC.iter().any(|it| overlap(it, &(start..start + size)))
        };
        self.gaps.iter().find_map(|gap| {
            let starts = ((gap.start - offset).next_multiple_of(alignment) + offset..).step_by(alignment);
            starts.take_while(|start| start + size <= gap.end).find(|&start| is_seen(start))
        })
    }

    fn place(&mut self, mut piece: Piece, alignment: usize) {
        let size = piece.range.len();
        match self.find(size, alignment, 0) {
            Some(start) => {
                piece.range = start..start + size;
                self.claim(piece);
            }
            None => self.homeless.push((piece.name, size)),
        }
    }
}

fn own_piece(name: &str, label: Option<Label>, kind: Kind, range: Range<usize>) -> Piece {
    Piece { name: name.to_owned(), owner: None, label, kind, range, content: None }
}

impl Plan<'_> {
    /// Variables that start at 0 are best together, where one loop clears them; else each goes where it fits.
    pub fn lay_out(&self, functions: &[Assembly], labels: &mut Labels) -> Result<Layout, Diagnostic> {
        let is_blank = |&label: &Label| {
            let object = &self.objects[label];
            object.placement == Placement::Free
                && object.storage != Storage::Data
                && object.size > 0
                && object.is_all_zero()
                && !self.resident.contains(&label)
        };
        let mut blanks: Vec<Label> = self.in_ram().filter(is_blank).collect();
        self.sort_for_pages(&mut blanks);
        if self.total(&blanks) <= MAX_STORED_ZEROS {
            blanks.clear();
        }
        let together: Vec<&[Label]> = blanks.chunks(blanks.len().max(1)).collect();
        let apart: Vec<&[Label]> = blanks.chunks(1).filter(|it| self.total(it) > MAX_STORED_ZEROS).collect();
        // Clearing them apart takes much more code, so only the first attempt tells how much room is missing.
        self.attempt(functions, labels, &together)
            .or_else(|why| self.attempt(functions, labels, &apart).map_err(|_| why))
    }

    fn in_ram(&self) -> impl Iterator<Item = Label> {
        self.weights.keys().copied().filter(|label| !self.zero_page.addresses.contains_key(label))
    }

    fn total(&self, objects: &[Label]) -> usize {
        objects.iter().map(|&it| self.objects[it].size).sum()
    }

    fn data(&self, label: Label, start: usize) -> Piece {
        let object = &self.objects[label];
        let items = (0..object.size).map(|offset| Item::Byte(object.byte(offset))).collect();
        Piece { content: Some((Section::new(items), Vec::new())), ..object.piece(label, Kind::Data, start) }
    }

    fn code(&self, function: &Assembly, start: usize) -> Piece {
        let section = Section::new(function.lines.iter().map(|line| line.item.clone()).collect());
        let owner = function.origin.map(|it| self.sources[it.function as usize].1.clone());
        let piece =
            own_piece(&function.name, Some(function.label), Kind::Code, start..start + section.size());
        Piece {
            owner,
            content: Some((section, function.lines.iter().map(|line| line.origin).collect())),
            ..piece
        }
    }

    fn attempt(
        &self,
        functions: &[Assembly],
        labels: &mut Labels,
        blanks: &[&[Label]],
    ) -> Result<Layout, Diagnostic> {
        let mut space = Space {
            gaps: vec![PROGRAM],
            pieces: Vec::new(),
            addresses: Addresses::new(),
            homeless: Vec::new(),
        };
        self.reserved
            .iter()
            .for_each(|it| space.claim(own_piece(&it.name, None, Kind::Reserved, it.range.clone())));
        for (&label, &start) in &self.zero_page.addresses {
            space.claim(self.objects[label].piece(label, Kind::ZeroPage, start.into()));
        }
        let (mut aligned, mut loose, mut scratch, mut frames) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for label in self.in_ram().filter(|label| !blanks.iter().any(|block| block.contains(label))) {
            match self.objects[label].placement {
                Placement::At(start) => space.claim(self.data(label, start.into())),
                Placement::Aligned(alignment) => aligned.push((label, usize::from(alignment))),
                Placement::Free => loose.push(label),
                Placement::Scratch if self.resident.contains(&label) => loose.push(label),
                Placement::Scratch => scratch.push(label),
                Placement::Frame(offset) => frames.push((label, offset)),
                Placement::Code => {}
            }
        }
        let basic_buffer = self.zero_page.borrows_from_basic.then(|| labels.fresh());
        let placed = self.start(&mut space, functions, labels, blanks, basic_buffer)?;
        // What the VIC must see goes low, before code can push it out of the first bank.
        aligned.sort_by_key(|(_, alignment)| std::cmp::Reverse(*alignment));
        aligned.into_iter().for_each(|(label, alignment)| space.place(self.data(label, 0), alignment));
        functions[placed..].iter().for_each(|function| space.place(self.code(function, 0), 1));
        loose.sort_by_key(|&it| std::cmp::Reverse(self.objects[it].size));
        loose.into_iter().for_each(|label| space.place(self.data(label, 0), 1));
        self.place_frames(&mut space, &frames);
        blanks.iter().for_each(|block| self.place_blanks(&mut space, block));
        self.place_scratch(&mut space, scratch);
        if basic_buffer.is_some() {
            space.place(
                own_piece("(BASIC's zero page)", basic_buffer, Kind::Variable, 0..BASIC_BYTES.into()),
                1,
            );
        }
        let free = space.gaps.iter().map(Range::len).sum();
        if space.homeless.is_empty() {
            Ok((space.pieces, space.addresses, free))
        } else {
            Err(too_large(space, free))
        }
    }

    /// Places the start-up code, and says how many functions went with it: the root does if it fits.
    fn start(
        &self,
        space: &mut Space,
        functions: &[Assembly],
        labels: &mut Labels,
        blanks: &[&[Label]],
        basic_buffer: Option<Label>,
    ) -> Result<usize, Diagnostic> {
        let mut startup = Startup::new(labels);
        basic_buffer.into_iter().for_each(|buffer| startup.save_basic(buffer));
        blanks.iter().for_each(|block| startup.clear(block[0], self.total(block)));
        startup.set_zero_page(self.zero_page, self.objects);
        let calls_root = startup.call_and_restore(functions, basic_buffer);
        let Startup { mut items, tables, .. } = startup;
        let room =
            space.gaps.first().filter(|gap| gap.start == PROGRAM.start).map_or(PROGRAM.start, |gap| gap.end);
        let root = self.code(&functions[0], PROGRAM.start + Section::new(items.clone()).size());
        // Aligned assets get the first choice of the low addresses.
        let has_aligned = self.in_ram().any(|it| matches!(self.objects[it].placement, Placement::Aligned(_)));
        let runs_on = !calls_root && !has_aligned && root.range.end <= room;
        if !calls_root && !runs_on {
            items.push(Item::Instruction(Mnemonic::Jmp, Mode::Absolute, Expr::at(functions[0].label, 0)));
        }
        let piece = |name, kind, start, items| {
            let section = Section::new(items);
            Piece {
                range: start..start + section.size(),
                content: Some((section, Vec::new())),
                ..own_piece(name, None, kind, 0..0)
            }
        };
        let first = piece("(start)", Kind::Code, PROGRAM.start, items);
        if let Some(other) = space.pieces.iter().find(|it| overlap(&it.range, &first.range)) {
            let message = format!(
                "`{}` ({}) overlaps the start-up code ({})",
                other.name,
                show(&other.range),
                show(&first.range)
            );
            return Err(Diagnostic::error(message).help(format!("move `{}` higher", other.name)));
        }
        space.claim(first);
        if runs_on {
            space.claim(root);
        }
        if !tables.is_empty() {
            space.place(piece("(first values)", Kind::Data, 0, tables), 1);
        }
        Ok(usize::from(runs_on))
    }

    fn place_frames(&self, space: &mut Space, frames: &[(Label, usize)]) {
        let size = frames.iter().map(|&(label, offset)| offset + self.objects[label].size).max().unwrap_or(0);
        let start = space.find(size, 1, 0);
        for &(label, offset) in frames {
            match start {
                Some(start) => space.claim(self.objects[label].piece(label, Kind::Variable, start + offset)),
                None => space.homeless.push((self.objects[label].name.clone(), self.objects[label].size)),
            }
        }
    }

    fn place_scratch(&self, space: &mut Space, mut scratch: Vec<Label>) {
        let mut arrays: Vec<Label> = scratch.extract_if(.., |it| self.objects[*it].size > 2).collect();
        self.sort_for_pages(&mut arrays);
        if !arrays.is_empty() && space.find(self.total(&arrays), 1, 0).is_some() {
            self.place_blanks(space, &std::mem::take(&mut arrays));
        }
        for label in arrays.into_iter().rev().chain(scratch) {
            space.place(self.objects[label].piece(label, Kind::Variable, 0), 1);
        }
    }

    /// Whole pages first, so that what follows them still starts a page.
    fn sort_for_pages(&self, objects: &mut [Label]) {
        objects.sort_by_key(|&it| (!self.objects[it].size.is_multiple_of(PAGE), self.objects[it].size));
    }

    /// An indexed read that crosses a page takes a cycle more. Starting one byte into a page spares
    /// both `a[i]` and `a[i - 1]`.
    fn place_blanks(&self, space: &mut Space, block: &[Label]) {
        let size = self.total(block);
        let mut start = space.find(size, PAGE, 1).or_else(|| space.find(size, 1, 0));
        for object in block.iter().map(|&label| self.objects[label].piece(label, Kind::Variable, 0)) {
            let size = object.range.len();
            match start {
                Some(start) => space.claim(Piece { range: start..start + size, ..object }),
                None => space.homeless.push((object.name, size)),
            }
            start = start.map(|start| start + size);
        }
    }
}

fn too_large(space: Space, free: usize) -> Diagnostic {
    let wanted: usize = space.homeless.iter().map(|(_, size)| size).sum();
    let message = match (wanted.checked_sub(free), &space.homeless[..]) {
        (Some(excess @ 1..), _) => {
            format!("the program does not fit in memory: it is {excess} bytes too large")
        }
        (_, [(only, _)]) => {
            format!("the program does not fit in memory: no free range has room for `{only}`")
        }
        _ => format!(
            "the program does not fit in memory: the free ranges are too short for its last {wanted} bytes"
        ),
    };
    let placed = space
        .pieces
        .iter()
        .filter(|it| overlap(&it.range, &PROGRAM))
        .map(|it| (it.name.clone(), it.range.len()));
    let note = largest(placed.chain(space.homeless).collect(), "bytes");
    let help = format!("a program has {}; make these smaller, or keep data at $C000-$CFFF", show(&PROGRAM));
    Diagnostic::error(message).note(note).help(help)
}
