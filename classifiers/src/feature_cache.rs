//! Runs front ends on one recording, and keeps what a later one can use again.

use std::borrow::Cow;
use std::rc::Rc;
use std::time::Instant;

use aurabench_recording::{Recording, Trial};

use crate::contract::StepFault;
use crate::data::Features;
use crate::front_end::FrontEnd;
use crate::step::Step;
use crate::traits::cleaner::Cleaner;
use crate::traits::feature::Feature;

/// Each cleaning that is made ahead holds a whole recording in memory.
const MAX_CLEANED_AHEAD: usize = 2;

/// Extracts the features of several front ends from one recording, and does shared work once.
/// Whatever it keeps is known by all the steps that made it.
pub struct FeatureCache<'a> {
    recording: &'a Recording,
    trials: &'a [Trial],
    /// The front ends that have yet to run.
    planned: Vec<FrontEnd>,
    /// The latest filtered signal, with the front end that made it.
    filtered: Option<(FrontEnd, Timed<Filtered<'a>>)>,
    /// Signals that were cleaned together with an earlier front end's.
    cleaned: Vec<(FrontEnd, Timed<Recording>)>,
    extracted: Vec<(FrontEnd, ExtractedFeatures)>,
}

type Filtered<'a> = Rc<Cow<'a, Recording>>;

/// A result, and the seconds that it took to make.
type Timed<T> = (T, f64);

/// What one front end makes of a recording.
#[derive(Clone)]
pub struct ExtractedFeatures {
    /// The features of all trials.
    pub features: Features,
    /// The signal before and after its cleaning, if there is any.
    pub cleaning: Option<[Recording; 2]>,
    /// The time that the front end took, or would have taken alone.
    pub seconds: f64,
    /// Its part of a grid's time: work done for n points at once counts 1/n.
    pub share_s: f64,
}

fn timed<T>(work: impl FnOnce() -> T) -> Timed<T> {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

fn take<T>(kept: &mut Vec<(FrontEnd, T)>, front_end: &FrontEnd) -> Option<T> {
    Some(
        kept.remove(kept.iter().position(|(key, _)| key == front_end)?)
            .1,
    )
}

/// The one step of a front end, if it is built in and takes its features from the recording as it
/// came.
fn bare_feature(front_end: &FrontEnd) -> Option<&dyn Feature> {
    front_end
        .only_feature()
        .filter(|_| matches!(front_end.steps(), [step] if !step.is_outside()))
}

impl<'a> FeatureCache<'a> {
    /// `planned` holds the front ends that will be run, each as often as it will be.
    pub fn new(recording: &'a Recording, trials: &'a [Trial], planned: Vec<FrontEnd>) -> Self {
        Self {
            recording,
            trials,
            planned,
            filtered: None,
            cleaned: Vec::new(),
            extracted: Vec::new(),
        }
    }

    /// The features that [`FrontEnd::run`] gives, with the time that they took.
    pub fn run(&mut self, front_end: &FrontEnd) -> aurabench_support::Result<ExtractedFeatures> {
        if let Some(place) = self.planned.iter().position(|planned| planned == front_end) {
            self.planned.remove(place);
        }
        let extracted = match (
            take(&mut self.extracted, front_end),
            bare_feature(front_end),
        ) {
            (Some(extracted), _) => extracted,
            (None, Some(feature)) => self.extract_together(front_end, feature),
            (None, None) => self.extract(front_end)?,
        };
        if self.planned.contains(front_end) {
            self.extracted.push((front_end.clone(), extracted.clone()));
        }
        Ok(extracted)
    }

    /// Also keeps the features of the planned front ends that share the step's work.
    fn extract_together(
        &mut self,
        front_end: &FrontEnd,
        feature: &dyn Feature,
    ) -> ExtractedFeatures {
        let mut alike: Vec<&FrontEnd> = Vec::new();
        for other in &self.planned {
            let shares = bare_feature(other).is_some_and(|step| feature.shares_work_with(step));
            if shares
                && other != front_end
                && other.context() == front_end.context()
                && !alike.contains(&other)
            {
                alike.push(other);
            }
        }
        let others: Vec<&dyn Feature> = alike.iter().copied().filter_map(bare_feature).collect();
        let (all, seconds) = timed(|| {
            feature.extract_together(&others, self.recording, self.trials, front_end.context())
        });
        let share_s = seconds / all.len() as f64;
        let mut all = all.into_iter().map(|features| ExtractedFeatures {
            features,
            cleaning: None,
            seconds,
            share_s,
        });
        self.extracted
            .extend(alike.into_iter().cloned().zip(all.by_ref()));
        all.next().expect("the step's own features come last")
    }

    fn extract(&mut self, front_end: &FrontEnd) -> Result<ExtractedFeatures, StepFault> {
        let (filtered, filter_s) = self.filter(front_end)?;
        let (cleaned, clean_s) = self.clean(front_end, &filtered)?.unzip();
        let (features, features_s) =
            timed(|| front_end.features(cleaned.as_ref().unwrap_or(&filtered), self.trials));
        let cleaning = cleaned.map(|cleaned| [Rc::unwrap_or_clone(filtered).into_owned(), cleaned]);
        let seconds = filter_s + clean_s.unwrap_or(0.0) + features_s;
        Ok(ExtractedFeatures {
            features: features?,
            cleaning,
            seconds,
            share_s: seconds,
        })
    }

    fn filter(&mut self, front_end: &FrontEnd) -> Result<Timed<Filtered<'a>>, StepFault> {
        let kept = self
            .filtered
            .take()
            .filter(|(key, _)| key.filters_like(front_end))
            .map(|(_, filtered)| filtered);
        let filtered = match kept {
            Some(filtered) => filtered,
            None => {
                let (filtered, seconds) = timed(|| front_end.checked_filter(self.recording));
                (Rc::new(filtered?), seconds)
            }
        };
        if self
            .planned
            .iter()
            .any(|other| other.filters_like(front_end))
        {
            self.filtered = Some((front_end.clone(), filtered.clone()));
        }
        Ok(filtered)
    }

    /// Also keeps the signals of a few planned front ends whose cleaners share the work.
    fn clean(
        &mut self,
        front_end: &FrontEnd,
        filtered: &Recording,
    ) -> Result<Option<Timed<Recording>>, StepFault> {
        let mut built_in = front_end.steps().iter().filter(|step| !step.is_outside());
        let Some(cleaner) = built_in.find_map(Step::cleaner) else {
            let (cleaned, seconds) = timed(|| front_end.clean(filtered));
            return Ok(cleaned?.map(|cleaned| (cleaned, seconds)));
        };
        if let Some(cleaned) = take(&mut self.cleaned, front_end) {
            return Ok(Some(cleaned));
        }
        let is_alike = |other: &&FrontEnd| {
            other.filters_like(front_end)
                && other
                    .cleaner()
                    .is_some_and(|step| cleaner.shares_work_with(step))
        };
        let alike: Vec<&FrontEnd> = self
            .planned
            .iter()
            .filter(is_alike)
            .take(MAX_CLEANED_AHEAD)
            .collect();
        let others: Vec<&dyn Cleaner> = alike.iter().filter_map(|other| other.cleaner()).collect();
        let (all, seconds) = timed(|| cleaner.clean_together(&others, filtered));
        let mut all = all.into_iter().map(|cleaned| (cleaned, seconds));
        self.cleaned
            .extend(alike.into_iter().cloned().zip(all.by_ref()));
        Ok(all.next())
    }
}
