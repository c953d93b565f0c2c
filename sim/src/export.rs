//! Streams a simulation, and its ground truth, to files.

use std::path::{Path, PathBuf};

use aurabench_recording::BrainVisionWriter;
use aurabench_support::{AtomicFile, Error, Result};

use crate::{Component, Simulation, Tap};

const BLOCK_FRAMES: usize = 1024;
/// The sum lies a folder down, so that every recording in the truth's folder is one component.
const SUM: &str = "sum/amplifier-input.vhdr";
const LISTENER: &str = "listener.toml";

/// Files that are open but not yet written. None takes its name until all are complete.
pub struct Export<'a> {
    simulation: &'a Simulation,
    writers: Vec<(Tap, BrainVisionWriter)>,
    listener: Option<AtomicFile>,
}

impl<'a> Export<'a> {
    pub fn open(simulation: &'a Simulation, path: &Path, truth_folder: Option<&Path>) -> Result<Self> {
        let mut writers = vec![(Tap::Recorded, BrainVisionWriter::create(path, simulation.header())?)];
        let Some(folder) = truth_folder else { return Ok(Self { simulation, writers, listener: None }) };
        let components = Component::ALL.map(|component| (Tap::Truth(component), format!("{}.vhdr", component.name())));
        for (tap, name) in components.into_iter().chain([(Tap::AmplifierInput, SUM.into())]) {
            let truth_path = folder.join(name);
            writers.push((tap, BrainVisionWriter::create(&truth_path, simulation.header())?));
            if place(&truth_path) == place(path) {
                return Err(Error::in_file(path, "is also a file of the truth; give --out another name"));
            }
        }
        let mut listener = AtomicFile::create(&folder.join(LISTENER))?;
        let values = toml::Table::try_from(simulation.listener()).expect("plain numbers");
        listener.append(
            format!("format_version = 1\n\n{}", toml::Table::from_iter([("listener".into(), values.into())]))
                .as_bytes(),
        )?;
        Ok(Self { simulation, writers, listener: Some(listener) })
    }

    /// The frames of all files together.
    pub fn frames(&self) -> usize {
        self.writers.len() * self.simulation.sample_count()
    }

    /// Gives the share of the recording that clipped. `progress` is told of the frames written.
    pub fn write(self, progress: impl Fn(usize)) -> Result<f64> {
        let channels = self.simulation.header().channels.len();
        let mut buffer = vec![0.0; BLOCK_FRAMES * channels];
        let (mut files, mut clipped_share) = (Vec::from_iter(self.listener), 0.0);
        for (tap, mut writer) in self.writers {
            let mut stream = self.simulation.stream(tap);
            while let block @ [_, ..] = stream.next_block(&mut buffer) {
                writer.append(block)?;
                progress(block.len() / channels);
            }
            clipped_share = stream.clipped_share().max(clipped_share);
            files.extend(writer.into_files());
        }
        AtomicFile::finish_together(files).map(|()| clipped_share)
    }
}

/// Where a header's three files would lie, however the path is spelt.
fn place(path: &Path) -> Option<(PathBuf, String)> {
    let folder = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
    Some((folder, path.file_stem()?.to_string_lossy().to_lowercase()))
}
