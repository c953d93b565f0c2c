//! A table of text, for the terminal and for the page.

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
    text.chars()
        .flat_map(|c| ("\\*[]<>|&`".contains(c).then_some('\\')).into_iter().chain([if c == '\n' { ' ' } else { c }]))
        .collect()
}

impl Table {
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
