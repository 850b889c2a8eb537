use crate::failure::Outcome;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _json: bool) -> Outcome {
    Err(anyhow::anyhow!("this command is not built yet").into())
}
