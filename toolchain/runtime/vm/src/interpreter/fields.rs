//! Fields and methods, through two kinds of inline cache.
//!
//! An instruction remembers the last shared shape that had the field, and its slot.
//! That never goes out of date. Its [`Site`] remembers what came from beyond the object.

use std::cell::Cell;

use super::caches::{Purpose, ReceiverType, RouteKey, Site};
use super::operands::{Member, Offset};
use super::{Dispatch, Ip, Next, Registers, Status, dispatch, give, give_slowly, miss, slowly};
use crate::bytecode::{CALLEE, FIRST_PARAMETER};
use crate::object::{Flag, Shape};
use crate::{Access, Gc, Result, Route, Str, Table, TableKind, Value, Vm};

const HAS_FIELDS: u8 =
    TableKind::Table.bit() | TableKind::Object.bit() | TableKind::Instance.bit() | TableKind::Module.bit();
/// What a cache points at for a member that is missing.
static MISSING: Value = Value::NIL;

impl Vm {
    #[inline(always)]
    fn site(&self, ip: Ip) -> &Site {
        self.sites.get(Member::at(ip).site())
    }

    /// The table, if it is of one of these `kinds` and its own entries mean just what they seem to.
    #[inline(always)]
    pub(super) fn plain(&self, object: Value, kinds: u8) -> Option<Gc<Table>> {
        self.unguarded(object).filter(|table| table.kind().bit() & kinds != 0)
    }

    /// Like `plain`, for any kind.
    #[inline(always)]
    pub(super) fn unguarded(&self, object: Value) -> Option<Gc<Table>> {
        let table = object.as_table()?;
        (table.maker() == self.trusted && !table.has(Flag::Guarded)).then_some(table)
    }

    #[inline(always)]
    fn inherited(&self, object: Value, ip: Ip) -> Option<Value> {
        let target = self.site(ip).target(ReceiverType::of(object), self.heap.epoch)?;
        // SAFETY: a slot moves or is freed only by a change to its watched table or by a collection,
        // and the epoch says that neither has happened.
        Some(unsafe { (target as *const Value).read() })
    }

    #[inline(always)]
    fn recently_routed(&self, object: Value, ip: Ip, purpose: Purpose) -> Option<Value> {
        let key = RouteKey {
            receiver: ReceiverType::of(object),
            name: self.site(ip).name,
            purpose,
            asker: self.current,
        };
        // SAFETY: as for `inherited`.
        self.routes.target(key, self.heap.epoch).map(|target| unsafe { (target as *const Value).read() })
    }

    /// The slot of the object's own field, found by hashing.
    #[inline(always)]
    fn own_slot<'a>(&self, table: &'a Gc<Table>, ip: Ip) -> Option<&'a Cell<Value>> {
        table.slot_of_name(self.site(ip).name).filter(|slot| table.is_entry(slot.get()))
    }

    /// The object's own field. The instruction remembers where it is.
    #[inline(always)]
    fn find_own(&self, object: Value, ip: Ip) -> Option<Value> {
        let table = self.plain(object, HAS_FIELDS)?;
        let slot = self.own_slot(&table, ip)?;
        remember_slot(table, slot, ip);
        Some(slot.get())
    }
}

/// The slot that the instruction remembers, if the object has that shape.
#[inline(always)]
fn with_remembered<T>(object: Value, ip: Ip, work: impl FnOnce(&Cell<Value>) -> T) -> Option<T> {
    let operands = Member::at(ip);
    let table = object.as_table()?;
    if table.shape.get().address() as u64 != operands.shape() {
        return None;
    }
    // SAFETY: `remember_slot` stored this slot together with this shape.
    let slot = unsafe { table.slot(operands.slot()) };
    if slot.get().is_nil() {
        std::hint::cold_path();
        if table.meta().is_some() && table.kind() == TableKind::Table {
            return None;
        }
    }
    Some(work(slot))
}

#[inline(always)]
fn remember_slot(table: Gc<Table>, slot: &Cell<Value>, ip: Ip) {
    let shape = table.shape.get();
    if shape.is_shared() {
        let position =
            (std::ptr::from_ref(slot) as usize - table.slots().as_ptr() as usize) / size_of::<Value>();
        Member::at(ip).remember(shape.address() as u64, position);
    }
}

pub(crate) fn get_field<N: Next>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    match with_remembered(registers.get(Member::at(ip).object()), ip, Cell::get) {
        Some(value) => give::<N>(value, ip, registers, vm),
        None => miss(find_field, ip, registers, vm),
    }
}

#[inline(never)]
fn find_field(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let object = registers.get(Member::at(ip).object());
    match vm.find_own(object, ip).or_else(|| vm.inherited(object, ip)) {
        Some(value) => give::<Dispatch>(value, ip, registers, vm),
        None => miss(get_field_slowly, ip, registers, vm),
    }
}

