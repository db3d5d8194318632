//! A bucket as a [`Storage`]. An object is always whole, so it has no writers and no events.

use std::{
    cell::Cell,
    collections::HashMap,
    ffi::OsStr,
    mem,
    path::PathBuf,
    time::{Duration, Instant},
};

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use object_store::{ObjectMeta, ObjectStoreExt, path::Path};
use sha2::{Digest, Sha256};
use tokio::time::timeout;

use super::{
    client::{Client, describe},
    listing::Found,
};
use crate::{
    format::key::{Key, lineage, shown_path},
    source::{
        Diagnostic, SourceError,
        follow::{
            Content, Storage,
            storage::{
                Entry, File, Inspection, Listing, MAX_BUNDLE_BYTES, MAX_DEPTH, MAX_FILE_BYTES,
                MAX_FINDINGS, Observation, Obstacle, Origin, Request, TOO_DEEP, Version,
            },
        },
        names::{NOT_A_SECTION, SKIPPED, is_hidden, is_skipped, is_yaml, misspelt_section},
    },
};

const CONCURRENT_FETCHES: usize = 16;

/// After this many failed fetches, the rest wait for the next turn, since each may take a timeout.
const MAX_FAILURES: usize = 32;

/// A server can send page after page for ever.
const LISTING_TIME: Duration = Duration::from_secs(60);

/// How long fetched content is cached, which is longer than any change waits.
const KEPT_FOR: Duration = Duration::from_secs(10);

pub(super) struct Objects {
    client: Client,
    shown: PathBuf,
    /// The last listing that was whole.
    listed: Found,
    /// What was fetched lately, and when. A change is read for its bans, and again when it is
    /// applied.
    fetched: HashMap<Key, (Version, Bytes, Instant)>,
    /// How often each version that is still wanted has failed.
    failures: HashMap<Key, (Version, usize)>,
    is_first_turn: bool,
}

/// An object that is uploaded again unchanged keeps its ETag, though not its time.
fn version_of(object: &ObjectMeta) -> Version {
    let tag = object.e_tag.as_deref().map(|tag| tag.trim_start_matches("W/").trim_matches('"'));
    let time = || object.last_modified.timestamp().to_string();
    let digest = Sha256::digest(tag.map_or_else(time, str::to_owned));
    let halves = digest.as_chunks().0;
    Version {
        size: object.size,
        inode: (0, 0),
        stamp: (i64::from_le_bytes(halves[0]), i64::from_le_bytes(halves[1])),
    }
}

impl Objects {
    pub(super) fn new(client: Client, shown: PathBuf) -> Self {
        Self {
            client,
            shown,
            listed: Found::new(),
            fetched: HashMap::new(),
            failures: HashMap::new(),
            is_first_turn: true,
        }
    }

    /// A folder is there for as long as it holds an object or has a marker.
    fn files_of(&self, found: &Found, listing: &mut Listing) -> Vec<File<Path>> {
        let mut files = Vec::new();
        for (key, object) in found {
            let name = OsStr::new(key.rsplit('/').next().unwrap_or_default());
            let is_marker = !key.is_empty()
                && object.size == 0
                && !is_yaml(name)
                && std::path::Path::new(name).extension().is_none();
            if key.split('/').any(|part| is_hidden(OsStr::new(part))) {
                continue;
            }
            for folder in lineage(key).skip(usize::from(!is_marker)) {
                listing.origins.entry(folder.into()).or_insert_with(|| origin(true));
            }
            if key.is_empty() || is_yaml(name) {
                let max_bytes = if key.is_empty() { MAX_BUNDLE_BYTES } else { MAX_FILE_BYTES };
                let entry = match key.matches('/').count() {
                    ..=MAX_DEPTH => Entry::within(version_of(object), max_bytes),
                    _ => Entry::Refused(TOO_DEEP),
                };
                files.push(File {
                    key: key.clone(),
                    entry,
                    place: Some(object.location.clone()),
                    event: None,
                });
            } else if is_skipped(name) && !is_marker && listing.warnings.len() < MAX_FINDINGS {
                listing.warnings.push(Diagnostic::warning(shown_path(&self.shown, key), SKIPPED));
            }
        }
        listing.origins.insert(Key::default(), origin(!found.contains_key("")));
        files
    }
}

fn origin(is_folder: bool) -> Origin {
    Origin { is_folder, identity: 0, swaps: Vec::new() }
}

/// Why an object was not fetched.
struct Miss {
    cause: String,
    /// It may have been deleted since the listing.
    may_be_gone: bool,
}

impl From<object_store::Error> for Miss {
    fn from(error: object_store::Error) -> Self {
        use object_store::Error::{NotFound, PermissionDenied};
        let may_be_gone = matches!(error, NotFound { .. } | PermissionDenied { .. });
        Self { cause: describe(&error), may_be_gone }
    }
}

