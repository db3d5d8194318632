//! Keeps listings between their pages. It belongs to a snapshot, so no entry outlives its policy.

use std::sync::{Arc, OnceLock};

use super::{Name, Subject, listing::Listing};

const CAPACITY_BYTES: u64 = 16 << 20;

/// Only the server pages, so without it nothing is kept.
#[derive(Debug, Default)]
pub(super) struct ListingCache {
    #[cfg(feature = "cli")]
    entries: OnceLock<moka::sync::Cache<Vec<Name>, Arc<Listing>>>,
}

impl ListingCache {
    #[cfg(feature = "cli")]
    pub(super) fn get(&self, subject: Subject<'_>, list: impl FnOnce() -> Listing) -> Arc<Listing> {
        let entries = self.entries.get_or_init(|| {
            let weigh = |key: &Vec<Name>, listing: &Arc<Listing>| {
                let key_bytes: usize = key.iter().map(|name| size_of::<Name>() + name.len()).sum();
                u32::try_from(key_bytes + listing.approximate_bytes()).unwrap_or(u32::MAX)
            };
            moka::sync::Cache::builder().max_capacity(CAPACITY_BYTES).weigher(weigh).build()
        });
        entries.get_with(subject.parts().map(Name::new).collect(), || Arc::new(list()))
    }

    #[cfg(not(feature = "cli"))]
    pub(super) fn get(&self, _: Subject<'_>, list: impl FnOnce() -> Listing) -> Arc<Listing> {
        Arc::new(list())
    }
}
