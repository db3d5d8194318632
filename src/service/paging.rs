//! Pages and their tokens. A token holds no server state, so any replica can continue a listing.

use sha2::{Digest, Sha256};

use super::Error;
use crate::{policy::InvalidInput, text::hex};

/// gRPC clients refuse a larger message by default.
pub(crate) const MAX_REPLY_BYTES: usize = 4 << 20;

const DEFAULT_PAGE_SIZE: usize = 1000;
const MAX_PAGE_SIZE: usize = 10_000;

/// The most that encoding adds to a name, and to an entry.
const NAME_OVERHEAD: usize = 3;
const ENTRY_OVERHEAD: usize = 8;

/// For the token, the revision and the flags.
const RESERVED_BYTES: usize = 192;

#[derive(Clone, Copy, Debug)]
pub(crate) struct PageRequest<'a> {
    /// Zero for the default.
    pub(crate) size: i32,
    /// Empty for the first page.
    pub(crate) token: &'a str,
}

pub(crate) struct Page<T> {
    pub(crate) content: T,
    pub(crate) revision: String,
    /// Empty on the last page.
    pub(crate) next_token: String,
}

impl<T> Page<T> {
    pub(super) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Page<U> {
        Page {
            content: convert(self.content),
            revision: self.revision,
            next_token: self.next_token,
        }
    }
}

pub(super) fn bytes_of<'a>(names: impl IntoIterator<Item = &'a String>) -> usize {
    names.into_iter().map(|name| name.len() + NAME_OVERHEAD).sum()
}

/// A place in a listing.
pub(super) struct Cursor<'a> {
    revision: &'a str,
    query: String,
    pub(super) offset: usize,
    size: usize,
}

impl<'a> Cursor<'a> {
    /// `query` is whatever must stay the same from page to page.
    pub(super) fn new(
        revision: &'a str,
        query: &[&str],
        PageRequest { size, token }: PageRequest<'_>,
    ) -> Result<Self, Error> {
        let size = match usize::try_from(size) {
            Ok(0) => DEFAULT_PAGE_SIZE,
            Ok(size) => size.min(MAX_PAGE_SIZE),
            Err(_) => {
                let problem = "cannot be negative; use 1 to 10,000, or 0 for 1,000";
                return Err(InvalidInput::new("page_size", problem.into()).into());
            }
        };
        let digest = query.iter().fold(Sha256::new(), |digest, part| {
            digest.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)
        });
        let mut cursor = Self { revision, query: hex(&digest.finalize()[..8]), offset: 0, size };
        if !token.is_empty() {
            cursor.offset = cursor.offset_in(token)?;
        }
        Ok(cursor)
    }

    fn offset_in(&self, token: &str) -> Result<usize, Error> {
        let foreign =
            || InvalidInput::new("page_token", "is not a `next_page_token` of this query".into());
        let [revision, query, offset] = token.splitn(3, '.').collect::<Vec<_>>()[..] else {
            return Err(foreign().into());
        };
        let offset = offset.parse().ok().filter(|_| query == self.query).ok_or_else(foreign)?;
        if revision == self.revision { Ok(offset) } else { Err(Error::PolicyChanged) }
    }

    /// The entries from here that fit a page. `used_bytes` is the rest of the reply. `entries` must
    /// skip in constant time, as a slice does, or each page costs more than the last.
    pub(super) fn fill<Item, Reply>(
        &self,
        used_bytes: usize,
        entries: impl Iterator<Item = Item>,
        convert: impl Fn(Item) -> Reply,
        bytes_of: impl Fn(&Reply) -> usize,
    ) -> Result<Page<Vec<Reply>>, Error> {
        let mut bytes = used_bytes + RESERVED_BYTES;
        let (mut content, mut next_token) = (Vec::new(), String::new());
        for reply in entries.skip(self.offset).map(convert) {
            bytes += bytes_of(&reply) + ENTRY_OVERHEAD;
            if bytes > MAX_REPLY_BYTES && content.is_empty() {
                return Err(Error::TooLarge(
                    "the subject has so many roles that one entry does not fit a 4 MiB reply",
                ));
            }
            if bytes > MAX_REPLY_BYTES || content.len() == self.size {
                next_token =
                    format!("{}.{}.{}", self.revision, self.query, self.offset + content.len());
                break;
            }
            content.push(reply);
        }
        Ok(Page { content, revision: self.revision.to_owned(), next_token })
    }
}
