//! Loads the scenarios of a selection, with the conditions and pipelines that it names.

use aurabench_classifiers::Pipeline;
use aurabench_scenarios::{ALL, Condition, IDEAL, PAPERS, RECOMMENDED, Request, Scenario};
use aurabench_support::arguments::{SET_ARG, SUBJECTS_ARG};
use aurabench_support::{Error, Invalid, Result, unknown_name};

use crate::study::Selection;

/// A pipeline runs in the scenarios that have it; a built-in one that none has is added to all.
pub fn load(selection: &Selection) -> Result<Vec<Scenario>> {
    let names = if selection.scenarios.is_empty() {
        PAPERS.map(String::from).to_vec()
    } else {
        selection.scenarios.clone()
    };
    let load_with = |pipelines: &[String]| -> Result<Vec<Scenario>> {
        let request = |name: &String| Request {
            scenario: name.clone(),
            content: selection.content.clone(),
            sets: selection.sets.clone(),
            pipelines: pipelines.to_vec(),
            study_without_version: selection.study_without_version.clone(),
        };
        names
            .iter()
            .map(|name| Scenario::load(&request(name)))
            .collect()
    };
    let is_general = |name: &str| PAPERS.iter().all(|paper| !name.starts_with(paper));
    let is_wanted =
        |name: &&str| selection.asks_for(name) || (selection.asks_for(ALL) && is_general(name));
    let mut foreign: Vec<String> = Scenario::builtin_pipelines()
        .chain([RECOMMENDED])
        .filter(is_wanted)
        .map(String::from)
        .collect();
    // A flag may change a pipeline that is about to be added, and make no sense without it.
    let plain = load_with(&[]).or_else(|fault| {
        if foreign.is_empty() {
            Err(fault)
        } else {
            load_with(&foreign)
        }
    })?;
    let of_scenarios = plain
        .iter()
        .flat_map(|scenario| &scenario.conditions)
        .flat_map(|condition| condition.pipelines.keys());
    let known: Vec<&str> = of_scenarios
        .chain(selection.custom.iter().map(|(name, _)| name))
        .map(String::as_str)
        .chain(Scenario::builtin_pipelines().map(|name| name as &str))
        .chain([RECOMMENDED, IDEAL, ALL])
        .collect();
    check_names("pipeline", &selection.pipelines, &known)?;
    let is_owned = |name: &String| plain.iter().any(|scenario| scenario.has_pipeline(name));
    let optional: Vec<String> = foreign
        .iter()
        .filter(|&name| !selection.asks_for(name) && !is_owned(name))
        .cloned()
        .collect();
    foreign.retain(|name| name == RECOMMENDED || !is_owned(name));
    let mut scenarios = if foreign.is_empty() {
        plain
    } else {
        load_with(&foreign)?
    };
    for scenario in &mut scenarios {
        if selection.asks_for(RECOMMENDED) && !scenario.has_pipeline(RECOMMENDED) {
            let remedy = format!(
                "name one, as with {}",
                SET_ARG.with(
                    "recommended=assr-coherent",
                    "of `recommended` to assr-coherent"
                )
            );
            return Err(Error::Input(format!(
                "scenario `{}` recommends no pipeline; {remedy}",
                scenario.name
            )));
        }
        let mut conditions = std::mem::take(&mut scenario.conditions);
        for condition in &mut conditions {
            scenario.keep_fitting(condition, |name| optional.iter().any(|other| other == name));
            selection
                .custom
                .iter()
                .try_for_each(|custom| add_custom(condition, custom))?;
        }
        scenario.conditions = conditions;
    }
    Ok(scenarios)
}

fn add_custom(condition: &mut Condition, (name, pipeline): &(String, Pipeline)) -> Result<()> {
    Invalid::unless_printable("the algorithm's name", name)?;
    let mut pipeline = pipeline.clone();
    let classes = condition.setup.paradigm.decoded_classes();
    pipeline.set_classes(classes, &condition.setup.rates_of(classes));
    let is_taken = [RECOMMENDED, IDEAL, ALL]
        .into_iter()
        .chain(Scenario::builtin_pipelines())
        .any(|taken| taken == name);
    if is_taken || condition.pipelines.insert(name.clone(), pipeline).is_some() {
        return Err(Error::Input(format!(
            "the name `{name}` is taken by another pipeline; choose another"
        )));
    }
    Ok(())
}

pub(crate) fn check_names(kind: &str, given: &[String], valid: &[&str]) -> Result<()> {
    match given.iter().find(|name| !valid.contains(&name.as_str())) {
        Some(name) => Err(Error::Input(unknown_name(
            kind,
            name,
            valid.iter().collect::<indexmap::IndexSet<_>>(),
        ))),
        None => Ok(()),
    }
}

pub(crate) fn narrow(scenario: &mut Scenario, selection: &Selection) -> Result<()> {
    let selects = |names: &[String], name: &String| names.is_empty() || names.contains(name);
    if let Some(subjects) = selection.subjects {
        Invalid::unless_within(SUBJECTS_ARG.name(), subjects, 1..=Scenario::MAX_SUBJECTS)?;
        scenario.subjects = subjects;
    }
    scenario.conditions.retain_mut(|condition| {
        let is_custom = |name: &String| selection.custom.iter().any(|custom| custom.0 == *name);
        condition.pipelines.retain(|name, _| {
            selection.asks_for(ALL) || is_custom(name) || selects(&selection.pipelines, name)
        });
        let has_ideal =
            selection.asks_for(IDEAL) && condition.setup.paradigm.decoded_classes().len() > 1;
        selects(&selection.conditions, &condition.name)
            && (has_ideal || !condition.pipelines.is_empty())
    });
    Ok(())
}
