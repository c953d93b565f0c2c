//! Saves a page as `report.html`, with each of its figures and tables as files beside it.

use std::fs;
use std::path::{Path, PathBuf};

use aurabench_results::{Files, csv_of_cells, typed_cell};
use aurabench_support::{Result, write_atomically};
use rayon::prelude::*;

use crate::latex::latex;
use crate::page::Page;
use crate::plot::Printer;
use crate::style::Style;
use crate::table::{Table, escape_markdown};

/// Lists a folder's files, so that the next report can take away those that it does not make.
const FILE_LIST: &str = ".written";

/// A file's name and content.
type NamedFile = (String, Vec<u8>);

/// Writes `report.html`, `figures/` and `tables/` together with `files`, and gives the page's path.
pub(crate) fn write_report(page: &Page, folder: &Path, mut files: Files) -> Result<PathBuf> {
    let figures = match figure_files(page) {
        Ok(figures) => figures,
        Err(fault) => {
            // A figure that cannot be drawn must not cost the results.
            write_atomically(&files)?;
            return Err(fault);
        }
    };
    let tables = page
        .tables
        .iter()
        .flat_map(|(name, table)| table_files(name, table, page.style))
        .collect();

    let mut stale = Vec::new();
    for (subfolder, contents) in [
        (folder.join("figures"), figures),
        (folder.join("tables"), tables),
    ] {
        let names: Vec<&str> = contents.iter().map(|(name, _)| name.as_str()).collect();
        stale.extend(stale_files(&subfolder, &names));
        files.push((subfolder.join(FILE_LIST), names.join("\n").into()));
        files.extend(
            contents
                .into_iter()
                .map(|(name, content)| (subfolder.join(name), content)),
        );
    }
    let page_path = folder.join("report.html");
    files.push((page_path.clone(), page.document().into()));
    write_atomically(&files)?;
    for path in stale {
        // The user may have removed it already.
        _ = fs::remove_file(path);
    }
    Ok(page_path)
}

/// The files that an earlier report wrote into `folder`, and that are not among `names`.
fn stale_files(folder: &Path, names: &[&str]) -> Vec<PathBuf> {
    let earlier = fs::read_to_string(folder.join(FILE_LIST)).unwrap_or_default();
    earlier
        .lines()
        .filter(|name| !names.contains(name) && !name.contains(['/', '\\']))
        .map(|name| folder.join(name))
        .collect()
}

fn figure_files(page: &Page) -> Result<Vec<NamedFile>> {
    let printer = Printer::new();
    let by_figure: Result<Vec<_>> = page
        .figures
        .par_iter()
        .map(|figure| printer.files(figure, page.style.dpi))
        .collect();
    Ok(by_figure?.concat())
}

/// A table as CSV, Markdown and LaTeX. The cells are as on the page, but for the style's labels.
fn table_files(stem: &str, table: &Table, style: &Style) -> [NamedFile; 3] {
    let mut table = table.clone();
    for row in &mut table.rows {
        for name in &mut row[..table.name_columns] {
            *name = style.relabelled(name);
        }
    }
    let typed = |cells: &Vec<String>| {
        cells
            .iter()
            .map(|cell| typed_cell(cell.replace('\n', " ").trim()))
            .collect()
    };
    let csv = csv_of_cells([&table.headings].into_iter().chain(&table.rows).map(typed));
    let notes: String = table
        .notes
        .iter()
        .map(|note| format!("\n{}\n", escape_markdown(note)))
        .collect();
    [
        (format!("{stem}.csv"), csv),
        (format!("{stem}.md"), (table.markdown() + &notes).into()),
        (format!("{stem}.tex"), latex(&table).into()),
    ]
}
