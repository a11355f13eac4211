//! The `List` class. Methods that change a list give it back.

use graft_script::library::Class;
use graft_vm::{Args, Fault, Gc, List, Result, Str, Value, Vm, native};

use super::{ITER, count, whole};

use crate::display;
use crate::indexing::{about_index, about_value};
use crate::operators::{equal, mismatch};

pub static CLASS: Class = Class {
    getters: &[native("len()", "The number of items.", |_, args| count(args.list(0)?.len())).method()],
    methods: &[
        native("new(size?)", "An empty list. The size is only a hint.", |vm, args| {
            args.optional(1, whole).map(|_| vm.new_list(&[]).into())
        })
        .method(),
        native("add(items...)", "Appends the items.", add).method(),
        native("insert(item, index)", "Puts an item before the one at `index`, or at the end.", insert)
            .method(),
        native("extend(list)", "Appends the items of another list.", extend).method(),
        native("remove(item)", "Removes the first item that equals this one.", remove).method(),
        native("delete(index)", "Removes the item at an index.", delete).method(),
        native("clear()", "Removes every item.", clear).method(),
        native("fill(item)", "Replaces every item with this one.", |_, args| {
            change(args, |list| (0..list.len()).for_each(|at| _ = list.set(at, args.at(1))))
        })
        .method(),
        native("reverse()", "Reverses the order of the items.", |_, args| change(args, reverse)).method(),
        native(
            "sort(is_before?)",
            "Sorts numbers, or any items by a function of two that gives a boolean. It is stable.",
            sort,
        )
        .method(),
        native("contains(item)", "Whether an item equals this one.", |vm, args| {
            Ok(position(vm, args)?.is_some().into())
        })
        .method(),
        native("index(item)", "The index of the first item that equals this one, or -1.", |vm, args| {
            Ok(position(vm, args)?.map_or(-1, |at| at as i64).into())
        })
        .method(),
        native("count(item)", "How many items equal this one.", occurrences).method(),
        native("join(separator?)", "The items as one string.", join).method(),
        native("copy()", "A new list of the same items.", |vm, args| {
            Ok(vm.new_list(&items(vm, args)?).into())
        })
        .method(),
        native("flat()", "A new list, with the items of nested lists in their place.", flat).method(),
        native("find(test)", "The first item for which the function gives `true`, or `nil`.", find).method(),
        native("map(change)", "A new list of the function's result for each item.", |vm, args| {
            collect(vm, args, |_, result| Ok(Some(result)))
        })
        .method(),
        native("filter(test)", "A new list of the items for which the function gives `true`.", |vm, args| {
            collect(vm, args, |item, result| Ok(verdict(result)?.then_some(item)))
        })
        .method(),
        native(
            "reduce(combine)",
            "Combines the items from the left, by a function of two. An empty list gives itself.",
            reduce,
        )
        .method(),
        native("foreach(visit)", "Calls the function with each item.", |vm, args| {
            collect(vm, args, |_, _| Ok(None)).map(|_| args.at(0))
        })
        .method(),
        ITER,
        native("+(left, right)", "A new list of the items of both.", concatenate),
    ],
    ..Class::new("List", "Lists. Methods that change a list give it back.")
};

/// How deep `flat` goes before it takes the list to contain itself.
const MAX_FLAT_DEPTH: usize = 100_000;
const FLAT_CHECK_ITEMS: usize = 1 << 20;

#[inline]
fn change(args: Args, work: impl FnOnce(Gc<List>)) -> Result<Value> {
    work(args.list(0)?);
    Ok(args.at(0))
}

fn items(vm: &Vm, args: Args) -> Result<Vec<Value>> {
    vm.items_in(args.at(0), 0..args.list(0)?.len())
}

fn reverse(list: Gc<List>) {
    for (front, back) in (0..list.len() / 2).zip((0..list.len()).rev()) {
        let item = list.get(front).into();
        list.set(front, list.get(back).into());
        list.set(back, item);
    }
}

fn overwrite(list: Gc<List>, items: impl IntoIterator<Item = Value>) {
    items.into_iter().enumerate().for_each(|(at, item)| _ = list.set(at, item));
}

