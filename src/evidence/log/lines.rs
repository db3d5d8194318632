//! Cuts one log into whole lines, in bounded memory.

use std::io::{self, BufRead, BufReader, Read};

use super::runtime::{self, Piece};

/// The server's longest line has 1,000 roles of 1,024 bytes, each written as a six-byte escape.
const MAX_LINE_BYTES: usize = 8 << 20;

/// Small enough to stay in a core's cache until it is parsed.
const BATCH_BYTES: usize = 128 << 10;

pub(super) type Bytes<'a> = Box<dyn Read + Send + 'a>;

pub(super) struct Lines<'a> {
    reader: BufReader<Bytes<'a>>,
    /// A line that a container runtime has split, for each of its two streams.
    unfinished: [Unfinished; 2],
    pub(super) overlong: usize,
    pub(super) is_cut_short: bool,
}

#[derive(Default)]
struct Unfinished {
    text: Vec<u8>,
    is_overlong: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn new(bytes: Bytes<'a>) -> Self {
        let reader = BufReader::with_capacity(BATCH_BYTES, bytes);
        Self { reader, unfinished: Default::default(), overlong: 0, is_cut_short: false }
    }

    /// Appends lines as the server wrote them, each with `\n`. Returns whether there may be more.
    pub(super) fn fill(&mut self, batch: &mut Vec<u8>) -> io::Result<bool> {
        while batch.len() < BATCH_BYTES {
            let start = batch.len();
            let has_more = self.append_line(batch)?;
            match runtime::piece(&batch[start..]) {
                None if batch.len() > start => batch.push(b'\n'),
                None => {}
                Some(piece) => {
                    let ended = self.join(&piece);
                    batch.truncate(start);
                    ended.into_iter().for_each(|stream| self.finish(stream, batch));
                }
            }
            if !has_more {
                (0..self.unfinished.len()).for_each(|stream| self.finish(stream, batch));
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Appends the next line without its end, or nothing if it is overlong.
    fn append_line(&mut self, batch: &mut Vec<u8>) -> io::Result<bool> {
        let (start, mut length) = (batch.len(), 0_usize);
        let has_more = loop {
            let bytes = match self.reader.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    self.is_cut_short = true;
                    break false;
                }
                Ok([]) => break false,
                bytes => bytes?,
            };
            let end = memchr::memchr2(b'\n', b'\r', bytes);
            let taken = end.unwrap_or(bytes.len());
            length = length.saturating_add(taken);
            if length <= MAX_LINE_BYTES {
                batch.extend_from_slice(&bytes[..taken]);
            }
            self.reader.consume(taken + usize::from(end.is_some()));
            if end.is_some() {
                break true;
            }
        };
        if length > MAX_LINE_BYTES {
            batch.truncate(start);
            self.overlong += 1;
        }
        Ok(has_more)
    }

    /// Returns the piece's stream if its line is now complete.
    fn join(&mut self, piece: &Piece<'_>) -> Option<usize> {
        let stream = usize::from(piece.is_stderr);
        let line = &mut self.unfinished[stream];
        line.is_overlong |= line.text.len() + piece.text.len() > MAX_LINE_BYTES;
        if !line.is_overlong {
            line.text.extend_from_slice(&piece.text);
        }
        piece.is_last.then_some(stream)
    }

    fn finish(&mut self, stream: usize, batch: &mut Vec<u8>) {
        let line = &mut self.unfinished[stream];
        if std::mem::take(&mut line.is_overlong) {
            self.overlong += 1;
        } else {
            batch.extend_from_slice(&line.text);
            batch.push(b'\n');
        }
        line.text.clear();
    }
}
