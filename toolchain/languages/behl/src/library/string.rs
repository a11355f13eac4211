//! The `string` module. Positions count bytes from 0, and negative ones count from the end.

use graft_script::library::text;
use graft_vm::{Args, NativeDef, Result, Value, Vm};

pub const FUNCTIONS: &[NativeDef] = &[
    NativeDef::new("len", |_, args| Ok((args.string(0)?.len() as i64).into())),
    NativeDef::new("sub", sub),
    NativeDef::new("upper", text::upper),
    NativeDef::new("lower", text::lower),
    NativeDef::new("reverse", text::reverse),
    NativeDef::new("char", from_codes),
    NativeDef::new("byte", byte),
    NativeDef::new("rep", |vm, args| text::repeat(vm, args.string(0)?.bytes(), args.integer(1)?, b"")),
    NativeDef::new("find", find),
    NativeDef::new("format", super::format::format),
    NativeDef::new("split", split),
];

fn position(args: Args, argument: usize, default: i64, length: usize) -> Result<i64> {
    let position = args.optional(argument, Args::integer)?.unwrap_or(default);
    Ok(if position < 0 { position + length as i64 } else { position })
}

/// It includes its end.
fn sub(vm: &mut Vm, args: Args) -> Result<Value> {
    let string = args.string(0)?;
    args.integer(1)?;
    let start = position(args, 1, 0, string.len())?.max(0) as usize;
    let end = position(args, 2, -1, string.len())?.saturating_add(1).clamp(0, string.len() as i64) as usize;
    Ok(vm.string(string.bytes().get(start..end).unwrap_or_default()))
}

/// Any code that is not a byte gives the empty string.
fn from_codes(vm: &mut Vm, args: Args) -> Result<Value> {
    vm.build_string(|_, text| {
        for position in 0..args.len() {
            let Ok(byte) = u8::try_from(args.integer(position)?) else {
                text.clear();
                break;
            };
            text.push(byte);
        }
        Ok(())
    })
}

fn byte(_: &mut Vm, args: Args) -> Result<Value> {
    let string = args.string(0)?;
    Ok(string.bytes().get(position(args, 1, 0, string.len())? as usize).map(|&byte| i64::from(byte)).into())
}

fn find(_: &mut Vm, args: Args) -> Result<Value> {
    let (string, needle) = (args.string(0)?, args.string(1)?);
    let start = position(args, 2, 0, string.len())?;
    let rest = string.bytes().get(start as usize..).filter(|rest| !rest.is_empty());
    Ok(rest.and_then(|rest| text::find(rest, needle.bytes())).map_or(-1, |found| start + found as i64).into())
}

fn split(vm: &mut Vm, args: Args) -> Result<Value> {
    let (string, separator) = (args.string(0)?, args.string(1)?);
    let parts = text::list_of(vm, text::split(string.bytes(), separator.bytes()))?;
    Ok(vm.new_sequence_of(parts).into())
}
