//! Runs front ends on one recording, and keeps what a later one can use again.

use std::borrow::Cow;
use std::rc::Rc;
use std::time::Instant;

use aurabench_recording::{Recording, Trial};

use crate::features::Autoregression;
use crate::signal::EmdClean;
use crate::step::Step;
use crate::{Features, FrontEnd};

pub struct Workbench<'a> {
    recording: &'a Recording,
    trials: &'a [Trial],
    /// The front ends that have yet to run.
    planned: Vec<FrontEnd>,
    /// The latest, by its filters.
    filtered: Option<(Vec<Step>, Timed<Signal<'a>>)>,
    /// Made together with an earlier one's.
    cleaned: Vec<(FrontEnd, Timed<Recording>)>,
    made: Vec<(FrontEnd, Made)>,
}

type Signal<'a> = Rc<Cow<'a, Recording>>;
/// With the seconds that it took.
type Timed<T> = (T, f64);

#[derive(Clone)]
pub struct Made {
    pub features: Features,
    /// The signal before and after its cleaning, if there is any.
    pub cleaning: Option<[Recording; 2]>,
    /// What it took, or would have taken alone.
    pub seconds: f64,
    /// The same, less what the other points of its grid share with it.
    pub share_s: f64,
}

fn timed<T>(work: impl FnOnce() -> T) -> Timed<T> {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

impl FrontEnd {
    fn filters(&self) -> Vec<Step> {
        self.steps()
            .iter()
            .filter(|step| matches!(step, Step::Notch(_) | Step::Bandpass(_) | Step::Resample(_)))
            .cloned()
            .collect()
    }

    pub fn filters_like(&self, other: &Self) -> bool {
        self.filters() == other.filters()
    }

    fn lone_autoregression(&self) -> Option<&Autoregression> {
        if let ([Step::Autoregression(step)], 1) = (self.steps(), self.looks) { Some(step) } else { None }
    }

    fn emd(&self) -> Option<&EmdClean> {
        self.steps().iter().find_map(|step| if let Step::EmdClean(step) = step { Some(step) } else { None })
    }
}

fn take<T>(kept: &mut Vec<(FrontEnd, T)>, front_end: &FrontEnd) -> Option<T> {
    Some(kept.remove(kept.iter().position(|(own, _)| own == front_end)?).1)
}

impl<'a> Workbench<'a> {
    pub fn new(recording: &'a Recording, trials: &'a [Trial], planned: Vec<FrontEnd>) -> Self {
        Self { recording, trials, planned, filtered: None, cleaned: Vec::new(), made: Vec::new() }
    }

    /// The features are those of [`FrontEnd::run`].
    pub fn run(&mut self, front_end: &FrontEnd) -> Made {
        self.planned.iter().position(|it| it == front_end).map(|place| self.planned.remove(place));
        let made = take(&mut self.made, front_end).unwrap_or_else(|| self.make(front_end));
        self.made.extend(self.planned.contains(front_end).then(|| (front_end.clone(), made.clone())));
        made
    }

    /// Also keeps the features at the other orders that are planned.
    fn make_orders(&mut self, own: &Autoregression) -> Made {
        let is_alike =
            |it: &&FrontEnd| it.lone_autoregression().is_some_and(|its| its.parts == own.parts && its != own);
        let mut alike: Vec<&FrontEnd> = Vec::new();
        self.planned.iter().filter(is_alike).for_each(|it| alike.extend((!alike.contains(&it)).then_some(it)));
        let orders: Vec<usize> =
            alike.iter().filter_map(|it| it.lone_autoregression()).chain([own]).map(|it| it.order.count()).collect();
        let (all, seconds) = timed(|| own.extract_orders(&orders, self.recording, self.trials));
        let mut all = all.into_iter().map(|features| Made {
            features,
            cleaning: None,
            seconds,
            share_s: seconds / orders.len() as f64,
        });
        self.made.extend(alike.into_iter().cloned().zip(all.by_ref()));
        all.next().expect("its own comes last")
    }

    fn make(&mut self, front_end: &FrontEnd) -> Made {
        if let Some(own) = front_end.lone_autoregression() {
            return self.make_orders(own);
        }
        let filters = front_end.filters();
        let kept = self.filtered.take().filter(|(own, _)| *own == filters).map(|(_, filtered)| filtered);
        let (filtered, filter_s) = kept.unwrap_or_else(|| timed(|| Rc::new(front_end.filter(self.recording))));
        self.filtered =
            self.planned.iter().any(|it| it.filters_like(front_end)).then(|| (filters, (filtered.clone(), filter_s)));
        let (cleaned, clean_s) = match (take(&mut self.cleaned, front_end), front_end.emd()) {
            (Some((cleaned, seconds)), _) => (Some(cleaned), seconds),
            (None, None) => timed(|| front_end.clean(&filtered)),
            (None, Some(own)) => {
                let is_alike = |it: &&FrontEnd| {
                    it.filters_like(front_end) && it.emd().is_some_and(|its| own != its && own.sifts_like(its))
                };
                let alike: Vec<&FrontEnd> = self.planned.iter().filter(is_alike).take(2).collect();
                let steps: Vec<&EmdClean> = alike.iter().filter_map(|it| it.emd()).chain([own]).collect();
                let (mut all, seconds) = timed(|| EmdClean::clean_together(&steps, &filtered));
                let cleaned = all.pop();
                self.cleaned.extend(alike.into_iter().cloned().zip(all.into_iter().map(|it| (it, seconds))));
                (cleaned, seconds)
            }
        };
        let (features, features_s) = timed(|| front_end.features(cleaned.as_ref().unwrap_or(&filtered), self.trials));
        let cleaning = cleaned.map(|cleaned| [Rc::unwrap_or_clone(filtered).into_owned(), cleaned]);
        let seconds = filter_s + clean_s + features_s;
        Made { features, cleaning, seconds, share_s: seconds }
    }
}
