//! `ekz graph` and `ekz grammar`.

use crate::arguments::Options;
use crate::report::Reporter;

#[derive(clap::Args)]
pub struct Graph {}

#[derive(clap::Args)]
pub struct Grammar {}

pub fn graph(_: &Graph, _: &Options, _: &Reporter) -> anyhow::Result<u8> {
    anyhow::bail!("not built yet")
}

pub fn grammar(_: &Grammar, _: &Options, _: &Reporter) -> anyhow::Result<u8> {
    anyhow::bail!("not built yet")
}
