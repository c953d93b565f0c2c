//! What a step from outside must give, and the fault if it does not. No check here allocates, so
//! all can run online.

use std::fmt;

use aurabench_support::Error;

/// Built-in features sum the squares of samples in single precision, which ends at 3e38.
const LARGEST_SAMPLE_UV: f64 = 1e15;
/// Built-in trainers sum the fourth powers of features in double precision, which ends at 2e308.
const LARGEST_FEATURE: f64 = 1e60;
/// No stream may delay a signal for longer than this.
const LONGEST_DELAY_S: f64 = 3600.0;
/// Where a stream is asked for its delay, as shares of the Nyquist frequency.
const DELAY_PROBES: [f64; 6] = [0.0, 0.01, 0.07, 0.23, 0.51, 0.93];

/// A step from outside that has broken its trait's contract.
#[derive(Debug, Clone, PartialEq)]
pub struct StepFault {
    step: &'static str,
    breach: Breach,
}

/// What a step did wrong.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Breach {
    Sample(f64),
    Feature(f64),
    Score(f64),
    Delay(f64),
    Burst(usize),
    PartialFrame {
        values: usize,
        channels: usize,
    },
    FrameCount {
        taken: u64,
        given: u64,
        due: u64,
    },
    FeatureCount {
        given: usize,
        declared: usize,
    },
    ScoreCount {
        given: usize,
        classes: usize,
    },
    NoFeatures,
    /// Its check refuses a window of another length than those that it has passed.
    Refused(String),
}

impl Breach {
    /// The fault of the step with this name.
    pub fn by(self, step: &'static str) -> StepFault {
        StepFault { step, breach: self }
    }
}

impl fmt::Display for StepFault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "the step `{}` ", self.step)?;
        match &self.breach {
            Breach::Sample(value) => write!(
                f,
                "gives the sample {value:e}; give finite ones within ±{LARGEST_SAMPLE_UV:e} µV"
            ),
            Breach::Feature(value) => write!(
                f,
                "gives the feature {value:e}; give finite ones within ±{LARGEST_FEATURE:e}"
            ),
            Breach::Score(value) => write!(f, "gives the score {value}; give finite ones"),
            Breach::Delay(delay_s) => write!(
                f,
                "gives the delay {delay_s:e} s; let `delay_s` give a finite one within ±{LONGEST_DELAY_S} s"
            ),
            Breach::Burst(frames) => write!(
                f,
                "gathers {frames} frames; let `burst_frames` give those of {LONGEST_DELAY_S} s at most"
            ),
            Breach::PartialFrame { values, channels } => write!(
                f,
                "gives {values} values for frames of {channels} channels; give whole frames"
            ),
            Breach::FrameCount { taken, given, due } => write!(
                f,
                "gives {given} frames for {taken}, where {due} are due; give every frame once, and \
                 declare a wait in `delay_s` and a filter's new rate in `output_rate_hz`"
            ),
            Breach::FeatureCount { given, declared } => write!(
                f,
                "gives {given} features where its check declares {declared}; give that many for \
                 every window, a silent one too"
            ),
            Breach::ScoreCount { given, classes } => write!(
                f,
                "gives {given} scores; give {classes}, one for each class"
            ),
            Breach::NoFeatures => f.write_str("gives no features; give one at least"),
            Breach::Refused(refusal) => write!(f, "refuses its input: {refusal}"),
        }
    }
}

impl std::error::Error for StepFault {}

impl From<StepFault> for Error {
    fn from(fault: StepFault) -> Self {
        Self::Algorithm(Box::new(fault))
    }
}

fn check_size(values: impl IntoIterator<Item = f64>, limit: f64) -> Result<(), f64> {
    let is_beyond = |value: &f64| value.is_nan() || value.abs() > limit;
    values.into_iter().find(is_beyond).map_or(Ok(()), Err)
}

