//! Reads and inflates a call's one message, within a bound on the memory of all that are arriving.

use std::{future, io::Read, pin::Pin, task::Poll, time::Duration};

use bytes::Bytes;
use flate2::read::{GzDecoder, ZlibDecoder};
use http::HeaderMap;
use http_body::Body;
use http_body_util::BodyExt;
use tokio::{
    sync::Mutex,
    task,
    time::{Instant, timeout_at},
};
use tonic::{Status, metadata::MetadataValue};

use super::{
    FRAME_HEADER_BYTES,
    room::{Room, SMALL_BYTES, Share},
};
use crate::telemetry::Metrics;

/// How long a message may take to arrive, so that a stalled sender does not hold memory for ever.
const LONGEST_ARRIVAL: Duration = Duration::from_secs(60);

pub(in crate::server) struct Intake {
    pub(in crate::server) room: Room,
    max_bytes: usize,
    /// Large messages are inflated one at a time.
    inflating: Mutex<()>,
}

/// A whole message, inflated.
pub(in crate::server) struct Arrived {
    pub(in crate::server) bytes: Bytes,
    /// Held until this is dropped.
    #[cfg_attr(not(feature = "gateway"), expect(dead_code, reason = "it is only dropped"))]
    share: Share,
}

impl Arrived {
    /// Releases its share of the memory limit, for a caller that accounts for it in another way.
    pub(in crate::server) fn into_bytes(self) -> Bytes {
        self.bytes
    }
}

impl Intake {
    pub(in crate::server) fn new(max_bytes: usize, metrics: &Metrics) -> Self {
        Self {
            room: Room::new(metrics.refused_large_messages.clone()),
            max_bytes,
            inflating: Mutex::new(()),
        }
    }

    pub(in crate::server) async fn read(
        &self,
        headers: &HeaderMap,
        mut body: impl Body<Data = Bytes, Error = hyper::Error> + Unpin,
    ) -> Result<Arrived, Status> {
        let (mut whole, mut share, mut deadline) = (Vec::new(), Share::default(), None);
        loop {
            // Most messages are here already, and need no timer.
            let part = match if_ready(&mut body.frame()).await {
                Some(part) => part,
                None => {
                    let end = *deadline.get_or_insert_with(|| Instant::now() + LONGEST_ARRIVAL);
                    Box::pin(timeout_at(end, body.frame())).await.map_err(|_| {
                        Status::deadline_exceeded("the message took over 60 s to arrive")
                    })?
                }
            };
            let Some(part) = part else { break };
            let part = part.map_err(|error| Status::from_error(error.into()))?;
            let data: &[u8] = part.data_ref().map_or(&[], |data| data);
            let length = whole.len() + data.len();
            if length > FRAME_HEADER_BYTES + self.max_bytes {
                return Err(Status::out_of_range(self.too_large("")));
            }
            self.room.widen(&mut share, length)?;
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
                    _ => Box::pin(self.inflate(headers, message)).await?,
                }
            }
            _ => return Err(Status::internal("the call must hold exactly one whole message")),
        };
        self.room.widen(&mut share, bytes.len())?;
        Ok(Arrived { bytes, share })
    }

    /// Counts what a message was decoded into towards the limit, until the message is dropped.
    #[cfg(feature = "gateway")]
    pub(in crate::server) fn charge_decoded(
        &self,
        message: &mut Arrived,
        bytes: usize,
    ) -> Result<(), Status> {
        self.room.widen(&mut message.share, message.bytes.len() + bytes)
    }

    fn too_large(&self, when: &str) -> String {
        format!("the message is too large{when}: the limit is {} bytes", self.max_bytes)
    }

    async fn inflate(&self, headers: &HeaderMap, message: &[u8]) -> Result<Bytes, Status> {
        let mut inflated = inflate_up_to(SMALL_BYTES, headers, message)?;
        if inflated.len() > SMALL_BYTES {
            // One read from a socket can hold a hundred such messages, of 10 ms each. So the other
            // calls on this thread go first, before every one.
            drop(inflated);
            let _turn = self.inflating.lock().await;
            task::yield_now().await;
            inflated = inflate_up_to(self.max_bytes, headers, message)?;
        }
        if inflated.len() > self.max_bytes {
            return Err(Status::resource_exhausted(self.too_large(" once inflated")));
        }
        Ok(inflated.into())
    }
}

/// The output of `work`, if that takes no waiting.
async fn if_ready<F: Future + Unpin>(work: &mut F) -> Option<F::Output> {
    match future::poll_fn(|context| Poll::Ready(Pin::new(&mut *work).poll(context))).await {
        Poll::Ready(output) => Some(output),
        Poll::Pending => None,
    }
}

/// Returns one byte more than `most` if the message is longer.
fn inflate_up_to(most: usize, headers: &HeaderMap, message: &[u8]) -> Result<Vec<u8>, Status> {
    let reader: Box<dyn Read> = match headers.get("grpc-encoding").map(|it| it.as_bytes()) {
        Some(b"gzip") => Box::new(GzDecoder::new(message)),
        Some(b"deflate") => Box::new(ZlibDecoder::new(message)),
        None | Some(b"identity") => {
            return Err(Status::internal(
                "the message is compressed, but grpc-encoding does not say how",
            ));
        }
        Some(_) => {
            let mut status = Status::unimplemented("compress with gzip or deflate, or not at all");
            let accepted = MetadataValue::from_static("gzip,deflate,identity");
            status.metadata_mut().insert("grpc-accept-encoding", accepted);
            return Err(status);
        }
    };
    let mut inflated = Vec::new();
    let outcome = reader.take(most as u64 + 1).read_to_end(&mut inflated);
    outcome
        .map_err(|error| Status::internal(format!("the message cannot be inflated: {error}")))?;
    Ok(inflated)
}

#[cfg(test)]
mod tests {
    use http_body::Frame;
    use http_body_util::StreamBody;
    use tokio::time::{sleep, timeout};
    use tokio_stream::StreamExt;
    use tonic::Code;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_small_message_that_trickles_in_is_given_up_after_a_minute() {
        let bytes = tokio_stream::iter(0..).then(async |_| {
            sleep(Duration::from_secs(7)).await;
            Ok(Frame::data(Bytes::from_static(&[0])))
        });
        let intake = Intake::new(1 << 20, &Metrics::new().unwrap());
        let (headers, began) = (HeaderMap::new(), Instant::now());
        let reading = intake.read(&headers, StreamBody::new(Box::pin(bytes)));
        let outcome = timeout(Duration::from_secs(600), reading).await.unwrap();
        assert_eq!(outcome.err().map(|status| status.code()), Some(Code::DeadlineExceeded));
        assert_eq!(began.elapsed().as_secs(), 60);
    }
}
