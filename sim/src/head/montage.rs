//! Which electrodes are worn, and how channels are derived from them.

use std::path::PathBuf;

use aurabench_recording::{Channel, ChannelKind};
use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::electrodes::{Cap, Electrode, Layout};
use super::positions;

/// An electrode's name and its direction from the head's centre.
type Place = (&'static str, [f64; 3]);

/// Bipolar EOG, assumed: above and below the left eye, and at the right and left outer canthi.
const EOG: [(&str, [Place; 2]); 2] = [
    (
        "VEOG",
        [
            ("above-eye", [-0.33, 0.93, -0.17]),
            ("below-eye", [-0.30, 0.70, -0.65]),
        ],
    ),
    (
        "HEOG",
        [
            ("right-canthus", [0.62, 0.66, -0.42]),
            ("left-canthus", [-0.62, 0.66, -0.42]),
        ],
    ),
];

/// The electrodes that are worn, and the reference that the channels are measured against.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Montage {
    /// The cap that the labels belong to.
    pub layout: Layout,
    /// A file of labels and positions, which takes the place of the layout.
    pub positions: Option<PathBuf>,
    /// Labels, or `"all"` for the whole layout.
    pub channels: Labels,
    /// A label, several to be averaged, `"average"` of the channels, or `"infinity"`.
    pub reference: Labels,
    /// Adds the channels VEOG and HEOG.
    pub eog: bool,
}

/// The labels of some electrodes, or a word such as `"all"` that stands for them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "use a label or a list of labels")]
pub enum Labels {
    /// One label, or several with commas between.
    Text(String),
    /// One label an item.
    List(Vec<String>),
}

impl std::fmt::Display for Labels {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::List(labels) => f.write_str(&labels.join(", ")),
        }
    }
}

impl Labels {
    /// Whether it is this word, in any letter case.
    pub(crate) fn is(&self, word: &str) -> bool {
        matches!(self, Self::Text(text) if text.eq_ignore_ascii_case(word))
    }

    /// Each label, without the spaces around it.
    pub(crate) fn each(&self) -> Vec<&str> {
        match self {
            Self::Text(text) => text.split(',').map(str::trim).collect(),
            Self::List(labels) => labels.iter().map(|label| label.trim()).collect(),
        }
    }

    fn find(&self, cap: &Cap, key: &str) -> Checked<Vec<Electrode>> {
        let mut electrodes = Vec::new();
        for (number, label) in (1..).zip(self.each()) {
            let fault = |message: String| Invalid::new("", message).in_item(key, number);
            let electrode = cap.find(label).map_err(fault)?;
            if electrodes.contains(&electrode) {
                return Err(fault(format!(
                    "`{}` is listed twice; remove one",
                    electrode.label
                )));
            }
            electrodes.push(electrode);
        }
        if electrodes.is_empty() {
            Err(Invalid::new(key, "list at least one electrode"))
        } else {
            Ok(electrodes)
        }
    }
}

/// A montage resolved. The electrodes of the EEG channels come first, in the channels' order.
#[derive(Debug, Clone)]
pub(crate) struct Wiring {
    /// Every electrode that is worn, once.
    pub electrodes: Vec<Electrode>,
    /// The recording's channels: the EEG, then the bipolar EOG.
    pub channels: Vec<Channel>,
    /// The electrodes whose mean is the reference; none for infinity.
    pub reference: Vec<usize>,
    /// The positive and the negative electrode of each EOG channel.
    bipolar: Vec<[usize; 2]>,
    /// What had to be assumed of a file of positions.
    pub(super) warning: Option<String>,
}

impl Montage {
    pub(crate) fn wiring(&self) -> Checked<Wiring> {
        let (cap, warning) = match &self.positions {
            Some(path) => positions::read(path)
                .map_err(|fault| Invalid::new("positions", fault.to_string()))?,
            None => (self.layout.cap(), None),
        };
        let eeg = if self.channels.is("all") && !cap.electrodes.is_empty() {
            cap.electrodes.clone()
        } else {
            self.channels.find(&cap, "channels")?
        };
        let channel = |label: &str, kind, at: &Electrode| {
            Channel::in_microvolts(label, kind, Some(at.position.into()))
        };
        let channels = eeg
            .iter()
            .map(|electrode| channel(&electrode.label, ChannelKind::Eeg, electrode))
            .collect();
        let mut wiring = Wiring {
            electrodes: eeg,
            channels,
            reference: Vec::new(),
            bipolar: Vec::new(),
            warning,
        };
        if self.reference.is("average") {
            wiring.reference = (0..wiring.electrodes.len()).collect();
        } else if !self.reference.is("infinity") {
            wiring.reference = self
                .reference
                .find(&cap, "reference")?
                .into_iter()
                .map(|electrode| wiring.attach(electrode))
                .collect();
        }
        if self.eog {
            for (label, pair) in EOG {
                let pair =
                    pair.map(|(label, direction)| wiring.attach(Electrode::at(label, direction)));
                wiring.channels.push(channel(
                    label,
                    ChannelKind::Eog,
                    &wiring.electrodes[pair[0]],
                ));
                wiring.bipolar.push(pair);
            }
        }
        Ok(wiring)
    }
}

