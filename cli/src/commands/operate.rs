use crate::failure::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {}

pub fn run(command: Command, _json: bool) -> Outcome {
    match command {}
}
