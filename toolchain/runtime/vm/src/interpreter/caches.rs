//! What is remembered of members that come from beyond an object: an inherited one, a missing one, a
//! getter, or the shape after adding one. It holds until the heap's epoch changes, which any change
//! to a watched table, and any collection, makes it do.
//!
//! Each instruction's [`Site`] has a few answers. [`RecentRoutes`] serves the sites that see more kinds
//! of object than that, and has the getters.

use super::Ip;
use super::operands::Member;
use crate::{DialectId, Gc, Str, Table, TableKind, Value};

const WAYS: usize = 4;
const RECENT_ROUTES: usize = 256;

#[repr(C)]
pub(crate) struct Site {
    pub name: Gc<Str>,
    epoch: u64,
    ways: [Way; WAYS],
    filled: usize,
    pub instruction: Option<Ip>,
}

#[derive(Clone, Copy)]
pub(crate) struct SiteId(pub u32);

/// The sites of all linked code.
#[derive(Default)]
pub(crate) struct Sites {
    all: Vec<Site>,
    /// Those whose code was freed.
    unused: Vec<SiteId>,
}

impl Sites {
    /// `name` is interned.
    pub fn add(&mut self, name: Gc<Str>) -> SiteId {
        let site = Site { name, epoch: 0, ways: Default::default(), filled: 0, instruction: None };
        if let Some(id) = self.unused.pop() {
            *self.get_mut(id) = site;
            return id;
        }
        self.all.push(site);
        SiteId(self.all.len() as u32 - 1)
    }

    pub fn release(&mut self, id: SiteId) {
        self.get_mut(id).instruction = None;
        self.unused.push(id);
    }

    #[inline(always)]
    pub fn get(&self, id: SiteId) -> &Site {
        // SAFETY: `add` gave the number, and the vector never shrinks.
        unsafe { self.all.get_unchecked(id.0 as usize) }
    }

    pub fn get_mut(&mut self, id: SiteId) -> &mut Site {
        &mut self.all[id.0 as usize]
    }

    /// Makes every instruction forget the shape that it remembers.
    pub fn forget_shapes(&self) {
        self.all.iter().filter_map(|site| site.instruction).for_each(|ip| Member::at(ip).remember(0, 0));
    }
}

#[derive(Clone, Copy, Default)]
struct Way {
    receiver: ReceiverType,
    /// The address of a value; or, for a write, of the shape with the field added.
    target: usize,
}

/// What objects have in common if they inherit the same members: a shape and a meta, or else a type
/// and a maker. An empty way has zeros, which no object has.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct ReceiverType(usize, usize);

impl ReceiverType {
    #[inline(always)]
    pub fn of(object: Value) -> Self {
        let maker = match (object.as_table(), object.as_list()) {
            (Some(table), _) if table.kind() != TableKind::Map => return Self::of_table(table),
            (Some(map), _) => map.maker().0,
            (_, Some(list)) => list.maker.0,
            _ => 0,
        };
        Self(object.tag as usize + 1, maker.into())
    }

    #[inline(always)]
    pub fn of_table(table: Gc<Table>) -> Self {
        Self(table.shape.get().address(), table.meta().map_or(0, Gc::address))
    }
}

impl Site {
    #[inline(always)]
    pub(super) fn target(&self, receiver: ReceiverType, epoch: u64) -> Option<usize> {
        if self.epoch != epoch {
            return None;
        }
        self.ways.iter().find(|way| way.receiver == receiver).map(|way| way.target)
    }

    pub(super) fn has_room(&self, epoch: u64) -> bool {
        self.epoch != epoch || self.filled < WAYS
    }

    pub(super) fn remember(&mut self, receiver: ReceiverType, target: usize, epoch: u64) {
        if self.epoch != epoch {
            (self.ways, self.filled, self.epoch) = (Default::default(), 0, epoch);
        }
        self.ways[self.filled % WAYS] = Way { receiver, target };
        self.filled += 1;
    }
}

/// What is done with the value that a route leads to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Read,
    Method,
    /// It is called with the object.
    Getter,
    /// It is called with the object and the name.
    Fallback,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct RouteKey {
    pub receiver: ReceiverType,
    pub name: Gc<Str>,
    pub purpose: Purpose,
    pub asker: DialectId,
}

#[derive(Clone, Copy)]
struct CachedRoute {
    key: RouteKey,
    epoch: u64,
    target: usize,
}

/// The latest answers of all sites, each in the place that its key picks. Empty until there is one.
#[derive(Default)]
pub(crate) struct RecentRoutes(Vec<Option<CachedRoute>>);

impl RouteKey {
    #[inline(always)]
    fn place(self) -> usize {
        let mixed =
            (self.receiver.0 ^ self.receiver.1.rotate_left(8) ^ self.name.address().rotate_left(16)) as u64;
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as usize % RECENT_ROUTES
    }
}

impl RecentRoutes {
    #[inline(always)]
    pub(super) fn target(&self, key: RouteKey, epoch: u64) -> Option<usize> {
        let answer = self.0.get(key.place())?.as_ref()?;
        (answer.key == key && answer.epoch == epoch).then_some(answer.target)
    }

    pub(super) fn remember(&mut self, key: RouteKey, target: usize, epoch: u64) {
        self.0.resize(RECENT_ROUTES, None);
        self.0[key.place()] = Some(CachedRoute { key, epoch, target });
    }
}
