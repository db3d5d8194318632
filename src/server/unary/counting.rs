//! Counts a message's repeated fields without decoding it. An empty item takes two bytes on the
//! wire, but dozens in memory.

use prost::encoding::{self, DecodeContext, WireType};

/// Counts the fields at `path`, a list of nested field numbers. It stops at anything malformed,
/// where decoding stops too.
pub(in crate::server) fn count_at(mut message: &[u8], path: &[u32]) -> usize {
    let Some((wanted, deeper)) = path.split_first() else { return 1 };
    let mut count = 0;
    while !message.is_empty() {
        let Ok((field, wire_type)) = encoding::decode_key(&mut message) else { break };
        if field != *wanted || wire_type != WireType::LengthDelimited {
            match encoding::skip_field(wire_type, field, &mut message, DecodeContext::default()) {
                Ok(()) => continue,
                Err(_) => break,
            }
        }
        let Ok(length) = encoding::decode_varint(&mut message) else { break };
        let Some((inside, rest)) = message.split_at_checked(length as usize) else { break };
        count += count_at(inside, deeper);
        message = rest;
    }
    count
}

#[cfg(test)]
mod tests {
    use super::count_at;

    #[test]
    fn parts_of_a_message_that_would_be_merged_are_added_up() {
        let (two_items, other_field) = ([0x0a, 4, 0x1a, 0, 0x1a, 0], [0x12, 2, 0x1a, 0, 0x20, 1]);
        assert_eq!(count_at(&[two_items, other_field, two_items].concat(), &[1, 3]), 4);
        assert_eq!(count_at(&[&two_items[..], &[0x0a, 9, 0x1a]].concat(), &[1]), 1);
    }
}
