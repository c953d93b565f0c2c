//! The BIDS tables that go with a recording: `channels.tsv` and `events.tsv`.

pub(crate) mod channels;
pub(crate) mod events;
mod inheritance;
