//! Event-related potentials: six waves to each onset, which overlap in continuous time.

use super::attention::Attention;
use crate::Simulation;
use crate::head::{SIDES, Site};
use crate::schedule::{Schedule, Span, pulse};
use crate::sound::Note;
use crate::source::{Source, add_mapped};
use crate::varied::parameters;

parameters! {
    /// The event-related potentials to each onset of a sound.
    Parameters {
        /// P1, N1 and P2 are scaled by 1 − exp(−time since the last onset / this).
        n1_recovery_s: Size(0.001..=60.0),
        /// P300 is scaled by 1 − exp(−time since the last target / this).
        p300_recovery_s: Size(0.001..=60.0),
    } tables {
        /// P1, from the auditory cortex, to every sound.
        p1: Wave,
        /// N1, from the auditory cortex, to every sound.
        n1: Wave,
        /// P2, from the auditory cortex, to every sound.
        p2: Wave,
        /// The frontal negative difference, to attended sounds.
        nd: Wave,
        /// N2, from the cingulate cortex, to the targets of a sequence.
        n2: Wave,
        /// The parietal P300, to the targets of a sequence.
        p300: Wave,
    }
}

parameters! {
    /// A Hann pulse. What varies by trial is drawn anew for each sound.
    Wave {} per_trial {
        /// Peak at the wave's own site, fully recovered, at 65 dB SPL.
        amplitude_uv: Size(-1000.0..=1000.0),
        /// The time from the sound's onset to the peak.
        latency_ms: Size(10.0..=2000.0),
        /// Full width at half the height.
        width_ms: Size(10.0..=2000.0),
    }
}

/// Pairs of generators, each with the site at which its waves' sizes are stated.
const GENERATORS: [(Site, &str); 4] = [
    (Site::AUDITORY_CORTEX, "Cz"),
    (
        Site {
            name: "frontal",
            position: [0.25, 0.35, 0.35],
            direction: [0.0, 0.6, 0.8],
        },
        "Fz",
    ),
    (
        Site {
            name: "cingulate",
            position: [0.08, 0.2, 0.36],
            direction: [0.0, 0.4, 0.9],
        },
        "FCz",
    ),
    (
        Site {
            name: "parietal",
            position: [0.3, -0.32, 0.33],
            direction: [0.1, -0.6, 0.8],
        },
        "Pz",
    ),
];
const AUDITORY: usize = 0;
const FRONTAL: usize = 1;
const CINGULATE: usize = 2;
const PARIETAL: usize = 3;

struct Pulse {
    generator: usize,
    /// Left and right.
    peaks_uv: [f64; 2],
}

/// The source of the event-related potentials.
pub(crate) struct Erp {
    pulses: Schedule<Pulse>,
    /// The scalp maps: left and right of each generator in turn.
    pub maps: Vec<f64>,
}

impl Erp {
    /// Draws the six waves that follow each onset, scaled by level, recovery and attention.
    pub fn new(simulation: &Simulation, mut attention: Attention) -> Self {
        let Simulation {
            listener,
            notes,
            scalp,
            streams,
            ..
        } = simulation;
        let waves = &listener.erp;
        let hearing = &listener.hearing;
        let recovered = |since_s: f64, recovery_s: f64| 1.0 - (-since_s / recovery_s).exp();
        let mut rng = streams.named("erp");
        let mut pulses = Vec::new();
        let mut last_onset_s = f64::NEG_INFINITY;
        let mut last_target_s = f64::NEG_INFINITY;
        // Sounds that start together are one event to the brain.
        for together in notes.chunk_by(|a, b| b.start_s - a.start_s < 1e-6) {
            let onset_s = together[0].start_s;
            let ears = [0, 1].map(|ear| {
                together
                    .iter()
                    .map(|note| hearing.growth(note.levels_db_spl[ear]))
                    .fold(0.0, f64::max)
            });
            // The louder ear sets the size; both set the balance of the hemispheres.
            let size =
                ears[0].max(ears[1]) * recovered(onset_s - last_onset_s, waves.n1_recovery_s.value);
            let sensory = hearing.hemispheres(ears).map(|drive| {
                if drive > 0.0 {
                    size * drive / (ears[0] + ears[1])
                } else {
                    0.0
                }
            });
            last_onset_s = onset_s;

            // A sound is recognised, or missed, by the time that its negative difference peaks.
            let judged_s = onset_s + waves.nd.latency_ms.value / 1000.0;
            let audible = |note: &Note| {
                note.levels_db_spl
                    .iter()
                    .any(|&level| hearing.growth(level) > 0.0)
            };
            let mut attention_to =
                |counts: &dyn Fn(&Note) -> bool| {
                    attention.effect(judged_s, |focus| {
                        f64::from(together.iter().any(|note| {
                            focus.includes(note.sound) && audible(note) && counts(note)
                        }))
                    })
                };
            let attended = attention_to(&|_| true);
            let target = attention_to(&|note| note.in_sequence);
            let surprise = target * recovered(onset_s - last_target_s, waves.p300_recovery_s.value);
            if target > 0.0 {
                last_target_s = onset_s;
            }

            for (wave, generator, scales) in [
                (&waves.p1, AUDITORY, sensory),
                (&waves.n1, AUDITORY, sensory),
                (&waves.p2, AUDITORY, sensory),
                (&waves.nd, FRONTAL, [attended / 2.0; 2]),
                (&waves.n2, CINGULATE, [target / 2.0; 2]),
                (&waves.p300, PARIETAL, [surprise / 2.0; 2]),
            ] {
                // Drawn even where unused, so that attention leaves the other waves as they were.
                let [peak_uv, latency_ms, width_ms] =
                    [wave.amplitude_uv(), wave.latency_ms(), wave.width_ms()]
                        .map(|parameter| parameter.draw(&mut rng));
                if scales != [0.0; 2] {
                    // No wave begins before its sound.
                    let peak_s = onset_s + latency_ms / 1000.0;
                    let half_s = width_ms.min(latency_ms) / 1000.0;
                    let item = Pulse {
                        generator,
                        peaks_uv: scales.map(|scale| scale * peak_uv),
                    };
                    pulses.push(Span {
                        start_s: peak_s - half_s,
                        end_s: peak_s + half_s,
                        item,
                    });
                }
            }
        }
        let maps =
            GENERATORS.map(|(site, label)| SIDES.map(|side| scalp.unit_map(site, side, label)));
        Self {
            pulses: Schedule::new(pulses),
            maps: maps.as_flattened().concat(),
        }
    }
}

impl Source for Erp {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        add_mapped(times_s, frames_uv, &self.maps, |time_s| {
            let mut sources_uv = [[0.0; 2]; GENERATORS.len()];
            for Span {
                start_s,
                end_s,
                item,
            } in self.pulses.at(time_s)
            {
                let height = pulse((time_s - start_s) / (end_s - start_s));
                for (source_uv, peak_uv) in sources_uv[item.generator].iter_mut().zip(item.peaks_uv)
                {
                    *source_uv += height * peak_uv;
                }
            }
            std::array::from_fn::<_, { 2 * GENERATORS.len() }, _>(|index| {
                sources_uv.as_flattened()[index]
            })
        });
    }
}
