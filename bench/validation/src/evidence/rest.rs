//! The built-in `rest` scenario beside two real listeners on its 64 channels.

use std::path::Path;

use aurabench_dsp::{add_scaled, dot, mean};
use aurabench_recording::Recording;
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};
use aurabench_support::{Error, Result};

use super::features::{Features, channels_uv, correlation, read};
use super::rules::SEED;
use aurabench_evaluation::signals::average;
use aurabench_results::sheet::{Sheet, Trace};
use aurabench_results::statistics::sd;

const LISTENERS: u32 = 20;
const OCCIPITAL: [&str; 3] = ["O1", "Oz", "O2"];
const ANGLE_STEP_DEG: f64 = 20.0;

/// What one listener's resting EEG is compared on.
struct Profile {
    /// The occipital spectrum as recorded, with open and with closed eyes.
    spectra_db: [Vec<f64>; 2],
    /// The exponent of the spectrum with open eyes, without the alpha band: −1 for 1/f.
    slope: f64,
    /// The amplitude of occipital alpha with closed eyes over that with open eyes.
    alpha_ratio: f64,
    /// Each channel's alpha with closed eyes against the average reference, less the mean of all.
    alpha_map_db: Vec<f64>,
    /// Of each pair of channels with open eyes, against the average reference.
    correlations: Vec<f64>,
}

impl Profile {
    /// `labels` choose and order the channels.
    fn new(open_and_closed: [Recording; 2], labels: &[String]) -> Result<Self> {
        let features = |recording: &Recording, labels: &[String], has_average_reference: bool| {
            let all_uv = channels_uv(recording);
            let find = |label: &String| {
                recording.header.channel_named(label).ok_or_else(|| {
                    Error::Input(format!(
                        "--data: a recording under rest/ lacks {label}; use PhysioNet's files"
                    ))
                })
            };
            let mut chosen_uv = labels
                .iter()
                .map(|label| Ok(all_uv[find(label)?].clone()))
                .collect::<Result<Vec<_>>>()?;
            if has_average_reference {
                let reference_uv = average(chosen_uv.clone());
                for signal in &mut chosen_uv {
                    add_scaled(signal, -1.0, &reference_uv);
                }
            }
            Ok::<_, Error>(Features::new(&chosen_uv, recording.header.rate_hz))
        };
        let occipital = OCCIPITAL.map(String::from);
        let open = features(&open_and_closed[0], &occipital, false)?;
        let closed = features(&open_and_closed[1], &occipital, false)?;
        let alpha_ratio = 10f64.powf((mean(&closed.alpha_db()) - mean(&open.alpha_db())) / 20.0);
        let spectra_db = [open, closed].map(|features| average(features.spectra_db));
        let aperiodic = Features::frequencies_hz()
            .zip(&spectra_db[0])
            .filter(|(hz, _)| (2.0..7.0).contains(hz) || (14.5..=40.0).contains(hz));
        let (x, y): (Vec<f64>, Vec<f64>) = aperiodic
            .map(|(hz, level_db)| (10.0 * hz.log10(), level_db))
            .unzip();
        let map_db = features(&open_and_closed[1], labels, true)?.alpha_db();
        Ok(Self {
            slope: correlation(&x, &y) * sd(&y) / sd(&x),
            alpha_map_db: map_db
                .iter()
                .map(|level_db| level_db - mean(&map_db))
                .collect(),
            correlations: features(&open_and_closed[0], labels, true)?.correlations,
            spectra_db,
            alpha_ratio,
        })
    }
}

/// The mean of the values whose angles round to each step.
fn by_angle(angles_deg: &[f64], values: &[f64]) -> Vec<(f64, f64)> {
    let at_step = |step: i32| {
        let in_step = angles_deg
            .iter()
            .zip(values)
            .filter(|(angle, _)| (*angle / ANGLE_STEP_DEG).round() as i32 == step);
        let (angles, values): (Vec<f64>, Vec<f64>) = in_step.unzip();
        (!values.is_empty()).then(|| (mean(&angles), mean(&values)))
    };
    (-10..=10).filter_map(at_step).collect()
}

