//! LIBSVM files as people write them, and as they go wrong.

use std::io::{self, Read};

use crnopt_core::Stream;
use crnopt_problems::{Dataset, Logistic, Problem};
use rand::RngExt;

const CLEAN: &str = "+1 1:0.5 3:2\n-1 2:1\n";

fn read(text: impl AsRef<[u8]>) -> Dataset {
    Dataset::read_libsvm(text.as_ref()).unwrap()
}

/// The message for a file with this content, with `train.svm` for its path.
fn refusal(content: impl AsRef<[u8]>) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("train.svm");
    std::fs::write(&path, content).unwrap();
    let message = Logistic::from_libsvm(&path).unwrap_err().to_string();
    format!("train.svm{}", message.strip_prefix(path.to_str().unwrap()).unwrap())
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// Yields a byte at a time, with interruptions, and then fails if it is told to.
struct Trickle<'a> {
    bytes: &'a [u8],
    calls: usize,
    fails: bool,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.calls += 1;
        if self.calls.is_multiple_of(3) {
            Err(io::ErrorKind::Interrupted.into())
        } else if self.fails && self.bytes.is_empty() {
            Err(io::ErrorKind::ConnectionReset.into())
        } else {
            (&mut self.bytes).take(1).read(buffer)
        }
    }
}

fn assert_clean(bytes: &[u8]) {
    let shown = bytes.escape_ascii();
    assert_eq!(read(bytes), read(CLEAN), "{shown}");
    let slowly = Dataset::read_libsvm(Trickle { bytes, calls: 0, fails: false });
    assert_eq!(slowly.unwrap(), read(CLEAN), "{shown}");
    let broken = Trickle { bytes: &bytes[..bytes.len() - 1], calls: 0, fails: true };
    let kind = Dataset::read_libsvm(broken).unwrap_err().io_kind();
    assert_eq!(kind, Some(io::ErrorKind::ConnectionReset), "{shown}");
}

#[test]
fn the_clean_file_has_its_rows() {
    let data = read(CLEAN);
    assert_eq!((data.rows(), data.columns(), data.nonzeros()), (2, 3, 3));
    let rows: Vec<_> = data.iter().collect();
    assert_eq!(rows, [(1.0, &[0, 2][..], &[0.5, 2.0][..]), (-1.0, &[1], &[1.0])]);
}

#[test]
fn any_two_labels_give_the_same_problem() {
    let identity = |text: &str| Logistic::new("", &read(text)).unwrap().identity();
    for (high, low) in [("1", "0"), ("2", "1"), ("4", "2"), ("1.0", "-1.0"), ("1e0", "-0")] {
        assert_eq!(identity(&format!("{high} 1:0.5 3:2\n{low} 2:1\n")), identity(CLEAN));
    }
}

#[test]
fn other_spellings_give_the_same_data() {
    for text in [
        "+1 0:0.5 2:2\n-1 1:1\n",
        "+1 3:2 1:0.5\n-1 2:1\n",
        "+1 qid:7 1:0.5 3:2\n-1 qid:7 2:1\n",
        "# 1:9\n+1 1:0.5 3:2 # 4:1\n-1 2:1#é\n  # end",
        "+1 1:0.5 2:0 3:2\n-1 0:0 1:0.0 2:1 3:-0 4:0e5\n",
        "+1\t1:0.5\t3:2\t\n   -1    2:1   \n",
        "+1 1:0.5 3:2\r\n-1 2:1\r\n",
        "+1 1:0.5 3:2\r-1 2:1\r",
        "\n\n+1 1:0.5 3:2\n \t\n\r\n-1 2:1",
        "\u{FEFF}+1 1:0.5 3:2\n\u{FEFF}-1 2:1\n",
        "1. 01:.5 0000000003:+2.\n-1 2:10E-1\n",
    ] {
        assert_clean(text.as_bytes());
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_clean(&utf16(text, bytes));
            assert_clean(&utf16(&format!("\u{FEFF}{}", text.replace('\u{FEFF}', "")), bytes));
        }
    }
    assert_clean(b"# caf\xE9\n+1 1:0.5 3:2\n-1 2:1\n");
}

#[test]
fn the_first_index_is_decided_for_the_whole_file() {
    let data = read("1 1:5\n".repeat(50_000) + "2 0:7\n");
    assert_eq!((data.columns(), data.row(0).unwrap().0), (2, &[1][..]));
}

#[test]
fn a_label_alone_is_a_row_of_zeros() {
    let data = read("1\n-1 2:1\n1 # nothing\n-1 qid:3");
    assert_eq!(data.iter().map(|row| row.1.len()).collect::<Vec<_>>(), [0, 1, 0, 0]);
}

