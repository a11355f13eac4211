//! Values as a failed assertion, or the prompt, shows them.

use graft_vm::{Kind, Result, TableKind, Value, Vm};

/// How much of a value a message shows.
const MAX_SHOWN_DEPTH: usize = 6;
const MAX_SHOWN_ITEMS: usize = 40;
const MAX_SHOWN_BYTES: usize = 2_000;

pub(super) fn is_container(value: Value) -> bool {
    value.as_list().is_some() || value.as_table().is_some_and(|table| table.kind() != TableKind::Class)
}

/// A value with its contents, and its strings in quotes.
pub(crate) fn describe(vm: &mut Vm, value: Value) -> Result<String> {
    let mut text = String::new();
    describe_into(vm, value, 0, &mut text)?;
    if text.len() > MAX_SHOWN_BYTES {
        text.truncate(text.floor_char_boundary(MAX_SHOWN_BYTES));
        text.push_str("...");
    }
    Ok(text)
}

fn describe_into(vm: &mut Vm, value: Value, depth: usize, text: &mut String) -> Result<()> {
    match value.kind() {
        Kind::Str(string) => {
            let start = &string.bytes()[..string.len().min(MAX_SHOWN_BYTES)];
            text.push_str(&format!("{:?}", String::from_utf8_lossy(start)));
        }
        _ if is_container(value) => describe_container(vm, value, depth, text)?,
        kind => {
            let mut bytes = Vec::new();
            vm.dialect().display(vm, value, &mut bytes)?;
            let shown = String::from_utf8_lossy(&bytes);
            // Two numbers that differ must not look the same.
            match kind {
                Kind::Float(float) if shown.parse() != Ok(float) => text.push_str(&format!("{float:?}")),
                Kind::Int(int) if shown.parse() != Ok(int) => text.push_str(&int.to_string()),
                _ => text.push_str(&shown),
            }
        }
    }
    Ok(())
}

fn describe_container(vm: &mut Vm, container: Value, depth: usize, text: &mut String) -> Result<()> {
    let (open, close) = if container.as_list().is_some() { ('[', ']') } else { ('{', '}') };
    if let Some(class) = container.maker().and_then(|maker| vm.dialect_of(maker).class_name(container)) {
        text.push_str(&(class + " "));
    }
    text.push(open);
    let mut cursor = graft_vm::Cursor::default();
    for position in 0.. {
        let Some((key, value)) = vm.foreign_entry(container, &mut cursor)? else { break };
        text.push_str(if position > 0 { ", " } else { "" });
        if position >= MAX_SHOWN_ITEMS || depth >= MAX_SHOWN_DEPTH || text.len() > MAX_SHOWN_BYTES {
            text.push_str("...");
            break;
        }
        vm.keep(value)?;
        if !container.is_sequence() || key.to_int() != Some(position as i64) {
            describe_into(vm, key, depth + 1, text)?;
            text.push_str(": ");
        }
        describe_into(vm, value, depth + 1, text)?;
    }
    text.push(close);
    Ok(())
}
