//! The numbers of the figures that a scenario asks for, from one listener.

use aurabench_classifiers::Sifted;
use aurabench_dsp::Periodogram;
use aurabench_recording::{ChannelKind, Recording};
use aurabench_scenarios::Figure;
use indexmap::IndexMap;

use crate::decoding::Decoding;
use crate::job::Job;
use crate::part::Part;
use crate::signals::{self, LEAST_MAPPED_ELECTRODES, average, mean_series};
use aurabench_results::{Compared, Content, Electrode, Leaf, Panel, Series, Tree, View};

/// Later listeners are left out, since each one's views are held until all are done.
pub(crate) const MAX_LISTENERS: u32 = 100;
/// So many have a curve of their own along a grid.
const LISTENERS_NAMED: u32 = 5;
const MAX_ERP_CHANNELS: usize = 32;

/// Without `decoding`, the figures of the EEG as recorded; with it, those of that pipeline.
pub(crate) fn of_listener(
    job: &Job,
    part: &Part,
    decoding: Option<(&str, &Decoding)>,
) -> Vec<View> {
    let classes = job.condition.setup.paradigm.decoded_classes();
    let (pipeline, decoding) = decoding.unzip();
    let mut sifted = None;
    let cleaning = decoding.and_then(|decoding| decoding.cleaning.as_ref());
    let signal = if decoding.is_some() {
        cleaning.map(|[_, cleaned]| cleaned)
    } else {
        Some(&part.recording)
    };
    let after = pipeline.map_or("as recorded".into(), |name| format!("after {name}"));
    let view = |(name, figure): (&String, &Figure)| {
        let (caption, method, (content, panels)) = match figure {
            Figure::Spectra {
                caption,
                channel,
                parts,
                band_hz,
            } => {
                let method =
                    format!("Amplitude at {channel} in Hann windows, averaged over trials");
                (
                    caption,
                    method,
                    spectra(
                        part,
                        classes,
                        part.recording.header.channel_named(channel)?,
                        *parts,
                        *band_hz,
                    )?,
                )
            }
            Figure::Erps {
                caption,
                channels,
                sound,
                ..
            } => {
                let method =
                    format!("Below 30 Hz, {after}; responses to neighbouring sounds overlap");
                (
                    caption,
                    method,
                    erps(
                        signal?,
                        &signals::onsets_by_role_s(part, classes, sound.as_deref()),
                        channels,
                    )?,
                )
            }
            Figure::ScalpMaps {
                caption, times_s, ..
            } => {
                let method = format!("Below 30 Hz, {after}, from above with the nose up");
                (
                    caption,
                    method,
                    scalps(
                        signal?,
                        &signals::onsets_by_role_s(part, classes, None),
                        times_s,
                    )?,
                )
            }
            Figure::Grid {
                caption,
                along,
                across,
                ..
            } => {
                let method = "Under published, each listener at the best of the grid's other keys, which is optimistic";
                (
                    caption,
                    method.into(),
                    grid(decoding?, job.subject, along, across)?,
                )
            }
            Figure::Conditions { caption, measure } => (
                caption,
                String::new(),
                (Content::Conditions(stored(*measure)), Vec::new()),
            ),
            Figure::Modes { caption, .. } | Figure::Dendrogram { caption, .. } => {
                let [filtered, _] = cleaning.filter(|_| job.subject == 1)?;
                let sifted = sifted
                    .get_or_insert_with(|| {
                        decoding?.candidates.front_ends[0].sift_first_segment(filtered)
                    })
                    .as_ref()?;
                let shown = match figure {
                    Figure::Modes { channel, .. } => {
                        modes(filtered, sifted, filtered.header.channel_named(channel)?)
                    }
                    _ => (Content::Tree(tree(filtered, sifted)), Vec::new()),
                };
                (caption, "The recording's first segment".into(), shown)
            }
        };
        Some(View {
            name: name.clone(),
            caption: format!("{caption} {method}").trim().into(),
            listeners: 1,
            content,
            panels,
        })
    };
    let is_wanted = job.study.figures && job.subject <= MAX_LISTENERS;
    job.condition
        .figures
        .iter()
        .filter(|(_, figure)| is_wanted && figure.pipeline() == pipeline)
        .filter_map(view)
        .collect()
}

/// Each of the first listener's views, as the mean of all who have it.
pub(crate) fn of_cohort(listeners: &[&[View]]) -> Vec<View> {
    let mean = |first: &View| {
        let all: Vec<&View> = listeners
            .iter()
            .filter_map(|views| views.iter().find(|view| view.name == first.name))
            .collect();
        let panel = |(index, panel): (usize, &Panel)| Panel {
            series: mean_series(
                all.iter()
                    .filter_map(|view| view.panels.get(index))
                    .flat_map(|panel| &panel.series),
            ),
            ..panel.clone()
        };
        View {
            listeners: all.len(),
            panels: first.panels.iter().enumerate().map(panel).collect(),
            ..first.clone()
        }
    };
    listeners[0].iter().map(mean).collect()
}

