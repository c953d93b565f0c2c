//! A step of any type, as the drivers hold it.

use std::any::Any;
use std::fmt;

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use crate::data::Features;
use crate::grid::Grid;
use crate::outside::{AnyTrainedStep, TrainedStep};
use crate::plain::Plain;
use crate::trained::{Classifier, Failure, OnMember, TrainedOutside, Transform};
use crate::training::TrainingSet;
use crate::traits::cleaner::Cleaner;
use crate::traits::feature::Feature;
use crate::traits::filter::Filter;
use crate::traits::settings::Settings;
use crate::traits::trainer::{Takes, Trainer};

/// What the type of a step's settings must derive, beside implementing its trait.
pub(crate) trait Stored: Settings + Clone + PartialEq + Serialize {}

impl<T: Settings + Clone + PartialEq + Serialize> Stored for T {}

/// A step seen through the trait that it was registered for.
#[derive(Clone, Copy)]
pub(crate) enum Role<'a> {
    Filter(&'a dyn Filter),
    Cleaner(&'a dyn Cleaner),
    Feature(&'a dyn Feature),
    Trainer(&'a dyn Trainer),
}

/// What training a step gives.
enum Trained {
    Transform(Box<dyn Transform>),
    Classifier(Box<dyn Classifier>),
    Outside(Box<dyn AnyTrainedStep>),
}

type Train<T> = fn(&T, TrainingSet) -> Result<Trained, Failure>;

/// Settings, with the functions that need to know their type.
#[derive(Clone)]
struct Typed<T> {
    settings: T,
    role: fn(&T) -> Role<'_>,
    train: Option<Train<T>>,
}

trait Untyped: Send + Sync {
    fn role(&self) -> Role<'_>;
    fn settings(&self) -> &dyn Settings;
    fn settings_mut(&mut self) -> &mut dyn Settings;
    fn train(&self, training: TrainingSet) -> Result<Trained, Failure>;
    fn boxed_clone(&self) -> Box<dyn Untyped>;
    fn equals(&self, other: &dyn Any) -> bool;
    fn keys(&self) -> serde_json::Result<IndexMap<String, Plain>>;
}

impl<T: Stored> Untyped for Typed<T> {
    fn role(&self) -> Role<'_> {
        (self.role)(&self.settings)
    }

    fn settings(&self) -> &dyn Settings {
        &self.settings
    }

    fn settings_mut(&mut self) -> &mut dyn Settings {
        &mut self.settings
    }

    fn train(&self, training: TrainingSet) -> Result<Trained, Failure> {
        self.train.expect("a checked pipeline has trainers here")(&self.settings, training)
    }

    fn boxed_clone(&self) -> Box<dyn Untyped> {
        Box::new(self.clone())
    }

    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(&self.settings)
    }

    fn keys(&self) -> serde_json::Result<IndexMap<String, Plain>> {
        Plain::keys_of(&self.settings)
    }
}

/// One step of a pipeline: its registered name and its settings.
pub(crate) struct Step {
    name: &'static str,
    typed: Box<dyn Untyped>,
    is_outside: bool,
}

impl Step {
    fn new<T: Stored>(
        name: &'static str,
        settings: T,
        role: fn(&T) -> Role<'_>,
        train: Option<Train<T>>,
    ) -> Self {
        Self {
            name,
            typed: Box::new(Typed {
                settings,
                role,
                train,
            }),
            is_outside: false,
        }
    }

    pub fn of_filter<T: Filter + Stored>(name: &'static str, settings: T) -> Self {
        Self::new(name, settings, |step| Role::Filter(step), None)
    }

    pub fn of_cleaner<T: Cleaner + Stored>(name: &'static str, settings: T) -> Self {
        Self::new(name, settings, |step| Role::Cleaner(step), None)
    }

    pub fn of_feature<T: Feature + Stored>(name: &'static str, settings: T) -> Self {
        Self::new(name, settings, |step| Role::Feature(step), None)
    }

    pub fn of_transform<T: Trainer<Trained: Transform> + Stored>(
        name: &'static str,
        settings: T,
    ) -> Self {
        let train: Train<T> =
            |step, training| Ok(Trained::Transform(Box::new(step.train(training)?)));
        Self::new(name, settings, |step| Role::Trainer(step), Some(train))
    }

    pub fn of_classifier<T: Trainer<Trained: Classifier> + Stored>(
        name: &'static str,
        settings: T,
    ) -> Self {
        let train: Train<T> =
            |step, training| Ok(Trained::Classifier(Box::new(step.train(training)?)));
        Self::new(name, settings, |step| Role::Trainer(step), Some(train))
    }

    pub fn of_outside_trainer<T: Trainer<Trained: TrainedStep> + Stored>(
        name: &'static str,
        settings: T,
    ) -> Self {
        let train: Train<T> =
            |step, training| Ok(Trained::Outside(Box::new(step.train(training)?)));
        Self::new(name, settings, |step| Role::Trainer(step), Some(train))
    }

    /// The same step, marked as one that a program has registered.
    pub fn marked_outside(self) -> Self {
        Self {
            is_outside: true,
            ..self
        }
    }

    /// Whether a program has registered it. The drivers check all that such a step gives.
    pub fn is_outside(&self) -> bool {
        self.is_outside
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn role(&self) -> Role<'_> {
        self.typed.role()
    }

    pub fn filter(&self) -> Option<&dyn Filter> {
        if let Role::Filter(filter) = self.role() {
            Some(filter)
        } else {
            None
        }
    }

    pub fn cleaner(&self) -> Option<&dyn Cleaner> {
        if let Role::Cleaner(cleaner) = self.role() {
            Some(cleaner)
        } else {
            None
        }
    }

    pub fn feature(&self) -> Option<&dyn Feature> {
        if let Role::Feature(feature) = self.role() {
            Some(feature)
        } else {
            None
        }
    }

    pub fn trainer(&self) -> Option<&dyn Trainer> {
        if let Role::Trainer(trainer) = self.role() {
            Some(trainer)
        } else {
            None
        }
    }

    /// Whether it is the feature step that reads the talkers' envelopes.
    pub fn takes_envelopes(&self) -> bool {
        self.feature().is_some_and(Feature::takes_envelopes)
    }

    /// Whether it would take an envelope for EEG. The built-in filters treat each channel alone.
    pub fn mistakes_envelopes(&self) -> bool {
        match self.role() {
            Role::Filter(_) => self.is_outside,
            Role::Cleaner(cleaner) => !cleaner.spares_envelopes(),
            Role::Feature(_) | Role::Trainer(_) => false,
        }
    }

    /// The form that needs no later sample, or only a fixed few. A step that has none stays as it
    /// is.
    pub fn causal(&self) -> Self {
        let mut step = self.clone();
        step.typed.settings_mut().make_causal();
        step
    }

    pub fn runs_online(&self) -> bool {
        let has_online_form = match self.role() {
            Role::Filter(_) | Role::Feature(_) => true,
            Role::Cleaner(cleaner) => cleaner.is_causal(),
            Role::Trainer(trainer) => trainer.learner().is_none(),
        };
        has_online_form && self.causal() == *self
    }

    pub fn grids(&mut self) -> Vec<(&'static str, &mut Grid)> {
        self.typed.settings_mut().grids()
    }

    /// The number of settings that its grids make.
    pub fn grid_size(&self) -> f64 {
        self.clone()
            .grids()
            .iter()
            .map(|(_, grid)| grid.values().len() as f64)
            .product()
    }

    /// Trains a step that is not the last. Of joined features, it takes the first of its kind.
    pub fn train_transform(&self, training: TrainingSet) -> Result<Box<dyn Transform>, Failure> {
        if let Features::Joined(members) = training.features {
            let takes = self.trainer().map(Trainer::takes);
            let is_its_kind = |member: &Features| {
                matches!(
                    (takes, member),
                    (Some(Takes::Lines), Features::Lines(_))
                        | (Some(Takes::Covariances), Features::Covariances(_))
                )
            };
            let place = members
                .iter()
                .position(is_its_kind)
                .expect("a checked pipeline");
            let transform = self.train_transform(TrainingSet {
                features: &members[place],
                ..training
            })?;
            return Ok(Box::new(OnMember { place, transform }));
        }
        match self.typed.train(training)? {
            Trained::Transform(transform) => Ok(transform),
            Trained::Outside(trained) => Ok(self.checked_outside(trained, training, false)?),
            Trained::Classifier(_) => unreachable!("a checked pipeline has transforms here"),
        }
    }

    /// Trains the last step.
    pub fn train_classifier(&self, training: TrainingSet) -> Result<Box<dyn Classifier>, Failure> {
        match self.typed.train(training)? {
            Trained::Classifier(classifier) => Ok(classifier),
            Trained::Outside(trained) => Ok(self.checked_outside(trained, training, true)?),
            Trained::Transform(_) => unreachable!("a checked pipeline ends with a classifier"),
        }
    }

    fn checked_outside(
        &self,
        trained: Box<dyn AnyTrainedStep>,
        training: TrainingSet,
        is_classifier: bool,
    ) -> Result<Box<TrainedOutside>, Failure> {
        let outside = TrainedOutside {
            name: self.name,
            inputs: training.feature_count(),
            trained,
        };
        outside.check_count(training, is_classifier)?;
        Ok(Box::new(outside))
    }
}

impl Clone for Step {
    fn clone(&self) -> Self {
        Self {
            name: self.name,
            typed: self.typed.boxed_clone(),
            is_outside: self.is_outside,
        }
    }
}

impl PartialEq for Step {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.typed.equals(other.typed.settings())
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.typed.settings().fmt(f)
    }
}

impl Serialize for Step {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut table = IndexMap::from([("step".to_string(), Plain::Text(self.name.into()))]);
        table.extend(self.typed.keys().map_err(serde::ser::Error::custom)?);
        table.serialize(serializer)
    }
}

/// Steps with one value for each grid.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct GridPoint {
    pub steps: Vec<Step>,
    /// `key=value` for each grid that offered a choice.
    pub choices: Vec<String>,
}

/// Every combination of the steps' grids. The last grid changes fastest.
pub(crate) fn grid_points(steps: &[Step]) -> Vec<GridPoint> {
    let mut points = vec![GridPoint {
        steps: steps.to_vec(),
        choices: Vec::new(),
    }];
    for (index, step) in steps.iter().enumerate() {
        for (place, (key, grid)) in step.clone().grids().into_iter().enumerate() {
            let values = grid.values();
            let narrowed = |point: &GridPoint, value: f64| {
                let mut point = point.clone();
                *point.steps[index].grids()[place].1 = Grid::One(value);
                if values.len() > 1 {
                    point.choices.push(format!("{key}={value}"));
                }
                point
            };
            points = points
                .iter()
                .flat_map(|point| values.iter().map(|&value| narrowed(point, value)))
                .collect();
        }
    }
    points
}
