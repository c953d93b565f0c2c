//! Times each model in real time, and makes its rows.

use std::time::Duration;

use aurabench_dsp::{Isa, median};
use aurabench_evaluation::{Job, Progress};
use aurabench_results::{BlockRow, CapacityRow, Latencies, LatencyRow, Manifest, SavedModel};
use aurabench_support::arguments::PIN_ARG;
use aurabench_support::{Error, Result};

use super::budget::FIGURES;
use super::capacity::CapacitySearch;
use super::machine;
use super::pacing::{BlockTiming, Pacing, Stopwatch, Timings, lead_in_s, microseconds};
use super::request::Latency;
use super::training::TrainedPipeline;
use crate::arrivals::Delivery;
use crate::clock::WallClock;
use crate::probe::Probe;
use crate::tape::{Player, Tape};

/// Where the delays of a pipeline that reads ERPs are taken.
const ERP_HZ: f64 = 5.0;
/// A test is given up when it is this far behind, or ten blocks if that is more.
const PATIENCE: Duration = Duration::from_secs(2);

/// Times the pipelines on `tape`, one after another. Gives the results, and warnings for the user.
pub(super) fn measure(
    job: &Job,
    request: &Latency,
    manifest: &Manifest,
    pipelines: Vec<TrainedPipeline>,
    tape: &Tape,
    progress: &dyn Progress,
) -> Result<(Latencies, Vec<String>)> {
    let hardware = &job.condition.setup.hardware;
    let delivery = Delivery::new(tape.rate_hz, request.block_ms, Some(hardware));
    let deadline = Duration::from_secs_f64(delivery.block_s);
    let pacing = Pacing {
        deadline,
        throttle: request.throttle,
        patience: PATIENCE.max(10 * deadline),
    };
    let arrivals: Vec<_> = delivery.arrivals().take(request.blocks()).collect();
    let dues: Vec<Duration> = arrivals
        .iter()
        .map(|arrival| Duration::from_secs_f64(arrival.due_s))
        .collect();
    let load_threads = request.competing_threads();

    let mut latencies = Latencies::new(manifest.clone());
    let mut warnings = Vec::new();
    let mut models = Vec::new();
    progress.begin("timing", pipelines.len(), "pipelines");
    for pipeline in pipelines {
        let name = &pipeline.file.pipeline;
        let model = &pipeline.file.model;
        let mut player = Player::new(tape, pipeline.file.online(request.hop_s)?);
        let lead_in = (lead_in_s(model.window_s) * tape.rate_hz) as usize;
        player.play_until(lead_in, &mut ());

        let mut row = describe(job, request, &manifest.cpu, &pipeline);
        row.delays_at_hz = model.signal_hz().unwrap_or(ERP_HZ);
        row.device_delay_ms = Probe::of(hardware)?.delay_ms(row.delays_at_hz)?;
        row.link_delay_ms = 1000.0 * delivery.link_delay_s();
        row.filter_delay_ms = 1000.0
            * player
                .online
                .filter_delay_s(row.delays_at_hz)
                .map_err(Error::in_pipeline(name))?;
        if pipeline.scores.unlike_offline > 0 {
            warnings.push(format!(
                "{name}: {} of {} trials are decided online for another class or by another margin \
                 than offline; check that each step of your own gives the same at any block size, \
                 that a cleaner's `clean` does what its stream does, and that serde skips no \
                 weight",
                pipeline.scores.unlike_offline, pipeline.scores.trials
            ));
        }
        if player.online.allocates() {
            warnings.push(format!(
                "{name}: a step works on its whole window at each decision, and allocates then"
            ));
        }

        let (timings, peak_bytes, is_pinned) =
            request
                .load
                .beside(load_threads, request.pin, |is_pinned| {
                    let play = |block: usize, sink: &mut Stopwatch<WallClock>| {
                        player.play_until(lead_in + arrivals[block].frames, sink)
                    };
                    let (timings, peak_bytes) =
                        machine::with_peak_bytes(|| pacing.run(&WallClock::start(), &dues, play));
                    (timings, peak_bytes, is_pinned)
                })?;
        player.online.check().map_err(Error::in_pipeline(name))?;
        row.pinned = match request.pin {
            None => "no".into(),
            Some(core) if is_pinned => format!("core {core}"),
            Some(_) => {
                warnings.push(format!(
                    "{name}: the thread could not be pinned, and ran on any core; check {PIN_ARG}"
                ));
                "failed".into()
            }
        };
        let test_bytes = tape.bytes() + request.load.bytes(load_threads);
        row.peak_memory_mb = peak_bytes.map(|bytes| bytes.saturating_sub(test_bytes) as f64 / 1e6);
        let row = with_timings(row, &timings);

        latencies.blocks.extend(
            (1..)
                .zip(&timings.blocks)
                .map(|(block, timing)| block_row(&row, block, timing)),
        );
        latencies.rows.push(row);
        latencies.models.push(SavedModel {
            pipeline: name.clone(),
            content: pipeline.file.bytes(),
        });
        models.push(pipeline.file.model);
        progress.advance();
    }
    progress.end();

    // The search comes last, or the memory that it leaves behind would count in the tests above.
    if request.capacity {
        progress.begin("capacity", latencies.rows.len(), "pipelines");
        for (row, model) in latencies.rows.iter().zip(&models) {
            let search = CapacitySearch {
                model,
                tape,
                pacing,
                hop_s: request.hop_s,
                blank: CapacityRow::of(row),
            };
            latencies.probes.extend(
                request
                    .load
                    .beside(load_threads, request.pin, |_| search.run())?,
            );
            progress.advance();
        }
        progress.end();
    }
    Ok((latencies, warnings))
}

