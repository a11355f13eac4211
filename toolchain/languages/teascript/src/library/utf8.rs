//! The `utf8` module. A byte that is not UTF-8 counts as a character of its own.

use graft_script::library::{Module, Reach};
use graft_vm::{Args, Fault, Result, Str, Value, Vm, native};

use super::{count, iterator, whole};

pub static MODULE: Module = Module {
    functions: &[
        native("len(text)", "The number of characters.", |_, args| {
            count(characters(args.string(0)?.bytes()).count())
        }),
        native("char(code)", "The character with this code point.", from_code),
        native("ord(text)", "The code point of the first character, or -1.", |_, args| {
            Ok(first_character(args.string(0)?.bytes()).map_or(-1, |it| i64::from(u32::from(it))).into())
        }),
        native("reverse(text)", "The characters in reverse order.", reverse),
        native("iter(text)", "An iterator over the characters.", |vm, args| {
            iterator(vm, &[args.string(0)?.into(), 0.into()], next)
        }),
    ],
    ..Module::new("utf8", Reach::Import, "Characters. A byte that is not UTF-8 counts as one of its own.")
};

fn first_character(bytes: &[u8]) -> Option<char> {
    bytes[..bytes.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

fn characters(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || bytes.split_off(..first_character(bytes).map_or(1, char::len_utf8)))
}

fn from_code(vm: &mut Vm, args: Args) -> Result<Value> {
    let character = u32::try_from(whole(args, 0)?).ok().and_then(char::from_u32);
    Ok(vm.string(character.ok_or_else(|| Fault::error("Number out of range"))?.to_string()))
}

fn reverse(vm: &mut Vm, args: Args) -> Result<Value> {
    let string = args.string(0)?;
    vm.build_string(|_, text| {
        Str::reserve(text, string.len())?;
        characters(string.bytes()).for_each(|character| text.extend(character.iter().rev()));
        text.reverse();
        Ok(())
    })
}

/// The state is a string and a position in it.
fn next(vm: &mut Vm, args: Args) -> Result<Value> {
    let state = args.list(0)?;
    let (Some(string), Some(at)) =
        (state.get(0).and_then(Value::as_str), state.get(1).and_then(Value::as_int))
    else {
        return Ok(Value::NIL);
    };
    let character = string.bytes().get(at as usize..).and_then(|rest| characters(rest).next());
    state.set(1, (at + character.map_or(0, <[u8]>::len) as i64).into());
    Ok(character.map(|character| vm.string(character)).into())
}
