//! An HTML page that needs no other file, with its figures and tables as files beside it.

use std::fs;
use std::path::{Path, PathBuf};

use aurabench_support::{Result, file_name_for, write_atomically};
use rayon::prelude::*;

use crate::Style;
use crate::plot::{Figure, Plot, Printer};
use crate::table::{Table, escape_html};

/// Lists a folder's files, so that the next report can take away those that it does not make.
const FILE_LIST: &str = ".written";

/// A file's name and content.
type File = (String, Vec<u8>);

pub(crate) struct Page<'a> {
    pub html: String,
    style: &'a Style,
    pub figures: Vec<Figure>,
    tables: Vec<(String, Table)>,
}

/// One that is not `taken`: two users' names may differ only in what a file name leaves out.
fn free_name<'a>(parts: &[&str], taken: impl Iterator<Item = &'a String> + Clone) -> String {
    let name = parts.iter().map(|part| file_name_for(part)).collect::<Vec<_>>().join("-");
    // File systems allow 255 bytes.
    let name = &name[..name.floor_char_boundary(200)];
    let mut numbered = [name.to_string()].into_iter().chain((2..).map(|number| format!("{name}-{number}")));
    numbered.find(|name| taken.clone().all(|other| other != name)).expect("some name is free")
}

impl<'a> Page<'a> {
    pub fn new(title: &str, style: &'a Style) -> Self {
        Self { html: format!("<h1>{}</h1>\n", escape_html(title)), style, figures: Vec::new(), tables: Vec::new() }
    }

    pub fn heading(&mut self, id: &str, text: &str) {
        self.html += &format!("<h2 id=\"{id}\">{}</h2>\n", escape_html(text));
    }

    pub fn paragraph(&mut self, class: &str, text: &str) {
        self.html += &format!("<p class=\"{class}\">{}</p>\n", escape_html(text));
    }

    /// The first few stand open, so that many cannot push the results off the screen.
    pub fn warnings(&mut self, warnings: &[String]) {
        const OPEN: usize = 8;
        let (open, rest) = warnings.split_at(warnings.len().min(OPEN));
        open.iter().for_each(|warning| self.paragraph("warning", warning));
        if !rest.is_empty() {
            self.folded(&format!("Further warnings: {}", rest.len()), |page| {
                rest.iter().for_each(|warning| page.paragraph("warning", warning));
            });
        }
    }

    /// Each item starts with a name in bold.
    pub fn list(&mut self, class: &str, items: impl IntoIterator<Item = (String, String)>) {
        let item =
            |(name, text): (String, String)| format!("<li><b>{}</b> {}</li>\n", escape_html(&name), escape_html(&text));
        self.html += &format!("<ul class=\"{class}\">\n{}</ul>\n", items.into_iter().map(item).collect::<String>());
    }

    pub fn command(&mut self, command: &str) {
        self.html += &format!("<pre>{}</pre>\n", escape_html(command));
    }

    /// What `fill` adds is shown on a click.
    pub fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        self.html += &format!("<details><summary>{}</summary>\n", escape_html(summary));
        fill(self);
        self.html += "</details>\n";
    }

    /// Its files are named after `parts`.
    pub fn figure(&mut self, parts: &[&str], caption: &str, plot: &dyn Plot) {
        let name = free_name(parts, self.figures.iter().map(|figure| &figure.name));
        let figure = Figure::new(name, caption.into(), plot, self.style);
        self.html += &format!(
            "<figure style=\"max-width: {:.0}px\">\n{}<figcaption>{} <code>{}</code></figcaption>\n</figure>\n",
            self.style.width.mm * 5.0,
            figure.svg,
            escape_html(&figure.caption),
            figure.name
        );
        self.figures.push(figure);
    }

    pub fn table(&mut self, parts: &[&str], table: impl Into<Option<Table>>) {
        let Some(table) = table.into() else { return };
        self.html += &table.html();
        self.tables.push((free_name(parts, self.tables.iter().map(|(name, _)| name)), table));
    }

    pub fn document(&self, title: &str) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
            escape_html(title),
            include_str!("style.css"),
            self.html
        )
    }

    /// Writes `report.html`, `figures/` and `tables/` together with further files, and gives the page's path.
    pub fn write(self, title: &str, folder: &Path, mut files: Vec<(PathBuf, Vec<u8>)>) -> Result<PathBuf> {
        let printer = Printer::new();
        let printed =
            self.figures.par_iter().map(|figure| Ok(named(&figure.name, printer.files(figure, self.style.dpi)?)));
        // A figure that cannot be drawn must not cost the results.
        let figures =
            printed.collect::<Result<Vec<_>>>().or_else(|fault| write_atomically(&files).and(Err(fault)))?.concat();
        let tables = self.tables.iter().flat_map(|(name, table)| named(name, table.files(self.style))).collect();
        let mut stale = Vec::new();
        for (own_folder, own) in [(folder.join("figures"), figures), (folder.join("tables"), tables)] {
            let names: Vec<&str> = own.iter().map(|(name, _)| name.as_str()).collect();
            let earlier = fs::read_to_string(own_folder.join(FILE_LIST)).unwrap_or_default();
            let gone = earlier.lines().filter(|name| !names.contains(name) && !name.contains(['/', '\\']));
            stale.extend(gone.map(|name| own_folder.join(name)));
            files.push((own_folder.join(FILE_LIST), names.join("\n").into()));
            files.extend(own.into_iter().map(|(name, content)| (own_folder.join(name), content)));
        }
        let page_path = folder.join("report.html");
        files.push((page_path.clone(), self.document(title).into()));
        write_atomically(&files)?;
        // The user may have removed them already.
        stale.into_iter().for_each(|path| _ = fs::remove_file(path));
        Ok(page_path)
    }
}

fn named(stem: &str, files: Vec<(&str, Vec<u8>)>) -> Vec<File> {
    files.into_iter().map(|(extension, content)| (format!("{stem}.{extension}"), content)).collect()
}
