//! The operations that the parser needs and the VM does not have.

use graft_source::Span;
use graft_vm::ir::Expr;
use graft_vm::{Args, Fault, Gc, Kind, NativeFn, Result, Table, TableKind, Value, Vm};

use crate::classes::{self, Part, as_class, name_of};
use crate::dialect::{State, not_a_range, not_iterable, type_name};
use crate::{display, foreign, indexing, modules, operators};

/// Lists each intrinsic once, with its function.
macro_rules! intrinsics {
    ($($name:ident => $function:expr,)*) => {
        #[derive(Clone, Copy)]
        pub enum Intrinsic { $($name,)* }

        pub const FUNCTIONS: &[NativeFn] = &[$($function,)*];
    };
}

intrinsics! {
    Range => range,
    Slice => slice,
    Interpolate => interpolate,
    Extend => extend,
    Unpack => unpack,
    IsMap => is_own_map,
    Equal => |vm, args| operators::equal(vm, args.at(0), args.at(1)).map(Value::from),
    In => contains,
    Is => is_instance,
    Import => modules::import,
    ImportName => modules::import_name,
    NewClass => |vm, args| Ok(classes::new_class(vm, args.at(0), Some(vm.own::<State>().object)).into()),
    Inherit => inherit,
    DefineMethod => define_method,
    DefineGetter => |vm, args| define_accessor(vm, args, Part::Getters),
    DefineSetter => |vm, args| define_accessor(vm, args, Part::Setters),
    Inherited => inherited,
    Bind => |vm, args| Ok(vm.bind(args.at(0), args.at(1))),
}

impl Intrinsic {
    pub fn of(self, operands: Vec<Expr>, span: Span) -> Expr {
        Expr::Intrinsic(self as u16, operands, span)
    }
}

fn range(vm: &mut Vm, args: Args) -> Result<Value> {
    if args.iter().any(|bound| bound.to_float().is_none()) {
        return Err(not_a_range());
    }
    Ok(vm.new_range(args.at(0), args.at(1), args.at(2)).into())
}

/// Indexes the first by a range of the other three. A plain part of a string needs no range.
fn slice(vm: &mut Vm, args: Args) -> Result<Value> {
    let position = |at| usize::try_from(args.at(at).as_int()?).ok();
    if let (Some(string), Some(start), Some(end), Some(1)) =
        (args.at(0).as_str(), position(1), position(2), position(3))
        && let Some(part) = string.bytes().get(start..end)
    {
        return Ok(vm.string(part));
    }
    let range = range(vm, Args(args.from(1)))?;
    vm.keep(range)?;
    vm.get(args.at(0), range)
}

/// A leading string is appended to, so that `s = "${s}..."` in a loop takes linear time.
fn interpolate(vm: &mut Vm, args: Args) -> Result<Value> {
    let first = args.at(0).as_str();
    vm.with_buffer(|vm, text| {
        args.from(usize::from(first.is_some()))
            .iter()
            .try_for_each(|&part| display::write(vm, part, text))?;
        match first {
            Some(first) => vm.append(first, text),
            None => Ok(vm.string(text)),
        }
    })
}

/// Appends what `...` spreads.
fn extend(vm: &mut Vm, args: Args) -> Result<Value> {
    let (list, spread) = (args.list(0)?, args.at(1));
    if let Some(foreign) = spread.as_range().map(|_| vm.start_foreign_loop(spread)).transpose()?.flatten() {
        vm.keep(foreign)?;
        while let Some(step) = vm.step_foreign_loop(foreign)? {
            list.push(vm, step.value);
            vm.check_allocations()?;
        }
        return Ok(Value::NIL);
    }
    match spread.kind() {
        Kind::Str(string) if list.reserve(vm, string.len()) => {
            for &byte in string.bytes() {
                let character = vm.string([byte]);
                list.push(vm, character);
            }
        }
        Kind::Str(_) => {}
        Kind::Range(range) => {
            let [start, end, step] = indexing::bounds(range);
            let count = if step == 0.0 { 0 } else { ((end - start) / step).ceil() as usize };
            if count > graft_vm::Array::MAX_LENGTH {
                return Err(Fault::error("List items overflow"));
            }
            if list.reserve(vm, count) {
                (0..count).for_each(|at| list.push(vm, Value::number(start + at as f64 * step)));
            }
        }
        _ => {
            let items = vm.items_of(spread)?.ok_or_else(|| not_iterable(spread))?;
            list.extend(vm, &items);
        }
    }
    Ok(Value::NIL)
}