fn insert(vm: &mut Vm, args: Args) -> Result<Value> {
    let (length, at) = (length(vm, args)?, whole(args, 2)? as usize);
    if at > length {
        return Err(
            Fault::error("Index out of bounds for the list given").note(about_index(args.at(2), length))
        );
    }
    match args.at(0).as_list().filter(|list| list.maker == vm.current()) {
        Some(list) => list.insert(vm, at, args.at(1)),
        None => vm.splice(args.at(0), at..at, &[args.at(1)])?,
    }
    Ok(args.at(0))
}

/// Of a list that any language made.
#[inline]
fn length(vm: &Vm, args: Args) -> Result<usize> {
    vm.sequence_length(args.at(0))?.ok_or_else(|| args.mismatch(0, "a list"))
}

#[inline]
fn add(vm: &mut Vm, args: Args) -> Result<Value> {
    match args.at(0).as_list().filter(|list| list.maker == vm.current()) {
        Some(list) => args.from(1).iter().for_each(|&item| list.push(vm, item)),
        None => length(vm, args)
            .and_then(|_| args.from(1).iter().try_for_each(|&item| vm.push(args.at(0), item)))?,
    }
    Ok(args.at(0))
}

fn clear(vm: &mut Vm, args: Args) -> Result<Value> {
    vm.splice(args.at(0), 0..length(vm, args)?, &[]).map(|()| args.at(0))
}

fn extend(vm: &mut Vm, args: Args) -> Result<Value> {
    let items = vm.items_of(args.at(1))?.ok_or_else(|| args.mismatch(1, "a list"))?;
    let length = length(vm, args)?;
    vm.splice(args.at(0), length..length, &items).map(|()| args.at(0))
}

fn position(vm: &Vm, args: Args) -> Result<Option<usize>> {
    for (at, item) in args.list(0)?.iter().enumerate() {
        if equal(vm, item, args.at(1))? {
            return Ok(Some(at));
        }
    }
    Ok(None)
}

/// Removing from an empty list does nothing.
fn remove(vm: &mut Vm, args: Args) -> Result<Value> {
    let list = args.list(0)?;
    if position(vm, args)?.and_then(|at| list.remove(at)).is_none() && !list.is_empty() {
        return Err(
            Fault::error("Value does not exist within the list").note(about_value("value", args.at(1)))
        );
    }
    Ok(args.at(0))
}

/// Likewise.
fn delete(vm: &mut Vm, args: Args) -> Result<Value> {
    let (at, length) = (whole(args, 1)? as usize, length(vm, args)?);
    match args.at(0).as_list() {
        _ if length == 0 => {}
        _ if at >= length => {
            return Err(Fault::error("Index out of bounds").note(about_index(args.at(1), length)));
        }
        Some(list) => list.remove_range(at..at + 1),
        None => vm.splice(args.at(0), at..at + 1, &[])?,
    }
    Ok(args.at(0))
}

fn occurrences(vm: &mut Vm, args: Args) -> Result<Value> {
    let matches =
        args.list(0)?.iter().map(|item| equal(vm, item, args.at(1)).map(usize::from)).sum::<Result<_>>();
    count(matches?)
}

fn join(vm: &mut Vm, args: Args) -> Result<Value> {
    let (list, separator) = (args.list(0)?, args.optional(1, Args::string)?);
    vm.build_string(|vm, text| {
        for (at, item) in list.iter().enumerate() {
            Str::write(
                text,
                separator.as_ref().filter(|_| at > 0).map_or(&[], |separator| separator.bytes()),
            )?;
            display::write(vm, item, text)?;
        }
        Ok(())
    })
}

fn flat(vm: &mut Vm, args: Args) -> Result<Value> {
    let flattened = vm.new_list(&[]);
    let mut open = vec![items(vm, args)?.into_iter()];
    let mut held = 0;
    while let Some(innermost) = open.last_mut() {
        vm.check_allocations().and(vm.poll_interrupt())?;
        match innermost.next() {
            None => _ = open.pop(),
            Some(_) if open.len() > MAX_FLAT_DEPTH => {
                return Err(Fault::error("Cannot flatten a list that contains itself"));
            }
            Some(item) => match vm.items_of(item)? {
                Some(items) => {
                    held += items.len();
                    // A long list that contains itself would fill the memory before the depth gave it away.
                    if held > FLAT_CHECK_ITEMS {
                        held = 0;
                        vm.check_items(open.iter().map(ExactSizeIterator::len).sum())?;
                    }
                    open.push(items.into_iter());
                }
                None => flattened.push(vm, item),
            },
        }
    }
    Ok(flattened.into())
}

