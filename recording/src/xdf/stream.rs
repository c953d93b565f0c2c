//! One stream of an XDF file: its description, and what a first pass learns of it.

use aurabench_support::{Result, parse_number};
use roxmltree::{Document, Node, ParsingOptions};

use super::chunks::Chunk;
use super::clock::{Offset, Segmenter};
use crate::byte_file::{ByteFile, Number};
use crate::open::MAX_CHANNELS;

/// The XML parser recurses, and a stream's description is a few levels deep.
const MAX_XML_DEPTH: usize = 64;

pub(super) struct Stream {
    pub id: u64,
    pub name: String,
    pub content: String,
    /// 0 for a stream without one.
    pub rate_hz: f64,
    /// `None` for text.
    pub number: Option<Number>,
    pub channel_count: usize,
    /// Label, unit and type, for the channels that are described.
    pub channels: Vec<[String; 3]>,
    pub offsets: Vec<Offset>,
    pub timing: Segmenter,
    /// Stamp, place in the file, and text.
    pub markers: Vec<(f64, u64, String)>,
    last_stamp_s: f64,
}

fn child<'a, 'b>(node: Node<'a, 'b>, name: &str) -> Option<Node<'a, 'b>> {
    node.children().find(|child| child.has_tag_name(name))
}

fn text(node: Node, name: &str) -> String {
    child(node, name).and_then(|child| child.text()).unwrap_or_default().trim().into()
}

fn is_shallow(xml: &str) -> bool {
    let opens_and_closes = xml.split('<').skip(1).scan(0usize, |depth, tag| {
        let is_leaf = tag.starts_with(['?', '!']) || tag.split('>').next().is_some_and(|inside| inside.ends_with('/'));
        *depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { *depth + usize::from(!is_leaf) };
        Some(*depth)
    });
    opens_and_closes.max() <= Some(MAX_XML_DEPTH)
}

impl Stream {
    /// `None` if the description cannot be understood.
    pub fn describe(id: u64, xml: &str) -> Option<Self> {
        let options = ParsingOptions { nodes_limit: 200_000, ..ParsingOptions::default() };
        let document = is_shallow(xml).then(|| Document::parse_with_options(xml, options))?.ok()?;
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
        let described = child(info, "desc")
            .and_then(|desc| child(desc, "channels"))
            .into_iter()
            .flat_map(|channels| channels.children());
        let channel = |node: Node| {
            [
                Some(text(node, "label")).filter(|label| !label.is_empty()).unwrap_or(text(node, "name")),
                text(node, "unit"),
                text(node, "type"),
            ]
        };
        Some(Self {
            id,
            name: text(info, "name"),
            content: text(info, "type"),
            rate_hz: parse_number(&text(info, "nominal_srate")).filter(|&rate_hz| rate_hz == 0.0 || rate_hz > 1e-6)?,
            number,
            channel_count: text(info, "channel_count")
                .parse()
                .ok()
                .filter(|count| (1..=MAX_CHANNELS).contains(count))?,
            channels: described.filter(|node| node.has_tag_name("channel")).map(channel).collect(),
            offsets: Vec::new(),
            timing: Segmenter::default(),
            markers: Vec::new(),
            last_stamp_s: 0.0,
        })
    }

    pub fn is_signal(&self) -> bool {
        self.number.is_some() && self.rate_hz > 0.0
    }

    fn is_markers(&self) -> bool {
        let content = self.content.to_lowercase();
        self.number.is_none()
            || (self.rate_hz == 0.0 && ["marker", "event", "trigger"].iter().any(|word| content.contains(word)))
    }

    /// Goes through one chunk of samples. `None` if it is damaged.
    pub fn survey(&mut self, file: &mut ByteFile, chunk: &mut Chunk, most_kept: usize) -> Result<Option<()>> {
        let Some(count) = chunk.count(file)? else { return Ok(None) };
        let step_s = if self.rate_hz > 0.0 { 1.0 / self.rate_hz } else { 0.0 };
        let (is_signal, is_markers) = (self.is_signal(), self.is_markers());
        for _ in 0..if is_signal || is_markers { count } else { 0 } {
            let Some(stamp_s) = chunk.stamp(file, self.last_stamp_s + step_s)? else { return Ok(None) };
            let Some(words) = self.sample_as_words(file, chunk, is_markers)? else { return Ok(None) };
            self.last_stamp_s = stamp_s;
            if is_signal {
                self.timing.add(stamp_s, self.rate_hz, chunk.end);
            } else if !words.is_empty() {
                self.markers.push((stamp_s, chunk.end, words.join(", ")));
            }
            if self.markers.len().max(self.timing.segments.len()) > most_kept {
                return Err(file.error(format!(
                    "stream `{}` holds more than the limit of {most_kept} events or gaps; split the file",
                    self.name
                )));
            }
        }
        Ok(Some(()))
    }

    /// Passes one sample, giving its values as text if `wanted`.
    fn sample_as_words(&self, file: &mut ByteFile, chunk: &mut Chunk, wanted: bool) -> Result<Option<Vec<String>>> {
        if let Some(number) = self.number {
            let bytes = chunk.bytes(file, (self.channel_count * number.bytes()) as u64)?;
            let words = |bytes: &[u8]| {
                bytes.chunks_exact(number.bytes()).map(|bytes| number.decode(bytes).to_string()).collect()
            };
            return Ok(bytes.map(|bytes| if wanted { words(bytes) } else { Vec::new() }));
        }
        let mut words = Vec::new();
        for _ in 0..self.channel_count {
            let Some(length) = chunk.count(file)? else { return Ok(None) };
            let Some(word) = chunk.text(file, length)? else { return Ok(None) };
            words.extend(Some(word).filter(|word| !word.is_empty()));
        }
        Ok(Some(words))
    }
}
