//! An HTML page that needs no other file, built from the top down.

use aurabench_support::file_name_for;

use crate::plot::{Figure, Plot};
use crate::style::Style;
use crate::table::{Table, escape_html};

/// Further warnings are folded, so that many cannot push the results off the screen.
const OPEN_WARNINGS: usize = 8;

/// A page in the making. Every method adds to its end, and escapes the text that it is given.
pub(crate) struct Page<'a> {
    title: String,
    /// The body so far.
    pub html: String,
    /// How the figures are sized and labelled.
    pub style: &'a Style,
    /// The figures so far, which are also saved as files.
    pub figures: Vec<Figure>,
    /// The tables so far, each with the name of its files.
    pub tables: Vec<(String, Table)>,
}

/// A file name of `parts`, numbered if it is `taken`. Two names that a user gave may differ only in
/// what a file name leaves out.
fn free_name<'a>(parts: &[&str], taken: impl Iterator<Item = &'a String> + Clone) -> String {
    let name = parts
        .iter()
        .map(|part| file_name_for(part))
        .collect::<Vec<_>>()
        .join("-");
    // File systems allow 255 bytes.
    let name = &name[..name.floor_char_boundary(200)];
    let mut numbered = [name.to_string()]
        .into_iter()
        .chain((2..).map(|number| format!("{name}-{number}")));
    numbered
        .find(|name| taken.clone().all(|other| other != name))
        .expect("some name is free")
}

impl<'a> Page<'a> {
    /// A page that holds only its title.
    pub fn new(title: &str, style: &'a Style) -> Self {
        let html = format!("<h1>{}</h1>\n", escape_html(title));
        Self {
            title: title.into(),
            html,
            style,
            figures: Vec::new(),
            tables: Vec::new(),
        }
    }

    /// Adds a section's heading, which links reach as `#id`.
    pub fn heading(&mut self, id: &str, text: &str) {
        self.html += &format!("<h2 id=\"{id}\">{}</h2>\n", escape_html(text));
    }

    /// Adds a paragraph of a class in `style.css`, or of none if `class` is empty.
    pub fn paragraph(&mut self, class: &str, text: &str) {
        self.html += &format!("<p class=\"{class}\">{}</p>\n", escape_html(text));
    }

    /// Adds a plain paragraph for each text.
    pub fn paragraphs(&mut self, texts: &[String]) {
        for text in texts {
            self.paragraph("", text);
        }
    }

    /// Adds warnings, of which the first few stand open.
    pub fn warnings(&mut self, warnings: &[String]) {
        let (open, rest) = warnings.split_at(warnings.len().min(OPEN_WARNINGS));
        for warning in open {
            self.paragraph("warning", warning);
        }
        if !rest.is_empty() {
            self.folded(&format!("Further warnings: {}", rest.len()), |page| {
                for warning in rest {
                    page.paragraph("warning", warning);
                }
            });
        }
    }

    /// Adds a list whose items are each a name in bold and a text.
    pub fn list(&mut self, class: &str, items: impl IntoIterator<Item = (String, String)>) {
        let item = |(name, text): (String, String)| {
            format!(
                "<li><b>{}</b> {}</li>\n",
                escape_html(&name),
                escape_html(&text)
            )
        };
        self.html += &format!(
            "<ul class=\"{class}\">\n{}</ul>\n",
            items.into_iter().map(item).collect::<String>()
        );
    }

    /// Adds a command line to copy.
    pub fn command(&mut self, command: &str) {
        self.html += &format!("<pre>{}</pre>\n", escape_html(command));
    }

    /// Adds a part that opens on a click on `summary`, and holds what `fill` adds.
    pub fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        self.html += &format!("<details><summary>{}</summary>\n", escape_html(summary));
        fill(self);
        self.html += "</details>\n";
    }

    /// Adds a figure, whose files are named after `parts`.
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

    /// Adds a table, whose files are named after `parts`. `None` adds nothing.
    pub fn table(&mut self, parts: &[&str], table: impl Into<Option<Table>>) {
        let Some(table) = table.into() else { return };
        self.html += &table.html();
        self.tables.push((
            free_name(parts, self.tables.iter().map(|(name, _)| name)),
            table,
        ));
    }

    /// The whole HTML file.
    pub fn document(&self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
            escape_html(&self.title),
            include_str!("style.css"),
            self.html
        )
    }
}
