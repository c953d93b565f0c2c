//! Makes a montage's channels of a recording's, whatever the reference of each.
//!
//! Every channel is a weighted sum of the electrodes' potentials. A wanted channel can be made if
//! its weights are a combination of the recorded channels' weights.

use aurabench_dsp::{add_scaled, dot, symmetric_eigen};
use aurabench_recording::{ChannelKind, Header};
use indexmap::IndexSet;

use crate::head::{Labels, Wiring, electrode_key};

/// The key of the file's own reference, which no electrode has.
const OWN_REFERENCE: &str = "";
/// What exporters append to a label for the file's own reference.
const REFERENCE_SUFFIXES: [&str; 6] = ["ref", "le", "re", "avg", "av", "car"];

/// Electrodes, by their keys, each with its weight.
type Sum = Vec<(String, f64)>;

/// What is known of a file's reference.
pub(super) enum Reference<'a> {
    /// The mean of these electrodes.
    Stated(&'a Labels),
    /// The mean of all channels. Only differences between them mean anything.
    Average,
    Unknown,
}

/// How the montage's channels are made.
pub(super) struct Derivation {
    /// For each of the montage's channels, the file's channels that make it, with their weights.
    pub weights: Vec<Vec<(usize, f64)>>,
    /// That the file's reference had to be assumed.
    pub warning: Option<String>,
}

/// The keys of a channel's electrode and of its reference: `EEG C3-A2` gives `c3` and `a2`.
fn electrodes_of(label: &str) -> [String; 2] {
    let lower = label.to_lowercase();
    let bare = lower.strip_prefix("eeg ").unwrap_or(&lower);
    match bare.split_once('-') {
        Some((plus, minus)) if REFERENCE_SUFFIXES.contains(&minus.trim()) => {
            [electrode_key(plus), OWN_REFERENCE.into()]
        }
        Some((plus, minus)) if aurabench_recording::electrodes::find(minus, false).is_some() => {
            [electrode_key(plus), electrode_key(minus)]
        }
        _ => [electrode_key(bare), OWN_REFERENCE.into()],
    }
}

/// The file's good channels of EEG, each with its two electrodes.
pub(super) fn eeg_channels(header: &Header) -> Vec<(usize, [String; 2])> {
    let eeg = header.channels_of(ChannelKind::Eeg).into_iter();
    eeg.filter(|&index| !header.channels[index].is_bad)
        .map(|index| (index, electrodes_of(&header.channels[index].label)))
        .collect()
}

fn mean_of(keys: Vec<String>) -> Sum {
    let weight = 1.0 / keys.len() as f64;
    keys.into_iter().map(|key| (key, weight)).collect()
}

fn difference(plus: &str, minus: &Sum) -> Sum {
    let minus = minus.iter().map(|(key, weight)| (key.clone(), -weight));
    minus.chain([(plus.into(), 1.0)]).collect()
}