#[inline(never)]
fn get_field_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (object, name) = (registers.get(Member::at(ip).object()), vm.site(ip).name);
    give_slowly(ip, registers, vm, |vm| {
        let function = |purpose| vm.recently_routed(object, ip, purpose).filter(|it| it.is_function());
        if let Some(getter) = function(Purpose::Getter) {
            return vm.call(getter, &[object]);
        }
        if let Some(fallback) = function(Purpose::Fallback) {
            return vm.call(fallback, &[object, name.into()]);
        }
        vm.recently_routed(object, ip, Purpose::Read).map_or_else(|| vm.member(object, ip, Access::Get), Ok)
    })
}

#[inline(always)]
fn prepare_call(ip: Ip, registers: Registers, function: Value, receiver: Value) {
    let frame = registers.from(Member::at(ip).value());
    frame.set(Offset::of(CALLEE), function);
    frame.set(Offset::of(FIRST_PARAMETER), receiver);
}

/// Starts a frame with the method and its receiver.
pub(crate) fn get_method<N: Next>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let object = registers.get(Member::at(ip).object());
    let Some(method) = vm.inherited(object, ip) else { return miss(find_method, ip, registers, vm) };
    prepare_call(ip, registers, method, object);
    N::go(ip.next(), registers, vm)
}

#[inline(never)]
fn find_method(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let object = registers.get(Member::at(ip).object());
    let known =
        with_remembered(object, ip, Cell::get).or_else(|| vm.recently_routed(object, ip, Purpose::Method));
    let Some(method) = known.or_else(|| vm.find_own(object, ip)) else {
        return miss(get_method_slowly, ip, registers, vm);
    };
    prepare_call(ip, registers, method, object);
    dispatch(ip.next(), registers, vm)
}

#[inline(never)]
fn get_method_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let object = registers.get(Member::at(ip).object());
    slowly(ip, registers, vm, |vm| {
        vm.member(object, ip, Access::Method).map(|it| prepare_call(ip, registers, it, object))
    })
}

/// Starts a frame with a class's constructor, and a new instance.
pub(crate) fn construct(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Member::at(ip);
    let class = registers.get(operands.object());
    let constructor =
        vm.inherited(class, ip).and_then(Value::as_closure).filter(|_| !vm.heap.wants_collection);
    let (Some(class), Some(constructor)) = (class.as_table(), constructor) else {
        return miss(construct_slowly, ip, registers, vm);
    };
    // SAFETY: the linker put a shared shape there, and nothing forgets it.
    let shape = unsafe { Shape::shared_at(operands.shape() as usize) };
    let instance = Table::new(
        &mut vm.heap,
        TableKind::Instance,
        vm.current,
        shape,
        &[],
        constructor.prototype().fields_set,
    );
    instance.adopt(class);
    prepare_call(ip, registers, constructor.into(), instance.into());
    dispatch(ip.next(), registers, vm)
}

#[inline(never)]
fn construct_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (class, name) = (registers.get(Member::at(ip).object()), vm.site(ip).name);
    slowly(ip, registers, vm, |vm| {
        let (function, receiver) = if vm.foreign_maker(class).is_some() {
            (vm.member(class, ip, Access::Method)?, class)
        } else {
            vm.learn_route(class, ip, Access::Construct);
            vm.dialect().constructor(vm, class, name)?
        };
        prepare_call(ip, registers, function, receiver);
        Ok(())
    })
}

pub(crate) fn set_field(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Member::at(ip);
    match with_remembered(registers.get(operands.object()), ip, |slot| {
        slot.set(registers.get(operands.value()))
    }) {
        Some(()) => dispatch(ip.next(), registers, vm),
        None => miss(find_or_add_field, ip, registers, vm),
    }
}

/// The shape that the object gets by gaining the site's field, if the site knows.
#[inline(always)]
fn extended_shape(table: Gc<Table>, ip: Ip, vm: &Vm) -> Option<Shape> {
    // SAFETY: the ways of a site that writes hold shared shapes.
    vm.site(ip)
        .target(ReceiverType::of_table(table), vm.heap.epoch)
        .map(|target| unsafe { Shape::shared_at(target) })
}

#[inline(never)]
fn find_or_add_field(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Member::at(ip);
    let (object, value) = (registers.get(operands.object()), registers.get(operands.value()));
    if let Some(table) = object.as_table()
        && let Some(extended) = extended_shape(table, ip, vm)
        && table.extend_shape_in_place(extended, value)
    {
        return dispatch(ip.next(), registers, vm);
    }
    if let Some(table) = vm.plain(object, HAS_FIELDS).filter(|table| !table.has(Flag::Watched))
        && let Some(slot) = vm.own_slot(&table, ip)
    {
        remember_slot(table, slot, ip);
        slot.set(value);
        return dispatch(ip.next(), registers, vm);
    }
    miss(set_field_slowly, ip, registers, vm)
}

