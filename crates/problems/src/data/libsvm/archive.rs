//! Recognising and unpacking compressed files.

use std::io;

use super::{Source, fault, peek};

/// The bytes of `source`, unpacked if they begin as an archive does.
pub(super) fn unpacked(source: Source<'_>) -> io::Result<Source<'_>> {
    let (head, source) = peek(source, 6)?;
    let format = match head[..] {
        [0x1F, 0x8B, ..] => "gzip",
        [b'B', b'Z', b'h', ..] => "bzip2",
        [0xFD, b'7', b'z', b'X', b'Z', ..] => "xz",
        [b'P', b'K', 3, 4, ..] => return Err(unsupported("zip")),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => return Err(unsupported("zstd")),
        [b'7', b'z', 0xBC, 0xAF, ..] => return Err(unsupported("7z")),
        _ => return Ok(source),
    };
    #[cfg(feature = "compression")]
    return Ok(Box::new(decoder::Decoder::new(format, source)));
    #[cfg(not(feature = "compression"))]
    Err(fault(format!(
        "this is a {format} archive; unpack it first, or turn on the feature `compression` of crnopt-problems"
    )))
}

fn unsupported(format: &str) -> io::Error {
    fault(format!("this is a {format} archive, not LIBSVM text; unpack it first"))
}

#[cfg(feature = "compression")]
mod decoder {
    use std::cell::Cell;
    use std::io::{self, BufReader, ErrorKind, Read};
    use std::rc::Rc;

    use super::{Source, fault};

    /// This much may be unpacked at any ratio, so that small repetitive files are read.
    const FREE_BYTES: u64 = 32 << 20;
    /// How many times its own size an archive may unpack to, beyond that.
    const MAX_EXPANSION: u64 = 200;
    /// The most memory that an xz archive may ask for. `xz -9` needs 65 MiB.
    const MAX_XZ_MEMORY_BYTES: usize = 256 << 20;

    /// What has become of the packed bytes, which the decoder owns and hides.
    #[derive(Default)]
    struct Intake {
        bytes: Cell<u64>,
        ended: Cell<bool>,
        failed: Cell<bool>,
    }

    struct Packed<'a>(Source<'a>, Rc<Intake>);

    impl Read for Packed<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let Self(source, intake) = self;
            loop {
                match source.read(buffer) {
                    Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                    Err(error) => {
                        intake.failed.set(true);
                        return Err(error);
                    }
                    Ok(count) => {
                        intake.bytes.update(|bytes| bytes + count as u64);
                        intake.ended.set(count == 0);
                        return Ok(count);
                    }
                }
            }
        }
    }

    /// Unpacks every stream of an archive, within the limits, and says what is wrong with it.
    pub(super) struct Decoder<'a> {
        format: &'static str,
        decoder: Source<'a>,
        intake: Rc<Intake>,
        unpacked: u64,
    }

    impl<'a> Decoder<'a> {
        pub(super) fn new(format: &'static str, source: Source<'a>) -> Self {
            let intake = Rc::<Intake>::default();
            let packed = BufReader::new(Packed(source, Rc::clone(&intake)));
            let kibibytes = (MAX_XZ_MEMORY_BYTES >> 10) as u32;
            let decoder: Source<'a> = match format {
                "gzip" => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
                "bzip2" => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
                _ => Box::new(lzma_rust2::XzReader::new_mem_limit(packed, true, kibibytes)),
            };
            Self { format, decoder, intake, unpacked: 0 }
        }

        fn explain(&self, error: io::Error) -> io::Error {
            let (format, bytes) = (self.format, self.intake.bytes.get());
            if self.intake.failed.get() {
                error
            } else if error.kind() == ErrorKind::OutOfMemory {
                fault(format!(
                    "the {format} archive needs more memory than the limit of {} bytes (MAX_XZ_MEMORY_BYTES); unpack it first",
                    MAX_XZ_MEMORY_BYTES
                ))
            } else if self.intake.ended.get() {
                fault(format!(
                    "the {format} archive is cut short after {bytes} bytes; download or copy it again"
                ))
            } else {
                fault(format!(
                    "the {format} archive is damaged ({error}); download or copy it again"
                ))
            }
        }
    }

    impl Read for Decoder<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let count = self.decoder.read(buffer).map_err(|error| self.explain(error))?;
            self.unpacked += count as u64;
            if self.unpacked > FREE_BYTES + MAX_EXPANSION * self.intake.bytes.get() {
                return Err(fault(format!(
                    "the {} archive unpacks to more than the limit of {} times its size (MAX_EXPANSION); if it is genuine, unpack it first",
                    self.format, MAX_EXPANSION
                )));
            }
            Ok(count)
        }
    }
}