impl Derivation {
    /// Fails, with the remedy, if the file lacks an electrode or cannot be re-referenced.
    pub fn new(header: &Header, wiring: &Wiring, reference: Reference) -> Result<Self, String> {
        let recorded = eeg_channels(header);
        let key_of = |index: usize| electrode_key(&wiring.electrodes[index].label);
        let montage_reference = mean_of(wiring.reference.iter().map(|&i| key_of(i)).collect());
        let wanted: Vec<Sum> = (0..wiring.eeg_count())
            .map(|index| difference(&key_of(index), &montage_reference))
            .collect();
        let own_reference = match reference {
            Reference::Stated(labels) => {
                mean_of(labels.each().into_iter().map(electrode_key).collect())
            }
            Reference::Average | Reference::Unknown => vec![(OWN_REFERENCE.into(), 1.0)],
        };

        let is_held = |index: &usize| {
            let mut held = recorded.iter().flat_map(|(_, electrodes)| electrodes);
            let key = key_of(*index);
            held.any(|other| *other == key) || own_reference.iter().any(|(other, _)| *other == key)
        };
        let labels_of = |indices: Vec<usize>| {
            let labels = indices.iter().map(|&i| wiring.electrodes[i].label.as_str());
            labels.collect::<Vec<_>>().join(", ")
        };
        let missing: Vec<usize> = (0..wiring.eeg_count()).filter(|i| !is_held(i)).collect();
        if !missing.is_empty() {
            let labels = recorded
                .iter()
                .map(|(i, _)| header.channels[*i].label.as_str());
            return Err(format!(
                "has no good EEG channel for {}; choose montage.channels among {}",
                labels_of(missing),
                labels.collect::<Vec<_>>().join(", ")
            ));
        }

        let against = match &wiring.reference[..] {
            [] => "infinity".into(),
            indices => labels_of(indices.into()),
        };
        let mut warning = None;
        let mut weights = combine(&recorded, &own_reference, &wanted);
        if weights.is_none() && matches!(reference, Reference::Unknown) {
            weights = combine(&recorded, &montage_reference, &wanted);
            warning = Some(format!(
                "its reference is taken to be the montage's ({against}); state it with \
                 listener.background.recording_reference, or use a montage.reference that the file \
                 holds"
            ));
        }
        let mut weights = weights.ok_or(format!(
            "its channels cannot be re-referenced to {against}; set montage.reference to the \
             file's own, to one of its channels, or to \"average\""
        ))?;
        for eog in &wiring.channels[wiring.eeg_count()..] {
            let channel = header.channel_named(&eog.label).ok_or(format!(
                "has no channel {}; set montage.eog = false",
                eog.label
            ))?;
            weights.push(vec![(channel, 1.0)]);
        }
        Ok(Self { weights, warning })
    }
}

/// The least weights on the recorded channels that give each wanted sum; `None` if one cannot be
/// made.
fn combine(
    recorded: &[(usize, [String; 2])],
    own_reference: &Sum,
    wanted: &[Sum],
) -> Option<Vec<Vec<(usize, f64)>>> {
    const NEGLIGIBLE: f64 = 1e-7;
    let as_sum = |(_, [plus, minus]): &(usize, [String; 2])| match minus.as_str() {
        OWN_REFERENCE => difference(plus, own_reference),
        _ => difference(plus, &vec![(minus.clone(), 1.0)]),
    };
    let sums: Vec<Sum> = recorded.iter().map(as_sum).collect();
    let all = sums.iter().chain(wanted).flatten();
    let keys: IndexSet<&String> = all.map(|(key, _)| key).collect();
    let as_row = |sum: &Sum| {
        let mut row = vec![0.0; keys.len()];
        for (key, weight) in sum {
            row[keys.get_index_of(key).expect("gathered above")] += weight;
        }
        row
    };
    let rows: Vec<Vec<f64>> = sums.iter().map(as_row).collect();
    if rows.is_empty() {
        return None;
    }
    let products = |row: &Vec<f64>| -> Vec<f64> { rows.iter().map(|r| dot(r, row)).collect() };
    let gram: Vec<f64> = rows.iter().flat_map(products).collect();
    let (values, vectors) = symmetric_eigen(&gram, rows.len());
    let solve = |sum: &Sum| {
        let mut rest = as_row(sum);
        let projections = products(&rest);
        let mut weights = vec![0.0; rows.len()];
        for (&value, vector) in values.iter().zip(vectors.chunks(rows.len())) {
            if value > NEGLIGIBLE {
                add_scaled(&mut weights, dot(vector, &projections) / value, vector);
            }
        }
        for (row, weight) in rows.iter().zip(&weights) {
            add_scaled(&mut rest, -weight, row);
        }
        let channels = recorded.iter().map(|(channel, _)| *channel).zip(weights);
        (dot(&rest, &rest) < NEGLIGIBLE)
            .then(|| channels.filter(|(_, w)| w.abs() > NEGLIGIBLE).collect())
    };
    wanted.iter().map(solve).collect()
}