type ContentAndPanels = (Content, Vec<Panel>);

fn spectra(
    part: &Part,
    classes: &[String],
    channel: usize,
    parts: usize,
    [low_hz, high_hz]: [f64; 2],
) -> Option<ContentAndPanels> {
    let header = &part.recording.header;
    let part_s = part.trials[0].duration_s / parts as f64;
    let length = header.samples_in(part_s).max(1);
    let periodogram = Periodogram::hann(length, header.rate_hz);
    let bins = periodogram.bins(low_hz, high_hz);
    let step_hz = periodogram.resolution_hz();
    // A Hann window's noise bandwidth is 1.5 bins, and a sine's power is half its amplitude
    // squared.
    let amplitude_uv = |density: &f64| (3.0 * step_hz * density).sqrt();
    let of_class = |(class, name): (usize, &String)| {
        let of_part = |index: usize| {
            let from_s = index as f64 * part_s;
            let starts = part
                .trials_of(class)
                .map(|trial| header.samples_in(trial.onset_s + from_s));
            let spectra = starts
                .filter(|start| start + length <= part.recording.sample_count())
                .map(|start| {
                    periodogram.welch(&part.recording.read_uv(channel, start..start + length))
                        [bins.clone()]
                    .iter()
                    .map(amplitude_uv)
                    .collect()
                });
            let [from_s, to_s] =
                [from_s, from_s + part_s].map(|time_s| (100.0 * time_s).round() / 100.0);
            Series::new(&format!("{from_s} to {to_s} s"), average(spectra.collect()))
        };
        Panel {
            title: name.clone(),
            x: bins.clone().map(|bin| bin as f64 * step_hz).collect(),
            series: (0..parts).map(of_part).collect(),
        }
    };
    (!bins.is_empty()).then(|| {
        (
            Content::Spectra,
            classes.iter().enumerate().map(of_class).collect(),
        )
    })
}

fn erps(
    recording: &Recording,
    onsets_s: &[Vec<f64>; 2],
    names: &[String],
) -> Option<ContentAndPanels> {
    let header = &recording.header;
    let mut channels: Vec<usize> = match names {
        [] => header.channels_of(ChannelKind::Eeg),
        names => names
            .iter()
            .filter_map(|name| header.channel_named(name))
            .collect(),
    };
    channels.truncate(MAX_ERP_CHANNELS);
    let panel = |channel: usize| {
        signals::erp_by_role(recording, channel, onsets_s)
            .panel(&header.channels[channel].label, 1000.0)
    };
    let panels: Vec<Panel> = channels.into_iter().map(panel).collect();
    (!panels.first()?.series.is_empty()).then_some((Content::Erps, panels))
}

fn scalps(
    recording: &Recording,
    onsets_s: &[Vec<f64>; 2],
    times_s: &[f64],
) -> Option<ContentAndPanels> {
    let placed = |channel: usize| {
        let electrode = &recording.header.channels[channel];
        Some((
            Electrode {
                label: electrode.label.clone(),
                position: electrode.position?,
            },
            signals::erp_by_role(recording, channel, onsets_s),
        ))
    };
    let (electrodes, erps): (Vec<_>, Vec<_>) = recording
        .header
        .channels_of(ChannelKind::Eeg)
        .into_iter()
        .filter_map(placed)
        .unzip();
    let first = erps
        .first()
        .filter(|first| first.series.len() == 2 && erps.len() >= LEAST_MAPPED_ELECTRODES)?;
    let row = |(title, weights): (&str, [f64; 2])| {
        let map = |time_s: &f64| {
            let place = (time_s - first.start) / first.step;
            let at = |series: &Series| {
                let [before, after] = [0, 1].map(|next| {
                    series.values[(place as usize + next).min(series.values.len() - 1)]
                });
                before + (after - before) * place.fract()
            };
            let values = erps.iter().map(|erp| {
                erp.series
                    .iter()
                    .zip(weights)
                    .map(|(series, weight)| weight * at(series))
                    .sum()
            });
            Series::new(&format!("{:.0} ms", 1000.0 * time_s), values.collect())
        };
        Panel {
            title: title.into(),
            x: Vec::new(),
            series: times_s.iter().map(map).collect(),
        }
    };
    let rows = [
        (signals::ROLES[0], [1.0, 0.0]),
        (signals::ROLES[1], [0.0, 1.0]),
        ("difference", [1.0, -1.0]),
    ];
    Some((Content::Scalps(electrodes), rows.map(row).into()))
}

