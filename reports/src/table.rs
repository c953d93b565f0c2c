//! A table of text, and its forms for the terminal, the page and Markdown.

/// A titled table whose cells are already written as text.
#[derive(Clone)]
pub(crate) struct Table {
    /// The caption above the table.
    pub title: String,
    /// One for each column. A line break in a heading saves width.
    pub headings: Vec<String>,
    /// How many of the first columns hold names and go left; the rest hold numbers and go right.
    pub name_columns: usize,
    /// Each row has a cell for each heading.
    pub rows: Vec<Vec<String>>,
    /// Sentences below the table.
    pub notes: Vec<String>,
}

/// Keeps users' text from being read as HTML.
pub(crate) fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Keeps users' text from being read as Markdown, and puts it on one line.
pub(crate) fn escape_markdown(text: &str) -> String {
    let is_in_word = |neighbour: Option<char>| neighbour.is_some_and(char::is_alphanumeric);
    let mut escaped = String::new();
    for (at, character) in text.char_indices() {
        // An underscore inside a word, as in `rate_hz`, starts no emphasis.
        let is_emphasis = character == '_'
            && !(is_in_word(text[..at].chars().next_back())
                && is_in_word(text[at + 1..].chars().next()));
        if is_emphasis || "\\*[]<>|&`$~".contains(character) {
            escaped.push('\\');
        }
        escaped.push(if character == '\n' { ' ' } else { character });
    }
    escaped
}

impl Table {
    /// A table without notes, whose first `name_columns` columns hold names.
    pub fn new(
        title: &str,
        headings: &[&str],
        name_columns: usize,
        rows: Vec<Vec<String>>,
    ) -> Self {
        let headings = headings.iter().map(|heading| heading.to_string()).collect();
        Self {
            title: title.into(),
            headings,
            name_columns,
            rows,
            notes: Vec::new(),
        }
    }

    /// Adds a sentence below the table.
    pub fn note(mut self, note: &str) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Adds a sentence below the table if it `applies`.
    pub fn note_if(self, applies: bool, note: &str) -> Self {
        if applies { self.note(note) } else { self }
    }

    /// The table, if it has a row.
    pub fn unless_empty(self) -> Option<Self> {
        (!self.rows.is_empty()).then_some(self)
    }

    /// Whether a column holds names, and so is aligned left.
    pub fn is_name_column(&self, column: usize) -> bool {
        column < self.name_columns
    }

    /// The title and the table in Markdown, without the notes.
    pub fn markdown(&self) -> String {
        let line = |cells: &Vec<String>| {
            let cells: Vec<String> = cells.iter().map(|cell| escape_markdown(cell)).collect();
            format!("| {} |\n", cells.join(" | "))
        };
        let title = escape_markdown(&self.title);
        let head = line(&self.headings);
        let rule: String = (0..self.headings.len())
            .map(|column| {
                if self.is_name_column(column) {
                    "---|"
                } else {
                    "--:|"
                }
            })
            .collect();
        let body: String = self.rows.iter().map(line).collect();
        format!("**{title}**\n\n{head}|{rule}\n{body}")
    }

    /// The title, the table and the notes for a terminal, with the columns aligned by spaces.
    pub fn text(&self) -> String {
        let heading_line = |line: usize| -> Vec<String> {
            self.headings
                .iter()
                .map(|heading| heading.lines().nth(line).unwrap_or_default().into())
                .collect()
        };
        let heading_lines = self
            .headings
            .iter()
            .map(|heading| heading.lines().count())
            .max()
            .unwrap_or(0);
        let rows: Vec<Vec<String>> = (0..heading_lines)
            .map(heading_line)
            .chain(self.rows.iter().cloned())
            .collect();
        let widths: Vec<usize> = (0..self.headings.len())
            .map(|column| {
                rows.iter()
                    .map(|row| row[column].chars().count())
                    .max()
                    .unwrap_or(0)
            })
            .collect();
        let pad = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if self.is_name_column(column) {
                format!("{cell:<width$}")
            } else {
                format!("{cell:>width$}")
            }
        };

        let mut text = format!("{}\n", self.title);
        for row in &rows {
            let cells: Vec<String> = row.iter().zip(&widths).enumerate().map(pad).collect();
            text += cells.join("  ").trim_end();
            text += "\n";
        }
        for note in &self.notes {
            text += &format!("  {note}\n");
        }
        text
    }

    /// The title, the table and the notes as a fragment of HTML.
    pub fn html(&self) -> String {
        let row = |tag: &str, cells: &[String]| {
            let cell = |(column, cell): (usize, &String)| {
                let class = if self.is_name_column(column) {
                    ""
                } else {
                    " class=\"number\""
                };
                format!(
                    "<{tag}{class}>{}</{tag}>",
                    escape_html(cell).replace('\n', "<br>")
                )
            };
            format!(
                "<tr>{}</tr>\n",
                cells.iter().enumerate().map(cell).collect::<String>()
            )
        };
        let title = escape_html(&self.title);
        let head = row("th", &self.headings);
        let body: String = self.rows.iter().map(|cells| row("td", cells)).collect();
        let notes: String = self
            .notes
            .iter()
            .map(|note| format!("<p class=\"note\">{}</p>\n", escape_html(note)))
            .collect();
        format!(
            "<div class=\"table\"><table>\n<caption>{title}</caption>\n<thead>{head}</thead>\n\
             <tbody>\n{body}</tbody></table></div>\n{notes}"
        )
    }
}
