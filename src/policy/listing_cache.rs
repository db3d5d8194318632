//! Keeps listings between their pages. It belongs to a snapshot, so no entry outlives its policy.

use std::sync::{Arc, OnceLock};

use moka::{policy::EvictionPolicy, sync::Cache};

use super::{
    Name,
    listing::{Allowed, Listing},
};

/// The size of each cache. There is one for each kind of listing.
const CAPACITY_BYTES: usize = 16 << 20;

/// What the cache itself spends on an entry.
const ENTRY_BYTES: usize = 512;

#[derive(Debug, Default)]
pub(super) struct Listings {
    pub(super) permissions: ListingCache<Listing>,
    pub(super) subjects: ListingCache<Allowed>,
}

#[derive(Debug)]
pub(super) struct ListingCache<T: Send + Sync + 'static> {
    entries: OnceLock<Cache<Vec<Name>, Arc<T>>>,
}

impl<T: Send + Sync> Default for ListingCache<T> {
    fn default() -> Self {
        Self { entries: OnceLock::new() }
    }
}

impl<T: Send + Sync> ListingCache<T> {
    pub(super) fn get(
        &self,
        query: &[&str],
        bytes_of: fn(&T) -> usize,
        list: impl FnOnce() -> T,
    ) -> Arc<T> {
        let entries = self.entries.get_or_init(|| {
            // A listing that the cache refused would be rebuilt for every page. So the newest is
            // always admitted, and none weighs more than half of the capacity.
            let weigh = move |key: &Vec<Name>, listing: &Arc<T>| {
                let key_bytes: usize = key.iter().map(|name| size_of::<Name>() + name.len()).sum();
                (ENTRY_BYTES + key_bytes + bytes_of(listing)).min(CAPACITY_BYTES / 2) as u32
            };
            let cache = Cache::builder().eviction_policy(EvictionPolicy::lru());
            cache.max_capacity(CAPACITY_BYTES as u64).weigher(weigh).build()
        });
        entries.get_with(query.iter().map(Name::new).collect(), || {
            // Otherwise moka evicts only now and then, and many large listings could pile up.
            entries.run_pending_tasks();
            Arc::new(list())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listing_of_any_size_is_made_once_for_its_pages_and_few_large_ones_are_kept() {
        let (cache, mut made) = (ListingCache::<usize>::default(), 0);
        for query in 0..20 {
            for _page in 0..10 {
                cache.get(
                    &[&query.to_string()],
                    |bytes| *bytes,
                    || {
                        made += 1;
                        100 * CAPACITY_BYTES
                    },
                );
            }
            assert!(cache.entries.get().unwrap().iter().count() <= 3);
        }
        assert_eq!(made, 20);
    }
}
