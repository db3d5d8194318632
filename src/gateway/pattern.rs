//! Patterns in which `*` stands for any run of characters, and nothing else is special.

pub(super) fn matches(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    let after_each = |between| {
        middle.split('*').try_fold(between, |left: &str, part| Some(left.split_once(part)?.1))
    };
    between.and_then(after_each).is_some()
}

#[cfg(test)]
mod tests {
    use super::matches;

    /// Tries every way to spend each `*`.
    fn by_search(pattern: &[u8], text: &[u8]) -> bool {
        match pattern {
            [] => text.is_empty(),
            [b'*', rest @ ..] => (0..=text.len()).any(|skipped| by_search(rest, &text[skipped..])),
            [first, rest @ ..] => text.first() == Some(first) && by_search(rest, &text[1..]),
        }
    }

    #[test]
    fn it_agrees_with_a_search_of_every_split() {
        let mut dice = fastrand::Rng::with_seed(1);
        let mut word = |letters: &str| -> String {
            (0..dice.usize(..7))
                .map(|_| dice.choice(letters.chars().collect::<Vec<_>>()).unwrap())
                .collect()
        };
        for _ in 0..20_000 {
            let (pattern, text) = (word("aé/**"), word("aaé/*"));
            let expected = by_search(pattern.as_bytes(), text.as_bytes());
            assert_eq!(matches(&pattern, &text), expected, "{pattern} {text}");
        }
    }
}
