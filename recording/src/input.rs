//! A recording that is read block by block, from a file or a simulator.

use std::path::PathBuf;

use aurabench_support::arguments::CHANNELS_ARG;
use aurabench_support::{Error, Result};

use crate::source::Selection;
use crate::uniform::Uniform;
use crate::wording::some_of;
use crate::{Header, Recording, Source};

/// No measurement is larger, and its square still fits every sum.
const MAX_MAGNITUDE: f64 = 1e15;

/// A recording whose header is known, and whose samples are read on demand.
pub struct Input<'a> {
    /// The name by which messages call the recording.
    pub path: PathBuf,
    /// The files that it is read from.
    pub files: Vec<PathBuf>,
    /// The name of its format, such as `EDF+D`.
    pub format: String,
    /// Its channels, events and gaps.
    pub header: Header,
    /// The number of samples of the fastest channel.
    pub samples: usize,
    /// What was assumed, repaired or left out in reading it, as sentences for the user.
    pub warnings: Vec<String>,
    /// The trigger channels whose events the file is known to list already.
    pub(crate) annotated_triggers: Vec<usize>,
    /// While it is being opened, the factor by which the reader took each channel to its unit.
    pub(crate) unit_factors: Vec<f64>,
    pub(crate) source: Box<dyn Source + 'a>,
}

impl<'a> Input<'a> {
    /// A recording of `samples` samples that `source` delivers, with no files and no warnings yet.
    pub fn new(
        path: impl Into<PathBuf>,
        format: &str,
        header: Header,
        samples: usize,
        source: impl Source + 'a,
    ) -> Self {
        let path = path.into();
        Self {
            files: Vec::new(),
            path,
            format: format.into(),
            header,
            samples,
            warnings: Vec::new(),
            annotated_triggers: Vec::new(),
            unit_factors: Vec::new(),
            source: Box::new(source),
        }
    }

    /// The length of the stored samples in seconds, without the gaps.
    pub fn duration_s(&self) -> f64 {
        self.samples as f64 / self.header.rate_hz
    }

    /// The number of samples of one channel, at its own rate.
    pub fn samples_of(&self, channel: usize) -> usize {
        (self.samples as f64 * self.header.channels[channel].rate_share).round() as usize
    }

    /// Keeps these distinct channels, in this order. The rate becomes that of the fastest of them.
    pub fn select(mut self, channels: &[usize]) -> Self {
        let all = vec![Vec::new(); self.header.channels.len()];
        self.header.channels = channels
            .iter()
            .map(|&channel| self.header.channels[channel].clone())
            .collect();
        let fastest = self
            .header
            .channels
            .iter()
            .map(|channel| channel.rate_share)
            .fold(0.0, f64::max);
        if fastest < 1.0 {
            for channel in &mut self.header.channels {
                channel.rate_share /= fastest;
            }
            self.header.rate_hz = tidy_rate(self.header.rate_hz * fastest);
            self.samples = (self.samples as f64 * fastest).round() as usize;
        }
        Self {
            source: Box::new(Selection {
                inner: self.source,
                channels: channels.to_vec(),
                all,
            }),
            ..self
        }
    }

    /// Raises the slower channels to the rate of the fastest, with a warning.
    pub(crate) fn at_one_rate(mut self) -> Self {
        let slower: Vec<&str> = self
            .header
            .channels
            .iter()
            .filter(|channel| channel.rate_share < 1.0)
            .map(|channel| channel.label.as_str())
            .collect();
        if slower.is_empty() {
            return self;
        }
        self.warnings.push(format!(
            "{} interpolated to {} Hz, the rate of the fastest channel",
            some_of(&slower),
            self.header.rate_hz
        ));
        let source = Uniform::new(self.source, &self.header.channels, self.samples);
        for channel in self
            .header
            .channels
            .iter_mut()
            .filter(|channel| channel.rate_share < 1.0)
        {
            channel.rate_share = 1.0;
            channel.codes = None;
        }
        Self {
            source: Box::new(source),
            ..self
        }
    }

    /// Reads all samples from the start, and calls `visit` with each block. A value that is not
    /// finite, or beyond 10¹⁵, is an error.
    pub fn for_each_block(
        &mut self,
        mut visit: impl FnMut(&[Vec<f64>]) -> Result<()>,
    ) -> Result<()> {
        let mut block = vec![Vec::new(); self.header.channels.len()];
        let mut left: Vec<usize> = (0..block.len())
            .map(|channel| self.samples_of(channel))
            .collect();
        self.source.rewind()?;
        while left.iter().any(|&count| count > 0) {
            block.iter_mut().for_each(Vec::clear);
            if !self.source.read(&mut block)? {
                return Err(Error::in_file(
                    &self.path,
                    "holds fewer samples than it did a moment ago; wait until it is written",
                ));
            }
            for (channel, (values, left)) in block.iter_mut().zip(&mut left).enumerate() {
                values.truncate(*left);
                if let Some(index) = first_impossible(values) {
                    let label = &self.header.channels[channel].label;
                    let sample = self.samples_of(channel) - *left + index + 1;
                    let fault = format!(
                        "sample {sample} of `{label}` is {:e}, which is no measurement",
                        values[index]
                    );
                    return Err(Error::in_file(
                        &self.path,
                        format!("{fault}; leave the channel out with {CHANNELS_ARG}"),
                    ));
                }
                *left -= values.len();
            }
            visit(&block)?;
        }
        Ok(())
    }

    /// Reads all samples into memory at the fastest channel's rate. The second value is the
    /// warnings.
    pub fn load(self) -> Result<(Recording, Vec<String>)> {
        let mut input = self.at_one_rate();
        let values = input.samples as f64 * input.header.channels.len() as f64;
        Recording::bytes_for(values, &format!("choose fewer with {CHANNELS_ARG}"))
            .map_err(|fault| Error::in_file(&input.path, fault))?;
        let mut recording = Recording::zeros(input.header.clone(), input.samples);
        let mut start = 0;
        input.for_each_block(|block| {
            for (channel, values) in block.iter().enumerate() {
                recording.write_uv(channel, start, values);
            }
            start += block[0].len();
            Ok(())
        })?;
        Ok((recording, input.warnings))
    }
}

aurabench_dsp::kernel! {
    fn first_impossible(values: &[f64]) -> Option<usize> {
        let is_possible = |value: &f64| value.abs() <= MAX_MAGNITUDE;
        // A pass that cannot stop early takes many values at a time.
        if values.iter().fold(true, |all, value| all & is_possible(value)) {
            return None;
        }
        values.iter().position(|value| !is_possible(value))
    }
}

/// Rounds a rate to 12 digits, since `rate_hz × rate_share` may miss a round number by its last
/// bit.
pub(crate) fn tidy_rate(rate_hz: f64) -> f64 {
    format!("{rate_hz:.11e}").parse().expect("a number")
}
