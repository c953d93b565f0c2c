//! Turns recordings into a scenario file that mimics them.

use aurabench_recording::{Header, Recording};
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Events, Fitted, Piece, Twin};
use aurabench_support::arguments::{
    CHANNELS_ARG, EVENT_ARG, KEEP_BAD_SPANS_ARG, RATE_ARG, WINDOW_ARG,
};
use aurabench_support::{Error, Result};
use toml::{Table, Value, toml};

use aurabench_evaluation::Expected;
use aurabench_evaluation::Recordings;
use aurabench_evaluation::check::bad_spans::Spans;
use aurabench_evaluation::check::{Findings, channels, order};
use aurabench_evaluation::intake::{
    class_rates, classes, epoching, equalise_windows, find_trials, load, open_alike,
    usual_interval_s,
};
use aurabench_evaluation::stretches::{LeftOut, Stretch, place};

/// The window after an event that has no length, unless a rate says that it starts a long sound.
const ERP_WINDOW_S: [f64; 2] = [0.0, 0.8];
/// The quiet time before and after the trials: the least that a paradigm may have.
const MARGIN_S: f64 = 1.0;
/// The fit holds all samples twice over, as f64.
const MAX_VALUES: f64 = 2e8;

/// Fits a twin to recordings. Gives the text of its scenario file, which starts with `command` and
/// the warnings as comments, and those warnings.
pub fn fit(request: &Recordings, command: &str) -> Result<(String, Vec<String>)> {
    let mut findings = Findings::default();
    let (scenario, mut twin_warnings) =
        fit_checked(request, &mut findings).map_err(|fault| findings.explain(fault))?;
    let mut warnings = findings.into_messages();
    warnings.append(&mut twin_warnings);
    let comment = |line: String| format!("# {}\n", line.replace(char::is_control, " "));
    let mut head = comment(format!("Fitted by: {command}"));
    head.extend(
        warnings
            .iter()
            .map(|warning| comment(format!("Warning: {warning}"))),
    );
    Ok((head + &scenario.to_string(), warnings))
}

/// Gives the scenario, and the warnings that are about the twin and not the recordings.
pub(crate) fn fit_checked(
    request: &Recordings,
    findings: &mut Findings,
) -> Result<(Table, Vec<String>)> {
    let mut inputs = open_alike(request, findings)?;
    if inputs
        .iter()
        .map(|input| input.samples as f64 * input.header.channels.len() as f64)
        .sum::<f64>()
        > MAX_VALUES
    {
        return Err(Error::Input(format!(
            "a twin is fitted to at most {MAX_VALUES} values; use fewer files, or {CHANNELS_ARG}"
        )));
    }
    let epoching = epoching(request, &inputs);
    let expected = Expected {
        window_s: None,
        epoch_s: request.rates_hz.is_empty().then_some(ERP_WINDOW_S),
    };
    find_trials(&epoching, &mut inputs, expected, findings)?;
    let mut experiment = RecordedExperiment {
        interval_s: usual_interval_s(&inputs),
        ..RecordedExperiment::default()
    };
    experiment.events.classes = classes(&inputs, &epoching, &[]);
    if !experiment.events.classes.is_empty() || epoching.window_s.is_some() {
        experiment.events.window_s = equalise_windows(&mut inputs, findings)?;
    }
    experiment.class_rates_hz = class_rates(
        request,
        vec![None; experiment.events.classes.len()],
        &experiment.events.classes,
    )?;
    experiment.events.rates_hz = experiment
        .class_rates_hz
        .iter()
        .flatten()
        .copied()
        .collect();
    experiment.events.rates_hz.sort_by(f64::total_cmp);
    experiment.events.rates_hz.dedup();
    let highest_hz = f64::min(Twin::HIGHEST_HZ, 0.49 * inputs[0].header.rate_hz);
    if let Some(rate_hz) = experiment
        .events
        .rates_hz
        .iter()
        .find(|hz| !(1.0..=highest_hz).contains(hz))
    {
        return Err(Error::Input(format!(
            "{RATE_ARG} {rate_hz}: a twin of this recording holds rates from 1 to {highest_hz} Hz"
        )));
    }
    let mut recordings = Vec::new();
    for input in inputs {
        let path = input.path.clone();
        let recording = load(input, findings)?;
        experiment.stretches(&recording).1.warn(&path, findings);
        recordings.push(recording);
    }
    let names: Vec<String> = request
        .files
        .iter()
        .map(|path| path.display().to_string())
        .collect();
    experiment.check(&recordings, &names, findings)?;
    let (scenario, twin) = experiment.fit(&recordings)?;
    load_twin(&scenario).map_err(|fault| {
        Error::Input(format!(
            "these events give no usable twin; check {EVENT_ARG} and {WINDOW_ARG}.\n{fault}"
        ))
    })?;
    let mut warnings = Vec::new();
    for (class, _) in experiment
        .events
        .classes
        .iter()
        .zip(&experiment.class_rates_hz)
        .filter(|(_, rate_hz)| rate_hz.is_some())
    {
        if !twin
            .assr
            .iter()
            .any(|sine| sine.class.as_ref() == Some(class))
        {
            warnings.push(format!(
                "class `{class}` shows no response above the noise, so the twin has none; check \
                 {RATE_ARG} and {WINDOW_ARG}"
            ));
        }
    }
    Ok((scenario, warnings))
}

