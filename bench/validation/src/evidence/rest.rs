//! The built-in `rest` scenario, with nothing fitted, beside two real listeners.

use std::path::Path;

use aurabench_dsp::{add_scaled, dot, mean};
use aurabench_recording::Recording;
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};
use aurabench_support::{Error, Result};

use super::SEED;
use super::features::{Features, channels_uv, correlation, read};
use aurabench_evaluation::signals::average;
use aurabench_results::sheet::{Sheet, Trace};
use aurabench_results::statistics::sd;

const LISTENERS: u32 = 20;
const OCCIPITAL: [&str; 3] = ["O1", "Oz", "O2"];
const ANGLE_STEP_DEG: f64 = 20.0;

/// One listener.
struct Profile {
    /// Occipital, as recorded: eyes open, and closed.
    spectra_db: [Vec<f64>; 2],
    slope: f64,
    alpha_ratio: f64,
    /// Against the average reference. The map is for closed eyes, less its mean.
    alpha_map_db: Vec<f64>,
    correlations: Vec<f64>,
}

impl Profile {
    /// `labels` choose and order the channels.
    fn new(open_and_closed: [Recording; 2], labels: &[String]) -> Result<Self> {
        let features = |recording: &Recording, labels: &[String], is_averaged: bool| {
            let all_uv = channels_uv(recording);
            let find = |label: &String| {
                recording.header.channel_named(label).ok_or_else(|| {
                    Error::Input(format!("--data: a recording under rest/ lacks {label}; use PhysioNet's files"))
                })
            };
            let mut own_uv = labels.iter().map(|label| Ok(all_uv[find(label)?].clone())).collect::<Result<Vec<_>>>()?;
            let reference_uv = average(own_uv.clone());
            own_uv.iter_mut().filter(|_| is_averaged).for_each(|signal| add_scaled(signal, -1.0, &reference_uv));
            Ok::<_, Error>(Features::new(&own_uv, recording.header.rate_hz))
        };
        let [open, closed] = open_and_closed.each_ref().map(|it| features(it, &OCCIPITAL.map(String::from), false));
        let (open, closed) = (open?, closed?);
        let alpha_ratio = 10f64.powf((mean(&closed.alpha_db()) - mean(&open.alpha_db())) / 20.0);
        let spectra_db = [open, closed].map(|it| average(it.spectra_db));
        let aperiodic = Features::frequencies_hz()
            .zip(&spectra_db[0])
            .filter(|(hz, _)| (2.0..7.0).contains(hz) || (14.5..=40.0).contains(hz));
        let (x, y): (Vec<f64>, Vec<f64>) = aperiodic.map(|(hz, level_db)| (10.0 * hz.log10(), level_db)).unzip();
        let map_db = features(&open_and_closed[1], labels, true)?.alpha_db();
        Ok(Self {
            slope: correlation(&x, &y) * sd(&y) / sd(&x),
            alpha_map_db: map_db.iter().map(|level_db| level_db - mean(&map_db)).collect(),
            correlations: features(&open_and_closed[0], labels, true)?.correlations,
            spectra_db,
            alpha_ratio,
        })
    }
}

/// The mean of the values whose angles round to each step.
fn by_angle(angles_deg: &[f64], values: &[f64]) -> Vec<(f64, f64)> {
    let at_step = |step: i32| {
        let own = angles_deg.iter().zip(values).filter(|(angle, _)| (*angle / ANGLE_STEP_DEG).round() as i32 == step);
        let (angles, values): (Vec<f64>, Vec<f64>) = own.unzip();
        (!values.is_empty()).then(|| (mean(&angles), mean(&values)))
    };
    (-10..=10).filter_map(at_step).collect()
}

