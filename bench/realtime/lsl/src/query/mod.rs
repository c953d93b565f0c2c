//! The queries by which consumers look for streams: XPath 1.0, on the stream's `info` element.
//!
//! labstream's own matcher knows no predicates in brackets, which any query on a channel needs.

mod evaluate;
mod functions;
mod parse;
mod tokens;
mod tree;
mod value;

use labstream_net::StreamInfo;

/// As in liblsl, an empty query matches, and one that cannot be understood does not.
pub(crate) fn matches(query: &str, info: &StreamInfo) -> bool {
    let holds = |expression| evaluate::holds(&expression, &tree::Tree::of(&info.document()));
    query.trim().is_empty() || parse::parse(query).and_then(holds) == Some(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn amplifier() -> StreamInfo {
        let mut info = StreamInfo::new("amp", "EEG", 64, labstream_wire::Format::Float32, 500.0);
        let channels = info.desc.append_child("channels");
        for number in 1..=64 {
            channels
                .append_child("channel")
                .append_child_value("label", &format!("E{number}"));
        }
        info
    }

    #[test]
    fn a_channel_is_found_by_its_label() {
        assert!(matches(
            "type='EEG' and desc/channels/channel[label='E7']",
            &amplifier()
        ));
        assert!(!matches(
            "type='EEG' and desc/channels/channel[label='Cz']",
            &amplifier()
        ));
    }

    #[test]
    fn a_query_too_deep_or_too_slow_matches_nothing() {
        let nested = |open: &str, close: &str, depth: usize| {
            format!("{}1{}", open.repeat(depth), close.repeat(depth))
        };
        for (open, close) in [("(", ")"), ("--", ""), ("//*[count(", "|.)>0]")] {
            assert!(!matches(&nested(open, close, 20_000), &amplifier()));
        }
        assert!(
            matches(&nested("1+", "", 20_000), &amplifier()),
            "a long chain is not deep"
        );
        assert!(matches(&nested("(", ")", 10), &amplifier()));
        assert!(matches(&nested("//*[", "]", 1), &amplifier()));
        assert!(!matches(&nested("//*[", "]", 10), &amplifier()));
    }
}
