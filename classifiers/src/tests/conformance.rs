//! What every step must do. The test runs over the registry, so a new step joins by itself.
//!
//! Each of a step's examples is completed to every plain pipeline that it can stand in. A
//! decision's margin depends on all that the step gives, so equal margins mean equal work.

use std::f64::consts::TAU;

use aurabench_recording::{Channel, ChannelKind, Header, Recording, Trial};
use rand::{RngExt, SeedableRng};

use super::reference::settings;
use crate::online::{Model, Online, Verdict};
use crate::steps::BUILT_IN;
use crate::{DataLayout, Decision, FeatureCache, FrontEnd, Pipeline, TrainingSet};

const RATE_HZ: f64 = 128.0;
const CLASS_RATES_HZ: [f64; 2] = [13.0, 21.0];
const TRIALS: usize = 16;
const WINDOW_S: f64 = 2.0;
const EEG_CHANNELS: usize = 3;
const BLOCK_FRAMES: [usize; 3] = [1, 7, 1000];

/// What may come before a step, so that it gets each kind of input.
const BEGINNINGS: [&[&str]; 8] = [
    &[],
    &["step = 'envelopes'"],
    &["step = 'autoregression', order = 3"],
    &["step = 'rate-power'"],
    &["step = 'epochs', start_s = 0, end_s = 0.25, bins = 8"],
    &["step = 'band-covariance', bands_hz = [[10, 24]], order = 2"],
    &["step = 'rate-lines', noise_half_width_hz = 3"],
    &[
        "step = 'rate-power'",
        "step = 'band-covariance', bands_hz = [[10, 24]], order = 2",
    ],
];

/// What may follow a step, so that each kind of output ends in a decision.
const ENDINGS: [&[&str]; 8] = [
    &[],
    &["step = 'backward-model', lags_s = [0, 0.02], ridge = 0.1"],
    &[
        "step = 'envelopes'",
        "step = 'backward-model', lags_s = [0, 0.02], ridge = 0.1",
    ],
    &["step = 'standardise'", "step = 'nearest-mean'"],
    &["step = 'lda', ridge = 0.1"],
    &["step = 'mdm'"],
    &["step = 'coherent'", "step = 'nearest-mean'"],
    &[
        "step = 'epochs', start_s = 0, end_s = 0.25",
        "step = 'nearest-mean'",
    ],
];

/// Noise, with a tone at the rate of each trial's class, and an EOG channel that leaks into the
/// EEG. The envelopes stand in another order than the classes.
struct Session {
    recording: Recording,
    trials: Vec<Trial>,
    labels: Vec<usize>,
    classes: Vec<String>,
}

