//! Joins a sweep's cells, from one folder or from several shards, into its tables.

use std::path::PathBuf;

use aurabench_support::{AtomicFile, Error, Result};
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use serde_json::Value;

use super::store;
use aurabench_results::{
    CurvePoint, Grid, Kind, Manifest, Measure, OutputFolder, PipelineComparison, Prediction,
    ScenarioRecord, Score, Summary, SweepResults, Table, Timing, Warning, csv_of_cells, fields,
    read_manifest, typed_cell,
};

/// The cells that have one kind of warning.
struct WarnedCells {
    first_cell: String,
    /// The first cell's warnings of that kind.
    lines: Vec<String>,
    count: usize,
}

impl WarnedCells {
    fn lines(&self) -> impl Iterator<Item = String> {
        let others = if self.count > 1 {
            format!(", and {} more", self.count - 1)
        } else {
            String::new()
        };
        self.lines
            .iter()
            .map(move |line| format!("{line} (in the cell {}{others})", self.first_cell))
    }
}

/// Where a sweep's tables go.
#[derive(Clone, Copy)]
struct Target<'a> {
    folder: &'a OutputFolder,
    keys: &'a [String],
    keeps_tables: bool,
}

/// A table that gets the sweep's keys as further columns.
struct Joined {
    file: AtomicFile,
    /// Whether each key is added; one that is a column already is not.
    is_added: Vec<bool>,
    /// How many of the table's own columns stand before the keys.
    keys_place: usize,
    /// The file's name without `.csv`, and the rows so far if they are kept in memory too.
    name: String,
    kept: Option<Table>,
}

impl Joined {
    /// The keys follow the column `before_keys`, and newer columns follow them, so that none ever
    /// moves.
    fn create<R: Serialize + Default>(
        target: &Target,
        name: &str,
        before_keys: &str,
    ) -> Result<Self> {
        let Target {
            folder,
            keys,
            keeps_tables,
        } = *target;
        let columns = fields(&R::default());
        let mut joined = Self {
            file: AtomicFile::create(&folder.path().join(format!("{name}.csv")))?,
            name: name.into(),
            kept: None,
            is_added: keys.iter().map(|key| !columns.contains_key(key)).collect(),
            keys_place: 1 + columns
                .keys()
                .position(|column| column == before_keys)
                .expect("a column of the table"),
        };
        let added: Vec<Value> = keys
            .iter()
            .filter(|key| !columns.contains_key(*key))
            .map(|key| key.as_str().into())
            .collect();
        let header = joined.with_keys(
            columns
                .keys()
                .map(|column| column.as_str().into())
                .collect(),
            &added,
        );
        joined.kept = keeps_tables.then(|| {
            Table::with_columns(header.iter().filter_map(Value::as_str).map(String::from))
        });
        joined.file.append(&csv_of_cells([header]))?;
        Ok(joined)
    }

    fn with_keys(&self, mut cells: Vec<Value>, of_keys: &[Value]) -> Vec<Value> {
        cells.splice(self.keys_place..self.keys_place, of_keys.iter().cloned());
        cells
    }

    fn append(&mut self, rows: &[impl Serialize], values: &[String]) -> Result<()> {
        let added: Vec<Value> = values
            .iter()
            .zip(&self.is_added)
            .filter(|(_, is_added)| **is_added)
            .map(|(text, _)| typed_cell(text))
            .collect();
        let rows: Vec<Vec<Value>> = rows
            .iter()
            .map(|row| self.with_keys(fields(row).into_values().collect(), &added))
            .collect();
        if let Some(kept) = &mut self.kept {
            rows.iter().for_each(|row| kept.push(row.iter().cloned()));
        }
        self.file.append(&csv_of_cells(rows))
    }
}

/// The manifest that shards of one sweep have in common.
pub fn manifest_of_shards(folders: &[PathBuf]) -> Result<Manifest> {
    let mut manifests = folders
        .iter()
        .map(|folder| read_manifest(folder, Some(Kind::Sweep)));
    let mut first = manifests.next().expect("one folder at least")?;
    for (other, folder) in manifests.zip(&folders[1..]) {
        let other = other?;
        if !first.is_same_sweep(&other) {
            return Err(Error::in_file(
                folder,
                "holds another sweep than the first folder; name shards of one sweep",
            ));
        }
        let others = other.sweep.into_iter().flat_map(|grid| grid.cells);
        for (cell, other) in first
            .sweep
            .iter_mut()
            .flat_map(|grid| &mut grid.cells)
            .zip(others)
        {
            cell.fault = cell.fault.take().or(other.fault);
        }
    }
    Ok(first)
}

