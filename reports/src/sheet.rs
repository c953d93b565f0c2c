//! Renders a sheet of measurements for the terminal, as a page and as Markdown.

use std::path::{Path, PathBuf};

use aurabench_results::sheet::{Block, Sheet, Trace};
use aurabench_support::{Result, write_atomically};

use crate::page::Page;
use crate::plot::{Axis, Line, Lines, Pen};
use crate::style::Style;
use crate::table::{Table, escape_html, escape_markdown};

fn table(block: &Block) -> Option<Table> {
    let Block::Table {
        title,
        headings,
        name_columns,
        rows,
    } = block.clone()
    else {
        return None;
    };
    Some(Table {
        title,
        headings,
        name_columns,
        rows,
        notes: Vec::new(),
    })
}

/// A sheet's title and tables, for a terminal.
pub fn sheet_text(sheet: &Sheet) -> String {
    let mut text = format!("{}\n", sheet.title);
    for table in sheet.blocks.iter().filter_map(table) {
        text += "\n";
        text += &table.text();
    }
    text
}

/// Writes `STEM.html`, `STEM.md` and the figures under `STEM/`, and gives the page's path.
pub fn write_sheet(sheet: &Sheet, folder: &Path, stem: &str) -> Result<PathBuf> {
    let style = Style::default();
    let mut page = Page::new(&sheet.title, &style);
    let mut markdown = format!("# {}\n", escape_markdown(&sheet.title));
    let mut files: Vec<(PathBuf, Vec<u8>)> = Vec::new();
    for block in &sheet.blocks {
        markdown += "\n";
        match block {
            Block::Heading(text) => {
                page.html += &format!("<h2>{}</h2>\n", escape_html(text));
                markdown += &format!("## {}\n", escape_markdown(text));
            }
            Block::Text(text) => {
                page.paragraph("", text);
                markdown += &format!("{}\n", escape_markdown(text));
            }
            Block::Table { .. } => {
                let table = table(block).expect("the block is a table");
                page.html += &table.html();
                markdown += &table.markdown();
            }
            Block::Plot {
                name,
                caption,
                axes,
                traces,
            } => {
                let line = |trace: &Trace| {
                    Line::new(
                        &trace.name,
                        Pen::curve(trace.colour).dashed(trace.dashed),
                        trace.points.clone(),
                    )
                };
                let plot = Lines {
                    x: Axis::new(&axes[0]),
                    y: Axis::new(&axes[1]),
                    lines: traces.iter().map(line).collect(),
                };
                page.figure(&[name], caption, &plot);
                let figure = page.figures.last().expect("it was just added");
                markdown += &format!(
                    "![{name}]({stem}/{name}.svg)\n\n{}\n",
                    escape_markdown(caption)
                );
                files.push((
                    folder.join(stem).join(format!("{name}.svg")),
                    figure.svg.clone().into(),
                ));
                files.push((
                    folder.join(stem).join(format!("{name}.csv")),
                    figure.csv.clone(),
                ));
            }
        }
    }
    let page_path = folder.join(format!("{stem}.html"));
    files.extend([
        (folder.join(format!("{stem}.md")), markdown.into()),
        (page_path.clone(), page.document().into()),
    ]);
    write_atomically(&files)?;
    Ok(page_path)
}
