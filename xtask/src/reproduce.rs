//! `cargo xtask reproduce`.

#[derive(Debug, clap::Args)]
pub(crate) struct Options {}

pub(crate) fn run(_: &Options) -> anyhow::Result<()> {
    anyhow::bail!("`reproduce` is not built yet")
}