#[inline(never)]
fn set_field_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Member::at(ip);
    let (object, value, name) =
        (registers.get(operands.object()), registers.get(operands.value()), vm.site(ip).name);
    slowly(ip, registers, vm, |vm| match vm.plain(object, HAS_FIELDS) {
        Some(table) if vm.store_plainly(table, value, ip) => Ok(()),
        _ if vm.foreign_maker(object).is_some() => vm.set(object, name.into(), value),
        _ => vm.dialect().set_field(vm, object, name, value),
    })
}

impl Vm {
    /// False if the dialect has a say in it.
    fn store_plainly(&mut self, table: Gc<Table>, value: Value, ip: Ip) -> bool {
        if let Some(extended) = extended_shape(table, ip, self) {
            table.extend_shape(self, extended, value);
            return true;
        }
        let name = self.site(ip).name;
        let is_free = table.meta().is_none() || table.get(name).is_some();
        if !is_free && !matches!(self.dialect().route(self, table.into(), name, Access::Set), Route::Clear) {
            return false;
        }
        let (receiver, before) = (ReceiverType::of_table(table), table.shape.get());
        table.set_field(self, name, value);
        let after = table.shape.get();
        if before.is_shared() && after.is_shared() && after != before {
            self.sites.get_mut(Member::at(ip).site()).remember(receiver, after.address(), self.heap.epoch);
        }
        true
    }

    fn member(&mut self, object: Value, ip: Ip, access: Access) -> Result<Value> {
        let name = self.site(ip).name;
        if self.foreign_maker(object).is_some() {
            let passes_receiver = access == Access::Method && !self.language().rules.receiver_slot;
            let member = self.foreign_member(object, name)?;
            return Ok(if passes_receiver { unbound(member, object) } else { member });
        }
        let own = self.plain(object, HAS_FIELDS).and_then(|table| table.get(name));
        match own.or_else(|| self.learn_route(object, ip, access)) {
            Some(value) => Ok(value),
            None if access == Access::Method => self.dialect().get_method(self, object, name),
            None => self.dialect().get_field(self, object, name),
        }
    }

    fn foreign_member(&mut self, object: Value, name: Gc<Str>) -> Result<Value> {
        match self.dialect().foreign_member(self, object, name)? {
            Some(member) => Ok(member),
            None => self.get(object, name.into()),
        }
    }

    /// Asks the dialect for a member's route, and caches it. Gives the member, if that takes no call.
    fn learn_route(&mut self, object: Value, ip: Ip, access: Access) -> Option<Value> {
        let name = self.site(ip).name;
        if !self.has_routes(object, name) {
            return None;
        }
        let asked = if access == Access::Method { Purpose::Method } else { Purpose::Read };
        let (place, purpose) = match self.dialect().route(self, object, name, access) {
            Route::In(holder) => (Some((holder, name)), asked),
            Route::Getter(holder) => (Some((holder, name)), Purpose::Getter),
            Route::Fallback(holder, key) => (Some((holder, key)), Purpose::Fallback),
            Route::Clear => (None, asked),
            Route::Uncached => return None,
        };
        let slot = match &place {
            Some((holder, key)) => Some(holder.slot_of((*key).into()).filter(|_| holder.has(Flag::Watched))?),
            None => None,
        };
        if object.as_table().is_none_or(is_settled) {
            let (receiver, epoch) = (ReceiverType::of(object), self.heap.epoch);
            let target = slot.map_or(&raw const MISSING, |slot| slot.as_ptr().cast_const()) as usize;
            let site = self.sites.get_mut(Member::at(ip).site());
            if purpose == asked && (site.has_room(epoch) || access == Access::Construct) {
                site.remember(receiver, target, epoch);
            } else {
                self.routes.remember(
                    RouteKey { receiver, name, purpose, asker: self.current },
                    target,
                    epoch,
                );
            }
        }
        (purpose == asked).then(|| slot.map_or(Value::NIL, Cell::get))
    }

    /// Whether what the dialect says of this object's member holds for every object of its [`ReceiverType`].
    fn has_routes(&self, object: Value, name: Gc<Str>) -> bool {
        match object.as_table() {
            Some(table) if table.kind().bit() & HAS_FIELDS == 0 => self.unguarded(object).is_some(),
            // A slot that holds nil can be filled without changing the shape.
            Some(table) => self.unguarded(object).is_some() && table.slot_of(name.into()).is_none(),
            None => object.as_host().is_none() && object.as_range().is_none(),
        }
    }
}

/// Whether the table cannot gain a field without a new shape or a new epoch.
fn is_settled(table: Gc<Table>) -> bool {
    let is_watched = table.has(Flag::Watched) && !table.has(Flag::Stable);
    table.kind() == TableKind::Map || table.shape.get().is_shared() || is_watched
}

/// A call that always passes the receiver must not get a method that is bound to it already.
fn unbound(member: Value, object: Value) -> Value {
    let bound = member.as_bound().filter(|bound| bound.receiver.is(object));
    bound.map_or(member, |bound| bound.function)
}
