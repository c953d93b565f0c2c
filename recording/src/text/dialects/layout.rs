//! What each column of a table is, and how the user's flags change that.

use crate::ReadOptions;
use crate::text::columns::{Column, MarkerStyle, split_unit};
use crate::text::table::Table;
use crate::text::timing::NominalRate;

/// All that is known of a table before its rows are read.
pub(crate) struct Layout {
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
    pub(super) fn new(
        format: &'static str,
        table: &Table,
        column: impl FnMut(usize) -> Column,
    ) -> Self {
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

    pub(super) fn keep_first(&mut self, is_of_kind: impl Fn(&Column) -> bool) {
        for extra in self
            .columns
            .iter_mut()
            .filter(|column| is_of_kind(column))
            .skip(1)
        {
            *extra = Column::Unused(None);
        }
    }

    /// Leaves to the stage that reads trigger channels the columns that the user's flags are about.
    pub(super) fn make_triggers(&mut self, options: &ReadOptions) {
        let of_trigger_kind = options
            .channel_kinds
            .iter()
            .filter(|(_, kind)| kind.eq_ignore_ascii_case("trigger"));
        for name in options
            .trigger_channel
            .iter()
            .chain(of_trigger_kind.map(|(name, _)| name))
        {
            self.make_trigger(name.trim());
        }
        for (index, column) in self.columns.iter_mut().enumerate() {
            let Column::Marker(style) = *column else {
                continue;
            };
            let holds_codes = matches!(
                style,
                MarkerStyle::Held | MarkerStyle::Port | MarkerStyle::EachRow
            );
            if options.trigger_channel.is_some() {
                if style == MarkerStyle::Port {
                    *column = Column::Unused(None);
                }
            } else if options.trigger_mask.is_some() && holds_codes {
                *column = Column::Trigger(self.names[index].clone());
            }
        }
    }

    /// Makes a channel of the column with this name, whatever it was taken for, and keeps its
    /// values unscaled.
    fn make_trigger(&mut self, name: &str) {
        let is_named = |(index, column): (usize, &Column)| {
            let heading = self.names.get(index).map_or("", String::as_str);
            let label = match column {
                Column::Signal { label, .. } | Column::Trigger(label) => label,
                Column::Digital(pin) => *pin,
                _ => split_unit(heading).0,
            };
            !name.is_empty()
                && (heading.eq_ignore_ascii_case(name) || label.eq_ignore_ascii_case(name))
        };
        if let Some(index) = self.columns.iter().enumerate().position(is_named) {
            let label = self
                .names
                .get(index)
                .filter(|heading| heading.eq_ignore_ascii_case(name));
            self.columns[index] = Column::Trigger(label.map_or(name, String::as_str).into());
        }
    }
}
