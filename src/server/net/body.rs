//! A reply's body, which either keeps its connection open or ends with it.

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
};

use bytes::Bytes;
use http::HeaderMap;
use http_body::{Frame, SizeHint};
use tokio_util::sync::WaitForCancellationFutureOwned;
use tonic::{Status, body::Body};

pub(super) enum Lifetime {
    /// A closing connection waits for this call. It counts such calls by the clones of this `Arc`.
    Unary(#[expect(dead_code, reason = "only its reference count matters")] Arc<()>),
    /// The call is a stream, and ends when the connection starts to close.
    Stream(Pin<Box<WaitForCancellationFutureOwned>>),
    Ended,
}

pub(super) struct ReplyBody {
    pub(super) body: Body,
    pub(super) lifetime: Lifetime,
}

impl http_body::Body for ReplyBody {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        let Self { body, lifetime } = &mut *self;
        // The body goes first, so that a health watcher hears NOT_SERVING before the end.
        match (Pin::new(&mut *body).poll_frame(context), &mut *lifetime) {
            (Poll::Pending, Lifetime::Stream(closing)) => {
                ready!(closing.as_mut().poll(context));
                (*body, *lifetime) = (Body::empty(), Lifetime::Ended);
                let mut trailers = HeaderMap::new();
                Status::unavailable("the server is closing this connection; call again")
                    .add_header(&mut trailers)?;
                Poll::Ready(Some(Ok(Frame::trailers(trailers))))
            }
            (frame, _) => frame,
        }
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
