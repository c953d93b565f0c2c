//! The program as a user runs it.

mod calibrate;
mod checks;
mod decode;
mod extremes;
mod hardware;
mod latency;
mod listeners;
mod paradigms;
mod report;
mod rivals;
mod run;
mod sound;
mod speech;
mod stored;
mod sweep;
mod twin;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

/// A quick run of a real paper.
const SMALL: &str = "run namba --subjects 2 --set paradigm.trials=8";

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(
            tempfile::Builder::new()
                .prefix("aurabench é ")
                .tempdir()
                .unwrap(),
        )
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Runs the program in this folder. The arguments are split at spaces.
    fn call(&self, arguments: &str) -> Output {
        Command::new(env!("CARGO_BIN_EXE_aurabench"))
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .output()
            .unwrap()
    }

    /// Runs the program, which must succeed, and gives its standard output.
    #[track_caller]
    fn succeed(&self, arguments: &str) -> String {
        let output = self.call(arguments);
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    /// Runs the program, which must exit with status 2, name `reason`, and print no results.
    #[track_caller]
    fn refuse(&self, arguments: &str, reason: &str) {
        let output = self.call(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && message.contains(reason) && output.stdout.is_empty(),
            "{arguments}: {message}"
        );
    }

    /// One column of a table whose cells hold no commas.
    fn column(&self, file: &str, name: &str) -> Vec<String> {
        let text = self.read(file);
        let index = text
            .lines()
            .next()
            .unwrap()
            .split(',')
            .position(|heading| heading == name)
            .unwrap();
        text.lines()
            .skip(1)
            .map(|line| line.split(',').nth(index).unwrap().into())
            .collect()
    }
}
