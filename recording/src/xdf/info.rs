//! The XML in which a stream describes itself.

use aurabench_support::parse_number;
use roxmltree::{Document, Node, ParsingOptions};

use crate::byte_file::Number;
use crate::limits::MAX_CHANNELS;

/// The XML parser recurses, and a stream's description is a few levels deep.
const MAX_XML_DEPTH: usize = 64;

pub(super) struct StreamInfo {
    pub name: String,
    /// Its `type`, in lower case.
    pub content: String,
    /// The nominal rate; 0 for a stream without one.
    pub rate_hz: f64,
    /// How its values are stored; `None` for text.
    pub number: Option<Number>,
    pub channel_count: usize,
    /// Those that are described, which may be fewer than the count.
    pub channels: Vec<ChannelInfo>,
    pub can_drop_samples: bool,
    /// How late the sender says that its stamps are.
    pub stated_lag_s: f64,
}

/// Each text is empty where the file gives none.
#[derive(Clone, Default)]
pub(super) struct ChannelInfo {
    pub label: String,
    pub unit: String,
    /// Its `type`, in lower case.
    pub content: String,
    /// Takes the converter's codes to the unit.
    pub scaling_factor: String,
    pub is_bad: bool,
}

fn child<'a, 'b>(node: Node<'a, 'b>, name: &str) -> Option<Node<'a, 'b>> {
    node.children().find(|child| child.has_tag_name(name))
}

fn text(node: Node, name: &str) -> String {
    child(node, name)
        .and_then(|child| child.text())
        .unwrap_or_default()
        .trim()
        .into()
}

fn is_shallow(xml: &str) -> bool {
    let mut depth = 0usize;
    for tag in xml.split('<').skip(1) {
        let is_leaf = tag.starts_with(['?', '!'])
            || tag
                .split('>')
                .next()
                .is_some_and(|inside| inside.ends_with('/'));
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!is_leaf)
        };
        if depth > MAX_XML_DEPTH {
            return false;
        }
    }
    true
}

fn is_true(node: Node, name: &str) -> bool {
    matches!(
        text(node, name).to_lowercase().as_str(),
        "true" | "yes" | "1"
    )
}

impl ChannelInfo {
    fn of(node: Node) -> Self {
        let label = text(node, "label");
        Self {
            label: if label.is_empty() {
                text(node, "name")
            } else {
                label
            },
            unit: text(node, "unit"),
            content: text(node, "type").to_lowercase(),
            scaling_factor: text(node, "scaling_factor"),
            is_bad: text(node, "status").eq_ignore_ascii_case("bad") || is_true(node, "bad"),
        }
    }
}

impl StreamInfo {
    /// `None` if the description cannot be understood.
    pub fn parse(xml: &str) -> Option<Self> {
        let options = ParsingOptions {
            nodes_limit: 200_000,
            ..ParsingOptions::default()
        };
        if !is_shallow(xml) {
            return None;
        }
        let document = Document::parse_with_options(xml, options).ok()?;
        let info = document.root_element();
        let number = match text(info, "channel_format").as_str() {
            "string" => None,
            "int8" => Some(Number::I8),
            "int16" => Some(Number::I16),
            "int32" => Some(Number::I32),
            "int64" => Some(Number::I64),
            "float32" => Some(Number::F32),
            "double64" => Some(Number::F64),
            _ => return None,
        };
        let section = |name: &str| child(child(info, "desc")?, name);
        let described = section("channels")
            .into_iter()
            .flat_map(|channels| channels.children());
        let synchronization = section("synchronization");
        let channel_count = text(info, "channel_count").parse().ok();
        Some(Self {
            name: text(info, "name"),
            content: text(info, "type").to_lowercase(),
            rate_hz: parse_number(&text(info, "nominal_srate"))
                .filter(|&rate_hz| rate_hz == 0.0 || rate_hz > 1e-6)?,
            number,
            channel_count: channel_count.filter(|count| (1..=MAX_CHANNELS).contains(count))?,
            channels: described
                .filter(|node| node.has_tag_name("channel"))
                .map(ChannelInfo::of)
                .collect(),
            can_drop_samples: synchronization.is_some_and(|node| is_true(node, "can_drop_samples")),
            stated_lag_s: synchronization
                .and_then(|node| parse_number(&text(node, "offset_mean")))
                .unwrap_or(0.0),
        })
    }

    pub fn is_eeg(&self) -> bool {
        self.content == "eeg"
    }
}
