//! The simulator: a paradigm plays sounds to a listener, whose EEG goes through recording hardware.
//!
//! It knows no paper. A [`Setup`] describes an experiment; a [`Simulation`] is one listener in it.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

mod assemble;
mod drift;
mod evidence;
mod export;
mod file_cache;
mod hardware;
mod head;
mod knots;
mod listener;
mod paradigm;
mod raised_rate;
mod random;
mod real_background;
mod schedule;
mod setup;
mod simulation;
mod sound;
mod source;
mod stream;
mod timeline;
mod twin;
mod varied;

pub use evidence::{Evidence, Hypothesis, Spectra};
pub use export::Export;
pub use hardware::Hardware;
pub use head::{Dipole, Head, Montage, Sphere};
pub use listener::Listener;
pub use paradigm::{Paradigm, Phase};
pub use random::Streams;
pub use setup::Setup;
pub use simulation::Simulation;
pub use sound::{Playback, Sound, envelope_of_file};
pub use source::Component;
pub use stream::{Stream, Tap};
pub use timeline::Options;
pub use twin::{Events, Fitted, Piece, Twin};
pub use varied::Varied;