#[test]
fn every_decimal_is_rounded_as_the_standard_library_rounds_it() {
    let stream = &mut Stream::new(0, "decimals");
    let decimals = (0..30_000).map(|_| {
        let length = stream.random_range(1..24);
        let mut text: String = (0..length).map(|_| stream.random_range('0'..='9')).collect();
        if stream.random_bool(0.8) {
            text.insert(stream.random_range(0..=length), '.');
        }
        let sign = ["", "-", "+"][stream.random_range(0..3)];
        format!("{sign}{text}{}", ["", "", "", "e-7", "E+21"][stream.random_range(0..5)])
    });
    let decimals: Vec<String> = decimals.collect();
    let data = read(decimals.iter().map(|text| format!("1 1:{text}\n")).collect::<String>());
    for (text, (_, _, values)) in decimals.iter().zip(data.iter()) {
        assert_eq!(values.first().copied().unwrap_or(0.0), text.parse::<f64>().unwrap(), "{text}");
    }
}

#[test]
fn a_bad_line_is_named_with_its_cause() {
    for (line, cause) in [
        ("1 7:1 2:1 7:3", "index 7 appears twice"),
        ("1 7:0 7:3", "index 7 appears twice"),
        ("1 1:0.53:2", "\"1:0.53:2\" has more than one colon"),
        ("1 1:0,5", "the value in \"1:0,5\" has a comma"),
        ("1 1:nan", "the value in \"1:nan\" is not a finite number"),
        ("1 1:1e999", "the value in \"1:1e999\" is not a finite number"),
        ("1 1:-", "the value in \"1:-\" is not a finite number"),
        ("1 1:.", "the value in \"1:.\" is not a finite number"),
        ("1 1:", "\"1:\" has no value"),
        ("1 1: 2", "\"1:\" has no value"),
        ("1 -1:2", "the index in \"-1:2\" is negative"),
        ("1 1.0:2", "the index in \"1.0:2\" is not a whole number"),
        ("1 :2", "the index in \":2\" is not a whole number"),
        ("1 qid:x 1:2", "the query number in \"qid:x\" is not a whole number"),
        ("1 1:2 3", "expected index:value, but found \"3\""),
        ("1 1:2 \x1B[2J", "expected index:value, but found \"\\u{1b}[2J\""),
        ("1:2 3:4", "the row has no label"),
        ("1,2 3:4", "the label \"1,2\" has a comma"),
        ("inf 3:4", "the label \"inf\" is not a finite number"),
        ("1 4000000000:1", "index 4000000000 is past the limit of 100000000 columns (MAX_COLUMNS)"),
        ("1 18446744073709551617:1", "index 18446744073709551617 is past the limit"),
    ] {
        for (before, number) in [("", 1), ("-1 2:1\r\n\n# note\r", 4)] {
            let message = refusal(format!("{before}{line}\n-1 2:1\n"));
            assert!(
                message.starts_with(&format!("train.svm, line {number}: {cause}")),
                "{message}"
            );
        }
    }
    assert!(refusal(format!("1 1:{}x", "9".repeat(10_000))).len() < 200);
}

#[test]
fn the_widest_file_is_read_and_one_column_more_is_not() {
    assert_eq!(read("1 100000000:1").columns(), Dataset::MAX_COLUMNS);
    assert!(refusal("1 100000001:1").contains("MAX_COLUMNS"));
    assert!(refusal("1 0:1 100000000:1").contains("MAX_COLUMNS"));
}

#[test]
fn a_file_of_another_kind_is_called_what_it_is() {
    let tar = [&[b'a'; 257][..], b"ustar\0"].concat();
    for (content, cause) in [
        (&b""[..], "the file is empty"),
        (b"\xEF\xBB\xBF\n# nothing\n", "the file is empty"),
        (b"1,0.5,0,2\n-1,0,1,0\n", "CSV"),
        (b"label;a;b\n1;0,5;2\n", "CSV"),
        (b"1, 0.5, 0, 2\n", "CSV"),
        (b"1\t0.5\t0\t2\n", "a table"),
        (b"\n<!DOCTYPE html>\n<html>", "HTML"),
        (b"{\"error\": 404}", "JSON"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"1 1:1\n+1 2:1\n", "only one label (1)"),
        (b"1 1:1\n3 2:1\n2 2:1\n", "3 labels (1, 2, 3)"),
        (b"1\n0\n", "no index:value entries"),
        (b"PK\x03\x04\x14\0", "zip archive"),
        (b"\x28\xB5\x2F\xFD\x24", "zstd archive"),
        (&tar, "tar archive"),
        (b"\x93NUMPY\x01\0v\0", "binary data"),
        (b"\xFF\xFE\0\x001\0\0\0", "UTF-32"),
        (b"\xFF\xFE1\0 ", "cut short"),
    ] {
        let message = refusal(content);
        assert!(message.contains(cause), "{message}");
    }
    let missing = Dataset::from_libsvm("no such file").unwrap_err();
    assert_eq!(missing.io_kind(), Some(io::ErrorKind::NotFound));
    assert!(missing.to_string().starts_with("no such file: cannot be read"), "{missing}");
}

