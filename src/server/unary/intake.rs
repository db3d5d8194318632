//! Reads and inflates a call's one message, within a bound on the memory of all that are arriving.

use std::{io::Read, sync::Arc, time::Duration};

use bytes::Bytes;
use flate2::read::{GzDecoder, ZlibDecoder};
use http::HeaderMap;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{Instant, timeout_at},
};
use tonic::{Status, metadata::MetadataValue};

use super::FRAME_HEADER_BYTES;

/// A message up to this size needs no room, so large ones can never crowd out a decision.
const SMALL_BYTES: usize = 16 << 10;

/// For all of a port's larger messages together.
const ROOM_BYTES: usize = 64 << 20;

/// A stalled sender gives its room back after this.
const LONGEST_ARRIVAL: Duration = Duration::from_secs(60);

pub(in crate::server) struct Intake {
    room: Arc<Semaphore>,
    max_bytes: usize,
}

/// A whole message, inflated.
pub(in crate::server) struct Arrived {
    pub(in crate::server) bytes: Bytes,
    /// Held until this is dropped.
    _room: Room,
}

impl Arrived {
    /// Gives its room back, for a caller that accounts for the message in another way.
    pub(in crate::server) fn into_bytes(self) -> Bytes {
        self.bytes
    }
}

#[derive(Default)]
struct Room(Option<OwnedSemaphorePermit>);

impl Intake {
    pub(in crate::server) fn new(max_bytes: usize) -> Self {
        Self { room: Semaphore::new(ROOM_BYTES).into(), max_bytes }
    }

    pub(in crate::server) async fn read(
        &self,
        headers: &HeaderMap,
        mut body: Incoming,
    ) -> Result<Arrived, Status> {
        let (mut whole, mut room, mut deadline) = (Vec::new(), Room::default(), None);
        loop {
            let part = match deadline {
                None => body.frame().await,
                Some(deadline) => (timeout_at(deadline, body.frame()).await).map_err(|_| {
                    Status::deadline_exceeded("the message took over 60 s to arrive")
                })?,
            };
            let Some(part) = part else { break };
            let part = part.map_err(|error| Status::from_error(error.into()))?;
            let data: &[u8] = part.data_ref().map_or(&[], |data| data);
            let length = whole.len() + data.len();
            if length > FRAME_HEADER_BYTES + self.max_bytes {
                return Err(Status::out_of_range(self.too_large("")));
            }
            if length > SMALL_BYTES {
                deadline.get_or_insert_with(|| Instant::now() + LONGEST_ARRIVAL);
                self.widen(&mut room, length)?;
            }
            whole.extend_from_slice(data);
        }
        let bytes = match whole.split_first_chunk::<FRAME_HEADER_BYTES>() {
            Some((&[flag, length @ ..], _))
                if flag <= 1 && u32::from_be_bytes(length) as usize > self.max_bytes =>
            {
                return Err(Status::out_of_range(self.too_large("")));
            }
            Some((&[flag @ (0 | 1), length @ ..], message))
                if u32::from_be_bytes(length) as usize == message.len() =>
            {
                match flag {
                    0 => Bytes::from(whole).slice(FRAME_HEADER_BYTES..),
                    _ => self.inflate(headers, message)?,
                }
            }
            _ => return Err(Status::internal("the call must hold exactly one whole message")),
        };
        if bytes.len() > SMALL_BYTES {
            self.widen(&mut room, bytes.len())?;
        }
        Ok(Arrived { bytes, _room: room })
    }

    fn too_large(&self, when: &str) -> String {
        format!("the message is too large{when}: the limit is {} bytes", self.max_bytes)
    }

    fn widen(&self, Room(held): &mut Room, bytes: usize) -> Result<(), Status> {
        let lacking =
            bytes.saturating_sub(held.as_ref().map_or(0, OwnedSemaphorePermit::num_permits));
        let more = Arc::clone(&self.room).try_acquire_many_owned(lacking as u32);
        let more = more.map_err(|_| {
            Status::unavailable("too many large messages are arriving; call again shortly")
        })?;
        match held {
            Some(held) => held.merge(more),
            None => *held = Some(more),
        }
        Ok(())
    }

    fn inflate(&self, headers: &HeaderMap, message: &[u8]) -> Result<Bytes, Status> {
        let reader: Box<dyn Read> = match headers.get("grpc-encoding").map(|it| it.as_bytes()) {
            Some(b"gzip") => Box::new(GzDecoder::new(message)),
            Some(b"deflate") => Box::new(ZlibDecoder::new(message)),
            None | Some(b"identity") => {
                return Err(Status::internal(
                    "the message is compressed, but grpc-encoding names no way",
                ));
            }
            Some(_) => {
                let mut status =
                    Status::unimplemented("compress with gzip or deflate, or not at all");
                let accepted = MetadataValue::from_static("gzip,deflate,identity");
                status.metadata_mut().insert("grpc-accept-encoding", accepted);
                return Err(status);
            }
        };
        let mut inflated = Vec::new();
        let outcome = reader.take(self.max_bytes as u64 + 1).read_to_end(&mut inflated);
        outcome.map_err(|error| {
            Status::internal(format!("the message cannot be inflated: {error}"))
        })?;
        if inflated.len() > self.max_bytes {
            return Err(Status::resource_exhausted(self.too_large(" once inflated")));
        }
        Ok(inflated.into())
    }
}
