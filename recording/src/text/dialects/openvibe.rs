//! The files of OpenViBE's CSV File Writer, before and since version 2.

use aurabench_support::arguments::UNIT_ARG;
use aurabench_support::parse_number;

use super::layout::Layout;
use crate::ReadOptions;
use crate::text::cells::is_missing;
use crate::text::columns::{Column, MarkerStyle};
use crate::text::table::Table;
use crate::text::timing::NominalRate;

/// `None` if it is not OpenViBE's, and a fault if it is but holds no signal.
pub(super) fn layout(table: &Table, options: &ReadOptions) -> Option<Result<Layout, String>> {
    let first = table.headings.first()?.to_lowercase().replace(' ', "");
    let rate_column = table
        .headings
        .iter()
        .position(|heading| heading.eq_ignore_ascii_case("Sampling Rate"));
    let rate_hz = match (first.strip_prefix("time:"), rate_column) {
        (Some(shape), _) => shape.strip_suffix("hz").and_then(parse_number),
        // Only the first row has a cell there.
        (None, Some(index)) if first == "time(s)" => table
            .first_row
            .get(index)
            .and_then(|cell| parse_number(cell)),
        (None, None)
            if first == "time(s)" && table.has_heading("Identifier") && table.width() == 3 =>
        {
            return Some(Err(
                "it holds OpenViBE's stimulations and no signal; name the signal's file".into(),
            ));
        }
        _ => return None,
    };
    let Some(rate_hz) = rate_hz else {
        let fault = "it holds OpenViBE's features or spectra; save a stream of the type Signal";
        return table.has_heading("End Time").then(|| Err(fault.into()));
    };
    let column = |index: usize| {
        let heading = table.headings.get(index).map_or("", String::as_str);
        match heading.to_lowercase().as_str() {
            _ if index == 0 => Column::Time(Some(1.0)),
            "" | "epoch" | "sampling rate" => Column::Unused(None),
            "event id" => Column::Marker(MarkerStyle::Stimulations),
            "event date" => Column::Dates,
            "event duration" => Column::Durations,
            _ if table
                .model
                .get(index)
                .is_some_and(|cell| !is_missing(cell) && parse_number(cell).is_none()) =>
            {
                Column::Unused(Some(heading.into()))
            }
            _ if options.unit.is_some() => Column::Signal {
                label: heading.into(),
                unit: None,
            },
            _ => Column::in_microvolts(heading),
        }
    };
    let mut layout = Layout {
        rate: Some(NominalRate::Stated(rate_hz)),
        ..Layout::new("OpenViBE", table, column)
    };
    if options.unit.is_none() {
        layout.warnings.push(format!(
            "OpenViBE's files tell no unit, so µV is assumed; give another with {UNIT_ARG}"
        ));
    }
    Some(Ok(layout))
}
