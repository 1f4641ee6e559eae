//! The loop, the door, checkpoints and ask/tell, through the public interface and for both methods.

mod ask_tell;
mod auto;
mod batches;
mod bounds;
mod budget;
mod common;
mod constraints;
mod files;
mod fuzz;
#[cfg(unix)]
mod kill;
mod objectives;
mod outages;
mod outputs;
mod page;
mod releases;
mod report;
mod resume;
mod samples;
mod seeds;
mod several;
mod stopping;
mod variables;
