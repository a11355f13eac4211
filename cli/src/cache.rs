//! `graft cache`.

use graft_build::{SharedCache, Usage};
use graft_source::{Failure, Reporter};
use indicatif::HumanBytes;

use crate::arguments::CacheAction;
use crate::projects::Invocation;

pub fn run(invocation: &Invocation, action: Option<CacheAction>) -> Result<(), Failure> {
    let (cache, limit) = (SharedCache::open()?, SharedCache::limit()?);
    let describe = |usage: Usage| {
        let noun = if usage.entries == 1 { "entry" } else { "entries" };
        format!("{} {noun}, {}", usage.entries, HumanBytes(usage.bytes))
    };
    let keep = match action {
        Some(CacheAction::Prune { max_size }) => max_size.unwrap_or(limit),
        Some(CacheAction::Clean) => 0,
        None => {
            let (folder, size) = (cache.folder().display(), describe(cache.usage()));
            invocation
                .console
                .print(&format!("folder: {folder}\nsize:   {size}\nlimit:  {}\n", HumanBytes(limit)));
            return Ok(());
        }
    };
    let (removed, failure) = cache.prune(keep);
    invocation.console.status("Removed", &describe(removed));
    failure.map_or(Ok(()), |failure| Err(failure.into()))
}