/// Takes a list, how many variables there are, and which of them takes the rest. Gives one item for each.
fn unpack(vm: &mut Vm, args: Args) -> Result<Value> {
    let (count, rest) = (args.integer(1)? as usize, args.optional(2, Args::integer)?);
    if rest.is_none()
        && vm.foreign_maker(args.at(0)).is_none()
        && args.at(0).as_list().is_some_and(|list| list.len() == count)
    {
        return Ok(args.at(0));
    }
    let mut items = vm.items_of(args.at(0))?.ok_or_else(|| Fault::error("Can only unpack lists"))?;
    let counts = || format!("there are {count} variables, and the list's length is {}", items.len());
    match rest.map(|rest| rest as usize) {
        _ if items.len() < count => return Err(Fault::error("Not enough values to unpack").note(counts())),
        None if items.len() > count => return Err(Fault::error("Too many values to unpack").note(counts())),
        None => {}
        Some(rest) => {
            let taken = rest..rest + items.len() - count + 1;
            let list = vm.new_list(&items[taken.clone()]);
            items.splice(taken, [list.into()]);
        }
    }
    Ok(vm.new_list(&items).into())
}

fn is_own_map(vm: &mut Vm, args: Args) -> Result<Value> {
    let table = args.at(0).as_table();
    Ok(table.is_some_and(|table| table.kind() == TableKind::Map && table.maker() == vm.current()).into())
}

fn contains(vm: &mut Vm, args: Args) -> Result<Value> {
    let (item, container, state, name) = (args.at(0), args.at(1), vm.own::<State>(), vm.name("contains"));
    if vm.foreign_maker(container).is_some() {
        let method =
            foreign::borrowed_member(&state, vm, container, name)?.ok_or_else(|| not_iterable(container))?;
        return vm.call(method, &[item]);
    }
    let method = state
        .class_of(vm, container)
        .and_then(|class| class.get(name))
        .ok_or_else(|| not_iterable(container))?;
    vm.call(method, &[container, item])
}

fn is_instance(vm: &mut Vm, args: Args) -> Result<Value> {
    let (value, state) = (args.at(0), vm.own::<State>());
    let wanted = as_class(args.at(1)).ok_or_else(|| Fault::error("Right operand must be a class"))?;
    let class = match type_name(value) {
        "list" => Some(state.list),
        "map" => Some(state.map),
        _ => state.class_of(vm, value),
    };
    let mut ancestors = std::iter::successors(class, |&class| Part::Superclass.of(class).and_then(as_class));
    Ok(ancestors.any(|class| class == wanted).into())
}

fn class_argument(args: Args) -> Result<Gc<Table>> {
    as_class(args.at(0))
        .ok_or_else(|| Fault::error(format!("Expected class, got '{}'", type_name(args.at(0)))))
}

fn inherit(vm: &mut Vm, args: Args) -> Result<Value> {
    let (class, superclass) = (
        class_argument(args)?,
        as_class(args.at(1)).ok_or_else(|| Fault::error("Superclass must be a class"))?,
    );
    if vm.own::<State>().is_primitive(superclass) {
        return Err(Fault::error(format!("Cannot inherit from built-in '{}'", name_of(superclass))));
    }
    let mut ancestors =
        std::iter::successors(Some(superclass), |&class| Part::Superclass.of(class).and_then(as_class));
    if ancestors.any(|ancestor| ancestor == class) {
        return Err(Fault::error("A class can't inherit from itself"));
    }
    classes::inherit(vm, class, superclass);
    Ok(Value::NIL)
}

fn define_method(vm: &mut Vm, args: Args) -> Result<Value> {
    classes::define_method(vm, class_argument(args)?, args.string(1)?, args.at(2));
    Ok(Value::NIL)
}

fn define_accessor(vm: &mut Vm, args: Args, part: Part) -> Result<Value> {
    part.add_accessor(vm, class_argument(args)?, args.at(1), args.at(2));
    Ok(Value::NIL)
}

/// A superclass's method.
fn inherited(_: &mut Vm, args: Args) -> Result<Value> {
    let name = args.string(1)?;
    class_argument(args)?.get(name).ok_or_else(|| Fault::error(format!("Undefined method '{}'", name.text())))
}