/// Writes the tables into `out`, and copies there the cells that only other folders have.
/// With `keeps_tables` it gives them too, and memory then grows with the sweep.
pub fn gather(
    manifest: Manifest,
    folders: &[PathBuf],
    out: &OutputFolder,
    keeps_tables: bool,
) -> Result<SweepResults> {
    let Some(
        grid @ Grid {
            keys,
            cells,
            shards,
        },
    ) = &manifest.sweep
    else {
        return Err(Error::in_file(
            out.path(),
            "its manifest lists no cells; restore it or sweep again",
        ));
    };
    if *shards == 0 || cells.iter().any(|cell| cell.values.len() != keys.len()) {
        return Err(Error::in_file(
            out.path(),
            "its manifest's cells do not fit its keys; restore it or sweep again",
        ));
    }
    let target = Target {
        folder: out,
        keys,
        keeps_tables,
    };
    let mut tables = [
        Joined::create::<Score>(&target, "results", "p_permutation")?,
        Joined::create::<Prediction>(&target, "predictions", "window_s")?,
        Joined::create::<Timing>(&target, "timing", "search_s")?,
        Joined::create::<Measure>(&target, "measures", "detail")?,
        Joined::create::<CurvePoint>(&target, "curves", "itr_bits_per_min")?,
        Joined::create::<Warning>(&target, "warnings", "message")?,
        Joined::create::<Summary>(&target, "summary", "itr_high_bits_per_min")?,
        Joined::create::<PipelineComparison>(&target, "comparisons", "p_holm")?,
    ];
    let mut summaries = Vec::new();
    let mut failed = Vec::new();
    let mut missing = Vec::new();
    let mut missing_shards = IndexSet::new();
    let mut records: Vec<ScenarioRecord> = Vec::new();
    let mut warned: IndexMap<[String; 4], WarnedCells> = IndexMap::new();
    for (index, cell) in cells.iter().enumerate() {
        let stored_here = store::load(out.path(), &cell.hash);
        let is_stored_here = stored_here.is_some();
        let Some(results) = stored_here.or_else(|| {
            folders
                .iter()
                .find_map(|folder| store::load(folder, &cell.hash))
        }) else {
            match &cell.fault {
                Some(fault) => failed.push(format!("{}: {fault}", grid.name_of(cell))),
                None => {
                    missing.push(grid.name_of(cell));
                    missing_shards.insert(index % shards + 1);
                }
            }
            continue;
        };
        if !is_stored_here {
            store::save(out.path(), &cell.hash, store::content(&cell.hash, &results))?;
        }
        let record = &results.manifest.scenarios[0];
        if records.iter().all(|earlier| earlier.name != record.name) {
            records.push(record.clone());
        }
        let groups = results.groups();
        let values = &cell.values;
        let of_cell: Vec<Summary> = groups.iter().map(|group| group.summary.clone()).collect();
        let [
            scores,
            predictions,
            timings,
            measures,
            curves,
            warnings,
            of_summaries,
            comparisons,
        ] = &mut tables;
        scores.append(&results.tables.scores, values)?;
        predictions.append(&results.tables.predictions, values)?;
        timings.append(&results.tables.timings, values)?;
        measures.append(&results.tables.measures, values)?;
        curves.append(&results.tables.curves, values)?;
        warnings.append(&results.tables.warnings, values)?;
        for (topic, lines) in results.warnings_by_topic() {
            let new_topic = || WarnedCells {
                first_cell: grid.name_of(cell),
                lines,
                count: 0,
            };
            warned
                .entry(topic.map(String::from))
                .or_insert_with(new_topic)
                .count += 1;
        }
        of_summaries.append(&of_cell, values)?;
        comparisons.append(&PipelineComparison::all(&groups), values)?;
        summaries.extend(of_cell.into_iter().map(|summary| (values.clone(), summary)));
    }
    let kept_tables = tables
        .iter_mut()
        .filter_map(|table| Some((table.name.clone(), table.kept.take()?)))
        .collect();
    AtomicFile::finish_together(tables.map(|table| table.file).into())?;
    out.write_manifest(&manifest)?;
    missing_shards.sort();
    let missing_shards = missing_shards
        .into_iter()
        .filter(|_| *shards > 1)
        .map(|shard| format!("{shard}/{shards}"))
        .collect();
    Ok(SweepResults {
        folder: out.path().into(),
        records,
        keys: keys.clone(),
        manifest,
        summaries,
        tables: kept_tables,
        warnings: warned.values().flat_map(WarnedCells::lines).collect(),
        failed,
        missing,
        missing_shards,
    })
}
