//! `--shard I/N`: one part of a study's jobs, for one task of a job array.

use std::fmt;
use std::str::FromStr;

/// Part `index` of `count`. Part 0 is part `count`, so an array may count from 0 or from 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Deals out `jobs` in turn. They come dearest first, so the parts come out about even.
    pub(super) fn select<T>(self, jobs: Vec<T>) -> Vec<T> {
        let first = self.index.checked_sub(1).unwrap_or(self.count - 1);
        jobs.into_iter().skip(first).step_by(self.count).collect()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        match numbers {
            Some((index, count)) if count > 0 && index <= count => Ok(Self { index, count }),
            _ => Err("give I/N, as in 3/8, with I from 1 to N (or from 0 to N − 1)"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shards_have_each_job_once_whether_they_count_from_0_or_1() {
        for (count, first) in [(1, 0), (1, 1), (3, 0), (3, 1), (12, 0), (12, 1)] {
            let part = |index| Shard { index, count }.select((0..10).collect());
            let mut jobs: Vec<u32> = (first..first + count).flat_map(part).collect();
            jobs.sort_unstable();
            assert!(jobs.into_iter().eq(0..10));
        }
    }

    #[test]
    fn refuses_what_is_no_part() {
        for text in ["", "3", "4/3", "0/0", "-1/3", "1/2/3", "a/b"] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }
}
