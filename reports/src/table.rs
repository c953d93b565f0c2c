//! A table of text, for the terminal, the page and a manuscript.

use aurabench_results::{csv_of_cells, typed_cell};

use crate::Style;

#[derive(Clone)]
pub(crate) struct Table {
    pub title: String,
    /// A line break in a heading saves width.
    pub headings: Vec<String>,
    /// The first columns hold names and go left; the rest hold numbers and go right.
    pub name_columns: usize,
    pub rows: Vec<Vec<String>>,
    pub notes: Vec<String>,
}

/// Users' text stays text.
pub(crate) fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub(crate) fn escape_markdown(text: &str) -> String {
    let is_word = |c: Option<char>| c.is_some_and(char::is_alphanumeric);
    let escaped = text.char_indices().flat_map(|(at, c)| {
        let is_emphasis =
            c == '_' && !(is_word(text[..at].chars().next_back()) && is_word(text[at + 1..].chars().next()));
        (is_emphasis || "\\*[]<>|&`$~".contains(c)).then_some('\\').into_iter().chain([if c == '\n' { ' ' } else { c }])
    });
    escaped.collect()
}

impl Table {
    /// Each file's extension and content. The cells are as on the page, but for the style's labels.
    pub fn files(&self, style: &Style) -> Vec<(&'static str, Vec<u8>)> {
        let mut table = self.clone();
        table
            .rows
            .iter_mut()
            .flat_map(|row| &mut row[..self.name_columns])
            .for_each(|name| *name = style.relabelled(name));
        let cells = |cells: &Vec<String>| cells.iter().map(|cell| typed_cell(cell.replace('\n', " ").trim())).collect();
        let notes: String = table.notes.iter().map(|note| format!("\n{}\n", escape_markdown(note))).collect();
        let csv = csv_of_cells([&table.headings].into_iter().chain(&table.rows).map(cells));
        vec![("csv", csv), ("md", (table.markdown() + &notes).into()), ("tex", table.latex().into())]
    }

    pub fn markdown(&self) -> String {
        let row = |cells: &Vec<String>| {
            format!("| {} |\n", cells.iter().map(|cell| escape_markdown(cell)).collect::<Vec<_>>().join(" | "))
        };
        let rule: String =
            (0..self.headings.len()).map(|column| if column < self.name_columns { "---|" } else { "--:|" }).collect();
        format!(
            "**{}**\n\n{}|{rule}\n{}",
            escape_markdown(&self.title),
            row(&self.headings),
            self.rows.iter().map(row).collect::<String>()
        )
    }

    pub fn text(&self) -> String {
        let heading_line = |line: usize| -> Vec<String> {
            self.headings.iter().map(|heading| heading.lines().nth(line).unwrap_or_default().into()).collect()
        };
        let depth = self.headings.iter().map(|heading| heading.lines().count()).max().unwrap_or(0);
        let rows: Vec<Vec<String>> = (0..depth).map(heading_line).chain(self.rows.iter().cloned()).collect();
        let widths: Vec<usize> = (0..self.headings.len())
            .map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0))
            .collect();
        let mut text = format!("{}\n", self.title);
        for row in &rows {
            let pad = |(column, (cell, &width)): (usize, (&String, &usize))| {
                if column < self.name_columns { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
            };
            text += row.iter().zip(&widths).enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end();
            text += "\n";
        }
        self.notes.iter().fold(text, |text, note| format!("{text}  {note}\n"))
    }

    pub fn html(&self) -> String {
        let row = |tag: &str, cells: &[String]| {
            let cell = |(column, cell): (usize, &String)| {
                let class = if column < self.name_columns { "" } else { " class=\"number\"" };
                format!("<{tag}{class}>{}</{tag}>", escape_html(cell).replace('\n', "<br>"))
            };
            format!("<tr>{}</tr>\n", cells.iter().enumerate().map(cell).collect::<String>())
        };
        let body: String = self.rows.iter().map(|cells| row("td", cells)).collect();
        let notes: String =
            self.notes.iter().map(|note| format!("<p class=\"note\">{}</p>\n", escape_html(note))).collect();
        let (title, head) = (escape_html(&self.title), row("th", &self.headings));
        format!(
            "<div class=\"table\"><table>\n<caption>{title}</caption>\n<thead>{head}</thead>\n<tbody>\n{body}</tbody></table></div>\n{notes}"
        )
    }
}
