//! What lives in the heap.

mod array;
mod function;
mod host;
mod native;
mod shape;
mod string;
mod table;
mod table_array;
mod table_entries;
#[cfg(test)]
mod tests;
mod vacancies;

pub use array::{Array, List, Range};
pub use function::{Bound, Closure};
pub use host::{Host, HostData};
pub use native::{Native, NativeDef, NativeFn, Parameter, Parameters, Presence, native};
pub(crate) use shape::{MAX_SHARED_KEYS, Shape, Shapes};
pub use string::{MAX_STRING_BYTES, Str};
pub(crate) use table::Flag;
pub use table::{Table, TableKind};
pub(crate) use table_array::HoleIndexes;
pub use table_entries::Cursor;
