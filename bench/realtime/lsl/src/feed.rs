//! One consumer's connection: its request, and then its samples.

use std::io::{BufRead, BufReader, Error, Read, Result, Write};
use std::net::TcpStream;
use std::time::Duration;

use labstream_net::StreamInfo;
use labstream_proto::header::parse_block;
use labstream_proto::negotiate::{FeedRequest, LITTLE, Outcome, ServerStream, negotiate};
use labstream_wire::{Codec, Format, Sample, TEST_PATTERN_OFFSETS, Value, test_pattern};

use crate::query;

const MAX_REQUEST_BYTES: u64 = 1 << 16;
/// For a request to come, and for a write to be taken.
const TIMEOUT: Duration = Duration::from_secs(10);
/// The protocol of liblsl 1.10 and later.
const VERSION: i32 = 110;

/// What an outlet sends at one time: frames of samples, or one marker.
pub(crate) enum Chunk {
    Frames { first_s: f64, values: Vec<f32> },
    Text { time_s: f64, text: String },
}

/// A connection to one consumer, over which samples are sent in the agreed encoding.
pub(crate) struct Feed<'a> {
    connection: TcpStream,
    info: &'a StreamInfo,
    codec: Codec,
    bytes: Vec<u8>,
}

impl<'a> Feed<'a> {
    /// Answers the request; `None` if it was for a description alone, or was refused.
    pub fn greet(mut connection: TcpStream, info: &'a StreamInfo) -> Result<Option<Self>> {
        connection.set_nonblocking(false)?;
        connection.set_nodelay(true)?;
        connection.set_read_timeout(Some(TIMEOUT))?;
        connection.set_write_timeout(Some(TIMEOUT))?;
        let mut lines = BufReader::new(connection.try_clone()?.take(MAX_REQUEST_BYTES)).lines();
        let mut next_line = || lines.next().unwrap_or(Ok(String::new()));
        let request = next_line()?;
        let Some(rest) = request.strip_prefix("LSL:streamfeed/") else {
            let description = match request.as_str() {
                "LSL:fullinfo" => info.to_fullinfo_xml(),
                "LSL:shortinfo" if query::matches(&next_line()?, info) => info.to_shortinfo_xml(),
                _ => String::new(),
            };
            return connection.write_all(description.as_bytes()).map(|()| None);
        };
        let mut block = String::new();
        while !block.ends_with("\r\n\r\n") {
            block += &(next_line()? + "\r\n");
        }
        let (version, uid) = rest.split_once(' ').unwrap_or((rest, ""));
        // The last figure bids for the work of swapping bytes, which no common pair of hosts needs.
        let mut server = ServerStream::new(&info.uid, info.format, LITTLE, 1.0);
        if info.format == Format::String {
            server.channel_bytes = 0;
        }
        let (headers, _) = parse_block(block.as_bytes()).unwrap_or_default();
        let feed_request = FeedRequest::from_headers(
            version.parse().unwrap_or(0),
            uid.trim(),
            &headers,
            server.channel_bytes,
        );
        let terms = match negotiate(&feed_request, &server) {
            Outcome::Accept(terms) => terms,
            Outcome::Refuse(status) => {
                return connection
                    .write_all(status.to_wire().as_bytes())
                    .map(|()| None);
            }
        };
        let Some(order) = terms
            .codec_order()
            .filter(|_| terms.data_protocol_version >= VERSION)
        else {
            return Ok(None);
        };
        let channels = info.channel_count as usize;
        let bytes = terms
            .to_wire(server.configured_version, &info.uid)
            .into_bytes();
        let mut feed = Self {
            connection,
            info,
            codec: Codec::new(info.format, channels, order),
            bytes,
        };
        feed.send(
            TEST_PATTERN_OFFSETS
                .into_iter()
                .map(|offset| test_pattern(info.format, channels, offset)),
        )?;
        Ok((terms.max_buffer_length > 0).then_some(feed))
    }

    /// Sends a chunk, with a time stamp on each sample.
    pub fn write(&mut self, chunk: &Chunk) -> Result<()> {
        match chunk {
            Chunk::Text { time_s, text } => self.send([Sample {
                timestamp: *time_s,
                values: vec![Value::Str(text.clone().into_bytes())],
            }]),
            Chunk::Frames { first_s, values } => {
                let rate_hz = self.info.nominal_srate;
                self.send(
                    values
                        .chunks_exact(self.info.channel_count as usize)
                        .enumerate()
                        .map(|(index, frame)| Sample {
                            timestamp: first_s + index as f64 / rate_hz,
                            values: frame.iter().map(|&value| Value::F32(value)).collect(),
                        }),
                )
            }
        }
    }

    fn send(&mut self, samples: impl IntoIterator<Item = Sample>) -> Result<()> {
        for sample in samples {
            self.codec
                .encode(&sample, &mut self.bytes)
                .map_err(|cause| Error::other(cause.to_string()))?;
        }
        self.connection.write_all(&self.bytes)?;
        self.bytes.clear();
        Ok(())
    }
}
