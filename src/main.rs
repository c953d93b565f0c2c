//! The `aurabench` command.

fn main() -> std::process::ExitCode {
    aurabench::__command(std::env::args_os().collect()).into()
}