impl Session {
    fn new(plays_sequences: bool) -> Self {
        let classes = vec!["a".to_string(), "b".to_string()];
        let labels: Vec<usize> = (0..TRIALS).map(|trial| trial % 2).collect();
        let trial = |index: usize| {
            let onset_s = 2.0 + 2.5 * index as f64;
            let sounds = if plays_sequences { 4 } else { 0 };
            let stimuli = (0..sounds)
                .map(|sound| (classes[sound % 2].clone(), onset_s + 0.5 * sound as f64))
                .collect();
            Trial {
                onset_s,
                duration_s: WINDOW_S,
                stimuli,
            }
        };
        let trials: Vec<Trial> = (0..TRIALS).map(trial).collect();
        let mut channels =
            vec![Channel::in_microvolts("eeg", ChannelKind::Eeg, None); EEG_CHANNELS];
        channels.push(Channel::in_microvolts("eog", ChannelKind::Eog, None));
        channels.extend([Channel::envelope("b"), Channel::envelope("a")]);
        let header = Header::new(RATE_HZ, channels, Vec::new());
        let samples = header.samples_in(trials[TRIALS - 1].onset_s + WINDOW_S + 4.0);
        let mut recording = Recording::zeros(header, samples);
        let mut rng = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1);
        for sample in 0..samples {
            let time_s = sample as f64 / RATE_HZ;
            let latest = trials
                .iter()
                .rposition(|trial| trial.onset_s <= time_s)
                .unwrap_or(0);
            let tone_uv = 0.3
                * (TAU * CLASS_RATES_HZ[labels[latest]] * (time_s - trials[latest].onset_s)).sin();
            let eye_uv = rng.random_range(-1.0..1.0);
            recording.channel_uv_mut(EEG_CHANNELS)[sample] = eye_uv as f32;
            for channel in 0..EEG_CHANNELS {
                let value_uv =
                    rng.random_range(-1.0..1.0) + (tone_uv + eye_uv) / (1.0 + channel as f64);
                recording.channel_uv_mut(channel)[sample] = value_uv as f32;
            }
        }
        for channel in [EEG_CHANNELS + 1, EEG_CHANNELS + 2] {
            recording
                .channel_uv_mut(channel)
                .fill_with(|| rng.random_range(0.0..1.0));
        }
        Self {
            recording,
            trials,
            labels,
            classes,
        }
    }

    /// The pipeline of these steps, unless its check refuses it.
    fn pipeline(&self, steps: &[&str]) -> Option<Pipeline> {
        let mut pipeline: Pipeline = settings(&format!("steps = [{{ {} }}]", steps.join(" }, { ")));
        pipeline.set_classes(&self.classes, &CLASS_RATES_HZ.map(Some));
        let layout = DataLayout {
            header: &self.recording.header,
            duration_s: self.recording.sample_count() as f64 / RATE_HZ,
            trials: &self.trials,
            labels: &self.labels,
            classes: &self.classes,
        };
        pipeline.check(&layout).is_ok().then_some(pipeline)
    }

    /// The trials' decisions, when the recording comes in blocks of so many frames.
    fn decide_online(&self, model: &Model, block_frames: usize) -> Vec<Decision> {
        let mut online = Online::new(model, 0.7).unwrap();
        let mut verdicts: Vec<Verdict> = Vec::new();
        for start in (0..self.recording.sample_count()).step_by(block_frames) {
            let block = start..self.recording.sample_count().min(start + block_frames);
            let is_due = |time_s: f64| block.contains(&self.recording.header.samples_in(time_s));
            let start_s = start as f64 / RATE_HZ;
            for trial in self
                .trials
                .iter()
                .filter(|trial| trial.onset_s + WINDOW_S > start_s)
            {
                if trial.onset_s > block.end as f64 / RATE_HZ {
                    break;
                }
                assert!(!is_due(trial.onset_s) || online.mark_trial(trial.onset_s));
                for (sound, (_, onset_s)) in trial.stimuli.iter().enumerate() {
                    assert!(!is_due(*onset_s) || online.mark_sound(sound % 2, *onset_s));
                }
            }
            let frames_uv: Vec<f32> = block
                .flat_map(|sample| self.recording.frame_uv(sample))
                .collect();
            online.process(&frames_uv, &mut verdicts);
        }
        verdicts
            .iter()
            .filter(|verdict| verdict.is_trial)
            .map(|verdict| verdict.decision)
            .collect()
    }
}

fn assert_alike(ours: &[Decision], theirs: &[Decision], case: &str) {
    assert_eq!(ours.len(), theirs.len(), "{case}");
    for (ours, theirs) in ours.iter().zip(theirs) {
        let is_near = (ours.score - theirs.score).abs() < 1e-4 * theirs.score.abs() + 1e-6;
        assert!(
            ours.class == theirs.class && is_near,
            "{case}: {ours:?} against {theirs:?}"
        );
    }
}

/// The streams and the trained steps' operations, read back from a model file, against the batch
/// forms. False if the pipeline has no online form.
fn assert_online_equals_offline(
    session: &Session,
    mut pipeline: Pipeline,
    blocks: &[usize],
    case: &str,
) -> bool {
    pipeline.causal = true;
    let front_end = pipeline.front_ends().pop().unwrap();
    // Online, responses to sounds must be the only features.
    let steps = front_end.steps().iter().filter_map(|step| step.feature());
    let joins_responses =
        steps.clone().count() > 1 && steps.clone().any(|step| step.responses().is_some());
    if !pipeline.is_causal() || (joins_responses && !session.trials[0].stimuli.is_empty()) {
        return false;
    }
    let features = front_end.run(&session.recording, &session.trials);
    let back_end = pipeline.back_end();
    let decoder = back_end
        .train(back_end.setting_count() - 1, &features, &session.labels)
        .unwrap();
    let offline = decoder.predict(&features).unwrap();
    assert!(
        offline.iter().any(|decision| decision.margin > 1e-3),
        "{case}: the margins tell nothing"
    );
    let model = Model::new(
        &front_end,
        &decoder,
        &session.recording.header,
        &session.trials[0],
    )
    .unwrap();
    let saved: Model = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
    assert_eq!(saved, model, "{case}");
    for &block_frames in blocks {
        let online = session.decide_online(&saved, block_frames);
        assert_alike(
            &online,
            &offline,
            &format!("{case}, in blocks of {block_frames}"),
        );
    }
    true
}

