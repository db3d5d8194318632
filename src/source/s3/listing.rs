//! Lists the objects of a policy, and makes sure that none is missing from the list.

use std::{
    collections::{BTreeMap, HashSet},
    ffi::OsStr,
};

use futures_util::{StreamExt, TryStreamExt};
use object_store::{ObjectMeta, ObjectStore, path::Path};

use super::client::{Client, describe};
use crate::{
    format::key::{Key, SECTIONS},
    source::{follow::storage::MAX_FILES, names::is_yaml},
};

/// The most missing objects to request by name, to confirm that they have gone.
const MAX_CONFIRMATIONS: usize = 16;

const LEFT_OUT: &str = "the listing left out objects that are there";

/// Objects by key. The empty key is a bundle, and a folder's own key is its marker object. If a
/// folder is named like a document, its marker's key ends in a slash.
pub(super) type Found = BTreeMap<Key, ObjectMeta>;

impl Client {
    /// Whatever was listed before a failure stays in `found`. Returns the folders at the root.
    pub(super) async fn list(
        &self,
        previous: &Found,
        found: &mut Found,
    ) -> Result<Vec<String>, String> {
        let name = self.prefix.filename().unwrap_or_default();
        if is_yaml(OsStr::new(name)) || name.ends_with(".json") || previous.contains_key("") {
            found.insert(Key::default(), self.head("").await?.ok_or("there is no such object")?);
            return Ok(Vec::new());
        }
        // Artifacts may share the bucket, so only the two sections are listed in depth.
        for section in SECTIONS {
            self.list_after(section, None, found).await?;
        }
        let folders: Vec<String> = match self.store.list_with_delimiter(Some(&self.prefix)).await {
            Ok(root) => {
                root.common_prefixes.iter().filter_map(Path::filename).map(Into::into).collect()
            }
            // Ignore an artifact's invalid key, since it is not part of the policy.
            Err(object_store::Error::InvalidPath { .. }) => Vec::new(),
            Err(error) => return Err(describe(&error)),
        };
        let is_left_out = |section: &str| {
            folders.iter().any(|folder| folder == section)
                && !found.keys().any(|key| key.starts_with(section))
        };
        if SECTIONS.into_iter().any(is_left_out) {
            return Err(LEFT_OUT.to_owned());
        }
        self.tell_markers_apart(previous, found).await?;
        if !found.keys().eq(previous.keys()) {
            self.check_whole(previous, found).await?;
        }
        if found.is_empty() && previous.is_empty() && !name.is_empty() {
            match self.head("").await {
                Ok(bundle) => found.extend(bundle.map(|bundle| (Key::default(), bundle))),
                Err(cause) if self.is_listed("").await == Ok(true) => return Err(cause),
                // Ignore the error: a bundle was only a guess, and the credentials may cover only
                // the folder.
                Err(_) => {}
            }
        }
        Ok(folders)
    }

    /// The library drops a key's last slash, so the folder marker `kim.yaml/` looks like an empty
    /// file that can never be fetched. Listing the parent folder shows which it is.
    async fn tell_markers_apart(&self, previous: &Found, found: &mut Found) -> Result<(), String> {
        let mut doubtful = BTreeMap::<Key, Vec<Key>>::new();
        for (key, object) in &*found {
            if object.size == 0
                && is_yaml(OsStr::new(key.as_str()))
                && previous.get(key) != Some(object)
                && let Some((folder, _)) = key.rsplit_once('/')
            {
                doubtful.entry(folder.into()).or_default().push(key.clone());
            }
        }
        for (folder, keys) in doubtful {
            let listed = self.store.list_with_delimiter(Some(&self.path(&folder))).await;
            let listed = listed.map_err(|error| describe(&error))?;
            let mut markers = HashSet::<_>::from_iter(listed.common_prefixes);
            for object in &listed.objects {
                markers.remove(&object.location);
            }
            for key in keys.into_iter().filter(|key| markers.contains(&self.path(key))) {
                let marker = found.remove(&key);
                found.extend(marker.map(|marker| (format!("{key}/").into(), marker)));
            }
        }
        Ok(())
    }

    /// Checks that the listing is complete. A server can cut one short without a continuation
    /// token, which looks like the end.
    async fn check_whole(&self, previous: &Found, found: &mut Found) -> Result<(), String> {
        let listed = found.len();
        for section in SECTIONS {
            let last = found.iter().rfind(|(key, _)| key.starts_with(section));
            if let Some(last) = last.map(|(_, object)| object.location.clone()) {
                self.list_after(section, Some(&last), found).await?;
            }
        }
        let mut is_whole = found.len() == listed;
        let gone = previous
            .keys()
            .rev()
            .filter(|key| !found.contains_key(*key) && !key.ends_with('/'))
            .filter(|key| is_yaml(OsStr::new(key.as_str())));
        for key in gone.take(MAX_CONFIRMATIONS) {
            is_whole &= self.head(key).await?.is_none();
        }
        if is_whole { Ok(()) } else { Err(LEFT_OUT.to_owned()) }
    }

    async fn list_after(
        &self,
        section: &str,
        after: Option<&Path>,
        found: &mut Found,
    ) -> Result<(), String> {
        let folder = self.path(section);
        let objects = match after {
            Some(after) => self.store.list_with_offset(Some(&folder), after),
            None => self.store.list(Some(&folder)),
        };
        let mut objects =
            objects.enumerate().map(|(count, object)| object.map(|object| (count, object)));
        while let Some((count, object)) =
            objects.try_next().await.map_err(|error| describe(&error))?
        {
            if count == MAX_FILES {
                return Err("a section has more than 1,000,000 objects".to_owned());
            }
            let below = object.location.as_ref().strip_prefix(folder.as_ref());
            if let Some(below) = below.filter(|below| below.is_empty() || below.starts_with('/')) {
                // The marker `kim.yaml/` comes after `kim.yaml`, and loses its slash on the way.
                let key = format!("{section}{below}");
                if object.size > 0 || !found.contains_key(format!("{key}/").as_str()) {
                    found.entry(key.into()).or_insert(object);
                }
            }
        }
        Ok(())
    }
}
