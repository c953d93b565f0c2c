//! Power at each class's own modulation rate.

use std::f64::consts::TAU;

use aurabench_dsp::{add_scaled, dot, mean};
use aurabench_recording::{Recording, Trial};
use aurabench_support::{Checked, Invalid};
use serde::{Deserialize, Serialize};

use super::{Features, check_parts, eeg_channels, window};
use crate::shape::{Data, Shape};

/// One feature for each class: the squared Fourier coefficient at exactly its rate, with no taper,
/// of the window less its straight line, summed over channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RatePower {
    #[serde(skip)]
    pub(crate) class_rates_hz: Vec<Option<f64>>,
}

impl RatePower {
    pub(crate) fn check(&self, shape: &Shape) -> Checked<Data> {
        check_parts(shape, 1, 3.0)?;
        for (index, class) in shape.classes.iter().enumerate() {
            let Some(rate_hz) = self.class_rates_hz.get(index).copied().flatten() else {
                let remedy = format!("give it with decode's --rate {class}=HZ, or name a modulated tone after it");
                return Err(Invalid::new("step", format!("class `{class}` has no rate; {remedy}")));
            };
            shape.check_band("step", rate_hz / 2.0, rate_hz)?;
            if self.class_rates_hz[..index].contains(&Some(rate_hz)) {
                return Err(Invalid::new(
                    "step",
                    format!("two classes have the rate {rate_hz} Hz; use a pipeline that is trained"),
                ));
            }
        }
        Ok(Data::Vectors(shape.classes.len()))
    }

    pub(crate) fn extract(&self, recording: &Recording, trials: &[Trial]) -> Features {
        Features::from_trials(trials, |trial| {
            let samples = window(recording, trial);
            let signals: Vec<Vec<f64>> = eeg_channels(recording)
                .into_iter()
                .map(|channel| detrended(recording.read_uv(channel, samples.clone())))
                .collect();
            let power = |rate_hz: &f64| {
                let (sines, cosines): (Vec<f64>, Vec<f64>) =
                    (0..samples.len()).map(|n| (TAU * rate_hz * n as f64 / recording.header.rate_hz).sin_cos()).unzip();
                signals.iter().map(|signal| dot(signal, &sines).powi(2) + dot(signal, &cosines).powi(2)).sum::<f64>()
                    / (samples.len() as f64).powi(2)
            };
            self.class_rates_hz.iter().flatten().map(power).collect()
        })
    }
}

fn detrended(mut signal: Vec<f64>) -> Vec<f64> {
    let level = mean(&signal);
    signal.iter_mut().for_each(|value| *value -= level);
    let ramp: Vec<f64> = (0..signal.len()).map(|n| n as f64 - (signal.len() - 1) as f64 / 2.0).collect();
    let slope = dot(&signal, &ramp) / dot(&ramp, &ramp);
    add_scaled(&mut signal, -slope, &ramp);
    signal
}
