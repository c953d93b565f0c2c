//! Tells which program wrote a table, and so what its columns are.

mod brainflow;
mod muse;
mod openbci;
mod openvibe;

use std::path::Path;

use aurabench_support::arguments::BOARD_ARG;
use aurabench_support::{Error, Result};

use super::columns::{Column, MarkerStyle, plain, split_unit};
use super::table::Table;
use super::timing::NominalRate;
use crate::ReadOptions;

/// All that is known of a table before its rows are read.
pub(super) struct Layout {
    pub format: &'static str,
    pub columns: Vec<Column>,
    /// What the columns are called, as far as they have names.
    pub names: Vec<String>,
    pub rate: Option<NominalRate>,
    /// The device loses no less than this at a time.
    pub least_loss_s: f64,
    /// What to do where the rows are too few a second to be the device's samples.
    pub slow_log_remedy: Option<&'static str>,
    pub warnings: Vec<String>,
}

impl Layout {
    fn new(format: &'static str, table: &Table, column: impl FnMut(usize) -> Column) -> Self {
        Self {
            format,
            columns: (0..table.width()).map(column).collect(),
            names: table.headings.clone(),
            rate: None,
            least_loss_s: 0.0,
            slow_log_remedy: None,
            warnings: Vec::new(),
        }
    }

    pub fn of(path: &Path, table: &Table, options: &ReadOptions) -> Result<Self> {
        let known = muse::muse_lsl(table).or_else(|| muse::mind_monitor(table)).or_else(|| openbci::layout(table));
        let known = known.map(Ok).or_else(|| openvibe::layout(table, options));
        let mut layout = match known {
            Some(Ok(mut layout)) if options.board.is_some() => {
                layout.warnings.push(format!("{BOARD_ARG} is not used, because this is a file of {}", layout.format));
                Ok(layout)
            }
            Some(layout) => layout,
            None => brainflow::layout(table, options.board.as_deref())
                .unwrap_or_else(|| Ok(Self::new("delimited text", table, |index| plain(table, index)))),
        }
        .map_err(|fault| Error::in_file(path, fault))?;

        let stated_hz = options.rate_hz.or(table.stated(&["sample rate", "sampling rate", "sampling frequency"]));
        layout.rate = stated_hz.map(NominalRate::Stated).or(layout.rate);
        layout.keep_first(Column::is_time);
        layout.keep_first(|column| *column == Column::Counter);
        layout.make_triggers(options);
        Ok(layout)
    }

    fn keep_first(&mut self, is_of_kind: impl Fn(&Column) -> bool) {
        self.columns
            .iter_mut()
            .filter(|column| is_of_kind(column))
            .skip(1)
            .for_each(|extra| *extra = Column::Unused(None));
    }

    /// Leaves to the stage that reads trigger channels the columns that the user's flags are about.
    fn make_triggers(&mut self, options: &ReadOptions) {
        let of_trigger_kind = options.channel_kinds.iter().filter(|(_, kind)| kind.eq_ignore_ascii_case("trigger"));
        for name in options.trigger_channel.iter().chain(of_trigger_kind.map(|(name, _)| name)) {
            self.make_trigger(name.trim());
        }
        for (index, column) in self.columns.iter_mut().enumerate() {
            let Column::Marker(style) = *column else { continue };
            let holds_codes = matches!(style, MarkerStyle::Held | MarkerStyle::Port | MarkerStyle::EachRow);
            if options.trigger_channel.is_some() {
                if style == MarkerStyle::Port {
                    *column = Column::Unused(None);
                }
            } else if options.trigger_mask.is_some() && holds_codes {
                *column = Column::Trigger(self.names[index].clone());
            }
        }
    }

    /// Makes a channel of the column with this name, whatever it was taken for, and keeps its values unscaled.
    fn make_trigger(&mut self, name: &str) {
        let is_named = |(index, column): (usize, &Column)| {
            let heading = self.names.get(index).map_or("", String::as_str);
            let label = match column {
                Column::Signal { label, .. } | Column::Trigger(label) => label,
                Column::Digital(pin) => *pin,
                _ => split_unit(heading).0,
            };
            !name.is_empty() && (heading.eq_ignore_ascii_case(name) || label.eq_ignore_ascii_case(name))
        };
        if let Some(index) = self.columns.iter().enumerate().position(is_named) {
            let label = self.names.get(index).filter(|heading| heading.eq_ignore_ascii_case(name));
            self.columns[index] = Column::Trigger(label.map_or(name, String::as_str).into());
        }
    }
}