fn verdict(result: Value) -> Result<bool> {
    result
        .as_bool()
        .ok_or_else(|| Fault::error(format!("Expected bool, got {}", crate::dialect::type_name(result))))
}

/// Calls the argument with each item that the list had at the start, until `visit` gives false.
fn for_each(
    vm: &mut Vm,
    args: Args,
    mut visit: impl FnMut(&mut Vm, Value, Value) -> Result<bool>,
) -> Result<()> {
    let (list, function) = (args.list(0)?, args.function(1)?);
    for item in list.iter().take(list.len()) {
        // The function may take the item out of the list.
        let result = vm.keeping(|vm| vm.keep(item).and_then(|_| vm.call(function, &[item])))?;
        if !visit(vm, item, result)? {
            break;
        }
    }
    Ok(())
}

/// A new list of what `pick` makes of each item and the function's result for it.
fn collect(vm: &mut Vm, args: Args, pick: fn(Value, Value) -> Result<Option<Value>>) -> Result<Value> {
    let picked = vm.new_list(&[]);
    vm.keep(picked)?;
    for_each(vm, args, |vm, item, result| {
        pick(item, result)?.into_iter().for_each(|value| picked.push(vm, value));
        Ok(true)
    })?;
    Ok(picked.into())
}

fn find(vm: &mut Vm, args: Args) -> Result<Value> {
    let mut found = None;
    for_each(vm, args, |_, item, result| {
        found = verdict(result)?.then_some(item);
        Ok(found.is_none())
    })?;
    Ok(found.into())
}

/// An empty list gives itself.
fn reduce(vm: &mut Vm, args: Args) -> Result<Value> {
    let (list, function) = (args.list(0)?, args.function(1)?);
    let mut items = list.iter().take(list.len());
    let first = items.next().unwrap_or(args.at(0));
    items.try_fold(first, |total, item| vm.call(function, &[total, item]))
}

fn sort(vm: &mut Vm, args: Args) -> Result<Value> {
    let list = args.list(0)?;
    vm.check_items(list.len())?;
    let mut items = list.to_vec();
    if let Some(is_before) = args.optional(1, Args::function)? {
        let originals = vm.new_list(&items);
        vm.keep(originals)?;
        merge_sort(&mut items, &mut Vec::new(), &mut |left, right| {
            verdict(vm.call(is_before, &[left, right])?)
        })?;
    } else if let Some(other) =
        items.iter().find(|item| item.to_float().is_none()).filter(|_| items.len() > 1)
    {
        return Err(Fault::error(format!("Expected number, got {}", crate::dialect::type_name(*other))));
    } else {
        items.sort_unstable_by(|left, right| {
            left.to_float().unwrap_or(0.0).total_cmp(&right.to_float().unwrap_or(0.0))
        });
    }
    overwrite(list, items);
    Ok(args.at(0))
}

/// A stable sort whose comparison may fail or contradict itself, which Rust's own does not allow.
fn merge_sort(
    items: &mut [Value],
    spare: &mut Vec<Value>,
    is_before: &mut impl FnMut(Value, Value) -> Result<bool>,
) -> Result<()> {
    let middle = items.len() / 2;
    if middle == 0 {
        return Ok(());
    }
    merge_sort(&mut items[..middle], spare, is_before)?;
    merge_sort(&mut items[middle..], spare, is_before)?;
    spare.clear();
    spare.extend_from_slice(&items[..middle]);
    let (mut left, mut right) = (0, middle);
    while left < middle {
        let takes_right = right < items.len() && is_before(items[right], spare[left])?;
        items[left + right - middle] = if takes_right { items[right] } else { spare[left] };
        *if takes_right { &mut right } else { &mut left } += 1;
    }
    Ok(())
}

fn concatenate(vm: &mut Vm, args: Args) -> Result<Value> {
    vm.concatenate(args.at(0), args.at(1))?.ok_or_else(|| mismatch("+", args.at(0), args.at(1)))
}
