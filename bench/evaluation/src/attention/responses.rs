//! The figures of a forward model: the responses to attended and ignored speech, and their maps.

use aurabench_classifiers::ResponseFunctions;
use aurabench_recording::{ChannelKind, Header};
use aurabench_results::{Content, Electrode, Panel, Series, View};
use aurabench_support::Result;

use super::tracking::TrackingStudy;
use crate::protocol::Choice;
use crate::signals::LEAST_MAPPED_ELECTRODES;

const ROLES: [&str; 2] = ["attended", "ignored"];
/// The response is largest at the front and centre, and inverts below the temporal lobes.
const SHOWN_CHANNELS: [&str; 4] = ["Fz", "Cz", "T7", "T8"];
/// The usual times of P1, N1 and P2.
const MAP_TIMES_S: [f64; 3] = [0.05, 0.1, 0.18];
/// A response is shown in µV, for an impulse whose area is the envelope's SD times this.
const IMPULSE_S: f64 = 0.1;
/// The outermost lags take up all that lies beyond them, so this share is not shown at each end.
const HIDDEN_SHARE: f64 = 0.08;
const SCALE: &str = "to an impulse in the filtered envelope of 1 SD × 0.1 s";

/// The views of the pipeline `name` at one setting; none unless it is a forward model.
pub(crate) fn response_views(
    study: &TrackingStudy,
    choice: Choice,
    name: &str,
    header: &Header,
) -> Result<Vec<View>> {
    let (rate_hz, envelope_rms) = study.rate_and_envelope_rms(choice.0);
    let mut models = Vec::new();
    for step in 0..ROLES.len() {
        let Some(mut model) = study.train(choice, step)?.response_functions(rate_hz) else {
            return Ok(Vec::new());
        };
        let hidden = (HIDDEN_SHARE * model.lags_s.len() as f64).round() as usize;
        let shown = hidden..model.lags_s.len() - hidden;
        for values in model.responses_uv.iter_mut().chain([&mut model.lags_s]) {
            *values = values[shown.clone()].to_vec();
        }
        for value in model.responses_uv.iter_mut().flatten() {
            *value *= envelope_rms * IMPULSE_S;
        }
        models.push(model);
    }
    let view = |suffix: &str, caption: String, (content, panels)| View {
        name: format!("{name}-{suffix}"),
        caption,
        listeners: 1,
        content,
        panels,
    };
    let caption = format!(
        "Temporal response functions of {name}, fitted on all trials and shown without the outermost lags: the response {SCALE}"
    );
    let mut views = vec![view(
        "trfs",
        caption,
        (Content::Trfs, curves(&models, header)),
    )];
    if let Some(maps) = maps(&models, header) {
        let caption =
            format!("Maps of the responses of {name} {SCALE}, from above with the nose up");
        views.push(view("trf-maps", caption, maps));
    }
    Ok(views)
}

/// A panel for each of the usual channels, or else for the first few.
fn curves(models: &[ResponseFunctions], header: &Header) -> Vec<Panel> {
    let eeg = header.channels_of(ChannelKind::Eeg);
    let place_of = |name: &&str| {
        eeg.iter()
            .position(|&channel| Some(channel) == header.channel_named(name))
    };
    let mut places: Vec<usize> = SHOWN_CHANNELS.iter().filter_map(place_of).collect();
    if places.is_empty() {
        places.extend(0..eeg.len().min(SHOWN_CHANNELS.len()));
    }
    let panel = |place: usize| Panel {
        title: header.channels[eeg[place]].label.clone(),
        x: models[0]
            .lags_s
            .iter()
            .map(|lag_s| 1000.0 * lag_s)
            .collect(),
        series: ROLES
            .iter()
            .zip(models)
            .map(|(role, model)| Series::new(role, model.responses_uv[place].clone()))
            .collect(),
    };
    places.into_iter().map(panel).collect()
}

/// A row of maps for each role, at the lags nearest to the usual times.
fn maps(models: &[ResponseFunctions], header: &Header) -> Option<(Content, Vec<Panel>)> {
    let mut places = Vec::new();
    let mut electrodes = Vec::new();
    for (place, channel) in header.channels_of(ChannelKind::Eeg).into_iter().enumerate() {
        let channel = &header.channels[channel];
        if let Some(position) = channel.position {
            places.push(place);
            electrodes.push(Electrode {
                label: channel.label.clone(),
                position,
            });
        }
    }
    let lags_s = &models[0].lags_s;
    let nearest = |time_s: f64| {
        aurabench_dsp::place_of_largest(lags_s.iter().map(|lag_s| -(lag_s - time_s).abs()))
    };
    let mut lags = MAP_TIMES_S.map(nearest).to_vec();
    lags.dedup();
    let row = |(role, model): (&&str, &ResponseFunctions)| {
        let map = |&lag: &usize| {
            let values = places.iter().map(|&place| model.responses_uv[place][lag]);
            Series::new(&format!("{:.0} ms", 1000.0 * lags_s[lag]), values.collect())
        };
        Panel {
            title: role.to_string(),
            x: Vec::new(),
            series: lags.iter().map(map).collect(),
        }
    };
    let rows = ROLES.iter().zip(models).map(row).collect();
    (electrodes.len() >= LEAST_MAPPED_ELECTRODES).then_some((Content::Scalps(electrodes), rows))
}
