//! Which protocol a figure or a sentence shows, where a run has several.

use aurabench_results::{Group, Protocol};

/// From the protocol that says least about a listener's true accuracy to the one that says most.
const BY_TRUST: [Protocol; 5] = [
    Protocol::Published,
    Protocol::CrossSubject,
    Protocol::CrossSession,
    Protocol::Nested,
    Protocol::Fresh,
];

/// Of the protocols named, the one that says most about a listener's true accuracy.
pub(crate) fn most_trusted<'a>(protocols: impl Iterator<Item = &'a String>) -> Option<&'a String> {
    protocols.max_by_key(|name| {
        BY_TRUST
            .iter()
            .position(|protocol| protocol.name() == *name)
    })
}

/// Of one scenario's groups, those of `condition` under its most trusted protocol.
pub(crate) fn most_trusted_in<'a, 'b>(
    groups: &[&'a Group<'b>],
    condition: &str,
) -> Vec<&'a Group<'b>> {
    let in_condition = groups
        .iter()
        .copied()
        .filter(|group| group.summary.condition == condition);
    let protocol = most_trusted(in_condition.clone().map(|group| &group.summary.protocol));
    in_condition
        .filter(|group| Some(&group.summary.protocol) == protocol)
        .collect()
}
