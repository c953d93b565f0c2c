//! Times each model in real time, and makes its rows.

use std::time::Duration;

use aurabench_dsp::{Isa, median};
use aurabench_support::Result;
use aurabench_support::arguments::PIN_ARG;

use super::budget::FIGURES;
use super::capacity::Search;
use super::clock::WallClock;
use super::pacing::{Pacing, Sample, Stopwatch, Timings, microseconds};
use super::{Entrant, LatencyPlan, Load, machine};
use crate::Probe;
use crate::arrivals::Delivery;
use crate::tape::{Player, Tape};
use aurabench_evaluation::Progress;
use aurabench_results::{BlockRow, CapacityRow, Latencies, LatencyRow, SavedModel};

/// Where the delays of a pipeline that reads ERPs are taken.
const ERP_HZ: f64 = 5.0;
const PATIENCE: Duration = Duration::from_secs(2);

/// Played before the clock starts, so that every window is open and decisions are being made.
pub(super) fn lead_in_s(window_s: f64) -> f64 {
    window_s + 4.0
}

impl LatencyPlan {
    pub(super) fn measure(
        &self,
        entrants: Vec<Entrant>,
        tape: &Tape,
        progress: &dyn Progress,
    ) -> Result<(Latencies, Vec<String>)> {
        let (request, mut latencies, mut warnings) = (&self.request, Latencies::new(self.manifest.clone()), Vec::new());
        let delivery = Delivery::new(tape.rate_hz, request.block_ms, Some(&self.job().condition.setup.hardware));
        let deadline = Duration::from_secs_f64(delivery.block_s);
        let pacing = Pacing { deadline, throttle: request.throttle, patience: PATIENCE.max(10 * deadline) };
        let arrivals: Vec<_> = delivery.arrivals().take(request.blocks()).collect();
        let dues: Vec<Duration> = arrivals.iter().map(|it| Duration::from_secs_f64(it.due_s)).collect();
        let load_threads = if request.load == Load::None { 0 } else { request.load_threads };
        let mut models = Vec::new();
        progress.begin("timing", entrants.len(), "pipelines");
        for entrant in entrants {
            let (model, mut player) = (&entrant.file.model, Player::new(tape, self.online(&entrant.file)?));
            let lead_in = (lead_in_s(model.window_s) * tape.rate_hz) as usize;
            player.play_until(lead_in, &mut ());
            let signal_hz = model.signal_hz().unwrap_or(ERP_HZ);
            let row = LatencyRow {
                device_delay_ms: Probe::of(&self.job().condition.setup.hardware)?.delay_ms(signal_hz)?,
                link_delay_ms: 1000.0 * delivery.link_delay_s(),
                filter_delay_ms: 1000.0 * player.online.filter_delay_s(signal_hz),
                delays_at_hz: signal_hz,
                load_threads,
                ..self.describe(&entrant)
            };
            if player.online.allocates() {
                warnings.push(format!(
                    "{}: a step works on its whole window at each decision, and allocates then",
                    row.pipeline
                ));
            }
            let ((timings, peak_bytes), is_pinned) = request.load.beside(load_threads, request.pin, |is_pinned| {
                let play = |block: usize, sink: &mut Stopwatch<WallClock>| {
                    player.play_until(lead_in + arrivals[block].frames, sink)
                };
                let timed = machine::with_peak_bytes(|| pacing.run(&WallClock::start(), &dues, play));
                (timed, is_pinned)
            })?;
            if request.pin.is_some() && !is_pinned {
                warnings.push(format!(
                    "{}: the thread could not be pinned, and ran on any core; check {PIN_ARG}",
                    row.pipeline
                ));
            }
            let own_bytes =
                peak_bytes.map(|bytes| bytes.saturating_sub(tape.bytes() + request.load.bytes(load_threads)));
            let row = LatencyRow {
                peak_memory_mb: own_bytes.map(|bytes| bytes as f64 / 1e6),
                pinned: request
                    .pin
                    .map_or("no".into(), |core| if is_pinned { format!("core {core}") } else { "failed".into() }),
                ..with_timings(row, &timings)
            };
            latencies.blocks.extend((1..).zip(&timings.samples).map(|(block, sample)| block_row(&row, block, sample)));
            latencies.rows.push(row);
            latencies
                .models
                .push(SavedModel { pipeline: entrant.file.pipeline.clone(), content: entrant.file.bytes() });
            models.push(entrant.file.model);
            progress.advance();
        }
        progress.end();
        if request.capacity {
            // It comes last, or the memory that it leaves behind would count in the tests above.
            progress.begin("capacity", latencies.rows.len(), "pipelines");
            for (row, model) in latencies.rows.iter().zip(&models) {
                let search = Search { model, tape, pacing, hop_s: request.hop_s, blank: CapacityRow::of(row) };
                latencies.probes.extend(request.load.beside(load_threads, request.pin, |_| search.run())?);
                progress.advance();
            }
            progress.end();
        }
        Ok((latencies, warnings))
    }

