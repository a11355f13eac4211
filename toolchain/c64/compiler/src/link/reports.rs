//! What can be said about a linked program: its listing, its labels, its map, and where its code came from.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write as _;

use graft_c64_formats::prg;
use graft_source::{SourceFile, SourcePath};
use serde::{Deserialize, Serialize};

use super::{Image, Kind, Piece};
use crate::assembler::{Expr, Item, Label, Part};
use crate::ir::SourcePosition;

const BYTES_PER_ROW: usize = 8;
const MAX_SOURCE_WIDTH: usize = 100;

/// For each address of code, the function of the source that it belongs to, inlined or not.
#[derive(Default, Serialize, Deserialize)]
pub struct CodeMap {
    /// From each address on: a function, and an offset in its file.
    runs: BTreeMap<u16, Option<(usize, u32)>>,
    functions: Vec<(String, Option<SourcePath>)>,
}

impl CodeMap {
    pub fn new(image: &Image) -> Self {
        let functions = image.sources.iter().map(|(name, file)| (name.clone(), Some(file.clone()))).collect();
        let mut map = Self { runs: BTreeMap::new(), functions };
        for piece in image.pieces.iter().filter(|piece| piece.kind == Kind::Code) {
            map.functions.push((piece.name.clone(), None));
            for (_, range, origin) in lines(piece) {
                let place =
                    origin.map_or((map.functions.len() - 1, 0), |it| (it.function as usize, it.offset));
                map.runs.insert(range.start as u16, Some(place));
            }
            map.runs.insert(piece.range.end as u16, None);
        }
        map
    }

    pub fn function_at(&self, address: u16) -> Option<&str> {
        let (function, _) = (*self.runs.range(..=address).next_back()?.1)?;
        Some(&self.functions[function].0)
    }

    pub fn source_at(&self, address: u16) -> Option<(&SourcePath, u32)> {
        let (function, offset) = (*self.runs.range(..=address).next_back()?.1)?;
        Some((self.functions[function].1.as_ref()?, offset))
    }
}

/// Each item of a piece, with its addresses.
fn lines(piece: &Piece) -> impl Iterator<Item = (&Item, std::ops::Range<usize>, Option<SourcePosition>)> {
    piece.content.iter().flat_map(|(section, origins)| {
        let start = piece.range.start;
        section.items().enumerate().map(move |(index, (item, at))| {
            (item, start + at.start..start + at.end, origins.get(index).copied().flatten())
        })
    })
}

/// A name that VICE and assemblers accept, different for each piece.
fn symbols(image: &Image) -> Vec<String> {
    let mut used = BTreeSet::new();
    let symbol = |piece: &Piece| {
        let words: Vec<&str> = piece
            .name
            .split(|it: char| !it.is_ascii_alphanumeric() && it != '_')
            .filter(|it| !it.is_empty())
            .collect();
        let numbered = (2..).map(|number| format!("{}_{number}", words.join("_")));
        [words.join("_")]
            .into_iter()
            .chain(numbered)
            .find(|name| used.insert(name.clone()))
            .unwrap_or_default()
    };
    image.pieces.iter().map(symbol).collect()
}

/// For VICE's `-moncommands`.
pub fn labels(image: &Image) -> String {
    image.pieces.iter().zip(symbols(image)).fold(String::new(), |mut text, (piece, name)| {
        _ = writeln!(text, "al C:{:04x} .{name}", piece.range.start);
        text
    })
}

pub fn map(image: &Image) -> String {
    let mut by_owner: BTreeMap<Option<&SourcePath>, Vec<&Piece>> = BTreeMap::new();
    image
        .pieces
        .iter()
        .filter(|it| !it.range.is_empty())
        .for_each(|it| by_owner.entry(it.owner.as_ref()).or_default().push(it));
    let mut text = String::new();
    for (owner, pieces) in by_owner {
        let total: usize = pieces.iter().map(|piece| piece.range.len()).sum();
        _ = writeln!(text, "{}: {total} bytes", owner.map_or("(the program as a whole)", SourcePath::as_str));
        for Piece { name, kind, range, .. } in pieces {
            let kind = match kind {
                Kind::Code => "code",
                Kind::Data => "data",
                Kind::Variable => "variable",
                Kind::ZeroPage => "zero page",
                Kind::Reserved => "reserved",
            };
            _ = writeln!(
                text,
                "  ${:04X}-${:04X} {:>6}  {kind:<9}  {name}",
                range.start,
                range.end - 1,
                range.len()
            );
        }
        text.push('\n');
    }
    text + &format!("free: {} bytes, and {} in the zero page\n", image.free_bytes, image.free_zero_page)
}

