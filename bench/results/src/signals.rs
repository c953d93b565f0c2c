//! `signals.json`: what the figures show beside the scores.

use serde::{Deserialize, Serialize};

/// What a figure compares between conditions.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Compared {
    /// The share of trials that were decided rightly.
    Accuracy,
    /// Cohen's κ.
    Kappa,
    /// The power at a sound's rate over that beside it.
    BandRatio,
}

/// A look at one condition's EEG.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Signals {
    /// The scenario's name.
    pub scenario: String,
    /// The condition's name.
    pub condition: String,
    /// How many listeners went into `response`.
    pub listeners: usize,
    /// Listener 1's channels as recorded: µV against seconds from the start of the first decision
    /// window.
    pub raw: Curves,
    /// The mean response to the sounds.
    pub response: Response,
    /// The figures that the scenario asks for.
    pub views: Vec<View>,
}

/// The mean response to a condition's sounds at one channel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Response {
    /// µV²/Hz against hertz, for each class.
    Spectrum {
        /// The label of the channel that is shown.
        channel: String,
        /// A series for each class.
        curves: Curves,
    },
    /// µV against seconds from a sound's onset, or from the start of a trial's window.
    Erp {
        /// The label of the channel that is shown.
        channel: String,
        /// A series for each kind of epoch.
        curves: Curves,
    },
}

impl Response {
    /// Its curves, whichever kind it is.
    pub fn curves(&self) -> &Curves {
        let (Self::Spectrum { curves, .. } | Self::Erp { curves, .. }) = self;
        curves
    }

    /// Its curves, to be changed.
    pub fn curves_mut(&mut self) -> &mut Curves {
        let (Self::Spectrum { curves, .. } | Self::Erp { curves, .. }) = self;
        curves
    }
}

/// Series over one evenly spaced axis.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    /// The place of the first value on the axis.
    pub start: f64,
    /// The distance from one value to the next.
    pub step: f64,
    /// The values along the axis.
    pub series: Vec<Series>,
}

impl Curves {
    /// The place on the axis of the value at `index`.
    pub fn x(&self, index: usize) -> f64 {
        self.start + index as f64 * self.step
    }

    /// The same series as a panel, with the axis multiplied by `scale`: 1000 turns seconds into
    /// milliseconds.
    pub fn panel(&self, title: &str, scale: f64) -> Panel {
        let length = self
            .series
            .iter()
            .map(|series| series.values.len())
            .max()
            .unwrap_or(0);
        Panel {
            title: title.into(),
            x: (0..length).map(|index| scale * self.x(index)).collect(),
            series: self.series.clone(),
        }
    }
}

/// One named line of values.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Series {
    /// Its name in a legend.
    pub name: String,
    /// One for each place on the axis, or for each electrode.
    pub values: Vec<f64>,
    /// For a mean over listeners, half the width of each value's 95 % interval.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub margins: Vec<f64>,
}

impl Series {
    /// A series without margins.
    pub fn new(name: &str, values: Vec<f64>) -> Self {
        Self {
            name: name.into(),
            values,
            margins: Vec::new(),
        }
    }
}

/// Series over one axis, which are drawn together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Panel {
    /// The text above it.
    pub title: String,
    /// The place on the axis of each value of a series.
    pub x: Vec<f64>,
    /// Its lines.
    pub series: Vec<Series>,
}

/// The data of one figure that a scenario asks for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct View {
    /// The name of the figure's files.
    pub name: String,
    /// The start of the text below the figure.
    pub caption: String,
    /// How many listeners went into it.
    pub listeners: usize,
    /// What kind of figure it is.
    pub content: Content,
    /// Its values, to be read as `content` says.
    pub panels: Vec<Panel>,
}

/// How a view's panels are to be read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Content {
    /// µV against hertz.
    Spectra,
    /// µV against milliseconds.
    Erps,
    /// Temporal response functions: µV against the lag in milliseconds.
    Trfs,
    /// Each series holds µV at these electrodes.
    Scalps(Vec<Electrode>),
    /// Accuracy in per cent over the settings of a grid.
    Grid {
        /// The key of the setting along the axis.
        along: String,
        /// The key of a second setting, of which each series is one value.
        across: Option<String>,
    },
    /// A measure in each condition. It is drawn from the tables, not from panels.
    Conditions(Compared),
    /// µV against seconds, and whether each series was removed.
    Modes(Vec<bool>),
    /// A dendrogram. It needs no panels.
    Tree(Tree),
}

/// A site on a map of the scalp.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Electrode {
    /// The channel's label.
    pub label: String,
    /// On the unit sphere: x right, y front, z up.
    pub position: [f64; 3],
}

/// A single-linkage clustering of all channels' modes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tree {
    /// The modes.
    pub leaves: Vec<Leaf>,
    /// The indices of two leaves whose clusters join, and at what distance; in rising order.
    pub merges: Vec<([usize; 2], f64)>,
    /// The distance below which modes count as one cluster.
    pub cut: f64,
}

/// One mode of one channel in a [`Tree`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Leaf {
    /// The name of the channel and the mode.
    pub name: String,
    /// Whether it is a mode of an EOG channel.
    pub is_eog: bool,
    /// Whether the cleaner took it out.
    pub is_removed: bool,
}
