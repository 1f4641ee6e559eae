//! Which of the lines that a worker prints is its answer.

use anyhow::{Result, bail};

use crate::output::{
    Answer, Joiner, Layout, Lines, Reading, Transcript, is_complaint, read_line, trim,
};
use crate::terminal::Quoted;

/// The most lines that a worker may print on standard output before an answer.
const MAX_LOG_LINES: usize = 1_000_000;

const ADVICE: &str =
    "print everything else on standard error, or pick out the answers with --pattern";

#[derive(Debug, PartialEq)]
pub(super) enum Reply {
    Value(Answer),
    /// The worker answered with a failure, and can go on.
    Failed(String),
    /// The evaluation failed, and the worker with it.
    Lost(String),
    /// The worker had finished its work and exited; another must answer.
    Retired,
}

/// Follows the standard output of one worker.
pub(super) struct Listener<'a> {
    layout: Layout<'a>,
    lines: Lines,
    joiner: Joiner,
    replies: u64,
    first_answer: Option<Answer>,
    /// The lines of this evaluation, and the last of them that was no answer.
    heard: usize,
    pub(super) last_log: String,
}

impl<'a> Listener<'a> {
    pub(super) fn new(layout: Layout<'a>) -> Self {
        let (lines, joiner, last_log) = Default::default();
        Self { layout, lines, joiner, replies: 0, first_answer: None, heard: 0, last_log }
    }

    /// Starts an evaluation.
    pub(super) fn begin(&mut self) {
        self.heard = 0;
        self.last_log.clear();
    }

    /// The reply, if `bytes` complete it.
    pub(super) fn hear(&mut self, bytes: &[u8]) -> Result<Option<Reply>> {
        let text = self.lines.push(bytes);
        self.find_reply(&text)
    }

    /// The reply, if it is in a last line that has no end.
    pub(super) fn hear_end(&mut self) -> Result<Option<Reply>> {
        let text = self.lines.finish();
        self.find_reply(&text)
    }

    pub(super) fn has_replied(&self) -> bool {
        self.replies > 0
    }

    /// A warning, if what the worker printed after its last reply looks like one more. A stray
    /// line that is worded like an answer shows in no other way.
    pub(super) fn check_last_words(&self, mut rest: Transcript<'_>) -> Option<String> {
        let Ok(Reading::Value(extra)) = rest.read() else { return None };
        (extra.words == self.first_answer.as_ref()?.words).then(|| {
            format!(
                "the program printed {} after its last answer; if an earlier line was taken for \
                 an answer, the values went to the wrong points and the result is wrong; {}",
                Quoted(&extra.line),
                self.advice()
            )
        })
    }

    fn find_reply(&mut self, text: &str) -> Result<Option<Reply>> {
        let mut reply = None;
        for line in text.lines() {
            if reply.is_none() && self.heard > MAX_LOG_LINES {
                return Ok(Some(Reply::Lost(format!(
                    "it printed more than the limit of {MAX_LOG_LINES} lines before an answer"
                ))));
            }
            self.heard += 1;
            let whole = match self.layout.joins_lines() {
                true => self.joiner.push(line).collect(),
                false => vec![trim(line).to_owned()],
            };
            for line in whole.iter().filter(|line| !line.is_empty()) {
                if let Some(lost) = self.take(line, &mut reply)? {
                    return Ok(Some(lost));
                }
            }
        }
        self.replies += u64::from(reply.is_some());
        Ok(reply)
    }

    /// Makes `line` the `reply` if it is one. What it returns ends the worker at once.
    fn take(&mut self, line: &str, reply: &mut Option<Reply>) -> Result<Option<Reply>> {
        match (read_line(line, self.layout)?, &reply) {
            // Whether a value will still follow is not known, so the worker cannot stay.
            (Reading::Absent(_), None) if self.is_complaint(line) => {
                return Ok(Some(Reply::Lost(format!("it printed {}", Quoted(line)))));
            }
            (Reading::Absent(_), _) => line.clone_into(&mut self.last_log),
            (_, Some(_)) => bail!(
                "the program answered one line with several values, the second in {}; {}",
                Quoted(line),
                self.advice()
            ),
            (Reading::Failed(cause), None) => *reply = Some(Reply::Failed(cause)),
            (Reading::Value(answer), None) => {
                self.check_wording(&answer)?;
                *reply = Some(Reply::Value(answer));
            }
        }
        Ok(None)
    }

