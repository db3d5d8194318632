//! Counts a message's repeated fields without decoding it. An empty item takes two bytes on the
//! wire, but dozens in memory.

use prost::encoding::{self, DecodeContext, WireType};
use tonic::Status;

/// Counts the fields at `path`, a list of nested field numbers, and stops once it is over `most`.
///
/// A malformed message is refused here. The decoder reads a field that is longer than the message
/// around it to its end, and only then fails, so it would build the items that were not counted.
pub(in crate::server) fn count_at(
    message: &[u8],
    path: &[u32],
    most: usize,
) -> Result<usize, Status> {
    count(message, path, most).ok_or_else(|| {
        Status::invalid_argument("failed to decode Protobuf message: a field is malformed")
    })
}

fn count(mut message: &[u8], path: &[u32], most: usize) -> Option<usize> {
    let Some((wanted, deeper)) = path.split_first() else { return Some(1) };
    let mut found = 0;
    while !message.is_empty() && found <= most {
        let (field, wire_type) = encoding::decode_key(&mut message).ok()?;
        if field != *wanted || wire_type != WireType::LengthDelimited {
            encoding::skip_field(wire_type, field, &mut message, DecodeContext::default()).ok()?;
            continue;
        }
        let length = encoding::decode_varint(&mut message).ok()?;
        let (inside, rest) = message.split_at_checked(length as usize)?;
        found += count(inside, deeper, most - found)?;
        message = rest;
    }
    Some(found)
}

#[cfg(test)]
mod tests {
    use super::count;

    const TWO_ITEMS: [u8; 6] = [0x0a, 4, 0x1a, 0, 0x1a, 0];

    #[test]
    fn parts_of_a_message_that_would_be_merged_are_added_up_until_they_are_too_many() {
        let message = [TWO_ITEMS, [0x12, 2, 0x1a, 0, 0x20, 1], TWO_ITEMS].concat();
        let counts = [9, 4, 2, 0].map(|most| count(&message, &[1, 3], most));
        assert_eq!(counts, [4, 4, 3, 1].map(Some));
    }

    #[test]
    fn a_wrong_length_at_any_depth_is_an_error() {
        for (at, length) in [(1, 1), (1, 3), (1, 9), (3, 3), (5, 1)] {
            let mut message = TWO_ITEMS;
            message[at] = length;
            assert_eq!(count(&message, &[1, 3], 9), None, "{message:?}");
        }
    }
}
