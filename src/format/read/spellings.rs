//! Finds names that look like another name, or like a copy of a file. A ban under such a name does
//! not apply to the user that it was meant for.

use std::collections::{BTreeSet, HashMap};

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::{policy::Name, text::quote};

/// What Syncthing, Dropbox, Nextcloud, file managers and browsers add to the name of a copy.
const COPY_MARKS: [&str; 5] =
    [".sync-conflict-", "conflicted copy", "_conflict-", " copy", "(copy"];

/// Invisible spaces that come with a name that is pasted from a web page or a chat.
const PASTED_SPACES: [char; 4] = ['\u{a0}', '\u{200b}', '\u{2060}', '\u{feff}'];

/// Finds the names that differ only in letter case or in Unicode form.
#[derive(Default)]
pub(crate) struct Spellings {
    /// Names by their lower-case NFC form. Most names are in that form already, and are left out.
    variants: HashMap<Name, BTreeSet<Name>>,
}

fn folded(name: &str) -> Name {
    if name.is_ascii() {
        smol_str::StrExt::to_ascii_lowercase_smolstr(name)
    } else {
        name.to_lowercase().nfc().collect()
    }
}

impl Spellings {
    pub(crate) fn set(&mut self, name: &str, exists: bool) {
        let folded = folded(name);
        if folded == name {
            return;
        }
        let variants = self.variants.entry(folded.clone()).or_default();
        if exists {
            variants.insert(name.into());
        } else if variants.remove(name) && variants.is_empty() {
            self.variants.remove(&folded);
        }
    }

    /// The spellings of `name` for which [`Self::rival`] may find another.
    pub(crate) fn variants(&self, name: &str) -> impl Iterator<Item = &Name> {
        let variants = (!self.variants.is_empty()).then(|| self.variants.get(&folded(name)));
        variants.flatten().into_iter().flatten()
    }

    /// Another spelling of `name`. Only one name of a pair gets a result, so there is one warning.
    pub(crate) fn rival(&self, name: &str, exists: impl Fn(&str) -> bool) -> Option<Name> {
        let first = self.variants(name).next()?;
        let folded = folded(name);
        match () {
            () if folded == name => None,
            () if exists(&folded) => Some(folded),
            () => (first != name).then(|| first.clone()),
        }
    }
}

pub(crate) fn two_spellings(name: &str, rival: &str) -> String {
    format!(
        "{} and {} differ only in letter case or Unicode form; names are matched exactly, so neither applies to the other",
        quote(name),
        quote(rival)
    )
}

/// Why a name is unlikely to be the one that requests carry.
pub(crate) fn doubt_about(name: &str) -> Option<String> {
    let lower = smol_str::StrExt::to_ascii_lowercase_smolstr(name);
    let is_numbered = lower.strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
    let doubt = if COPY_MARKS.iter().any(|mark| lower.contains(mark))
        || is_numbered.is_some_and(|(_, number)| number.parse::<u32>().is_ok())
    {
        "looks like a copy of another file, and does not apply to the original user or role; merge the two"
    } else if lower.ends_with(".yaml") || lower.ends_with(".yml") {
        "ends in a file extension, so it matches only a request that has the same"
    } else if name.trim() != name || name.contains(PASTED_SPACES) {
        "has an invisible character, so it matches only a request that has the same"
    } else if !name.is_ascii() && !is_nfc(name) {
        "is not in Unicode's composed form (NFC), so it does not match the name that most programs send"
    } else {
        return None;
    };
    Some(format!("the name {} {doubt}", quote(name)))
}
