//! The `crnopt` binary, run on real programs.

#![cfg(unix)]

mod checkpoints;
mod compare;
mod languages;
mod manual;
mod output;
mod processes;
mod results;
mod stream;
mod support;
mod templates;
mod usage;
