//! Trains the online form of each pipeline, and scores it on new recordings. Nothing here is timed.

use aurabench_classifiers::online::Model;
use aurabench_evaluation::check::{Findings, end_windows_at_switches};
use aurabench_evaluation::{Job, Part, Progress};
use aurabench_sim::Tap;
use aurabench_support::{Error, Result};

use super::model_file::{ModelFile, blame};
use super::pacing::lead_in_s;
use super::request::Latency;
use super::scores::{OfflineForms, OnlineScores, back_to_back};
use crate::tape::Tape;

/// A longer test plays its samples again.
const MAX_TAPE_VALUES: usize = 1 << 25;

/// A pipeline that is ready to be timed.
pub(super) struct TrainedPipeline {
    /// Its online form.
    pub file: ModelFile,
    /// What its online form is compared with.
    pub offline: OfflineForms,
    /// Whether it came from a file, and so has no offline form to compare with.
    pub is_loaded: bool,
    /// How well and how soon it decides.
    pub scores: OnlineScores,
}

impl TrainedPipeline {
    /// A saved model that has not been scored yet.
    pub fn loaded(file: ModelFile) -> Self {
        Self {
            file,
            offline: OfflineForms::default(),
            is_loaded: true,
            scores: OnlineScores::default(),
        }
    }
}

/// Trains each of the job's pipelines on the listener's first recording.
pub(super) fn train(
    job: &Job,
    request: &Latency,
    progress: &dyn Progress,
) -> Result<Vec<TrainedPipeline>> {
    let mut trained = Vec::new();
    if job.condition.pipelines.is_empty() {
        return Ok(trained);
    }
    progress.begin("training", job.condition.pipelines.len(), "pipelines");
    let task = job.task();
    let (recording, _) = job.simulation(0)?.record(Tap::Recorded)?;
    let (trials, labels) = recording.header.labelled_trials(task.classes);
    let mut parts = [Part {
        recording,
        trials,
        labels,
    }];
    Part::trim_slight_overlaps(&mut parts);
    end_windows_at_switches(
        &mut parts,
        task.classes,
        &job.condition.pipelines,
        &mut Findings::default(),
    )?;
    for (name, pipeline) in &job.condition.pipelines {
        let mut causal = pipeline.clone();
        causal.causal = true;
        let (front_end, decoder) =
            aurabench_evaluation::train_on_all(&task, (name, &causal), &parts)?;
        let model = blame(
            name,
            Model::new(
                &front_end,
                &decoder,
                &parts[0].recording.header,
                &parts[0].trials[0],
            ),
        )?;
        let written = if !pipeline.is_causal() && request.test_recordings > 0 {
            Some(aurabench_evaluation::train_on_all(
                &task,
                (name, pipeline),
                &parts,
            )?)
        } else {
            None
        };
        let causal = pipeline.has_outside_step().then_some((front_end, decoder));
        let offline = OfflineForms { written, causal };
        let file = ModelFile::new(job, name, model);
        // A pipeline that cannot run online should fail before the others are trained.
        file.online(request.hop_s)?;
        trained.push(TrainedPipeline {
            file,
            offline,
            is_loaded: false,
            scores: OnlineScores::default(),
        });
        progress.advance();
    }
    progress.end();
    Ok(trained)
}

/// Scores the pipelines on new recordings, and gives the start of the first as the tape to time
/// them on.
pub(super) fn score(
    job: &Job,
    request: &Latency,
    pipelines: &mut [TrainedPipeline],
    progress: &dyn Progress,
) -> Result<Tape> {
    let paradigm = &job.condition.setup.paradigm;
    let switching = Job {
        condition: &back_to_back(job.condition),
        ..*job
    };
    // A real background is used up by a recording's number times its length, and these are shorter.
    let shorter_by = if job.condition.setup.background_files().is_empty() {
        1
    } else {
        (paradigm.duration_s() / switching.condition.setup.paradigm.duration_s()).ceil() as u32
    };
    let mut timing_tape = None;
    progress.begin("testing", request.test_recordings as usize, "recordings");
    for session in 1..=request.test_recordings.max(1) {
        let (recording, _) = job.simulation(session)?.record(Tap::Recorded)?;
        if timing_tape.is_none() {
            let header = &recording.header;
            let frames = header.samples_in(lead_in_s(paradigm.window_s()) + request.seconds + 1.0);
            timing_tape = Some(Tape::new(
                &recording,
                paradigm.decoded_classes(),
                frames.min(MAX_TAPE_VALUES / header.channels.len()),
            ));
        }
        if request.test_recordings == 0 {
            break;
        }

        let tape = Tape::new(&recording, paradigm.decoded_classes(), usize::MAX);
        for TrainedPipeline {
            file,
            offline,
            scores,
            ..
        } in pipelines.iter_mut()
        {
            scores
                .add_accuracy(
                    &file.model,
                    file.online(request.hop_s)?,
                    offline,
                    &recording,
                    &tape,
                )
                .map_err(Error::in_pipeline(&file.pipeline))?;
        }
        // Two long recordings need not be in memory at once.
        drop((recording, tape));

        let (recording, _) = switching
            .simulation(session * shorter_by)?
            .record(Tap::Recorded)?;
        let tape = Tape::new(&recording, paradigm.decoded_classes(), usize::MAX);
        for TrainedPipeline { file, scores, .. } in pipelines.iter_mut() {
            scores
                .add_switches(&file.model, file.online(request.hop_s)?, &recording, &tape)
                .map_err(Error::in_pipeline(&file.pipeline))?;
        }
        progress.advance();
    }
    progress.end();
    Ok(timing_tape.expect("one recording at least"))
}