pub(super) fn add(sheet: &mut Sheet, data: &Path) -> Result<()> {
    let scenario = Scenario::load(&Request::named("rest"))?;
    let channels = scenario.conditions[0].simulation(SEED, 1, Options::default())?.header().channels.clone();
    let labels: Vec<String> = channels.iter().map(|channel| channel.label.clone()).collect();
    let profile =
        |recording: &dyn Fn(usize) -> Result<Recording>| Profile::new([recording(0)?, recording(1)?], &labels);
    let real = ["S001", "S002"].map(|name| {
        Ok::<_, Error>((
            name,
            vec![profile(&|eyes| read(&data.join("rest").join(format!("{name}R0{}.edf", eyes + 1))))?],
        ))
    });
    let mut cohorts = real.into_iter().collect::<Result<Vec<_>>>()?;
    let simulated = (1..=LISTENERS).map(|subject| {
        profile(&|eyes| {
            Ok(scenario.conditions[eyes].simulation(SEED, subject, Options::default())?.record(Tap::Recorded)?.0)
        })
    });
    cohorts.push(("simulated", simulated.collect::<Result<_>>()?));

    let sites: Vec<[f64; 3]> =
        channels.iter().map(|channel| channel.position.expect("a site of the montage")).collect();
    let apart_deg: Vec<f64> = (0..sites.len())
        .flat_map(|a| sites[..a].iter().map(|b| dot(&sites[a], b).min(1.0).acos().to_degrees()).collect::<Vec<_>>())
        .collect();
    let forward_deg: Vec<f64> = sites.iter().map(|site| site[1].asin().to_degrees()).collect();
    let (mut rows, mut spectra, mut maps, mut falls) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (colour, (name, profiles)) in cohorts.iter().enumerate() {
        let typical =
            |part: &dyn Fn(&Profile) -> &Vec<f64>| average(profiles.iter().map(|it| part(it).clone()).collect());
        let spread = |value: &dyn Fn(&Profile) -> f64| {
            let values: Vec<f64> = profiles.iter().map(value).collect();
            format!("{:.2}", mean(&values))
                + &if values.len() > 1 { format!(" ± {:.2}", sd(&values)) } else { String::new() }
        };
        let likeness = |part: fn(&Profile) -> &Vec<f64>| {
            [0, 1].map(|real| spread(&|it| correlation(part(it), part(&cohorts[real].1[0]))))
        };
        let figures = [
            [spread(&|it| it.slope), spread(&|it| it.alpha_ratio)],
            likeness(|it| &it.alpha_map_db),
            likeness(|it| &it.correlations),
        ];
        rows.push([name.to_string()].into_iter().chain(figures.concat()).collect());
        for (eyes, state) in ["open", "closed"].into_iter().enumerate() {
            spectra.push(Trace::new(
                &format!("{name}, {state}"),
                colour,
                eyes == 0,
                Features::frequencies_hz().zip(typical(&|it| &it.spectra_db[eyes])),
            ));
        }
        maps.push(Trace::new(
            name,
            colour,
            profiles.len() > 1,
            by_angle(&forward_deg, &typical(&|it| &it.alpha_map_db)),
        ));
        falls.push(Trace::new(
            name,
            colour,
            profiles.len() > 1,
            by_angle(&apart_deg, &typical(&|it| &it.correlations)),
        ));
    }
    sheet.heading("The built-in resting EEG");
    sheet.text(&format!(
        "{LISTENERS} simulated listeners (mean ± SD), with nothing fitted, beside two real ones on the same 64 channels. Slope (eyes open, 2–40 Hz without 7–14 Hz) and the amplitude ratio of alpha, closed over open, \
         are at O1, Oz and O2. Maps and correlations are against the average reference. These files' amplitudes are high beside other data sets, so compare shapes and not levels. The model has no beta rhythm."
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
        ["Angle in front of the line from ear to ear (°)", "Power over the mean (dB)"],
        maps,
    );
    sheet.plot(
        "rest-correlation",
        "Correlation between channels over 1–45 Hz, with open eyes.",
        ["Angle between the electrodes (°)", "Correlation"],
        falls,
    );
    Ok(())
}
