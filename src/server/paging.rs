//! Pages and their tokens. A token holds no server state, so any replica can continue a listing.

use sha2::{Digest, Sha256};
use tonic::Status;

use super::proto::MAX_MESSAGE_BYTES;
use crate::text::hex;

const DEFAULT_PAGE_SIZE: usize = 1000;
const MAX_PAGE_SIZE: usize = 10_000;

/// A field's tag and the longest length that can stand before it.
const FIELD_OVERHEAD: usize = 5;
const TOKEN_ROOM: usize = 128;

pub(super) struct Page<'a> {
    revision: &'a str,
    query: String,
    offset: usize,
    size: usize,
}

impl<'a> Page<'a> {
    /// `query` is whatever must stay the same from page to page.
    pub(super) fn new(
        revision: &'a str,
        query: &[&str],
        size: i32,
        token: &str,
    ) -> Result<Self, Status> {
        let size = match usize::try_from(size) {
            Ok(0) => DEFAULT_PAGE_SIZE,
            Ok(size) => size.min(MAX_PAGE_SIZE),
            Err(_) => {
                return Err(Status::invalid_argument(
                    "page_size: cannot be negative; use 1 to 10,000, or 0 for 1,000",
                ));
            }
        };
        let digest = query.iter().fold(Sha256::new(), |digest, part| {
            digest.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)
        });
        let mut page = Self { revision, query: hex(&digest.finalize()[..8]), offset: 0, size };
        if !token.is_empty() {
            page.offset = page.offset_in(token)?;
        }
        Ok(page)
    }

    fn offset_in(&self, token: &str) -> Result<usize, Status> {
        let foreign =
            || Status::invalid_argument("page_token: is not a `next_page_token` of this query");
        let [revision, query, offset] = token.splitn(3, '.').collect::<Vec<_>>()[..] else {
            return Err(foreign());
        };
        let offset = offset.parse().ok().filter(|_| query == self.query).ok_or_else(foreign)?;
        if revision != self.revision {
            return Err(Status::aborted(
                "page_token: the policy has changed since the first page; start again",
            ));
        }
        Ok(offset)
    }

    pub(super) fn offset(&self) -> usize {
        self.offset
    }

    /// This page's entries, and the next token. `used_bytes` is the rest of the reply.
    pub(super) fn fill<Entry, Reply>(
        &self,
        used_bytes: usize,
        entries: impl Iterator<Item = Entry>,
        convert: impl Fn(Entry) -> Reply,
        bytes_of: impl Fn(&Reply) -> usize,
    ) -> Result<(Vec<Reply>, String), Status> {
        let mut bytes = used_bytes + TOKEN_ROOM;
        let mut page = Vec::new();
        for reply in entries.skip(self.offset).map(convert) {
            bytes += bytes_of(&reply) + FIELD_OVERHEAD;
            if bytes > MAX_MESSAGE_BYTES && page.is_empty() {
                return Err(Status::resource_exhausted(
                    "the subject has so many roles that one entry does not fit a 4 MiB reply",
                ));
            }
            if bytes > MAX_MESSAGE_BYTES || page.len() == self.size {
                let token =
                    format!("{}.{}.{}", self.revision, self.query, self.offset + page.len());
                return Ok((page, token));
            }
            page.push(reply);
        }
        Ok((page, String::new()))
    }
}