/// Fetches an object. A version other than the listed one is a failure, so that later changes wait.
async fn fetch(client: &Client, request: &Request<'_, Path>) -> Result<Bytes, Miss> {
    let miss = |cause: &str| Miss { cause: cause.to_owned(), may_be_gone: false };
    let object = client.store.get(request.place).await?;
    if version_of(&object.meta) != request.version {
        return Err(miss("it is not the version that is listed"));
    }
    let bytes = object.bytes().await?;
    if bytes.len() as u64 == request.version.size {
        Ok(bytes)
    } else {
        Err(miss("it was cut short"))
    }
}

/// `miss` is `None` for an object that was not tried.
///
/// The next listing shows whether an object was deleted. A running server waits for that before it
/// reports a failure. On the first turn a failure would stop the server, so it retries instead.
fn obstacle_of(miss: Option<Miss>, is_first_turn: bool) -> Obstacle {
    match miss {
        None | Some(Miss { may_be_gone: true, .. }) if is_first_turn => Obstacle::Changed,
        None => Obstacle::Failed("was not fetched, because other fetches failed".into()),
        Some(Miss { cause, .. }) => Obstacle::Failed(format!("cannot be fetched: {cause}")),
    }
}

impl Storage for Objects {
    type Place = Path;

    fn observe(&mut self, _: Option<Vec<File<Path>>>) -> Observation<Path> {
        let (mut found, mut listing) = (Found::new(), Listing::default());
        let list =
            async { timeout(LISTING_TIME, self.client.list(&self.listed, &mut found)).await };
        let outcome = self
            .client
            .runtime
            .block_on(list)
            .unwrap_or_else(|_| Err("it has not ended after 60 s".into()));
        let files = self.files_of(&found, &mut listing);
        match outcome {
            Ok(folders) => {
                for (name, section) in folders
                    .iter()
                    .filter_map(|name| Some((name, misspelt_section(OsStr::new(name))?)))
                {
                    let warning = Diagnostic::warning(shown_path(&self.shown, name), NOT_A_SECTION);
                    listing.warnings.push(warning.suggesting(Some(section)));
                }
                self.listed = found;
            }
            Err(cause) => {
                let error = Diagnostic::error(
                    shown_path(&self.shown, ""),
                    format!("cannot be listed: {cause}"),
                );
                listing.failure = Some(SourceError::unreachable(error));
            }
        }
        Observation { files, listing: Some(listing), has_lost_events: false }
    }

    fn inspect<T>(
        &mut self,
        requests: &[Request<'_, Path>],
        mut parse: impl FnMut(&Key, Content<'_>) -> T,
    ) -> Vec<Inspection<T>> {
        let (earlier, failed_before) =
            (mem::take(&mut self.fetched), mem::take(&mut self.failures));
        let is_first_turn = mem::take(&mut self.is_first_turn);
        let failures_of = |request: &Request<'_, Path>| {
            failed_before
                .get(request.key)
                .filter(|failed| failed.0 == request.version)
                .map_or(0, |failed| failed.1)
        };
        // What has failed least goes first, so that broken objects cannot keep a ban waiting.
        let mut order: Vec<_> =
            requests.iter().enumerate().filter(|(_, it)| it.wants_content).collect();
        order.sort_by_key(|(_, request)| failures_of(request));

        let (failures, client) = (Cell::new(0), &self.client);
        let get = async |(at, request): (usize, &Request<'_, Path>)| {
            let most_failures = if failures_of(request) == 0 { MAX_FAILURES } else { 1 };
            let outcome = match earlier.get(request.key) {
                Some((version, bytes, _)) if *version == request.version => Some(Ok(bytes.clone())),
                _ if failures.get() >= most_failures => None,
                _ => Some(fetch(client, request).await),
            };
            (at, outcome)
        };
        let mut inspections: Vec<_> =
            requests.iter().map(|_| Inspection { content: None, obstacle: None }).collect();
        let take = |(at, outcome): (usize, Option<Result<Bytes, Miss>>)| {
            let request @ Request { key, version, .. } = &requests[at];
            if let Some(Ok(bytes)) = outcome {
                inspections[at].content = Some(parse(key, Ok(&bytes)));
                // A copy, since the original shares the connection's whole buffer.
                self.fetched.insert(
                    (*key).clone(),
                    (*version, Bytes::copy_from_slice(&bytes), Instant::now()),
                );
            } else {
                let was_tried = usize::from(outcome.is_some());
                failures.set(failures.get() + was_tried);
                self.failures.insert((*key).clone(), (*version, failures_of(request) + was_tried));
                let miss = outcome.and_then(Result::err);
                inspections[at].obstacle = Some(obstacle_of(miss, is_first_turn));
            }
        };
        let fetches = stream::iter(order).map(get).buffer_unordered(CONCURRENT_FETCHES);
        client.runtime.block_on(fetches.map(take).count());
        for (key, fetched) in
            earlier.into_iter().filter(|(_, fetched)| fetched.2.elapsed() < KEPT_FOR)
        {
            self.fetched.entry(key).or_insert(fetched);
        }
        inspections
    }
}