#[cfg(feature = "compression")]
mod archives {
    use std::io::Write;

    use super::*;

    const FORMATS: [&str; 3] = ["gzip", "bzip2", "xz"];

    fn pack(format: &str, text: &[u8]) -> Vec<u8> {
        let mut archive = Vec::new();
        if format == "gzip" {
            flate2::read::GzEncoder::new(text, Default::default())
                .read_to_end(&mut archive)
                .unwrap();
        } else if format == "bzip2" {
            bzip2::read::BzEncoder::new(text, Default::default())
                .read_to_end(&mut archive)
                .unwrap();
        } else {
            archive = stored_xz(text, 0);
        }
        archive
    }

    /// An xz stream of one uncompressed chunk, whose header asks for the dictionary `size_code`.
    fn stored_xz(text: &[u8], size_code: u8) -> Vec<u8> {
        let crc = |bytes: &[u8]| {
            let mut writer = flate2::CrcWriter::new(io::sink());
            writer.write_all(bytes).unwrap();
            writer.crc().sum().to_le_bytes()
        };
        let checked = |bytes: &[u8]| [bytes, &crc(bytes)].concat();
        let (flags, length) = ([0, 1], u8::try_from(text.len()).unwrap());
        let mut block = checked(&[2, 0, 0x21, 1, size_code, 0, 0, 0]);
        block.extend([&[1, 0, length - 1], text, &[0]].concat());
        let index = checked(&[0, 1, block.len() as u8 + 4, length]);
        block.resize(block.len().next_multiple_of(4), 0);
        let footer = [1, 0, 0, 0, flags[0], flags[1]];
        let head = [&b"\xFD7zXZ\0"[..], &checked(&flags)].concat();
        [&head[..], &block, &crc(text), &index, &crc(&footer), &footer, b"YZ"].concat()
    }

    #[test]
    fn archives_of_one_or_many_streams_give_the_same_data() {
        let (first, second) = CLEAN.as_bytes().split_at(7);
        for format in FORMATS {
            assert_clean(&pack(format, CLEAN.as_bytes()));
            assert_clean(&pack(format, &utf16(CLEAN, u16::to_le_bytes)));
            assert_clean(&[pack(format, first), pack(format, second)].concat());
        }
        assert_clean(include_bytes!("fixtures/clean.xz"));
    }

    #[test]
    fn an_archive_that_is_cut_anywhere_says_so() {
        for format in FORMATS {
            let stream = pack(format, CLEAN.as_bytes());
            let archive = stream.repeat(2);
            for length in (6..archive.len()).filter(|&length| length != stream.len()) {
                let message = refusal(&archive[..length]);
                let want = format!("train.svm: the {format} archive is cut short");
                assert!(message.starts_with(&want), "{length} bytes: {message}");
            }
        }
    }

    #[test]
    fn a_flipped_bit_never_changes_the_data() {
        for archive in FORMATS.map(|format| pack(format, CLEAN.as_bytes())) {
            for bit in 0..8 * archive.len() {
                let mut damaged = archive.clone();
                damaged[bit / 8] ^= 1 << (bit % 8);
                let outcome = Dataset::read_libsvm(&damaged[..]);
                assert!(outcome.ok().is_none_or(|data| data == read(CLEAN)), "bit {bit}");
            }
        }
    }

    #[test]
    fn an_archive_that_unpacks_without_end_is_refused() {
        // 10 GB of good rows, in a few megabytes.
        let row = format!("1 1:1{}\n", " ".repeat(1018));
        let archive = pack("bzip2", row.repeat(1024).as_bytes()).repeat(10_000);
        let mut unread = &archive[..];
        let message = Dataset::read_libsvm(&mut unread).unwrap_err().to_string();
        assert!(message.contains("200 times its size (MAX_EXPANSION)"), "{message}");
        assert!(archive.len() - unread.len() < 20_000);
    }

    #[test]
    fn an_archive_that_asks_for_gigabytes_is_refused() {
        assert!(refusal(stored_xz(CLEAN.as_bytes(), 39)).contains("MAX_XZ_MEMORY_BYTES"));
    }
}
