//! Fetching a file, which takes its name only once it is whole and has been checked.
//!
//! The transfer is left to `curl`, which Linux, macOS and Windows ship. It knows the system's
//! proxies and certificates, and spares every build of this tool a TLS library.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};
use indicatif::{ProgressBar, ProgressStyle};

/// The most that is fetched: twice the size of MNIST's archive.
const MAX_DOWNLOAD_BYTES: u64 = 32 << 20;
/// What the progress bar expects.
const USUAL_BYTES: u64 = 15_200_000;
/// A connection or transfer that makes no headway for this long is given up.
const PATIENCE_SECONDS: &str = "60";

/// Saves `url` as `path` if `check` accepts the file, and returns what `check` made of it.
pub(super) fn fetch<T, E: Into<anyhow::Error>>(
    curl: Command,
    url: &str,
    path: &Path,
    check: impl FnOnce(&Path) -> Result<T, E>,
) -> anyhow::Result<T> {
    let folder = path.parent().context("the path has no folder")?;
    let new_part = || {
        fs::create_dir_all(folder)?;
        tempfile::Builder::new().suffix(".part").make_in(folder, |part| File::create_new(part))
    };
    // Tried first, so that no transfer is wasted. The bytes wait in memory, so that an interrupted
    // one leaves nothing behind.
    new_part().context("cannot write to the folder")?;
    let bytes = transfer(curl, url)?;

    let mut part = new_part()?;
    part.write_all(&bytes)?;
    part.as_file().sync_all()?;
    let content = check(part.path()).map_err(Into::into);
    let content = content.context("the server sent something else, which was not kept")?;
    part.persist(path).map_err(|failure| failure.error)?;
    Ok(content)
}

fn transfer(mut curl: Command, url: &str) -> anyhow::Result<Vec<u8>> {
    curl.args(["--silent", "--show-error", "--fail", "--location", "--globoff"])
        .args(["--connect-timeout", PATIENCE_SECONDS, "--speed-time", PATIENCE_SECONDS])
        .args(["--speed-limit", "100", "--url", url]);
    let curl = curl.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut curl = curl.context("cannot start curl; install it, or save the file yourself")?;

    eprintln!("downloading {url}");
    let style = ProgressStyle::with_template("{wide_bar} {decimal_bytes}, about {eta} left")?;
    let bar = ProgressBar::new(USUAL_BYTES).with_style(style);
    let body = curl.stdout.take().context("curl has no output")?;
    let mut bytes = Vec::new();
    // The pipe closes after this statement, which ends a transfer that has more to send.
    let count = bar.wrap_read(body).take(MAX_DOWNLOAD_BYTES + 1).read_to_end(&mut bytes);
    bar.finish_and_clear();
    let outcome = curl.wait_with_output()?;
    ensure!(
        count? as u64 <= MAX_DOWNLOAD_BYTES,
        "the server sent more than the limit of {MAX_DOWNLOAD_BYTES} bytes (MAX_DOWNLOAD_BYTES)"
    );
    let complaint = String::from_utf8_lossy(&outcome.stderr);
    ensure!(outcome.status.success(), "{} ({})", complaint.trim(), outcome.status);
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::net::TcpListener;

    use crnopt_problems::{DataError, Dataset, Logistic};

    use super::*;

    const ROWS: &str = "+1 1:0.5 3:2\n-1 2:1\n";

    fn response(status: &str, length: usize, body: &[u8]) -> Vec<u8> {
        let head = format!("HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close");
        [head.as_bytes(), b"\r\n\r\n", body].concat()
    }

    /// Fetches from a server on loopback that gives `responses` in turn. Also returns the content
    /// of each file that is then in the folder.
    fn fetch_from<T>(
        responses: Vec<Vec<u8>>,
        check: impl FnOnce(&Path) -> Result<T, DataError>,
    ) -> (anyhow::Result<T>, Vec<Vec<u8>>) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/set", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for (response, client) in responses.iter().zip(listener.incoming()) {
                let mut client = client.unwrap();
                BufReader::new(&client).lines().find(|line| line.as_ref().unwrap().is_empty());
                // The client hangs up on a body that is too long.
                client.write_all(response).ok();
            }
        });
        let mut curl = Command::new("curl");
        curl.args(["--disable", "--noproxy", "*"]);
        let root = tempfile::tempdir().unwrap();
        let path = root.path().join("new folder").join("set");
        let outcome = fetch(curl, &url, &path, |part| {
            assert!(!path.exists(), "the file is in place before its check");
            check(part)
        });
        assert_eq!(path.exists(), outcome.is_ok());
        let files = path.parent().unwrap().read_dir().unwrap();
        (outcome, files.map(|file| fs::read(file.unwrap().path()).unwrap()).collect())
    }

    #[test]
    fn a_good_file_is_put_in_place_after_a_redirect() {
        let moved = response("302 Found\r\nLocation: /moved", 0, b"");
        let found = response("200 OK", ROWS.len(), ROWS.as_bytes());
        let (data, files) = fetch_from(vec![moved, found], |part| Dataset::from_libsvm(part));
        assert_eq!((data.unwrap().nonzeros(), files), (3, vec![ROWS.into()]));
    }

    #[test]
    fn a_failed_download_says_why_and_leaves_nothing() {
        let too_much = vec![b'\n'; MAX_DOWNLOAD_BYTES as usize + 200_000];
        for (response, cause) in [
            (response("404 Not Found", 0, b""), "404"),
            (response("200 OK", ROWS.len() + 1, ROWS.as_bytes()), "curl: (18)"),
            (response("200 OK", 13, b"<html></html>"), "an HTML or XML page"),
            (response("200 OK", 10, b"BZh91AY&SY"), "the bzip2 archive is cut short"),
            (response("200 OK", ROWS.len(), ROWS.as_bytes()), "not MNIST's training set"),
            (response("200 OK", too_much.len(), &too_much), "MAX_DOWNLOAD_BYTES"),
        ] {
            let (outcome, files) = fetch_from(vec![response], |part| Logistic::mnist(part));
            let message = format!("{:#}", outcome.unwrap_err());
            assert!(message.contains(cause) && files.is_empty(), "{message}");
        }
    }

    #[test]
    #[ignore = "needs mnist.bz2 in the folder that CRNOPT_DATA names"]
    fn the_whole_of_mnist_passes_the_check() {
        let folder = std::env::var_os("CRNOPT_DATA").expect("CRNOPT_DATA is not set");
        let archive = fs::read(Path::new(&folder).join("mnist.bz2")).unwrap();
        let found = response("200 OK", archive.len(), &archive);
        let (problem, files) = fetch_from(vec![found], |part| Logistic::mnist(part));
        assert!(problem.unwrap().rows() == 60_000 && files == [archive]);
    }
}
