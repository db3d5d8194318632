//! Asks whether one object is there.

use object_store::{
    ObjectMeta, ObjectStoreExt,
    list::{PaginatedListOptions, PaginatedListStore},
};

use super::client::{Client, describe};

impl Client {
    /// `None` if the object has gone. A 403 can mean either gone or forbidden, depending on the
    /// store, so a listing decides.
    pub(super) async fn head(&self, key: &str) -> Result<Option<ObjectMeta>, String> {
        match self.store.head(&self.path(key)).await {
            Ok(object) => Ok(Some(object)),
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error @ object_store::Error::PermissionDenied { .. }) => {
                let refusal = describe(&error);
                match self.is_listed(key).await {
                    Ok(false) => Ok(None),
                    Ok(true) => Err(format!("{refusal} for an object that is still there")),
                    Err(cause) => Err(format!(
                        "{refusal} for an object, and no listing shows whether it has gone: {cause}"
                    )),
                }
            }
            Err(error) => Err(describe(&error)),
        }
    }

    /// A key comes first among those that start with it, so one entry is enough.
    pub(super) async fn is_listed(&self, key: &str) -> Result<bool, String> {
        let (path, mut page_token) = (self.path(key), None);
        loop {
            // With the delimiter, the marker `kim.yaml/` is not taken for `kim.yaml`.
            let options = PaginatedListOptions {
                delimiter: Some("/".into()),
                max_keys: Some(1),
                page_token,
                ..PaginatedListOptions::default()
            };
            let page = self.store.list_paginated(Some(path.as_ref()), options).await;
            let page = page.map_err(|error| describe(&error))?;
            let (objects, folders) = (page.result.objects, page.result.common_prefixes);
            // A store may send an empty page before the first entry.
            page_token = page.page_token.filter(|token| !token.is_empty());
            if !objects.is_empty() || !folders.is_empty() || page_token.is_none() {
                return Ok(objects.iter().any(|object| object.location == path));
            }
        }
    }
}
