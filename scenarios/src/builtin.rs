//! The files that are compiled into the program.

use aurabench_support::{Result, unknown_name};

use crate::layer::Layer;
use crate::{Request, Scenario};

/// The scenarios of `run` when none is named.
pub const PAPERS: [&str; 5] = ["higashi", "namba", "shamsi", "yoshimoto", "rutkowski"];

/// The name under which a scenario's recommended pipeline runs.
pub const RECOMMENDED: &str = "recommended";
/// Names that no pipeline may have: the ideal observer's, and the one that selects every pipeline.
pub const IDEAL: &str = "ideal";
pub const ALL: &str = "all";

pub(crate) struct Shelf {
    kind: &'static str,
    files: &'static [(&'static str, &'static str)],
}

macro_rules! shelf {
    ($kind:literal in $folder:literal: $($name:literal),*) => {
        Shelf { kind: $kind, files: &[$(($name, include_str!(concat!("../builtin/", $folder, $name, ".toml")))),*] }
    };
}

pub(crate) const DEFAULTS: Shelf = shelf!("file" in "": "defaults", "faultless");
pub(crate) const SCENARIOS: Shelf =
    shelf!("scenario" in "scenarios/": "higashi", "namba", "shamsi", "yoshimoto", "rutkowski", "rest");
pub(crate) const POPULATIONS: Shelf = shelf!("population" in "populations/": "higashi", "namba", "shamsi", "yoshimoto");
pub(crate) const PRESETS: Shelf = shelf!("preset" in "hardware/":
    "ideal", "ads1299", "cyton", "cyton-daisy", "biosemi", "gusbamp", "actichamp", "muse",
    "higashi", "namba", "shamsi", "yoshimoto");
pub(crate) const ELECTRODES: Shelf = shelf!("kind of electrode" in "electrodes/": "wet", "dry");
pub(crate) const PIPELINES: Shelf = shelf!("pipeline" in "pipelines/":
    "higashi-bandpass-lda", "higashi-bandpass-svm", "higashi-ar-lda", "higashi-ar-svm", "namba-csp-lda",
    "shamsi-psd-bayes", "yoshimoto-pca-mda", "rutkowski-emd", "rutkowski-emd-literal", "rutkowski-uncleaned",
    "assr-power", "assr-cca", "assr-fbcca", "assr-hotelling", "assr-f-test", "assr-coherent", "assr-stopping",
    "assr-alpha-fusion", "assr-alpha-halves", "assr-alpha-stopping", "kim-2011",
    "erp-lda", "erp-xdawn-lda", "erp-stopping", "erp-mdm", "erp-tangent", "erp-eog-regression", "erp-ica");

impl Shelf {
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.files.iter().map(|file| file.0)
    }

    /// The file's own spelling of its name, and its content.
    pub fn find(&self, name: &str) -> std::result::Result<(&'static str, Layer), String> {
        let found = self.files.iter().find(|file| file.0.eq_ignore_ascii_case(name));
        let &(name, text) = found.ok_or_else(|| unknown_name(self.kind, name, self.names()))?;
        Ok((name, Layer::parse(format!("built-in {} {name}", self.kind), text).expect("built-in files are tested")))
    }
}

/// What is built in.
pub struct Catalogue {
    pub scenarios: Vec<Scenario>,
    /// Names, and one line on each.
    pub pipelines: Vec<(String, String)>,
    pub presets: Vec<(String, String)>,
}

pub fn catalogue() -> Result<Catalogue> {
    let describe = |shelf: Shelf, key: fn(&str) -> Vec<&str>| {
        let line = |name: &str| {
            let (_, layer) = shelf.find(name).ok()?;
            Some((name.to_string(), layer.get(&key(name))?.as_str()?.to_string()))
        };
        shelf.names().filter_map(line).collect()
    };
    Ok(Catalogue {
        scenarios: SCENARIOS.names().map(|name| Scenario::load(&Request::named(name))).collect::<Result<_>>()?,
        pipelines: describe(PIPELINES, |name| vec!["pipelines", name, "description"]),
        presets: describe(PRESETS, |_| vec!["hardware", "description"]),
    })
}
