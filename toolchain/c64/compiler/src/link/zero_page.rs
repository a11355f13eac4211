//! Shares out the zero page: first to what must be there, then to what is used most.
//!
//! ```text
//! $02 ------------------------- $72   $73 -- $8F   $90 -- $FA   $FB - $FE
//! temporaries -->   <-- variables     BASIC's      the          only when
//! (around the bytes that BASIC needs)              KERNAL's     needed
//! ```

use std::collections::{BTreeMap, BTreeSet};

use graft_c64_formats::isa::Mode;
use graft_source::Diagnostic;

use super::{Reserved, largest};
use crate::assembler::{Item, Label};
use crate::backend::Assembly;
use crate::ir::{Object, Objects, Placement, Storage};

/// A longer array gains too little to crowd others out.
const MAX_OPTIONAL_SIZE: usize = 32;

pub struct ZeroPage {
    pub addresses: BTreeMap<Label, u8>,
    /// Some of BASIC's bytes are used, so they must be saved and restored.
    pub borrows_from_basic: bool,
    /// The resident objects that are where BASIC will write.
    pub exposed: Vec<Label>,
    pub free: usize,
}

/// The compiler's share, in the order in which it is broken into.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tier {
    Free,
    /// Programs tend to use these four for pointers of their own.
    Customary,
    Basic,
    Taken,
}

fn tier(address: usize) -> Tier {
    match address {
        // What BASIC reads without setting it first: two vectors; flags of arrays, input and strings;
        // its pointers; constants of the collector, of functions and of arithmetic; CHRGET; the seed of RND.
        0x03..=0x06 | 0x10 | 0x13 | 0x16 | 0x18 | 0x2B..=0x42 | 0x53 | 0x54 | 0x68 | 0x73..=0x8F => {
            Tier::Basic
        }
        0x02..=0x72 => Tier::Free,
        0xFB..=0xFE => Tier::Customary,
        _ => Tier::Taken,
    }
}

/// Also shortens the instructions that it can.
pub fn share_out(
    functions: &mut [Assembly],
    objects: &Objects,
    weights: &BTreeMap<Label, f32>,
    resident: &BTreeSet<Label>,
    reserved: &[Reserved],
) -> Result<ZeroPage, Diagnostic> {
    let mut tiers: Vec<Tier> = (0..256).map(tier).collect();
    let reserved = reserved.iter().flat_map(|it| it.range.clone());
    named_addresses(functions).chain(reserved).filter(|&it| it < 256).for_each(|it| tiers[it] = Tier::Taken);
    let (mut required, mut optional): (Vec<Label>, Vec<Label>) =
        weights.keys().partition(|&&it| objects[it].storage == Storage::ZeroPage);
    required.sort_by_key(|&label| std::cmp::Reverse(objects[label].size));
    let (mut addresses, mut exposed) = (BTreeMap::new(), Vec::new());
    for &label in required.iter().filter(|it| resident.contains(it)) {
        match take(&mut tiers, &objects[label], Tier::Customary..=Tier::Customary) {
            Some(address) => drop(addresses.insert(label, address)),
            None => exposed.push(label),
        }
    }
    for &label in required.iter().filter(|it| !resident.contains(it) || exposed.contains(it)) {
        let address = [Tier::Free, Tier::Customary, Tier::Basic]
            .into_iter()
            .find_map(|worst| take(&mut tiers, &objects[label], Tier::Free..=worst));
        addresses.insert(label, address.ok_or_else(|| overflow(objects, label, &required))?);
    }
    let borrows_from_basic = addresses
        .iter()
        .any(|(&label, &at)| (0..objects[label].size).any(|it| tier(usize::from(at) + it) == Tier::Basic));

    let free = tiers.iter().filter(|&&it| it != Tier::Taken).count();
    let worth = |label: &Label| weights[label] / objects[*label].size as f32;
    optional.retain(|&label| may_move(&objects[label]) && !resident.contains(&label));
    optional.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
    addresses.extend(
        optional
            .into_iter()
            .filter_map(|label| Some((label, take(&mut tiers, &objects[label], Tier::Free..=Tier::Free)?))),
    );
    shorten(functions, &addresses);
    Ok(ZeroPage { addresses, borrows_from_basic, exposed, free })
}

fn may_move(object: &Object) -> bool {
    let is_cheap_to_set = object.size <= 2 && !object.is_read_only || object.is_all_zero();
    let is_loose = matches!(object.placement, Placement::Free | Placement::Scratch)
        && object.storage == Storage::Anywhere;
    is_loose && !object.escapes && (1..=MAX_OPTIONAL_SIZE).contains(&object.size) && is_cheap_to_set
}

/// What the program reaches by number, as with `sta $02`, is its own.
fn named_addresses(functions: &[Assembly]) -> impl Iterator<Item = usize> {
    functions.iter().flat_map(|function| &function.lines).flat_map(|line| match line.item {
        Item::Instruction(_, Mode::Implied | Mode::Immediate | Mode::Relative, _) => 0..0,
        Item::Instruction(_, mode, operand) if operand.label.is_none() => {
            let is_pointer = matches!(mode, Mode::Indirect | Mode::IndirectX | Mode::IndirectY);
            usize::from(operand.offset)..usize::from(operand.offset) + 1 + usize::from(is_pointer)
        }
        _ => 0..0,
    })
}

/// Temporaries come from the bottom and variables from the top, so that one loop can set the variables.
fn take(tiers: &mut [Tier], object: &Object, allowed: std::ops::RangeInclusive<Tier>) -> Option<u8> {
    let size = object.size.max(1);
    let mut fitting = (0..tiers.len().saturating_sub(size))
        .filter(|&start| tiers[start..start + size].iter().all(|it| allowed.contains(it)));
    let start = if object.placement == Placement::Scratch { fitting.next() } else { fitting.next_back() }?;
    tiers[start..start + size].fill(Tier::Taken);
    Some(start as u8)
}

fn overflow(objects: &Objects, failed: Label, required: &[Label]) -> Diagnostic {
    let mut error = Diagnostic::error(format!(
        "the program does not fit in the zero page: there is no room for `{}`",
        objects[failed].name
    ));
    if let Some((file, span)) = &objects[failed].declared {
        error = error.label_in(file, *span, "");
    }
    let sizes = required.iter().map(|&it| (objects[it].name.clone(), objects[it].size)).collect();
    error
        .note(largest(sizes, "bytes"))
        .help("ask for the zero page for fewer variables; the busiest go there anyway")
}

fn shorten(functions: &mut [Assembly], addresses: &BTreeMap<Label, u8>) {
    for line in functions.iter_mut().flat_map(|function| &mut function.lines).filter(|line| !line.is_exact) {
        let Item::Instruction(mnemonic, mode, operand) = &mut line.item else { continue };
        let base = operand.label.map_or(Some(0), |label| addresses.get(&label).copied());
        if base.is_some_and(|base| operand.offset.wrapping_add(base.into()) < 256) {
            *mode = mode.in_zero_page().filter(|&short| mnemonic.opcode(short).is_some()).unwrap_or(*mode);
        }
    }
}
