//! The formats, on small files that are built here by their specifications.

mod bids;
mod brainvision;
mod channels;
mod damage;
mod edf;
mod envelopes;
mod exercise;
mod text;
mod triggers;
mod xdf;

use std::path::PathBuf;

use aurabench_recording::{ChannelKind, Input, Output, ReadOptions, open};
use aurabench_support::{Error, Result};

struct Folder(tempfile::TempDir);

/// All that a file gave, with each channel at its own rate.
struct Contents {
    input: Input<'static>,
    values: Vec<Vec<f64>>,
}

impl Folder {
    fn with<C: AsRef<[u8]>>(files: &[(&str, C)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, content) in files.iter() {
            folder.add(name, content);
        }
        folder
    }

    fn add(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn try_read(&self, name: &str, options: &ReadOptions) -> Result<Contents> {
        let mut input = open(&self.path(name), options)?;
        let mut values = vec![Vec::new(); input.header.channels.len()];
        input.for_each_block(|block| {
            for (all, more) in values.iter_mut().zip(block) {
                all.extend(more);
            }
            Ok(())
        })?;
        Ok(Contents { input, values })
    }

    #[track_caller]
    fn read(&self, name: &str) -> Contents {
        self.try_read(name, &ReadOptions::default()).unwrap()
    }

    #[track_caller]
    fn refuses(&self, name: &str, reason: &str) {
        self.refuses_options(name, &ReadOptions::default(), reason);
    }

    #[track_caller]
    fn refuses_options(&self, name: &str, options: &ReadOptions, reason: &str) {
        let error = self.try_read(name, options).err().filter(Error::is_input);
        let message = error
            .unwrap_or_else(|| panic!("not refused for: {reason}"))
            .to_string();
        assert!(message.contains(reason), "{message}");
    }

    /// Gives the copy as it reads, and the warnings of its writing.
    fn convert(&self, from: &str, to: &str) -> (Contents, String) {
        self.write(self.read(from), to)
    }

    /// As [`Self::convert`], from what has been read.
    fn write(&self, read: Contents, to: &str) -> (Contents, String) {
        let written = Output::create(&self.path(to))
            .unwrap()
            .write(read.input, &|_| ())
            .unwrap();
        let warnings = written.finish().unwrap().join("\n");
        (self.read(to), warnings)
    }
}

impl Contents {
    fn labels(&self) -> Vec<&str> {
        self.input
            .header
            .channels
            .iter()
            .map(|channel| channel.label.as_str())
            .collect()
    }

    fn kinds(&self) -> Vec<ChannelKind> {
        self.input
            .header
            .channels
            .iter()
            .map(|channel| channel.kind)
            .collect()
    }

    fn bad_channels(&self) -> Vec<&str> {
        let bad = self
            .input
            .header
            .channels
            .iter()
            .filter(|channel| channel.is_bad);
        bad.map(|channel| channel.label.as_str()).collect()
    }

    fn events(&self) -> Vec<(usize, &str)> {
        self.input
            .header
            .events
            .iter()
            .map(|event| {
                (
                    self.input.header.samples_in(event.onset_s),
                    event.label.as_str(),
                )
            })
            .collect()
    }

    /// Their samples, and lengths in milliseconds.
    fn gaps(&self) -> Vec<(usize, Option<f64>)> {
        let header = &self.input.header;
        header
            .gaps
            .iter()
            .map(|gap| {
                (
                    header.samples_in(gap.at_s),
                    gap.duration_s.map(|seconds| (1000.0 * seconds).round()),
                )
            })
            .collect()
    }

    fn warns(&self, text: &str) -> bool {
        self.input
            .warnings
            .iter()
            .any(|warning| warning.contains(text))
    }
}
