//! The generated messages, client and server, and the codec that they use.

use std::marker::PhantomData;

use bytes::Buf;
use prost::{
    Message,
    encoding::{self, DecodeContext},
};
use tonic::{
    Status,
    codec::{BufferSettings, Codec, DecodeBuf, Decoder},
};
use tonic_prost::ProstEncoder;

pub(crate) use generated::*;

#[expect(clippy::allow_attributes_without_reason, reason = "generated code")]
mod generated {
    use super::WireCodec;

    tonic::include_proto!("artifactpdp.v1");
}

pub(super) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

const MAX_BATCH_ITEMS: usize = 10_000;

/// Most messages are tiny, and tonic's default is 8 KiB a call in each direction.
fn buffer_settings() -> BufferSettings {
    BufferSettings::new(256, 32 << 10)
}

/// Like tonic's own codec, but a malformed message is the caller's fault, not `INTERNAL`.
pub(crate) struct WireCodec<Out, In>(PhantomData<(Out, In)>);

impl<Out, In> Default for WireCodec<Out, In> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Out: Message + 'static, In: Message + Default + 'static> Codec for WireCodec<Out, In> {
    type Encode = Out;
    type Decode = In;
    type Encoder = ProstEncoder<Out>;
    type Decoder = Self;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(buffer_settings())
    }

    fn decoder(&mut self) -> Self::Decoder {
        Self::default()
    }
}

impl<Out, In: Message + Default> Decoder for WireCodec<Out, In> {
    type Item = In;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<In>, Status> {
        let bytes = buffer.copy_to_bytes(buffer.remaining());
        if has_too_many_items(&bytes) {
            return Err(Status::invalid_argument("requests: a batch has at most 10,000"));
        }
        In::decode(&*bytes).map(Some).map_err(|error| Status::invalid_argument(error.to_string()))
    }

    fn buffer_settings(&self) -> BufferSettings {
        buffer_settings()
    }
}

/// Counts a batch's items before they are decoded: 4 MiB of empty ones would take 300 MB.
fn has_too_many_items(mut message: &[u8]) -> bool {
    const REQUESTS_FIELD: u32 = 1;
    if message.len() < 2 * MAX_BATCH_ITEMS {
        return false;
    }
    let fields = std::iter::from_fn(|| {
        let (field, wire_type) = encoding::decode_key(&mut message).ok()?;
        encoding::skip_field(wire_type, field, &mut message, DecodeContext::default())
            .ok()
            .map(|()| field)
    });
    fields.filter(|field| *field == REQUESTS_FIELD).nth(MAX_BATCH_ITEMS).is_some()
}
