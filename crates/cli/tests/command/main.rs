//! The `crnopt` binary, run on real programs.

#![cfg(unix)]

mod checkpoints;
mod compare;
mod languages;
mod limits;
mod manual;
mod names;
mod output;
mod outputs;
mod processes;
mod report;
mod results;
mod samples;
mod stream;
mod support;
mod surface;
mod templates;
mod usage;
mod variables;
