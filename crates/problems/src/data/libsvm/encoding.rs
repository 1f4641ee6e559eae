//! Recognising UTF-16 and binary data.

use std::io::{self, Cursor, Read};

use super::{Source, fault, peek};

/// This many bytes are looked at. They reach past the mark of a tar archive, at byte 257.
const HEAD_BYTES: u64 = 512;
const BLOCK_BYTES: u64 = 1 << 15;

/// The text of `source` as UTF-8. Other encodings that extend ASCII pass unchanged, since only
/// comments can tell them apart.
pub(super) fn as_utf8(source: Source<'_>) -> io::Result<Source<'_>> {
    let (head, source) = peek(source, HEAD_BYTES)?;
    if head.get(257..263).is_some_and(|mark| mark == b"ustar\0" || mark == b"ustar ") {
        return Err(fault("this is a tar archive, not LIBSVM text; unpack it first"));
    }
    let unit = match head[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(fault("the text is in UTF-32; save it as UTF-8"));
        }
        // Without a byte-order mark, ASCII in UTF-16 shows by its zero bytes.
        [0xFF, 0xFE, ..] | [1..0x80, 0, 1..0x80, 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, 1..0x80, 0, 1..0x80, ..] => u16::from_be_bytes,
        _ if head.contains(&0) => return Err(fault("this is binary data, not LIBSVM text")),
        _ => return Ok(source),
    };
    Ok(Box::new(Utf16 { source, unit, decoded: Cursor::default() }))
}

struct Utf16<'a> {
    source: Source<'a>,
    unit: fn([u8; 2]) -> u16,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Utf16<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            let mut block = Vec::new();
            self.source.by_ref().take(BLOCK_BYTES).read_to_end(&mut block)?;
            let (pairs, []) = block.as_chunks() else {
                return Err(fault("the UTF-16 text is cut short in the middle of a character"));
            };
            // A surrogate pair that two blocks share is lost, but no number contains one.
            let units: Vec<u16> = pairs.iter().copied().map(self.unit).collect();
            self.decoded = Cursor::new(String::from_utf16_lossy(&units).into_bytes());
        }
        self.decoded.read(buffer)
    }
}
