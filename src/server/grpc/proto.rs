//! The generated messages, client and server, and the codec that they use.

use std::marker::PhantomData;

use prost::Message;
use tonic::{
    Status,
    codec::{BufferSettings, Codec, DecodeBuf, Decoder},
};
use tonic_prost::ProstEncoder;

use crate::server::unary;
pub(crate) use generated::*;

#[expect(clippy::allow_attributes_without_reason, reason = "generated code")]
mod generated {
    use super::WireCodec;

    tonic::include_proto!("artifactpdp.v1");
}

pub(super) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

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
        unary::decode(buffer).map(Some)
    }

    fn buffer_settings(&self) -> BufferSettings {
        buffer_settings()
    }
}
