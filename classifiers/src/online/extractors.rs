//! A feature step on all the windows of one length that are open at a time.

use aurabench_dsp::{
    Band, BinGroup, History, Periodogram, RunningDft, Sos, StreamFilter, add_products, add_scaled, butterworth,
};
use aurabench_recording::{Channel, ChannelKind, Header, Recording, Trial};

use super::accumulators::{Accumulator, Bands, Lags, Lines};
use super::decoder::MAX_CHUNK_FRAMES;
use crate::features::{BandRatio, Context, part_of};
use crate::front_end::extract;
use crate::step::Step;

/// Windows are known by their slots. Each is finished exactly its length after it was opened.
pub(super) trait Extractor: Send {
    fn open(&mut self, slot: usize);
    fn push(&mut self, frames_uv: &[f64]);
    /// Appends the features. The window began `shift_s` after the sounds did.
    fn finish(&mut self, slot: usize, shift_s: f64, features: &mut Vec<f64>);
}

/// The windows that an extractor serves.
pub(super) struct Layout<'a> {
    pub rate_hz: f64,
    pub channels: usize,
    pub length: usize,
    pub slots: usize,
    pub context: &'a Context,
}

/// The band-pass filters inside a feature step, each with its centre.
pub(super) fn bands_of(step: &Step, rate_hz: f64) -> Vec<(Sos, f64)> {
    let band = |order: usize, [low_hz, high_hz]: [f64; 2]| {
        (butterworth(order, Band::Between(low_hz, high_hz), rate_hz), (low_hz * high_hz).sqrt())
    };
    match step {
        Step::BandEnergy(step) => {
            let half_hz = step.half_width_hz.value();
            step.centres_hz.iter().map(|hz| band(step.order, [hz - half_hz, hz + half_hz])).collect()
        }
        Step::BandCovariance(step) => step.bands_hz.iter().map(|&edges_hz| band(step.order, edges_hz)).collect(),
        _ => Vec::new(),
    }
}

/// Whether a step keeps its window and works on it at the end, which allocates.
pub(super) fn is_buffered(step: &Step) -> bool {
    use Step::*;
    !matches!(step, BandEnergy(_) | BandCovariance(_) | Autoregression(_) | RateLines(_) | RatePower(_) | BandRatio(_))
}

/// Their features, one after another, are the step's.
pub(super) fn plan(step: &Step, layout: &Layout) -> Vec<Box<dyn Extractor>> {
    let Layout { rate_hz, channels, length, slots, context } = *layout;
    let bands: Vec<Sos> = bands_of(step, rate_hz).into_iter().map(|band| band.0).collect();
    let lines = |lines_hz, parts: usize, as_power| {
        let lines = Lines::new(lines_hz, rate_hz, [parts, length / parts], channels, as_power);
        EachAlone::boxed(layout, parts, None, || lines.clone())
    };
    vec![match step {
        Step::BandEnergy(step) => {
            EachAlone::boxed(layout, step.parts, None, || Bands::new(&bands, step.parts, channels, false))
        }
        Step::BandCovariance(step) => {
            let of_band = |band: Sos| -> Box<dyn Extractor> {
                if !step.filter_each_trial && step.parts == 1 {
                    return Box::new(RunningCovariance::new(&band, layout));
                }
                let (own, shared) = if step.filter_each_trial { (band, None) } else { (Sos::default(), Some(band)) };
                EachAlone::boxed(layout, step.parts, shared, || {
                    Bands::new(std::slice::from_ref(&own), step.parts, channels, true)
                })
            };
            return bands.into_iter().map(of_band).collect();
        }
        Step::Autoregression(step) => {
            EachAlone::boxed(layout, step.parts, None, || Lags::new(step.order.count(), step.parts, channels))
        }
        Step::RateLines(step) => lines(step.lines_hz(&context.rates_hz()), step.parts, false),
        Step::RatePower(_) => lines(context.rates_hz(), 1, true),
        Step::BandRatio(step) => {
            let periodogram = Periodogram::rectangular(length, rate_hz);
            let dft = RunningDft::new(step.bins(&periodogram), length, channels);
            Box::new(Ratios {
                step: step.clone(),
                periodogram,
                at_opening: vec![dft.totals().to_vec(); slots],
                dft,
                channels,
            })
        }
        _ => {
            let header =
                Header::new(rate_hz, vec![Channel::in_microvolts("", ChannelKind::Eeg, None); channels], Vec::new());
            let (history, window) = (History::new(length, channels), Recording::zeros(header, length));
            Box::new(Buffered { step: step.clone(), context: context.clone(), history, window })
        }
    }]
}

/// An accumulator for each window.
struct EachAlone<A> {
    /// With the frames that each has had; a free one has had all.
    windows: Vec<(A, usize)>,
    length: usize,
    parts: usize,
    channels: usize,
    /// A filter that runs through all windows, and its output.
    shared: Option<(StreamFilter, Vec<f64>)>,
}