/// A pipeline's row with its settings and scores, and as yet no delays or timings.
fn describe(job: &Job, request: &Latency, cpu: &str, pipeline: &TrainedPipeline) -> LatencyRow {
    let TrainedPipeline {
        file,
        scores,
        is_loaded,
        ..
    } = pipeline;
    let accuracy = |right: u64| (scores.trials > 0).then(|| right as f64 / scores.trials as f64);
    let offline_accuracy = match job
        .condition
        .pipelines
        .get(&file.pipeline)
        .filter(|_| !is_loaded)
    {
        // Of built-in steps, a causal pipeline is its own offline form.
        Some(written) if written.is_causal() && !written.has_outside_step() => {
            accuracy(scores.right_online)
        }
        Some(_) => accuracy(scores.right_offline),
        None => None,
    };
    LatencyRow {
        scenario: job.scenario.into(),
        pipeline: file.pipeline.clone(),
        block_ms: request.block_ms,
        load: request.load.name().into(),
        load_threads: request.competing_threads(),
        machine: request.label.as_deref().unwrap_or(cpu).into(),
        condition: job.condition.name.clone(),
        channels: file.model.labels().len(),
        rate_hz: file.model.rate_hz,
        window_s: file.model.window_s,
        hop_s: request.hop_s,
        switch_s: (!scores.settled_after_s.is_empty())
            .then(|| median(scores.settled_after_s.iter().copied())),
        switches: scores.switches,
        switches_settled: scores.settled_after_s.len() as u64,
        test_trials: scores.trials,
        online_accuracy: accuracy(scores.right_online),
        offline_accuracy,
        cpu: cpu.into(),
        isa: Isa::in_use().name().into(),
        governor: machine::governor(request.pin.unwrap_or(0)),
        throttle: request.throttle,
        ..LatencyRow::default()
    }
}

fn with_timings(row: LatencyRow, timings: &Timings) -> LatencyRow {
    let blocks = timings.blocks.len() as u64;
    let missed = timings.missed();
    let too_few_blocks_for: Vec<&str> = FIGURES
        .iter()
        .filter(|figure| blocks < figure.blocks_needed)
        .map(|figure| figure.name)
        .collect();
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
        too_few_blocks_for: too_few_blocks_for.join(" "),
        real_time_factor: timings.real_time_factor(),
        compute_p50_us: timings.part_us(BlockTiming::compute, 0.5),
        compute_p99_us: timings.part_us(BlockTiming::compute, 0.99),
        compute_max_us: timings.part_us(BlockTiming::compute, 1.0),
        wake_p50_us: timings.part_us(|block| block.wake, 0.5),
        wake_p99_us: timings.part_us(|block| block.wake, 0.99),
        filter_p99_us: timings.part_us(|block| block.stages[0], 0.99),
        clean_p99_us: timings.part_us(|block| block.stages[1], 0.99),
        features_p99_us: timings.part_us(|block| block.stages[2], 0.99),
        model_p99_us: timings.part_us(|block| block.stages[3], 0.99),
        ..row
    }
}

fn block_row(row: &LatencyRow, block: u64, timing: &BlockTiming) -> BlockRow {
    let [filter_us, clean_us, features_us, model_us] = timing.stages.map(microseconds);
    BlockRow {
        scenario: row.scenario.clone(),
        pipeline: row.pipeline.clone(),
        machine: row.machine.clone(),
        block,
        due_s: timing.due.as_secs_f64(),
        latency_us: microseconds(timing.latency),
        queue_us: microseconds(timing.queue),
        wake_us: microseconds(timing.wake),
        filter_us,
        clean_us,
        features_us,
        model_us,
        decisions: timing.decisions,
        done: timing.is_done.into(),
    }
}