    /// All that is known before the timing.
    fn describe(&self, Entrant { file, quality, is_loaded, .. }: &Entrant) -> LatencyRow {
        let (request, cpu) = (&self.request, &self.manifest.cpu);
        let share = |right: u64| (quality.trials > 0).then(|| right as f64 / quality.trials as f64);
        let written = self.job().condition.pipelines.get(&file.pipeline).filter(|_| !is_loaded);
        LatencyRow {
            scenario: self.scenario.name.clone(),
            pipeline: file.pipeline.clone(),
            block_ms: request.block_ms,
            load: request.load.name().into(),
            machine: request.label.clone().unwrap_or(cpu.clone()),
            condition: self.job().condition.name.clone(),
            channels: file.model.labels().len(),
            rate_hz: file.model.rate_hz,
            window_s: file.model.window_s,
            hop_s: request.hop_s,
            switch_s: (!quality.settled_after_s.is_empty()).then(|| median(quality.settled_after_s.iter().copied())),
            switches: quality.switches,
            switches_settled: quality.settled_after_s.len() as u64,
            test_trials: quality.trials,
            online_accuracy: share(quality.right_online),
            offline_accuracy: written
                .and_then(|it| share(if it.is_causal() { quality.right_online } else { quality.right_offline })),
            cpu: cpu.clone(),
            isa: Isa::in_use().name().into(),
            governor: machine::governor(request.pin.unwrap_or(0)),
            throttle: request.throttle,
            ..LatencyRow::default()
        }
    }
}

fn with_timings(row: LatencyRow, timings: &Timings) -> LatencyRow {
    let (blocks, missed) = (timings.samples.len() as u64, timings.missed());
    let verdict = match (timings.is_overloaded(), missed) {
        (true, _) => "overloaded",
        (false, 0) => "keeps up",
        (false, _) => "misses deadlines",
    };
    LatencyRow {
        blocks,
        missed,
        p50_us: timings.latency_us(0.5),
        p99_us: timings.latency_us(0.99),
        p999_us: timings.latency_us(0.999),
        max_us: timings.latency_us(1.0),
        verdict: verdict.into(),
        too_few_blocks_for: FIGURES
            .iter()
            .filter(|figure| blocks < figure.1)
            .map(|figure| figure.0)
            .collect::<Vec<_>>()
            .join(" "),
        real_time_factor: timings.real_time_factor(),
        compute_p50_us: timings.part_us(Sample::compute, 0.5),
        compute_p99_us: timings.part_us(Sample::compute, 0.99),
        compute_max_us: timings.part_us(Sample::compute, 1.0),
        wake_p50_us: timings.part_us(|it| it.wake, 0.5),
        wake_p99_us: timings.part_us(|it| it.wake, 0.99),
        filter_p99_us: timings.part_us(|it| it.stages[0], 0.99),
        clean_p99_us: timings.part_us(|it| it.stages[1], 0.99),
        features_p99_us: timings.part_us(|it| it.stages[2], 0.99),
        model_p99_us: timings.part_us(|it| it.stages[3], 0.99),
        ..row
    }
}

fn block_row(row: &LatencyRow, block: u64, sample: &Sample) -> BlockRow {
    let [filter_us, clean_us, features_us, model_us] = sample.stages.map(microseconds);
    BlockRow {
        scenario: row.scenario.clone(),
        pipeline: row.pipeline.clone(),
        machine: row.machine.clone(),
        block,
        due_s: sample.due.as_secs_f64(),
        latency_us: microseconds(sample.latency),
        queue_us: microseconds(sample.queue),
        wake_us: microseconds(sample.wake),
        filter_us,
        clean_us,
        features_us,
        model_us,
        decisions: sample.decisions,
        done: sample.is_done.into(),
    }
}
