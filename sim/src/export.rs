//! Streams a simulation, and its ground truth, to files.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use aurabench_recording::{Input, Output, Source, Written};
use aurabench_support::arguments::OUT_ARG;
use aurabench_support::{AtomicFile, Error, Result, same_file};

use crate::{Simulation, Stream, Tap};

const BLOCK_FRAMES: usize = 512;

/// The files of one simulation, open but not yet written. None takes its name until all are
/// complete.
pub struct Export<'a> {
    simulation: &'a Simulation,
    outputs: Vec<(Tap, Output)>,
    listener: Option<AtomicFile>,
}

impl<'a> Export<'a> {
    /// Opens the recording's file, in the format of its extension.
    pub fn open(simulation: &'a Simulation, path: &Path) -> Result<Self> {
        Ok(Self {
            simulation,
            outputs: vec![(Tap::Recorded, Output::create(path)?)],
            listener: None,
        })
    }

    /// Adds the ground truth as a folder, with each component in the recording's format. Their sum
    /// lies a folder down, so that every recording at the top is one component.
    pub fn with_truth_in(self, folder: &Path) -> Result<Self> {
        let extension = self.outputs[0].1.paths()[0]
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase();
        let place = |name: &str| folder.join(name).with_extension(&extension);
        self.with_truth(place, &folder.join("listener.toml"))?
            .with_tap(Tap::AmplifierInput, &place("sum/amplifier-input"))
    }

    /// Adds a file for each component, at the path that `place` makes of its name, and one for the
    /// listener's parameters.
    pub fn with_truth(
        mut self,
        place: impl Fn(&str) -> PathBuf,
        listener_path: &Path,
    ) -> Result<Self> {
        let values = toml::Table::try_from(self.simulation.listener()).expect("plain numbers");
        let listener = self.listener.insert(AtomicFile::create(listener_path)?);
        let document = toml::Table::from_iter([("listener".into(), values.into())]);
        let version = self.simulation.setup.format_version;
        listener.append(format!("format_version = {version}\n\n{document}").as_bytes())?;
        for component in self.simulation.components() {
            self = self.with_tap(Tap::Truth(component), &place(component.name()))?;
        }
        Ok(self)
    }

    fn with_tap(mut self, tap: Tap, path: &Path) -> Result<Self> {
        self.outputs.push((tap, Output::create(path)?));
        let recording = &self.outputs[0].1.paths()[0];
        if same_file(recording, path) {
            return Err(Error::in_file(
                recording,
                format!("is also a file of the truth; give {OUT_ARG} another name"),
            ));
        }
        Ok(self)
    }

    /// Writes all files. Returns the share of the recording that clipped, and warnings of what the
    /// formats could not hold. `progress` is told each further share of the work that is done.
    pub fn write(self, progress: &dyn Fn(f64)) -> Result<(f64, Vec<String>)> {
        let simulation = self.simulation;
        let output_count = self.outputs.len() as f64;
        let mut files = Vec::from_iter(self.listener);
        let mut all_warnings = Vec::new();
        let clipped_share = Cell::new(0.0);
        for (tap, output) in self.outputs {
            let mut header = simulation.header().clone();
            let codes = simulation
                .setup
                .hardware
                .codes()
                .filter(|_| tap == Tap::Recorded);
            header
                .channels
                .iter_mut()
                .take(simulation.wired_channel_count())
                .for_each(|channel| channel.codes = codes);
            let source = TapSource {
                simulation,
                tap,
                stream: None,
                buffer: vec![0.0; BLOCK_FRAMES * header.channels.len()],
                clipped_share: &clipped_share,
            };
            let path = output.paths().remove(0);
            let input = Input::new(
                &path,
                "simulation",
                header,
                simulation.sample_count(),
                source,
            );
            let Written {
                files: written,
                warnings,
            } = output.write(input, &|share| progress(share / output_count))?;
            files.extend(written);
            all_warnings.extend(
                warnings
                    .iter()
                    .map(|warning| format!("{}: {warning}", path.display())),
            );
        }
        AtomicFile::finish_together(files).map(|()| (clipped_share.get(), all_warnings))
    }
}

/// One tap of a simulation, as a source for the writers.
struct TapSource<'a> {
    simulation: &'a Simulation,
    tap: Tap,
    stream: Option<Stream>,
    buffer: Vec<f32>,
    clipped_share: &'a Cell<f64>,
}

impl Source for TapSource<'_> {
    fn rewind(&mut self) -> Result<()> {
        self.stream = None;
        Ok(())
    }

    fn read(&mut self, block: &mut [Vec<f64>]) -> Result<bool> {
        let stream = self
            .stream
            .get_or_insert_with(|| self.simulation.stream(self.tap));
        let frames = stream.next_block(&mut self.buffer);
        let channels = block.len();
        for (channel, values) in block.iter_mut().enumerate() {
            values.extend(
                frames
                    .chunks_exact(channels)
                    .map(|frame| f64::from(frame[channel])),
            );
        }
        if self.tap == Tap::Recorded {
            self.clipped_share.set(stream.clipped_share());
        }
        self.simulation.soundscape.check_files()?;
        Ok(!frames.is_empty())
    }
}