fn grid(
    decoding: &Decoding,
    subject: u32,
    along: &str,
    across: &Option<String>,
) -> Option<ContentAndPanels> {
    let mut best: IndexMap<String, IndexMap<String, f64>> = IndexMap::new();
    for &(choice, accuracy) in &decoding.published_grid {
        let setting = decoding.candidates.describe(choice);
        let value = |key: &str| {
            setting
                .split(' ')
                .find_map(|pair| Some(pair.strip_prefix(key)?.strip_prefix('=')?.to_string()))
        };
        let row = across.as_deref().map_or(Some("mean".into()), value)?;
        let most = best
            .entry(row)
            .or_default()
            .entry(value(along)?)
            .or_default();
        *most = most.max(100.0 * accuracy);
    }
    let x = best
        .first()?
        .1
        .keys()
        .map(|value| value.parse().ok())
        .collect::<Option<_>>()?;
    let mut series: Vec<Series> = best
        .iter()
        .map(|(name, row)| Series::new(name, row.values().copied().collect()))
        .collect();
    if across.is_none() && subject <= LISTENERS_NAMED {
        series.push(Series::new(
            &format!("listener {subject}"),
            series[0].values.clone(),
        ));
    }
    Some((
        Content::Grid {
            along: along.into(),
            across: across.clone(),
        },
        vec![Panel {
            title: String::new(),
            x,
            series,
        }],
    ))
}

fn modes(filtered: &Recording, sifted: &Sifted, channel: usize) -> ContentAndPanels {
    let of_channel: Vec<_> = sifted
        .modes
        .iter()
        .filter(|mode| mode.channel == channel)
        .collect();
    let whole = Series::new(
        &filtered.header.channels[channel].label,
        filtered.read_uv(channel, 0..sifted.length),
    );
    let mut cleaned = Series::new("cleaned", whole.values.clone());
    of_channel
        .iter()
        .filter(|mode| mode.is_removed)
        .for_each(|mode| aurabench_dsp::add_scaled(&mut cleaned.values, -1.0, &mode.samples_uv));
    let parts = (1..).zip(&of_channel).map(|(number, mode)| {
        Series::new(
            &format!(
                "IMF {number}{}",
                if mode.is_removed { ", removed" } else { "" }
            ),
            mode.samples_uv.clone(),
        )
    });
    let panel = Panel {
        title: String::new(),
        x: (0..sifted.length)
            .map(|sample| sample as f64 / filtered.header.rate_hz)
            .collect(),
        series: [whole].into_iter().chain(parts).chain([cleaned]).collect(),
    };
    (
        Content::Modes(
            [false]
                .into_iter()
                .chain(of_channel.iter().map(|mode| mode.is_removed))
                .chain([false])
                .collect(),
        ),
        vec![panel],
    )
}

fn tree(filtered: &Recording, sifted: &Sifted) -> Tree {
    let numbered = sifted
        .modes
        .chunk_by(|a, b| a.channel == b.channel)
        .flat_map(|of_channel| (1..).zip(of_channel));
    let leaves = numbered.map(|(number, mode)| {
        let channel = &filtered.header.channels[mode.channel];
        Leaf {
            name: format!("{} IMF {number}", channel.label),
            is_eog: channel.kind == ChannelKind::Eog,
            is_removed: mode.is_removed,
        }
    });
    Tree {
        leaves: leaves.collect(),
        merges: sifted.merges.clone(),
        cut: sifted.cut,
    }
}

fn stored(measure: aurabench_scenarios::Compared) -> Compared {
    match measure {
        aurabench_scenarios::Compared::Accuracy => Compared::Accuracy,
        aurabench_scenarios::Compared::Kappa => Compared::Kappa,
        aurabench_scenarios::Compared::BandRatio => Compared::BandRatio,
    }
}

#[cfg(test)]
mod tests {
    use aurabench_recording::{Channel, Event, Header};

    use super::*;

    #[test]
    fn a_spectrum_shows_a_sines_amplitude_in_its_own_part() {
        let channels = vec![Channel::in_microvolts("Cz", ChannelKind::Eeg, None)];
        let mut recording = Recording::zeros(
            Header::new(200.0, channels, vec![Event::new("trial/a", 1.0, 4.0)]),
            1200,
        );
        let sine: Vec<f64> = (0..400)
            .map(|n| 3.0 * (std::f64::consts::TAU * 35.0 * f64::from(n) / 200.0).sin())
            .collect();
        recording.write_uv(0, 600, &sine);
        let (trials, labels) = recording.header.labelled_trials(&["a".into()]);
        let (_, panels) = spectra(
            &Part {
                recording,
                trials,
                labels,
            },
            &["a".into()],
            0,
            2,
            [35.0, 35.0],
        )
        .unwrap();
        let [first, second] = [0, 1].map(|part| panels[0].series[part].values[0]);
        assert!(
            panels[0].x == [35.0] && first == 0.0 && (second - 3.0).abs() < 1e-4,
            "{first} {second}"
        );
    }
}
