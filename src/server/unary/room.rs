//! The memory that a port's large messages share, while they arrive and until they are sent.

use std::sync::Arc;

use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use crate::telemetry::LimitRefusals;

/// A message up to this size is exempt from the limit, so large ones never crowd out a decision.
pub(super) const SMALL_BYTES: usize = 16 << 10;

const ROOM_BYTES: usize = 64 << 20;

pub(in crate::server) struct Room {
    free_bytes: Arc<Semaphore>,
    refusals: LimitRefusals,
}

/// One message's part of the room, which it gives back when dropped.
#[derive(Default)]
pub(super) struct Share(Option<OwnedSemaphorePermit>);

struct Reply {
    bytes: Bytes,
    _share: Share,
}

impl AsRef<[u8]> for Reply {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Room {
    pub(super) fn new(refusals: LimitRefusals) -> Self {
        Self { free_bytes: Semaphore::new(ROOM_BYTES).into(), refusals }
    }

    /// Makes a share large enough for a message of this size.
    pub(super) fn widen(&self, Share(held): &mut Share, bytes: usize) -> Result<(), Status> {
        if bytes <= SMALL_BYTES {
            return Ok(());
        }
        let lacking =
            bytes.saturating_sub(held.as_ref().map_or(0, OwnedSemaphorePermit::num_permits));
        let more = Arc::clone(&self.free_bytes).try_acquire_many_owned(lacking as u32);
        let more = more.map_err(|_| {
            self.refusals.record();
            Status::unavailable("too many large messages are in transit; call again shortly")
        })?;
        match held {
            Some(held) => held.merge(more),
            None => *held = Some(more),
        }
        Ok(())
    }

    /// Wraps a reply so that it counts towards the limit until the caller has read it or has gone.
    pub(in crate::server) fn hold(&self, bytes: Bytes) -> Result<Bytes, Status> {
        if bytes.len() <= SMALL_BYTES {
            return Ok(bytes);
        }
        let mut share = Share::default();
        self.widen(&mut share, bytes.len())?;
        Ok(Bytes::from_owner(Reply { bytes, _share: share }))
    }
}