/// The shortcuts of the grid search, for one trial left out and for several.
fn assert_search_equals_each_setting_alone(session: &Session, pipeline: &Pipeline, case: &str) {
    let features = pipeline.front_ends()[0].run(&session.recording, &session.trials);
    let back_end = pipeline.back_end();
    let all = TrainingSet {
        features: &features,
        labels: &session.labels,
    };
    for trained in [TRIALS - 1, TRIALS - 4] {
        let train: Vec<usize> = (0..trained).collect();
        let test: Vec<usize> = (trained..TRIALS).collect();
        for shared in [back_end.share_across_folds(&features), Default::default()] {
            let together = back_end
                .predict_grid(all, &shared, (&train, &test), false)
                .unwrap();
            assert_eq!(together.len(), back_end.setting_count(), "{case}");
            for (setting, together) in together.iter().enumerate() {
                let decoder = back_end
                    .train(
                        setting,
                        &features.select(&train),
                        &session.labels[..trained],
                    )
                    .unwrap();
                let alone = decoder.predict(&features.select(&test)).unwrap();
                assert_alike(together, &alone, &format!("{case}, at setting {setting}"));
            }
        }
    }
}

fn assert_cache_equals_each_front_end_alone(session: &Session, front_ends: &[FrontEnd]) {
    let mut cache = FeatureCache::new(&session.recording, &session.trials, front_ends.to_vec());
    for front_end in front_ends {
        let alone = front_end.run(&session.recording, &session.trials);
        assert!(
            cache.run(front_end).unwrap().features == alone,
            "the cache changes {front_end:?}"
        );
    }
}

#[test]
fn every_step_gives_the_same_in_all_its_forms() {
    let sessions = [Session::new(false), Session::new(true)];
    // All steps' front ends share one cache, which must not take one step's signal for another's.
    let mut front_ends = [Vec::new(), Vec::new()];
    for entry in BUILT_IN {
        assert!(
            !(entry.examples)().is_empty(),
            "give `{}` some `Settings::examples`",
            entry.name
        );
        for example in (entry.examples)() {
            let step = format!("step = '{}', {example}", entry.name);
            let step = step.trim_end_matches([',', ' ']);
            // A trained step never sees a block.
            let is_trainer = matches!(entry.group, "of_transform" | "of_classifier");
            let blocks = if is_trainer {
                &BLOCK_FRAMES[2..]
            } else {
                &BLOCK_FRAMES
            };
            let mut cases = 0;
            let mut ran_online = false;
            for (session, front_ends) in sessions.iter().zip(&mut front_ends) {
                for (beginning, ending) in BEGINNINGS
                    .iter()
                    .flat_map(|first| ENDINGS.map(|last| (*first, last)))
                {
                    // A feature step is tried alone, and beside one other.
                    if entry.group == "of_feature"
                        && !matches!(beginning, [] | ["step = 'rate-power'"])
                    {
                        continue;
                    }
                    let steps = [beginning, &[step], ending].concat();
                    let Some(pipeline) = session.pipeline(&steps) else {
                        continue;
                    };
                    let case = steps.join("; ");
                    assert_search_equals_each_setting_alone(session, &pipeline, &case);
                    for front_end in pipeline.front_ends() {
                        if !front_ends.contains(&front_end) {
                            front_ends.push(front_end);
                        }
                    }
                    ran_online |= assert_online_equals_offline(session, pipeline, blocks, &case);
                    cases += 1;
                }
            }
            assert!(
                cases > 0,
                "no pipeline takes {step}; mend it, or add a beginning or an ending"
            );
            assert!(
                ran_online || entry.group == "of_cleaner",
                "{step} never ran online"
            );
        }
    }
    for (session, front_ends) in sessions.iter().zip(&front_ends) {
        assert_cache_equals_each_front_end_alone(session, front_ends);
    }
}

#[test]
fn no_step_but_envelopes_reads_an_envelope() {
    let session = Session::new(false);
    let bare = session.recording.without_envelopes();
    let signal_steps = BUILT_IN.iter().filter(|entry| entry.name != "envelopes");
    let mut cases = 0;
    for entry in signal_steps.filter(|entry| matches!(entry.group, "of_cleaner" | "of_feature")) {
        let step = format!("step = '{}', {}", entry.name, (entry.examples)()[0]);
        let step = step.trim_end_matches([',', ' ']);
        for ending in ENDINGS {
            let pipeline = session.pipeline(&[&[step], ending].concat());
            let Some(pipeline) = pipeline.filter(|pipeline| !pipeline.takes_envelopes()) else {
                continue;
            };
            let front_end = &pipeline.front_ends()[0];
            let features = front_end.run(&session.recording, &session.trials);
            assert!(features == front_end.run(&bare, &session.trials), "{step}");
            cases += 1;
        }
    }
    assert!(cases > 0);
}
