//! Input past each limit, under caps on memory and processor time that a runaway would hit.

#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::io::Read;

use crate::support::{Desk, Ended};

const ONE: &str = "crnopt minimize --x0 1 --budget 1";
const STUDY: &str = "crnopt compare --threads 1 --runs 1 --budget 10";

/// Gives each process 512 MiB of address space and 60 s of processor time.
fn capped(desk: &Desk, commands: &str) -> Ended {
    desk.shell(&format!("ulimit -v 524288; ulimit -t 60; {commands}"))
}

/// Makes a file 100 GB long, with zeros that take no room.
fn inflate(desk: &Desk, name: &str) {
    let file = File::options().create(true).append(true).open(desk.path(name)).unwrap();
    file.set_len(100_000_000_000).unwrap();
}

#[test]
fn an_endless_line_from_a_program_ends_at_the_limit_on_output() {
    let ended = capped(&Desk::new(), &format!("{ONE} -- sh -c 'exec cat /dev/zero' {{x}}"));
    ended.expect(1, &["more than the limit of 2147483648 bytes"]);
    assert!(ended.err.len() < 4_000);
}

#[test]
fn a_worker_may_not_log_for_ever() {
    let desk = Desk::new();
    capped(&desk, &format!("{ONE} --stream -- yes '' ")).expect(1, &["limit of 1000000 lines"]);
    capped(&desk, &format!("{ONE} --stream -- sh -c 'exec cat /dev/zero >&2'"))
        .expect(1, &["limit of 2147483648 bytes"]);
}

#[test]
fn a_value_is_not_read_from_a_huge_line() {
    let desk = Desk::new();
    desk.script("sim", r"head -c 20000000 /dev/zero | tr '\0' 7; echo");
    for command in ["-- ./sim {x}", "--stream -- ./sim"] {
        capped(&desk, &format!("{ONE} {command}")).expect(1, &["limit of 1048576 bytes"]);
    }
}

#[test]
fn huge_options_and_templates_are_bad_usage() {
    let desk = Desk::new();
    inflate(&desk, "huge");
    desk.write("dense", "{x}".repeat(1_000));
    let zeros = |count| vec!["0"; count].join(",");
    for (options, phrase) in [
        (format!("--x0 {}", zeros(50_001)), "50001 variables are more than the limit of 50000"),
        (format!("--x0 {} --template dense", zeros(50_000)), "limit of 1000000 numbers"),
        (format!("--param {}=1", "a".repeat(121)), "limit of 120 bytes"),
        ("--x0 1 --template huge".into(), "limit of 67108864 bytes"),
        ("--x0 1 --template /dev/zero".into(), "limit of 67108864 bytes"),
        ("--x0 1 --jobs 1e9".into(), "limit of 4096"),
        ("--x0 1 --pattern 'a{999}{999}{999}'".into(), "limit of 10485760 bytes"),
        ("--x0 1,2 --method cGS,999999999,1,1".into(), "limit of 268435456 numbers"),
    ] {
        capped(&desk, &format!("crnopt minimize {options} -- echo {{x}}")).expect(2, &[phrase]);
    }
}

#[test]
fn the_most_variables_fit_in_a_template() {
    let desk = Desk::new();
    desk.write("deck", (1..=50_000).map(|n| format!("{{x{n}}}\n")).collect::<String>());
    let options = format!("--x0 {} --budget 2 --json --template deck", vec!["0"; 50_000].join(","));
    let ended = capped(&desk, &format!("crnopt minimize {options} -- grep -c '^0.0$' deck"));
    assert_eq!(ended.result()["value"], 50_000.0);
}

#[test]
fn a_huge_checkpoint_is_refused_unread() {
    let desk = Desk::new();
    let run = |name| capped(&desk, &format!("{ONE} --checkpoint {name} -- echo {{x}}"));
    run("record.crn").expect(0, &[]);
    // A record starts with its length, and the checksum of that.
    let length = u32::MAX.to_le_bytes();
    let sound = fs::read(desk.path("record.crn")).unwrap();
    let checksum = crc32fast::hash(&length).to_le_bytes();
    desk.write("record.crn", [&sound[..], &length, &checksum].concat());
    for (name, phrase) in [("record.crn", "limit of 1073741824 bytes"), ("zeros", "not a crnopt")] {
        inflate(&desk, name);
        run(name).expect(1, &[name, phrase]);
    }
    run("/dev/zero").expect(1, &["not a crnopt checkpoint"]);
}

/// `block` again and again, 10 GB in all, as a gzip and a bzip2 archive of many members.
fn bombs(block: &[u8]) -> [Vec<u8>; 2] {
    let (mut gzip, mut bzip2) = (Vec::new(), Vec::new());
    flate2::read::GzEncoder::new(block, Default::default()).read_to_end(&mut gzip).unwrap();
    bzip2::read::BzEncoder::new(block, Default::default()).read_to_end(&mut bzip2).unwrap();
    [gzip, bzip2].map(|member| member.repeat(10_000_000_000 / block.len()))
}

/// The start of an xz archive whose dictionary takes 2 GiB.
fn greedy_xz() -> Vec<u8> {
    let checked = |bytes: &[u8]| [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat();
    [b"\xFD7zXZ\0".to_vec(), checked(&[0, 1]), checked(&[2, 0, 0x21, 1, 38, 0, 0, 0])].concat()
}

#[test]
fn huge_data_is_refused() {
    let desk = Desk::new();
    let [gzip, bzip2] = bombs(&[b'\n'; 1 << 20]);
    for (contents, phrase) in [
        (gzip, "limit of 200 times its size"),
        (bzip2, "limit of 200 times its size"),
        (greedy_xz(), "limit of 268435456 bytes"),
        ("+1 4000000000:1\n-1 1:1\n".into(), "limit of 100000000 columns"),
        (format!("+1 {}:1\n-1 1:1\n", "9".repeat(999)).into(), "limit of 100000000 columns"),
        ("+1 99999999:1\n-1 1:1\n".into(), "limit of 4194304 for a study"),
    ] {
        desk.write("data", contents);
        capped(&desk, &format!("{STUDY} --method auto data")).expect(1, &["data", phrase]);
    }
    desk.write("wide", "+1 1000000:1\n-1 1:1\n");
    capped(&desk, &format!("{STUDY} wide")).expect(2, &["limit of 268435456 numbers"]);
}

#[test]
fn endless_data_is_refused() {
    let desk = Desk::new();
    capped(&desk, &format!("{STUDY} /dev/zero")).expect(1, &["binary data"]);
    capped(&desk, &format!(r"tr '\0' 7 </dev/zero | {STUDY} /dev/stdin"))
        .expect(1, &["line 1", "limit of 67108864 bytes"]);
    // The cap comes before the limit on rows.
    capped(&desk, &format!("yes '1 1:1' | {STUDY} /dev/stdin")).expect(1, &["out of memory"]);
}
