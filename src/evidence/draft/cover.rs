//! Chooses a minimal set of parts (grants and memberships) that meets every need.

use std::hash::Hash;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use smallvec::SmallVec;

/// One way to meet a need: two parts that are both required. They may be the same part.
type Way = [usize; 2];

pub(super) struct Cover<P> {
    parts: IndexSet<P, RandomState>,
    /// Any one way meets a need.
    needs: Vec<SmallVec<[Way; 2]>>,
}

impl<P> Default for Cover<P> {
    fn default() -> Self {
        Self { parts: IndexSet::default(), needs: Vec::new() }
    }
}

impl<P: Hash + Ord> Cover<P> {
    pub(super) fn offer(&mut self, part: P) {
        self.parts.insert(part);
    }

    /// Adds a need. A way is ignored if one of its parts has not been offered.
    pub(super) fn require(&mut self, ways: impl Iterator<Item = (P, Option<P>)>) {
        let numbered = ways.filter_map(|(first, second)| {
            let number = |part| self.parts.get_index_of(part);
            Some([number(&first)?, number(second.as_ref().unwrap_or(&first))?])
        });
        self.needs.push(numbered.collect());
    }

    /// Leaves out each part that the rest can do without, in the parts' order.
    pub(super) fn least(mut self) -> Vec<P> {
        let mut needs_of = vec![Vec::new(); self.parts.len()];
        for (need, ways) in self.needs.iter().enumerate() {
            for part in ways.iter().flatten() {
                if needs_of[*part].last() != Some(&need) {
                    needs_of[*part].push(need);
                }
            }
        }
        let mut parts: Vec<_> = self.parts.into_iter().zip(0..).collect();
        parts.sort_unstable();
        parts.retain(|(_, part)| {
            let can_do_without =
                |need: &usize| self.needs[*need].iter().any(|way| !way.contains(part));
            let is_needed = !needs_of[*part].iter().all(can_do_without);
            if !is_needed {
                for need in &needs_of[*part] {
                    self.needs[*need].retain(|way| !way.contains(part));
                }
            }
            is_needed
        });
        parts.into_iter().map(|(part, _)| part).collect()
    }
}
