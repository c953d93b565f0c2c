//! Event-related potentials: the waves to each onset, which overlap in continuous time.

use super::attention::Attention;
use super::erp_parameters::Wave;
use super::erp_sizes::OnsetHistory;
use crate::Simulation;
use crate::head::{SIDES, Site};
use crate::random::Rng;
use crate::schedule::{Schedule, Span, pulse};
use crate::source::{Source, add_mapped};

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

impl Pulse {
    /// One draw of a wave, timed from its onset and `delay_ms` late; `None` if its `sizes` are 0.
    /// It is drawn even then, so that attention leaves the other waves as they were.
    fn draw(
        wave: &Wave,
        generator: usize,
        sizes: [f64; 2],
        delay_ms: f64,
        rng: &mut Rng,
    ) -> Option<Span<Self>> {
        let [peak_uv, latency_ms, width_ms] =
            [wave.amplitude_uv(), wave.latency_ms(), wave.width_ms()]
                .map(|parameter| parameter.draw(rng));
        // No wave begins before its sound.
        let half_s = width_ms.min(latency_ms) / 1000.0;
        let peak_s = (latency_ms + delay_ms) / 1000.0;
        (sizes != [0.0; 2]).then(|| Span {
            start_s: peak_s - half_s,
            end_s: peak_s + half_s,
            item: Self {
                generator,
                peaks_uv: sizes.map(|size| size * peak_uv),
            },
        })
    }
}

impl Erp {
    /// Draws the waves that follow each onset, each at the size that its history gives it.
    pub fn new(simulation: &Simulation, attention: Attention) -> Self {
        let Simulation {
            listener,
            notes,
            qualities,
            scalp,
            streams,
            ..
        } = simulation;
        let waves = &listener.erp;
        let mut history = OnsetHistory::new(waves, &listener.hearing, qualities, attention);
        let mut rng = streams.named("erp");
        let mut rare_rng = streams.named("erp/rare");
        let mut pulses = Vec::new();
        let both_sides = |size: f64| [size / 2.0; 2];
        // Sounds that start together are one event to the brain.
        for together in notes.chunk_by(|a, b| b.start_s - a.start_s < 1e-6) {
            let onset_s = together[0].start_s;
            let sizes = history.next(together);
            let drawn = [
                Pulse::draw(&waves.p1, AUDITORY, sizes.sensory, 0.0, &mut rng),
                Pulse::draw(&waves.n1, AUDITORY, sizes.n1, 0.0, &mut rng),
                Pulse::draw(&waves.p2, AUDITORY, sizes.sensory, 0.0, &mut rng),
                Pulse::draw(&waves.nd, FRONTAL, both_sides(sizes.nd), 0.0, &mut rng),
                Pulse::draw(&waves.n2, CINGULATE, both_sides(sizes.n2), 0.0, &mut rng),
                Pulse::draw(
                    &waves.p300,
                    PARIETAL,
                    both_sides(sizes.p300),
                    sizes.p300_delay_ms,
                    &mut rng,
                ),
                Pulse::draw(&waves.mmn, AUDITORY, sizes.mmn, 0.0, &mut rare_rng),
                Pulse::draw(
                    &waves.p3a,
                    CINGULATE,
                    both_sides(sizes.p3a),
                    0.0,
                    &mut rare_rng,
                ),
            ];
            pulses.extend(drawn.into_iter().flatten().map(|span| Span {
                start_s: onset_s + span.start_s,
                end_s: onset_s + span.end_s,
                item: span.item,
            }));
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
