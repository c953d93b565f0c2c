//! The `aurabench` command: parse, call, print.

mod commands;
mod terminal;

use std::process::ExitCode;

use aurabench::Error;
use clap::Parser;

fn main() -> ExitCode {
    match commands::Cli::parse().execute() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::note(&format!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
        }
    }
}
