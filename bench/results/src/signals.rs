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
    pub scenario: String,
    pub condition: String,
    /// How many went into `response`.
    pub listeners: usize,
    /// Listener 1: µV against seconds from the start of the first decision window.
    pub raw: Curves,
    pub response: Response,
    /// The figures that the scenario asks for.
    pub views: Vec<View>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Response {
    /// µV²/Hz against hertz, for each class.
    Spectrum { channel: String, curves: Curves },
    /// µV against seconds from a sound's onset, or from the start of a trial's window.
    Erp { channel: String, curves: Curves },
}

impl Response {
    pub fn curves(&self) -> &Curves {
        let (Self::Spectrum { curves, .. } | Self::Erp { curves, .. }) = self;
        curves
    }

    pub fn curves_mut(&mut self) -> &mut Curves {
        let (Self::Spectrum { curves, .. } | Self::Erp { curves, .. }) = self;
        curves
    }
}

/// Series over one evenly spaced axis.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    pub start: f64,
    pub step: f64,
    pub series: Vec<Series>,
}

impl Curves {
    pub fn x(&self, index: usize) -> f64 {
        self.start + index as f64 * self.step
    }

    /// `scale` takes the axis to another unit.
    pub fn panel(&self, title: &str, scale: f64) -> Panel {
        let length = self.series.iter().map(|series| series.values.len()).max().unwrap_or(0);
        Panel {
            title: title.into(),
            x: (0..length).map(|index| scale * self.x(index)).collect(),
            series: self.series.clone(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Series {
    pub name: String,
    pub values: Vec<f64>,
    /// For a mean over listeners, half the width of each value's 95 % interval.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub margins: Vec<f64>,
}

impl Series {
    pub fn new(name: &str, values: Vec<f64>) -> Self {
        Self { name: name.into(), values, margins: Vec::new() }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Panel {
    pub title: String,
    pub x: Vec<f64>,
    pub series: Vec<Series>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct View {
    pub name: String,
    pub caption: String,
    /// How many went into it.
    pub listeners: usize,
    pub content: Content,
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
    /// Each series holds µV at these electrodes.
    Scalps(Vec<Electrode>),
    /// Per cent right against a key. With `across`, each series is one value of that key.
    Grid {
        along: String,
        across: Option<String>,
    },
    /// Drawn from the tables.
    Conditions(Compared),
    /// µV against seconds, and whether each series was removed.
    Modes(Vec<bool>),
    Tree(Tree),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Electrode {
    pub label: String,
    /// On the unit sphere: x right, y front, z up.
    pub position: [f64; 3],
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tree {
    pub leaves: Vec<Leaf>,
    /// Two leaves whose clusters join, and at what distance; rising.
    pub merges: Vec<([usize; 2], f64)>,
    pub cut: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Leaf {
    pub name: String,
    pub is_eog: bool,
    pub is_removed: bool,
}