impl<A: Accumulator + 'static> EachAlone<A> {
    fn boxed(layout: &Layout, parts: usize, shared: Option<Sos>, new: impl Fn() -> A) -> Box<dyn Extractor> {
        let Layout { channels, length, slots, .. } = *layout;
        let shared =
            shared.map(|sos| (StreamFilter::settled(&sos, channels), Vec::with_capacity(MAX_CHUNK_FRAMES * channels)));
        Box::new(Self { windows: (0..slots).map(|_| (new(), length)).collect(), length, parts, channels, shared })
    }
}

impl<A: Accumulator> Extractor for EachAlone<A> {
    fn open(&mut self, slot: usize) {
        self.windows[slot].0.reset();
        self.windows[slot].1 = 0;
    }

    fn push(&mut self, frames_uv: &[f64]) {
        let frames_uv = self.shared.as_mut().map_or(frames_uv, |(filter, filtered_uv)| {
            filtered_uv.clear();
            filtered_uv.extend_from_slice(frames_uv);
            filter.process(filtered_uv);
            filtered_uv
        });
        for (window, done) in self.windows.iter_mut().filter(|(_, done)| *done < self.length) {
            let end = *done + frames_uv.len() / self.channels;
            for part in 0..self.parts {
                let own = part_of(0..self.length, part, self.parts);
                let (from, to) = (own.start.max(*done), own.end.min(end));
                if from < to {
                    window.push(
                        &frames_uv[(from - *done) * self.channels..(to - *done) * self.channels],
                        part,
                        from - own.start,
                    );
                }
            }
            *done = end;
        }
    }

    fn finish(&mut self, slot: usize, shift_s: f64, features: &mut Vec<f64>) {
        self.windows[slot].0.finish(shift_s, features);
    }
}

/// One sum of products for all windows, however many are open: each takes what was added since it opened.
struct RunningCovariance {
    filter: StreamFilter,
    filtered_uv: Vec<f64>,
    totals: Vec<f64>,
    at_opening: Vec<Vec<f64>>,
    channels: usize,
    length: usize,
    frames_since_reset: usize,
}

impl RunningCovariance {
    fn new(band: &Sos, &Layout { channels, length, slots, .. }: &Layout) -> Self {
        let (filtered_uv, totals) = (Vec::with_capacity(MAX_CHUNK_FRAMES * channels), vec![0.0; channels * channels]);
        let (filter, at_opening) = (StreamFilter::settled(band, channels), vec![totals.clone(); slots]);
        Self { filter, filtered_uv, totals, at_opening, channels, length, frames_since_reset: 0 }
    }
}

impl Extractor for RunningCovariance {
    fn open(&mut self, slot: usize) {
        // Totals that grew for ever, or held one huge artifact, would swamp the later windows' digits.
        if self.frames_since_reset > 4 * self.length {
            self.at_opening.iter_mut().for_each(|earlier| add_scaled(earlier, -1.0, &self.totals));
            self.totals.fill(0.0);
            self.frames_since_reset = 0;
        }
        self.at_opening[slot].copy_from_slice(&self.totals);
    }

    fn push(&mut self, frames_uv: &[f64]) {
        self.filtered_uv.clear();
        self.filtered_uv.extend_from_slice(frames_uv);
        self.filter.process(&mut self.filtered_uv);
        add_products(&mut self.totals, &self.filtered_uv, &self.filtered_uv, self.channels);
        self.frames_since_reset += frames_uv.len() / self.channels;
    }

    fn finish(&mut self, slot: usize, _: f64, features: &mut Vec<f64>) {
        features.extend(
            self.totals.iter().zip(&self.at_opening[slot]).map(|(now, then)| (now - then) / self.length as f64),
        );
    }
}

struct Ratios {
    step: BandRatio,
    /// For its bins.
    periodogram: Periodogram,
    dft: RunningDft,
    at_opening: Vec<Vec<BinGroup>>,
    channels: usize,
}

impl Extractor for Ratios {
    fn open(&mut self, slot: usize) {
        self.at_opening[slot].copy_from_slice(self.dft.totals());
    }

    fn push(&mut self, frames_uv: &[f64]) {
        self.dft.push(frames_uv);
    }

    fn finish(&mut self, slot: usize, _: f64, features: &mut Vec<f64>) {
        let power = |channel, bins| self.dft.power_since(&self.at_opening[slot], channel, bins);
        self.step.append_ratios(&self.periodogram, self.channels, power, features);
    }
}

/// Hands the whole window to the offline step.
struct Buffered {
    step: Step,
    context: Context,
    history: History,
    window: Recording,
}

impl Extractor for Buffered {
    fn open(&mut self, _: usize) {}

    fn push(&mut self, frames_uv: &[f64]) {
        frames_uv.chunks_exact(self.window.header.channels.len()).for_each(|frame_uv| self.history.push(frame_uv));
    }

    fn finish(&mut self, _: usize, _: f64, features: &mut Vec<f64>) {
        self.window.write_frames(0, self.history.frames());
        let duration_s = self.window.sample_count() as f64 / self.window.header.rate_hz;
        let whole = Trial { onset_s: 0.0, duration_s, stimuli: Vec::new() };
        features.extend(extract(&self.step, &self.window, &[whole], &self.context).vectors());
    }
}
