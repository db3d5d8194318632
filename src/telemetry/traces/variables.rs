//! Reads `OTEL_` variables by the rules of OpenTelemetry's specification. An empty one is unset,
//! and one that cannot be understood is ignored with a warning. No message shows a value.

use std::{
    env::{self, VarError},
    ops::RangeInclusive,
    time::Duration,
};

/// The specification's stand-in for no limit. No clock overflows on it.
pub(super) const LONGEST: Duration = Duration::from_millis(i32::MAX as u64);

/// A variable that is set. It has no `Debug`, since its value may be a secret.
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) value: String,
}

pub(super) fn variable(name: &str) -> Option<Variable> {
    let value = match env::var(name) {
        Ok(value) => value.trim().to_owned(),
        Err(VarError::NotPresent) => return None,
        Err(VarError::NotUnicode(_)) => {
            tracing::warn!("{name} is ignored: it is not UTF-8");
            return None;
        }
    };
    (!value.is_empty()).then(|| Variable { name: name.to_owned(), value })
}

/// The setting for traces, or else the one for every signal.
pub(super) fn exporter_setting<T>(name: &str, read: impl Fn(Variable) -> Option<T>) -> Option<T> {
    ["OTEL_EXPORTER_OTLP_TRACES_", "OTEL_EXPORTER_OTLP_"]
        .into_iter()
        .find_map(|start| read(variable(&format!("{start}{name}"))?))
}

impl Variable {
    pub(super) fn ignore(&self, reason: &str) {
        tracing::warn!("{} is ignored: {reason}", self.name);
    }

    /// Warns if there is no `meaning`.
    pub(super) fn expecting<T>(&self, meaning: Option<T>, expected: &str) -> Option<T> {
        if meaning.is_none() {
            self.ignore(&format!("it must be {expected}"));
        }
        meaning
    }

    /// Anything but `true` is false.
    pub(super) fn is_true(&self) -> bool {
        let is = |word| self.value.eq_ignore_ascii_case(word);
        if !is("true") && !is("false") {
            tracing::warn!("{} is taken as false: it must be true or false", self.name);
        }
        is("true")
    }

    pub(super) fn one_of(&self, words: &[&'static str]) -> Option<&'static str> {
        self.expecting(find(words, &self.value), &format!("one of {}", words.join(", ")))
    }

    /// The entries of a list that are among `words`; `None` if there are none.
    pub(super) fn some_of(&self, words: &[&'static str]) -> Option<Vec<&'static str>> {
        let expected = format!("one of {}", words.join(", "));
        Some(self.entries(&expected, |entry| find(words, entry))).filter(|known| !known.is_empty())
    }

    /// The entries of a list that `read` understands.
    pub(super) fn entries<T>(&self, expected: &str, read: impl Fn(&str) -> Option<T>) -> Vec<T> {
        let entries = (1..).zip(self.value.split(',').map(str::trim));
        let read = |(place, entry): (usize, &str)| {
            let meaning = read(entry);
            if meaning.is_none() {
                tracing::warn!("entry {place} of {} is ignored: it must be {expected}", self.name);
            }
            meaning
        };
        entries.filter(|(_, entry)| !entry.is_empty()).filter_map(read).collect()
    }

    pub(super) fn number(&self, range: RangeInclusive<u32>) -> Option<u32> {
        let expected = format!("a whole number from {} to {}", range.start(), range.end());
        self.expecting(self.value.parse().ok().filter(|number| range.contains(number)), &expected)
    }

    pub(super) fn duration(&self) -> Option<Duration> {
        let duration = self.value.parse().ok().map(|ms| Duration::from_millis(ms).min(LONGEST));
        self.expecting(duration, "a whole number of milliseconds")
    }

    /// Zero is no limit.
    pub(super) fn timeout(&self) -> Option<Duration> {
        self.duration().map(|timeout| if timeout.is_zero() { LONGEST } else { timeout })
    }
}

fn find(words: &[&'static str], text: &str) -> Option<&'static str> {
    words.iter().copied().find(|word| word.eq_ignore_ascii_case(text))
}