/// Refuses samples that later steps could not bear.
pub(crate) fn check_samples(samples_uv: impl IntoIterator<Item = f64>) -> Result<(), Breach> {
    check_size(samples_uv, LARGEST_SAMPLE_UV).map_err(Breach::Sample)
}

/// Refuses features that later steps could not bear.
pub(crate) fn check_features(features: &[f64]) -> Result<(), Breach> {
    check_size(features.iter().copied(), LARGEST_FEATURE).map_err(Breach::Feature)
}

/// Refuses scores that are not finite.
pub(crate) fn check_scores(scores: &[f64]) -> Result<(), Breach> {
    check_size(scores.iter().copied(), f64::MAX).map_err(Breach::Score)
}

/// Refuses a number of features other than the one that the step's check declared.
pub(crate) fn check_feature_count(given: usize, declared: usize) -> Result<(), Breach> {
    if given == declared {
        Ok(())
    } else {
        Err(Breach::FeatureCount { given, declared })
    }
}

/// Refuses a delay that is not finite, or absurdly long.
pub(crate) fn check_delay(delay_s: f64) -> Result<f64, Breach> {
    check_size([delay_s], LONGEST_DELAY_S).map_err(Breach::Delay)?;
    Ok(delay_s)
}

/// Counts the frames that go into a stream and those that come out.
///
/// After n frames, n × `ratio` are due. A stream may be behind that by its delay and its burst, and
/// off either way by a frame at each rate. From 500 to 250 Hz with a delay of 0.1 s, 1000 frames
/// must have given 500 − 25 − 1.5 to 500 + 1.5.
pub(crate) struct FrameCounter {
    channels: usize,
    /// The output's rate over the input's.
    ratio: f64,
    /// How far the output may be behind, at its own rate.
    late_frames: f64,
    taken: u64,
    given: u64,
}

impl FrameCounter {
    /// For a stream from the first rate to the second, which declares `delay_s` at each frequency
    /// and gathers `burst_frames`.
    pub fn new(
        channels: usize,
        [input_rate_hz, output_rate_hz]: [f64; 2],
        delay_s: impl Fn(f64) -> f64,
        burst_frames: usize,
    ) -> Result<Self, Breach> {
        let nyquist_hz = input_rate_hz.min(output_rate_hz) / 2.0;
        let delays_s = DELAY_PROBES.map(|share| delay_s(share * nyquist_hz));
        // A group delay has no value where a filter passes nothing, so one good probe will do.
        let longest_s = delays_s
            .into_iter()
            .filter(|&delay_s| check_delay(delay_s).is_ok())
            .reduce(f64::max)
            .ok_or(Breach::Delay(delays_s[0]))?;
        let ratio = output_rate_hz / input_rate_hz;
        let burst_s = burst_frames as f64 / input_rate_hz.min(output_rate_hz);
        if burst_s > LONGEST_DELAY_S {
            return Err(Breach::Burst(burst_frames));
        }
        Ok(Self {
            channels,
            ratio,
            late_frames: (longest_s.max(0.0) + burst_s) * output_rate_hz,
            taken: 0,
            given: 0,
        })
    }

    /// How many frames the output may be behind.
    pub fn late_frames(&self) -> f64 {
        self.late_frames
    }

    /// Counts one block, and refuses an output that is not the frames that are due.
    pub fn count(&mut self, input_uv: &[f64], output_uv: &[f64]) -> Result<(), Breach> {
        if !output_uv.len().is_multiple_of(self.channels) {
            return Err(Breach::PartialFrame {
                values: output_uv.len(),
                channels: self.channels,
            });
        }
        self.taken += (input_uv.len() / self.channels) as u64;
        self.given += (output_uv.len() / self.channels) as u64;
        let due = self.taken as f64 * self.ratio;
        let rounding = 1.0 + self.ratio;
        if !(due - self.late_frames - rounding..=due + rounding).contains(&(self.given as f64)) {
            return Err(Breach::FrameCount {
                taken: self.taken,
                given: self.given,
                due: due.round() as u64,
            });
        }
        check_samples(output_uv.iter().copied())
    }
}