/// Loads a fitted scenario as a user's file would be loaded.
pub(crate) fn load_twin(content: &Table) -> Result<Scenario> {
    Scenario::load(&Request {
        content: Some(content.clone()),
        ..Request::named("twin")
    })
}

/// The experiment that the recordings come from; by default, rest.
#[derive(Default)]
pub(crate) struct RecordedExperiment {
    events: Events,
    class_rates_hz: Vec<Option<f64>>,
    interval_s: f64,
}

impl RecordedExperiment {
    /// Fits a twin to recordings of this experiment. Gives its whole scenario, and the twin alone.
    pub fn fit(&self, recordings: &[Recording]) -> Result<(Table, Twin)> {
        let header = &recordings[0].header;
        let pieces = recordings
            .iter()
            .flat_map(|recording| self.pieces(recording))
            .collect();
        let Fitted { twin, blinks } = Twin::fit(header, pieces, &self.events)?;
        let rate_hz = header.rate_hz;
        let samples: usize = recordings.iter().map(Recording::sample_count).sum();
        let mut scenario = toml! {
            format_version = (aurabench_scenarios::FORMAT_VERSION)
            title = "A twin: every value is fitted to a recording, but for the sounds' carriers and levels"
            subjects = 1
            [hardware]
            preset = "ideal"
            adc.rate_hz = rate_hz
            [listener.eyes]
            blinks_per_min = (blinks.per_min)
            blink_uv = { value = (blinks.peak_uv), listener_cv = 0.0, trial_cv = (blinks.peak_cv) }
            blink_ms = (blinks.duration_ms)
        };
        scenario.extend(self.paradigm(header, samples as f64 / rate_hz));
        scenario.insert(
            "twin".into(),
            Value::try_from(&twin).map_err(|cause| Error::Failure(cause.to_string()))?,
        );
        Ok((scenario, twin))
    }

    /// Checks the recordings for what would spoil a twin. `names` are those of their files.
    fn check(
        &self,
        recordings: &[Recording],
        names: &[String],
        findings: &mut Findings,
    ) -> Result<()> {
        let mut by_file = Vec::new();
        let mut labels = Vec::new();
        let mut files = Vec::new();
        for (file, recording) in recordings.iter().enumerate() {
            let mut excerpts = Vec::new();
            for stretch in self.stretches(recording).0 {
                excerpts.extend(channels::excerpts_of_stretch(recording, stretch.samples));
                files.extend(std::iter::repeat_n(file, stretch.labels.len()));
                labels.extend(stretch.labels);
            }
            by_file.push((Some(names[file].as_str()), excerpts));
        }
        if by_file.iter().all(|(_, excerpts)| excerpts.is_empty()) {
            return Err(Error::Input(format!(
                "all samples are marked bad; {KEEP_BAD_SPANS_ARG} uses them"
            )));
        }
        if let Some((_, class)) = self
            .events
            .classes
            .iter()
            .enumerate()
            .find(|(label, _)| !labels.contains(label))
        {
            return Err(Error::Input(format!(
                "no trial of the class `{class}` is left; check {EVENT_ARG} and {WINDOW_ARG}"
            )));
        }
        order::check(&labels, Some(&files), findings);
        channels::check(&by_file, findings);
        Ok(())
    }

