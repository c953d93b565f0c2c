//! A real resting recording in place of the simulated ongoing EEG.

mod derivation;
mod noiseless;
mod samples;
mod surrogates;

use std::path::PathBuf;
use std::sync::Arc;

use aurabench_dsp::{Interpolator, add_widened};
use aurabench_support::{Checked, Error, Invalid, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::head::Wiring;
use crate::source::{SLOW_RATE_HZ, Source};
use crate::{Setup, Streams};
use samples::Samples;
use surrogates::{CrossSpectra, Surrogate};

/// Samples left out between two recordings, since interpolation reads a little past each one's ends.
const GUARD_FRAMES: usize = 32;

/// One file, or a list with one for each listener.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "use a file's path or a list of paths")]
pub enum Files {
    /// The file that every listener gets.
    One(PathBuf),
    /// The first listener's file, then the second's, and so on.
    Cohort(Vec<PathBuf>),
}

impl Files {
    fn paths(&self) -> &[PathBuf] {
        match self {
            Self::One(path) => std::slice::from_ref(path),
            Self::Cohort(paths) => paths,
        }
    }
}

impl Setup {
    /// The recordings that stand in for the ongoing EEG; none if it is simulated.
    pub fn background_files(&self) -> &[PathBuf] {
        let files = self.listener.background.recording.as_ref();
        files.map_or(&[], Files::paths)
    }

    /// Whether, among so many listeners, two would have the same samples of a real background.
    pub fn listeners_share_samples(&self, listeners: u32) -> bool {
        (1..listeners as usize).contains(&self.background_files().len()) && !self.uses_surrogates()
    }

    fn uses_surrogates(&self) -> bool {
        self.listener.background.surrogates == Some(true)
    }

    pub(crate) fn check_background_files(&self) -> Checked {
        let fault = |message: String| Err(Invalid::new("listener.background.recording", message));
        let files = self.background_files();
        if self.twin.is_some() && !files.is_empty() {
            return fault("a twin has an ongoing EEG of its own; use one or the other".into());
        }
        let background = &self.listener.background;
        if background.recording.is_none()
            && (self.uses_surrogates() || background.recording_reference.is_some())
        {
            return fault(
                "`surrogates` and `recording_reference` are about a recording; name one".into(),
            );
        }
        let mut seen = std::collections::HashSet::new();
        for path in files {
            // A file that is missing is named when it is read.
            if !seen.insert(path.canonicalize().unwrap_or(path.clone())) {
                return fault(format!("{} is listed twice; remove one", path.display()));
            }
        }
        Ok(())
    }
}

/// The part of a real recording that lies under one simulated recording.
pub(crate) struct RealBackground {
    samples: Arc<Samples>,
    supply: Supply,
    /// What the user should know of the file.
    pub warnings: Vec<String>,
}

enum Supply {
    /// The file's own samples from this frame on, with room for so many more recordings after it.
    Stretch {
        first_frame: usize,
        spare: usize,
    },
    Surrogates(Arc<CrossSpectra>),
}

impl RealBackground {
    /// Reads the listener's file, if the setup names any. Each of a listener's recordings gets a
    /// stretch of its own, one paradigm's length after the last, so training and test share nothing.
    pub fn plan(
        setup: &Setup,
        wiring: &Wiring,
        streams: &Streams,
        duration_s: f64,
    ) -> Result<Option<Self>> {
        let files = setup.background_files();
        if files.is_empty() {
            return Ok(None);
        }
        let path = &files[(streams.subject() as usize).saturating_sub(1) % files.len()];
        let reference = setup.listener.background.recording_reference.as_ref();
        let samples = Samples::open(path, wiring, reference)?;
        let mut warnings = samples.warnings.clone();
        for rate_hz in setup.modulation_rates_hz() {
            let checked = samples.spectrum.check_holds(rate_hz);
            warnings.extend(checked.map_err(|message| Error::in_file(path, message))?);
        }
        let supply = if setup.uses_surrogates() {
            let spectra = samples.cross_spectra();
            let spectra = spectra.map_err(|message| Error::in_file(path, message))?;
            warnings.extend(spectra.warning.clone());
            Supply::Surrogates(spectra)
        } else {
            let stride = frames_in(setup.recorded_s()) + GUARD_FRAMES;
            let first_frame = streams.earlier_recordings() * stride;
            let needed = first_frame + frames_in(duration_s);
            let Some(left) = samples.frame_count().checked_sub(needed) else {
                return Err(Error::in_file(
                    path,
                    too_short(&samples, needed, first_frame),
                ));
            };
            Supply::Stretch {
                first_frame,
                spare: left / stride,
            }
        };
        for warning in &mut warnings {
            *warning = format!("{}: {warning}", path.display());
        }
        Ok(Some(Self {
            samples,
            supply,
            warnings,
        }))
    }

    /// How many more recordings of this length the file has room for; `None` for any number.
    pub fn spare_recordings(&self) -> Option<usize> {
        match self.supply {
            Supply::Stretch { spare, .. } => Some(spare),
            Supply::Surrogates(_) => None,
        }
    }

    /// The source of the background, at [`SLOW_RATE_HZ`].
    pub fn source(&self, streams: &Streams) -> Box<dyn Source> {
        match &self.supply {
            Supply::Stretch { first_frame, .. } => Box::new(Replay {
                samples: self.samples.clone(),
                frames_ahead: *first_frame,
            }),
            Supply::Surrogates(spectra) => Box::new(Surrogate::new(
                spectra.clone(),
                streams.named("background/surrogate"),
            )),
        }
    }
}

fn frames_in(seconds: f64) -> usize {
    (seconds * SLOW_RATE_HZ).round() as usize
}

fn too_short(samples: &Samples, needed: usize, first_frame: usize) -> String {
    let purpose = if first_frame == 0 {
        "the experiment takes"
    } else {
        "training and test, which may share no samples, take"
    };
    format!(
        "is too short: it holds {:.1} s of usable EEG, and {purpose} {:.1} s; lower \
         paradigm.trials, or set listener.background.surrogates = true for endless noise with its \
         cross-spectra",
        samples.frame_count() as f64 / SLOW_RATE_HZ,
        needed as f64 / SLOW_RATE_HZ
    )
}

/// Plays a stretch of the file.
struct Replay {
    samples: Arc<Samples>,
    /// The next frame, plus the frames by which slow sources start before time 0.
    frames_ahead: usize,
}

impl Source for Replay {
    fn add_frames(&mut self, _: &[f64], frames_uv: &mut [f64]) {
        let last = self.samples.frame_count() - 1;
        for frame_uv in frames_uv.chunks_exact_mut(self.samples.channels) {
            let index = self.frames_ahead.saturating_sub(Interpolator::LEAD_FRAMES);
            add_widened(frame_uv, self.samples.frame_uv(index.min(last)));
            self.frames_ahead += 1;
        }
    }
}