impl Wiring {
    /// Channels that are referenced already. One whose label names no site borrows a free
    /// electrode.
    pub fn as_recorded(labels: &[String], eog: &[String]) -> Self {
        let cap = Layout::TenFive.cap();
        let sites = labels
            .iter()
            .map(|label| cap.find(label.trim_end_matches('.')).ok());
        let taken: Vec<Option<Electrode>> = sites.collect();
        let mut free = cap
            .electrodes
            .iter()
            .filter(|electrode| !taken.contains(&Some((*electrode).clone())))
            .cloned();
        let channel = |label: &String| {
            let kind = if eog.contains(label) {
                ChannelKind::Eog
            } else {
                ChannelKind::Eeg
            };
            Channel::in_microvolts(
                label,
                kind,
                aurabench_recording::electrodes::find(label, false).map(|site| site.position),
            )
        };
        let electrodes = taken.iter().map(|site| {
            site.clone()
                .or_else(|| free.next())
                .expect("the cap has more sites than a twin")
        });
        Self {
            electrodes: electrodes.collect(),
            channels: labels.iter().map(channel).collect(),
            reference: Vec::new(),
            bipolar: Vec::new(),
            warning: None,
        }
    }

    /// The two electrodes of VEOG and of HEOG, worn or not.
    pub fn eog_pairs() -> [[Electrode; 2]; 2] {
        EOG.map(|(_, pair)| pair.map(|(label, direction)| Electrode::at(label, direction)))
    }

    /// The number of channels that are EEG, and so come first.
    pub fn eeg_count(&self) -> usize {
        self.channels.len() - self.bipolar.len()
    }

    /// Whether the electrode with this index is neither an EEG channel's nor the reference.
    pub fn serves_eog_alone(&self, index: usize) -> bool {
        index >= self.eeg_count() && !self.reference.contains(&index)
    }

    /// Adds an electrode unless it is worn already, and returns its index.
    fn attach(&mut self, electrode: Electrode) -> usize {
        self.electrodes
            .iter()
            .position(|worn| *worn == electrode)
            .unwrap_or_else(|| {
                self.electrodes.push(electrode);
                self.electrodes.len() - 1
            })
    }

    /// Adds to each channel its difference of the electrodes' values.
    #[inline(always)]
    pub fn add_derived<T: Copy + Into<f64>>(&self, at_electrodes: &[T], frame: &mut [f64]) {
        let at = |index: usize| at_electrodes[index].into();
        let reference = self.reference.iter().map(|&index| at(index)).sum::<f64>()
            / self.reference.len().max(1) as f64;
        let (eeg, eog) = frame.split_at_mut(self.eeg_count());
        eeg.iter_mut()
            .zip(at_electrodes)
            .for_each(|(channel, &value)| *channel += value.into() - reference);
        eog.iter_mut()
            .zip(&self.bipolar)
            .for_each(|(channel, &[plus, minus])| *channel += at(plus) - at(minus));
    }

    /// What each channel shows of one value for each electrode.
    pub fn derived(&self, at_electrodes: &[f64]) -> Vec<f64> {
        let mut frame = vec![0.0; self.channels.len()];
        self.add_derived(at_electrodes, &mut frame);
        frame
    }

    /// What each channel shows of a quantity that every electrode has.
    pub fn derive(&self, at_electrode: impl FnMut(&Electrode) -> f64) -> Vec<f64> {
        self.derived(&self.electrodes.iter().map(at_electrode).collect::<Vec<_>>())
    }

    /// Adds to each of some frames its differences of the electrodes' values at that instant.
    pub fn add_derived_frames(&self, at_electrodes: &[f64], frames: &mut [f64]) {
        for (values, frame) in at_electrodes
            .chunks_exact(self.electrodes.len())
            .zip(frames.chunks_exact_mut(self.channels.len()))
        {
            self.add_derived(values, frame);
        }
    }

    /// The name of a random stream for each electrode.
    pub fn addresses(&self) -> Vec<String> {
        self.electrodes.iter().map(Electrode::address).collect()
    }
}
