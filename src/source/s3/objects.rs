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
                MAX_FINDINGS, Observation, Obstacle, Origin, Request, Version,
            },
        },
        names::{NOT_A_SECTION, SKIPPED, is_hidden, is_skipped, is_yaml, misspelt_section},
    },
};

const CONCURRENT_FETCHES: usize = 16;

/// After so many in one turn the server is down, and the rest would only time out too.
const MAX_FAILURES: usize = 32;

/// Longer than any change waits.
const KEPT_FOR: Duration = Duration::from_secs(10);

pub(super) struct Objects {
    client: Client,
    shown: PathBuf,
    /// The last listing that was whole.
    listed: Found,
    /// What was fetched lately, and when. A change is read for its bans, and again when it is
    /// applied.
    fetched: HashMap<Key, (Version, Bytes, Instant)>,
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
        Self { client, shown, listed: Found::new(), fetched: HashMap::new() }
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
                    _ => Entry::Refused("folders are nested more than 32 levels deep"),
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

async fn fetch(client: &Client, request: &Request<'_, Path>) -> Result<Bytes, Obstacle> {
    let failed = |error| match error {
        object_store::Error::NotFound { .. } => Obstacle::Changed,
        error => Obstacle::Failed(format!("cannot be fetched: {}", describe(&error))),
    };
    let object = client.store.get(request.place).await.map_err(failed)?;
    if version_of(&object.meta) != request.version {
        return Err(Obstacle::Changed);
    }
    let bytes = object.bytes().await.map_err(failed)?;
    let is_whole = bytes.len() as u64 == request.version.size;
    if is_whole {
        Ok(bytes)
    } else {
        Err(Obstacle::Failed("cannot be fetched: it was cut short".into()))
    }
}

impl Storage for Objects {
    type Place = Path;

    fn observe(&mut self, _: Option<Vec<File<Path>>>) -> Observation<Path> {
        let (mut found, mut listing) = (Found::new(), Listing::default());
        let outcome = self.client.runtime.block_on(self.client.list(&self.listed, &mut found));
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
        let (earlier, failures, client) =
            (mem::take(&mut self.fetched), Cell::new(0), &self.client);
        let get = async |request: &Request<'_, Path>| match earlier.get(request.key) {
            _ if !request.wants_content => Ok(None),
            Some((version, bytes, _)) if *version == request.version => Ok(Some(bytes.clone())),
            _ if failures.get() >= MAX_FAILURES => {
                Err(Obstacle::Failed("is not fetched, as too many others have failed".into()))
            }
            _ => fetch(client, request).await.map(Some),
        };
        let outcomes = stream::iter(requests).map(get).buffered(CONCURRENT_FETCHES);
        let inspections = outcomes.zip(stream::iter(requests)).map(|(outcome, request)| {
            failures.set(failures.get() + usize::from(matches!(outcome, Err(Obstacle::Failed(_)))));
            let content = outcome.as_ref().ok().and_then(Option::as_ref).map(|bytes| {
                // A copy, since the original shares the connection's whole buffer.
                self.fetched.insert(
                    request.key.clone(),
                    (request.version, Bytes::copy_from_slice(bytes), Instant::now()),
                );
                parse(request.key, Ok(bytes))
            });
            Inspection { content, obstacle: outcome.err() }
        });
        let inspections = client.runtime.block_on(inspections.collect());
        for (key, fetched) in
            earlier.into_iter().filter(|(_, fetched)| fetched.2.elapsed() < KEPT_FOR)
        {
            self.fetched.entry(key).or_insert(fetched);
        }
        inspections
    }
}
