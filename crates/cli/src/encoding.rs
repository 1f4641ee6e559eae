//! The encodings in which programs print and templates are saved.

/// How text is laid out in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// UTF-8, or any code page that extends ASCII.
    Bytes,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// Tells UTF-16 by its byte-order mark, or by the zero bytes in its first ASCII characters.
    pub(crate) fn detect(head: &[u8]) -> Self {
        match head {
            [0xFF, 0xFE, ..] | [1..=255, 0] | [1..=255, 0, _] | [1..=255, 0, _, 0, ..] => {
                Self::Utf16Le
            }
            [0xFE, 0xFF, ..] | [0, 1..=255] | [0, 1..=255, 0, ..] => Self::Utf16Be,
            _ => Self::Bytes,
        }
    }

    /// The bytes in one code unit.
    pub(crate) fn width(self) -> usize {
        if self == Self::Bytes { 1 } else { 2 }
    }

    /// How many of these bytes of UTF-16 can be decoded without cutting a character in two.
    pub(crate) fn whole_characters(self, bytes: &[u8]) -> usize {
        let Some(last) = bytes.as_chunks::<2>().0.last() else { return 0 };
        let starts_a_pair = matches!(last[usize::from(self == Self::Utf16Le)], 0xD8..=0xDB);
        (bytes.len() / 2 - usize::from(starts_a_pair)) * 2
    }

    pub(crate) fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Bytes => text.into(),
            Self::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }

    /// Never fails: bytes that are not UTF-8 are taken as Latin-1.
    pub(crate) fn decode(self, bytes: &[u8]) -> String {
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
            String::from_utf16_lossy(&units)
        };
        match self {
            Self::Bytes => bytes.utf8_chunks().fold(String::new(), |mut text, chunk| {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().copied().map(char::from));
                text
            }),
            Self::Utf16Le => utf16(u16::from_le_bytes),
            Self::Utf16Be => utf16(u16::from_be_bytes),
        }
    }
}