/// Adds the section on resting EEG. `data` holds the real recordings under `rest/`.
pub(super) fn add(sheet: &mut Sheet, data: &Path) -> Result<()> {
    let scenario = Scenario::load(&Request::named("rest"))?;
    let channels = scenario.conditions[0]
        .simulation(SEED, 1, Options::default())?
        .header()
        .channels
        .clone();
    let labels: Vec<String> = channels
        .iter()
        .map(|channel| channel.label.clone())
        .collect();
    let profile = |recording: &dyn Fn(usize) -> Result<Recording>| {
        Profile::new([recording(0)?, recording(1)?], &labels)
    };
    // Each real listener is a cohort of one.
    let mut cohorts = Vec::new();
    for name in ["S001", "S002"] {
        let file = |eyes: usize| data.join("rest").join(format!("{name}R0{}.edf", eyes + 1));
        cohorts.push((name, vec![profile(&|eyes| read(&file(eyes)))?]));
    }
    let simulated = (1..=LISTENERS).map(|subject| {
        profile(&|eyes| {
            Ok(scenario.conditions[eyes]
                .simulation(SEED, subject, Options::default())?
                .record(Tap::Recorded)?
                .0)
        })
    });
    cohorts.push(("simulated", simulated.collect::<Result<_>>()?));

    let sites: Vec<[f64; 3]> = channels
        .iter()
        .map(|channel| channel.position.expect("a site of the montage"))
        .collect();
    let apart_deg: Vec<f64> = (0..sites.len())
        .flat_map(|a| {
            sites[..a]
                .iter()
                .map(|b| dot(&sites[a], b).min(1.0).acos().to_degrees())
                .collect::<Vec<_>>()
        })
        .collect();
    let forward_deg: Vec<f64> = sites
        .iter()
        .map(|site| site[1].asin().to_degrees())
        .collect();
    let mut rows = Vec::new();
    let mut spectra = Vec::new();
    let mut maps = Vec::new();
    let mut correlations_by_angle = Vec::new();
    for (colour, (name, profiles)) in cohorts.iter().enumerate() {
        let typical = |part: &dyn Fn(&Profile) -> &Vec<f64>| {
            average(
                profiles
                    .iter()
                    .map(|listener| part(listener).clone())
                    .collect(),
            )
        };
        let spread = |value: &dyn Fn(&Profile) -> f64| {
            let values: Vec<f64> = profiles.iter().map(value).collect();
            format!("{:.2}", mean(&values))
                + &if values.len() > 1 {
                    format!(" ± {:.2}", sd(&values))
                } else {
                    String::new()
                }
        };
        let likeness = |part: fn(&Profile) -> &Vec<f64>| {
            [0, 1].map(|real| {
                spread(&|listener| correlation(part(listener), part(&cohorts[real].1[0])))
            })
        };
        let figures = [
            [
                spread(&|listener| listener.slope),
                spread(&|listener| listener.alpha_ratio),
            ],
            likeness(|listener| &listener.alpha_map_db),
            likeness(|listener| &listener.correlations),
        ];
        rows.push(
            [name.to_string()]
                .into_iter()
                .chain(figures.concat())
                .collect(),
        );
        for (eyes, state) in ["open", "closed"].into_iter().enumerate() {
            spectra.push(Trace::new(
                &format!("{name}, {state}"),
                colour,
                eyes == 0,
                Features::frequencies_hz().zip(typical(&|listener| &listener.spectra_db[eyes])),
            ));
        }
        maps.push(Trace::new(
            name,
            colour,
            profiles.len() > 1,
            by_angle(&forward_deg, &typical(&|listener| &listener.alpha_map_db)),
        ));
        correlations_by_angle.push(Trace::new(
            name,
            colour,
            profiles.len() > 1,
            by_angle(&apart_deg, &typical(&|listener| &listener.correlations)),
        ));
    }
    sheet.heading("Rest on 64 channels, uncleaned");
    sheet.text(&format!(
        "{LISTENERS} simulated listeners (mean ± SD) beside two real ones (Schalk et al. 2004), \
         to whom no value was fitted, on the same 64 channels. Slope (eyes open, 2–40 Hz without 7–14 Hz) and the amplitude \
         ratio of alpha, closed over open, are at O1, Oz and O2. Maps and correlations are \
         against the average reference. These files' amplitudes are high beside other data sets, \
         so compare shapes and not levels."
    ));
    let headings = [
        "listener",
        "slope",
        "alpha\nratio",
        "alpha map:\nr with S001",
        "with S002",
        "correlations:\nr with S001",
        "with S002",
    ];
    sheet.table("Rest", &headings, 1, rows);
    sheet.plot(
        "rest-spectra",
        "Occipital spectra with open and closed eyes.",
        ["Frequency (Hz)", "Power (dB re 1 µV²/Hz)"],
        spectra,
    );
    sheet.plot(
        "rest-alpha",
        "Alpha with closed eyes, from the back of the head to the front.",
        [
            "Angle in front of the line from ear to ear (°)",
            "Power over the mean (dB)",
        ],
        maps,
    );
    sheet.plot(
        "rest-correlation",
        "Correlation between channels over 1–45 Hz, with open eyes.",
        ["Angle between the electrodes (°)", "Correlation"],
        correlations_by_angle,
    );
    Ok(())
}