pub fn listing(image: &Image, source: &dyn Fn(&SourcePath) -> Option<SourceFile>) -> String {
    let symbols = symbols(image);
    let names = image
        .pieces
        .iter()
        .zip(&symbols)
        .filter_map(|(piece, name)| Some((piece.label?, name.as_str())))
        .collect();
    let paths: BTreeSet<&SourcePath> = image.sources.iter().map(|(_, path)| path).collect();
    let files: BTreeMap<&SourcePath, Option<SourceFile>> =
        paths.into_iter().map(|path| (path, source(path))).collect();
    let mut listing = Listing { image, names, text: String::new() };
    for (piece, name) in image.pieces.iter().zip(&symbols).filter(|(piece, _)| piece.content.is_none()) {
        _ = writeln!(listing.text, "{name} = ${:04X}", piece.range.start);
    }
    for (piece, name) in image.pieces.iter().zip(&symbols).filter(|(piece, _)| piece.content.is_some()) {
        _ = writeln!(listing.text, "\n{name}:");
        let place = |origin: SourcePosition| {
            let file = files[&image.sources[origin.function as usize].1].as_ref()?;
            Some((file, file.line_of(origin.offset)))
        };
        if piece.kind == Kind::Code { listing.code(piece, place) } else { listing.data(piece) }
    }
    listing.text
}

struct Listing<'a> {
    image: &'a Image,
    names: BTreeMap<Label, &'a str>,
    text: String,
}

impl Listing<'_> {
    fn hex(&self, range: std::ops::Range<usize>, separator: &str) -> String {
        let memory = &self.image.prg[2..];
        range
            .map(|address| format!("{:02X}", memory[address - usize::from(prg::LOAD_ADDRESS)]))
            .collect::<Vec<_>>()
            .join(separator)
    }

    fn data(&mut self, piece: &Piece) {
        for start in piece.range.clone().step_by(BYTES_PER_ROW) {
            let bytes = self.hex(start..piece.range.end.min(start + BYTES_PER_ROW), ", $");
            _ = writeln!(self.text, "{start:04X}  {:16}.byte ${bytes}", "");
        }
    }

    fn code<'f>(&mut self, piece: &Piece, place: impl Fn(SourcePosition) -> Option<(&'f SourceFile, u32)>) {
        let mut shown = None;
        for (item, range, origin) in lines(piece) {
            let instruction = match *item {
                Item::Instruction(mnemonic, mode, operand) => {
                    format!("{} {}", mnemonic.name(), mode.format(&self.operand(operand)))
                }
                Item::Branch(mnemonic, target) => {
                    format!("{} {}", mnemonic.name(), self.operand(Expr::at(target, 0)))
                }
                _ => continue,
            };
            if let Some((file, line)) = origin.and_then(&place)
                && shown.replace((file.path(), line)) != Some((file.path(), line))
            {
                let source = String::from_utf8_lossy(file.slice(file.line_span(line)));
                let source: String =
                    source.trim().chars().filter(|it| !it.is_control()).take(MAX_SOURCE_WIDTH).collect();
                _ = writeln!(self.text, "; {}:{line}  {source}", file.path());
            }
            let bytes = self.hex(range.clone(), " ");
            _ = writeln!(self.text, "{:04X}  {bytes:<16}{}", range.start, instruction.trim_end());
        }
    }

    fn operand(&self, operand: Expr) -> String {
        let Some(name) = operand.label.and_then(|label| self.names.get(&label)) else {
            let value = operand.evaluate(&self.image.addresses).unwrap_or(0);
            return if value < 256 { format!("${value:02X}") } else { format!("${value:04X}") };
        };
        let offset = if operand.offset == 0 { String::new() } else { format!("{:+}", operand.offset as i16) };
        match operand.part {
            Part::Whole => format!("{name}{offset}"),
            Part::Low => format!("<({name}{offset})"),
            Part::High => format!(">({name}{offset})"),
        }
    }
}
