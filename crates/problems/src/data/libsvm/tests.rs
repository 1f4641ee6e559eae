use super::*;

/// Yields its text over and over.
struct Endless(&'static [u8], usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        for byte in buffer.iter_mut() {
            *byte = self.0[self.1 % self.0.len()];
            self.1 += 1;
        }
        Ok(buffer.len())
    }
}

#[test]
fn endless_text_stops_at_the_limit_that_it_meets() {
    let limits = Limits { rows: 1000, nonzeros: 2500, line_bytes: 300_000, text_bytes: 500_000 };
    for (text, message) in [
        ("1\n", "line 1001: there are more rows than the limit of 1000 (MAX_ROWS)"),
        ("1 1:1 2:1 3:1\n", "line 834: there are more nonzeros than the limit of 2500"),
        ("1", "line 1: the line is longer than the limit of 300000 bytes (MAX_LINE_BYTES)"),
        ("# \n", "the text is longer than the limit of 500000 bytes (MAX_TEXT_BYTES)"),
    ] {
        let mut endless = Endless(text.as_bytes(), 0);
        let error = read(&mut endless, limits).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
        assert!(endless.1 <= 500_000 + BLOCK_BYTES);
    }
}

#[test]
fn a_file_at_its_limits_is_read() {
    let text = "1 1:1 2:1\n2 3:1";
    let limits = Limits { rows: 2, nonzeros: 3, line_bytes: 9, text_bytes: text.len() as u64 };
    assert_eq!(read(&mut text.as_bytes(), limits).unwrap().nonzeros(), 3);
}

#[test]
fn a_block_may_end_anywhere() {
    let tail = "\r\n1 1:0.5 3:2\r\n\r\n-1 2:1\r";
    let clean = Dataset::read_libsvm(tail.as_bytes()).unwrap();
    for gap in 0..=tail.len() {
        let text = "#".repeat(BLOCK_BYTES - gap) + tail;
        assert_eq!(Dataset::read_libsvm(text.as_bytes()).unwrap(), clean);
        assert_eq!(Dataset::read_libsvm((text + "x").as_bytes()).unwrap_err().line(), Some(5));
    }
}
