//! The kinds of fault that users of other build tools have met, in every language.

mod cache;
mod files;
mod killed;
mod limits;
mod lost_work;
mod stale;
mod wedged;
