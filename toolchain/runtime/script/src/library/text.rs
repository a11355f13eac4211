//! Operations on byte strings.

use graft_vm::{Args, Gc, List, Result, Str, Value, Vm};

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

/// A list of these strings.
pub fn list_of<'a>(vm: &mut Vm, parts: impl Iterator<Item = &'a [u8]>) -> Result<Gc<List>> {
    let list = vm.new_list(&[]);
    for part in parts {
        let part = vm.string(part);
        list.push(vm, part);
        vm.check_heap()?;
    }
    Ok(list)
}

/// `parts` with `separator` between them.
pub fn join<'a>(vm: &mut Vm, parts: impl Iterator<Item = &'a [u8]>, separator: &[u8]) -> Result<Value> {
    vm.build_string(|_, text| {
        for (position, part) in parts.enumerate() {
            Str::write(text, if position > 0 { separator } else { b"" })?;
            Str::write(text, part)?;
        }
        Ok(())
    })
}

/// `count` copies of `part`, with `separator` between them. None for a negative count.
pub fn repeat(vm: &mut Vm, part: &[u8], count: i64, separator: &[u8]) -> Result<Value> {
    let count = usize::try_from(count).unwrap_or(0);
    let length = (part.len() + separator.len()).saturating_mul(count);
    Str::check_length(length.saturating_sub(separator.len()))?;
    vm.check_memory(2 * (length + part.len() + separator.len()))?;
    let all = [part, separator].concat().repeat(count);
    Ok(vm.string(&all[..all.len().saturating_sub(separator.len())]))
}

fn changed(vm: &mut Vm, args: Args, change: impl FnOnce(&mut [u8])) -> Result<Value> {
    let string = args.string(0)?;
    vm.build_string(|_, text| {
        Str::write(text, string.bytes())?;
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
