//! The files that are compiled into the program.

use aurabench_support::unknown_name;

use crate::layer::Layer;

/// The scenarios of `run` when none is named.
pub const PAPERS: [&str; 5] = ["higashi", "namba", "shamsi", "yoshimoto", "rutkowski"];

/// The name under which a scenario's recommended pipeline runs.
pub const RECOMMENDED: &str = "recommended";
/// The name of the ideal observer, which no pipeline may have.
pub const IDEAL: &str = "ideal";
/// The name that selects every pipeline, which no pipeline may have.
pub const ALL: &str = "all";

/// The built-in files of one kind.
pub(crate) struct BuiltinFiles {
    /// What a message calls one of them.
    kind: &'static str,
    /// Each file's name and text.
    files: &'static [(&'static str, &'static str)],
}

macro_rules! builtin_files {
    ($kind:literal in $folder:literal: $($name:literal),*) => {
        BuiltinFiles { kind: $kind, files: &[$(($name, include_str!(concat!("../builtin/", $folder, $name, ".toml")))),*] }
    };
}

pub(crate) const DEFAULTS: BuiltinFiles =
    builtin_files!("file" in "": "defaults", "resting-cohort", "format-1", "twin", "faultless");
pub(crate) const SCENARIOS: BuiltinFiles = builtin_files!("scenario" in "scenarios/": "higashi", "namba", "shamsi", "yoshimoto", "rutkowski", "rest",
    "oddball", "streams", "cocktail");
pub(crate) const POPULATIONS: BuiltinFiles =
    builtin_files!("population" in "populations/": "higashi", "namba", "shamsi", "yoshimoto");
pub(crate) const PRESETS: BuiltinFiles = builtin_files!("preset" in "hardware/":
    "ideal", "ads1299", "cyton", "cyton-daisy", "biosemi", "gusbamp", "actichamp", "muse",
    "higashi", "namba", "shamsi", "yoshimoto");
pub(crate) const ELECTRODES: BuiltinFiles =
    builtin_files!("kind of electrode" in "electrodes/": "wet", "dry");
pub(crate) const PIPELINES: BuiltinFiles = builtin_files!("pipeline" in "pipelines/":
    "higashi-bandpass-lda", "higashi-bandpass-svm", "higashi-ar-lda", "higashi-ar-svm", "namba-csp-lda",
    "shamsi-psd-bayes", "yoshimoto-pca-mda", "rutkowski-emd", "rutkowski-emd-literal", "rutkowski-uncleaned",
    "assr-power", "assr-cca", "assr-fbcca", "assr-hotelling", "assr-f-test", "assr-coherent", "assr-stopping",
    "assr-alpha-fusion", "assr-alpha-halves", "assr-alpha-stopping", "kim-2011",
    "erp-lda", "erp-xdawn-lda", "erp-stopping", "erp-mdm", "erp-tangent", "erp-eog-regression", "erp-ica", "erp-swlda",
    "speech-backward", "speech-forward", "speech-cca", "speech-csp");

impl BuiltinFiles {
    /// The files' names, in the order in which they are listed to users.
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.files.iter().map(|file| file.0)
    }

    /// The file's own spelling of its name, and its content.
    pub fn find(&self, name: &str) -> Result<(&'static str, Layer), String> {
        let found = self
            .files
            .iter()
            .find(|file| file.0.eq_ignore_ascii_case(name));
        let &(name, text) = found.ok_or_else(|| unknown_name(self.kind, name, self.names()))?;
        let mut layer = Layer::parse(format!("built-in {} {name}", self.kind), text)
            .expect("built-in files are tested");
        layer.is_built_in = true;
        Ok((name, layer))
    }
}
