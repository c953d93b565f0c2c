//! The tables that set protocols, pipelines or conditions against each other.

use aurabench_results::{
    Comparison, Group, IDEAL, Optimism, PipelineComparison, Protocol, Summary,
};
use indexmap::IndexMap;

use crate::cells::{MISSING, or_missing, p_value, percent, signed_points, strings};
use crate::table::Table;
use crate::trust::most_trusted;

/// The names of a scenario, a condition and a pipeline.
type PipelineKey<'a> = [&'a str; 3];

fn accuracy_under(protocol: &str, summaries: &[&Summary]) -> Option<f64> {
    Some(
        summaries
            .iter()
            .find(|summary| summary.protocol == protocol)?
            .accuracy,
    )
}

/// The ideal observer's accuracy less a pipeline's, under that pipeline's most trusted protocol.
fn gap_to_ideal(
    by_pipeline: &IndexMap<PipelineKey, Vec<&Summary>>,
    key: PipelineKey,
) -> Option<f64> {
    let [scenario, condition, pipeline] = key;
    if pipeline == IDEAL {
        return None;
    }
    let summaries = by_pipeline.get(&key)?;
    let ideal = by_pipeline.get(&[scenario, condition, IDEAL])?;
    let protocol = most_trusted(summaries.iter().map(|summary| &summary.protocol))?;
    Some(accuracy_under(protocol, ideal)? - accuracy_under(protocol, summaries)?)
}

/// Each pipeline's accuracy under each protocol, with its optimism and its gap to the ideal
/// observer. `None` where there is neither to show.
pub(crate) fn protocols(groups: &[Group], optimism: &[Optimism]) -> Option<Table> {
    let mut by_pipeline: IndexMap<PipelineKey, Vec<&Summary>> = IndexMap::new();
    for summary in groups.iter().map(|group| &group.summary) {
        by_pipeline
            .entry([&summary.scenario, &summary.condition, &summary.pipeline])
            .or_default()
            .push(summary);
    }
    let has_ideal = groups.iter().any(|group| group.summary.pipeline == IDEAL);
    let has_other = groups.iter().any(|group| group.summary.pipeline != IDEAL);
    if optimism.is_empty() && !(has_ideal && has_other) {
        return None;
    }
    let has_run = |name: &&str| groups.iter().any(|group| group.summary.protocol == *name);
    let protocols: Vec<&str> = Protocol::ALL
        .map(Protocol::name)
        .into_iter()
        .filter(has_run)
        .collect();

    let mut rows = Vec::new();
    for (&key, summaries) in &by_pipeline {
        let mut cells = strings(key);
        for &protocol in &protocols {
            let excess = optimism.iter().find(|row| {
                [&*row.scenario, &row.condition, &row.pipeline] == key && row.protocol == protocol
            });
            cells.push(match (accuracy_under(protocol, summaries), excess) {
                (Some(accuracy), Some(excess)) => {
                    format!("{} ({})", percent(accuracy), signed_points(excess.optimism))
                }
                (Some(accuracy), None) => percent(accuracy),
                (None, _) => MISSING.into(),
            });
        }
        if has_ideal {
            cells.push(or_missing(gap_to_ideal(&by_pipeline, key), percent));
        }
        rows.push(cells);
    }
    let mut headings = vec!["scenario", "condition", "pipeline"];
    headings.extend(protocols);
    if has_ideal {
        headings.push("below\nideal");
    }
    let is_reference =
        |protocol: Protocol| optimism.iter().any(|row| row.against == protocol.name());
    Table::new("Accuracy under each protocol, %", &headings, 3, rows)
        .note_if(
            is_reference(Protocol::Fresh),
            "In brackets, the optimism: points above fresh, which is the true accuracy.",
        )
        .note_if(
            is_reference(Protocol::Nested),
            "In brackets, points above nested, which makes no choice on its test trials. \
             --protocol all adds the true accuracy.",
        )
        .note_if(
            has_ideal,
            "ideal is told more than any decoder can learn, so the gap to it is the most that \
             could be gained.",
        )
        .unless_empty()
}

/// Each condition's first pipeline against its others, in one scenario or in all.
pub(crate) fn pipelines(
    comparisons: &[PipelineComparison],
    scenario: Option<&str>,
) -> Option<Table> {
    let mut rows = Vec::new();
    for in_condition in
        comparisons.chunk_by(|a, b| a.scenario == b.scenario && a.condition == b.condition)
    {
        if scenario.is_some_and(|name| name != in_condition[0].scenario) {
            continue;
        }
        let protocol = most_trusted(in_condition.iter().map(|pair| &pair.protocol))?;
        let first = &in_condition
            .iter()
            .find(|pair| pair.protocol == *protocol)?
            .pipeline_a;
        let (accuracies, itrs): (Vec<_>, Vec<_>) = in_condition
            .iter()
            .filter(|pair| pair.protocol == *protocol && pair.pipeline_a == *first)
            .partition(|pair| pair.measure == "accuracy");
        for (accuracy, itr) in accuracies.into_iter().zip(itrs) {
            let mut cells = strings([
                &accuracy.scenario,
                &accuracy.condition,
                protocol,
                first,
                &accuracy.pipeline_b,
            ]);
            cells.extend([
                signed_points(accuracy.difference),
                format!(
                    "{} to {}",
                    signed_points(accuracy.difference_low),
                    signed_points(accuracy.difference_high)
                ),
                or_missing(accuracy.cohens_dz, |size| format!("{size:.2}")),
                p_value(accuracy.p_holm),
                format!("{:.2}", itr.mean_a),
                format!("{:.2}", itr.mean_b),
                p_value(itr.p_holm),
            ]);
            rows.push(cells);
        }
    }
    let headings = [
        "scenario",
        "condition",
        "protocol",
        "A",
        "B",
        "accuracy\nB − A",
        "95 %\ninterval",
        "dz",
        "p",
        "ITR\nA",
        "ITR\nB",
        "p",
    ];
    Table::new("Pipelines compared", &headings, 5, rows)
        .note(
            "Permutation tests, paired by listener, with Holm's correction for all pairs. \
             comparisons.csv has every pair and protocol.",
        )
        .unless_empty()
}

/// Each pair of conditions under the first protocol, in one scenario or in all.
pub(crate) fn conditions(comparisons: &[Comparison], scenario: Option<&str>) -> Option<Table> {
    let protocol = &comparisons.first()?.protocol;
    let mut rows = Vec::new();
    for pair in comparisons {
        // A measure of the EEG itself has no protocol.
        let is_of_protocol = pair.protocol == *protocol || pair.protocol.is_empty();
        if is_of_protocol && scenario.is_none_or(|name| name == pair.scenario) {
            let mut cells = strings([
                &pair.scenario,
                &pair.pipeline,
                &pair.measure,
                &pair.condition_a,
                &pair.condition_b,
            ]);
            cells.extend([
                pair.subjects.to_string(),
                format!("{:.3}", pair.mean_a),
                format!("{:.3}", pair.mean_b),
                p_value(pair.p_value),
            ]);
            rows.push(cells);
        }
    }
    let headings = [
        "scenario", "pipeline", "measure", "A", "B", "n", "mean A", "mean B", "p",
    ];
    Table::new(
        &format!("Conditions compared, under {protocol}"),
        &headings,
        5,
        rows,
    )
    .note(
        "Wilcoxon's signed-rank test, paired by listener, two-sided, not corrected for the \
             number of tests.",
    )
    .unless_empty()
}
