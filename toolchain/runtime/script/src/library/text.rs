//! Operations on byte strings.

use graft_vm::{Args, Result, Str, Value, Vm};

/// Below this length a plain search beats setting up a clever one.
const SHORT_HAYSTACK: usize = 64;

/// Where `needle` first occurs.
pub fn find(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    match needle {
        [] => Some(0),
        [first, rest @ ..] if rest.is_empty() || haystack.len() <= SHORT_HAYSTACK => {
            memchr::memchr_iter(*first, haystack).find(|&at| haystack[at + 1..].starts_with(rest))
        }
        _ => memchr::memmem::find(haystack, needle),
    }
}

/// The parts between occurrences of `separator`, empty ones too. An empty separator occurs nowhere.
pub fn split<'a>(text: &'a [u8], separator: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let Some(at) = find(text, separator).filter(|_| !separator.is_empty()) else { return Some(text) };
        rest = Some(&text[at + separator.len()..]);
        Some(&text[..at])
    })
}

/// `parts` with `separator` between them.
pub fn join<'a>(vm: &mut Vm, parts: impl Iterator<Item = &'a [u8]>, separator: &[u8]) -> Result<Value> {
    vm.build_string(|_, text| {
        for (position, part) in parts.enumerate() {
            Str::check_length(text.len() + part.len())?;
            text.extend_from_slice(if position > 0 { separator } else { b"" });
            text.extend_from_slice(part);
        }
        Ok(())
    })
}

/// `count` copies of `part`, with `separator` between them. None for a negative count.
pub fn repeat(vm: &mut Vm, part: &[u8], count: i64, separator: &[u8]) -> Result<Value> {
    let count = usize::try_from(count).unwrap_or(0);
    Str::check_length((part.len() + separator.len()).saturating_mul(count))?;
    let all = [part, separator].concat().repeat(count);
    Ok(vm.string(&all[..all.len().saturating_sub(separator.len())]))
}

fn changed(vm: &mut Vm, args: Args, change: impl FnOnce(&mut [u8])) -> Result<Value> {
    let string = args.string(0)?;
    vm.build_string(|_, text| {
        text.extend_from_slice(string.bytes());
        change(text);
        Ok(())
    })
}

/// These three are native functions of one string.
pub fn upper(vm: &mut Vm, args: Args) -> Result<Value> {
    changed(vm, args, <[u8]>::make_ascii_uppercase)
}

pub fn lower(vm: &mut Vm, args: Args) -> Result<Value> {
    changed(vm, args, <[u8]>::make_ascii_lowercase)
}

pub fn reverse(vm: &mut Vm, args: Args) -> Result<Value> {
    changed(vm, args, <[u8]>::reverse)
}