    fn advice(&self) -> &'static str {
        match self.layout {
            Layout::Value(_) | Layout::Residuals(_) => ADVICE,
            _ => "print all the outputs on one line, and everything else on standard error",
        }
    }

    /// A banner with a number in it would pass for the first answer, and put every later answer
    /// with the wrong point. The second answer gives it away.
    fn check_wording(&mut self, answer: &Answer) -> Result<()> {
        let first = self.first_answer.get_or_insert_with(|| answer.clone());
        if self.replies == 1 && first.words != answer.words {
            bail!(
                "the program's lines {} and {} cannot both be answers; {ADVICE}",
                Quoted(&first.line),
                Quoted(&answer.line)
            );
        }
        Ok(())
    }

    fn is_complaint(&self, line: &str) -> bool {
        // A spreadsheet fills a narrow cell with `#`. Before the first answer, that is a banner.
        let is_overflow = self.has_replied() && line.len() > 1 && line.bytes().all(|b| b == b'#');
        self.layout.patterns().is_empty() && (is_overflow || is_complaint(line))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::encoding::Encoding;
    use crate::fuzz;
    use crate::output::Pattern;

    /// The first reply in `bytes`, which arrive `chunk` at a time.
    fn reply(listener: &mut Listener<'_>, bytes: &[u8], chunk: usize) -> Result<Option<Reply>> {
        listener.begin();
        let mut replies = bytes.chunks(chunk).filter_map(|bytes| listener.hear(bytes).transpose());
        let first = replies.next().transpose()?;
        replies.next().transpose()?.map_or(Ok(first), |_| bail!("a second reply"))
    }

    #[test]
    fn fuzz_each_answer_goes_to_its_own_request() {
        let turn = ("(( *|solving|größe é|\x1B\\[1mdone\x1B\\[0m)\n){0,3}", any::<f64>());
        let cases = (
            prop::collection::vec(turn, 1..5),
            select(&["\n", "\r\n", "\r"][..]),
            select(&[Encoding::Bytes, Encoding::Utf16Le, Encoding::Utf16Be][..]),
            1..40_usize,
        );
        fuzz::check(cases, |(turns, ending, encoding, chunk)| {
            let mut listener = Listener::new(Layout::Value(None));
            for (log, x) in turns {
                let bytes = encoding.encode(&format!("{log}f = {x:e}\n").replace('\n', ending));
                let reply = reply(&mut listener, &bytes, chunk).ok().flatten();
                prop_assert!(
                    matches!(&reply, Some(Reply::Value(a)) if a.value == x),
                    "{:?}",
                    reply
                );
            }
            Ok(())
        });
    }

    /// Whatever a worker prints, a value that is taken does not depend on how the bytes arrive.
    #[test]
    fn fuzz_a_mutated_reply_reads_the_same_in_pieces() {
        const REPLIES: &[&str] = &["150\n", "solving\nf = 1.5D2\r\n", "Error: mesh\n", "NaN\nok\n"];
        const PIECES: &[&str] = &["\n", "\r", "7", ".", "-", " ", "e", "fail", "é", "\x1B[", "\0"];
        let pattern = Pattern::new(r"f = (\S+)|^\d+$").unwrap();
        fuzz::check((fuzz::mutated(REPLIES, PIECES), 1..5_usize), |(bytes, chunk)| {
            let bytes = [b"ready\n", &bytes[..]].concat();
            for pattern in [None, Some(&pattern)] {
                let [whole, pieces] = [bytes.len(), chunk].map(|chunk| {
                    let reply = reply(&mut Listener::new(Layout::Value(pattern)), &bytes, chunk);
                    reply.ok().flatten().filter(|reply| matches!(reply, Reply::Value(_)))
                });
                // A complaint after the answer is a log line, unless it arrives later.
                prop_assert!(whole == pieces || pieces.is_none() && pattern.is_none());
            }
            Ok(())
        });
    }
}