    /// The unbroken parts of a recording. Bad spans part them as gaps do, so that the twin's noise
    /// is not fitted to those.
    fn stretches(&self, recording: &Recording) -> (Vec<Stretch>, LeftOut) {
        let bad_spans = Spans::marked_bad(&recording.header);
        let segments = recording.header.segments(recording.sample_count());
        let segments = segments
            .into_iter()
            .flat_map(|segment| bad_spans.cut_from(segment))
            .collect();
        place(recording, segments, &self.events.classes, |trial| {
            trial.onset_s..trial.onset_s + self.events.window_s
        })
    }

    /// The samples and trials of each unbroken part of a recording.
    fn pieces(&self, recording: &Recording) -> Vec<Piece> {
        let header = &recording.header;
        let piece = |Stretch {
                         samples: segment,
                         trials,
                         labels,
                     }| {
            // Rounding alone can carry a window's end one past the last sample.
            let last_start = segment
                .len()
                .saturating_sub(header.samples_in(self.events.window_s));
            Piece {
                channels_uv: (0..header.channels.len())
                    .map(|channel| recording.read_uv(channel, segment.clone()))
                    .collect(),
                trials: trials
                    .iter()
                    .map(|trial| header.samples_in(trial.onset_s).min(last_start))
                    .zip(labels)
                    .collect(),
            }
        };
        self.stretches(recording).0.into_iter().map(piece).collect()
    }

    /// The scenario's paradigm, sounds and pipelines: as many trials as fit into the recordings'
    /// length, at their usual interval.
    fn paradigm(&self, header: &Header, duration_s: f64) -> Table {
        if self.events.classes.is_empty() {
            return toml! { paradigm = { margin_s = MARGIN_S, phases = [{ name = "rest", duration_s = (duration_s - 2.0 * MARGIN_S) }] } };
        }
        let on_sample = |seconds: f64| header.samples_in(seconds) as f64 / header.rate_hz;
        let classes = self.events.classes.clone();
        let window_s = on_sample(self.events.window_s);
        let pause_s = on_sample((self.interval_s - window_s).max(0.0));
        let trials = ((duration_s - 2.0 * MARGIN_S) / (window_s + pause_s))
            .floor()
            .max(1.0);
        let margin_s = ((duration_s - trials * (window_s + pause_s)) / 2.0).max(MARGIN_S);
        let sound = |(class, rate_hz): (&String, &Option<f64>)| {
            let tone = toml! { from = "both" level_db_spl = 65.0 tone = { carrier_hz = 1000.0, modulation_hz = (rate_hz.unwrap_or(0.0)) } };
            (class.clone(), Value::from(tone))
        };
        let sounds: Table = classes
            .iter()
            .zip(&self.class_rates_hz)
            .map(sound)
            .collect();
        let has_rates = self.class_rates_hz.iter().all(Option::is_some);
        let [pipeline, recommended] = if has_rates {
            ["assr-power", "assr-coherent"]
        } else {
            ["erp-lda", "erp-xdawn-lda"]
        };
        toml! {
            use_pipelines = [pipeline]
            recommended = recommended
            sounds = sounds
            [paradigm]
            classes = classes
            trials = (trials as i64)
            margin_s = margin_s
            phases = [{ name = "window", duration_s = window_s, play = ["{class}"], decode = true }, { name = "pause", duration_s = pause_s }]
        }
    }
}
