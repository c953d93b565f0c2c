//! A table for a LaTeX manuscript. It needs the packages `booktabs` and `graphicx`.

use crate::table::Table;

/// Keeps users' text from being read as commands, and writes our symbols in pdfLaTeX's own fonts.
fn escape(text: &str) -> String {
    let of_character = |character: char| match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        // At the start of a row, these would be read as part of the line break before it.
        '[' | ']' | '*' => format!("{{{character}}}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '-' => "-{}".into(),
        '–' => "--".into(),
        '−' => "$-$".into(),
        '×' => r"$\times$".into(),
        'κ' => r"$\kappa$".into(),
        'µ' => r"$\mu$".into(),
        control if control.is_control() => " ".into(),
        other => other.into(),
    };
    // Only two hyphens in a row would turn into a dash.
    text.chars()
        .map(of_character)
        .collect::<String>()
        .replace("-{}-{}", "-{{}}-{}")
        .replace("-{}", "-")
}

/// The table as a floating `table*`, shrunk to the line's width if it is wider.
pub(crate) fn latex(table: &Table) -> String {
    let alignment = |column: usize| {
        if table.is_name_column(column) {
            "l"
        } else {
            "r"
        }
    };
    let heading = |(column, text): (usize, &String)| {
        let lines: Vec<String> = text
            .lines()
            .map(|line| format!("\\strut {}", escape(line)))
            .collect();
        format!(
            "\\shortstack[{}]{{{}}}",
            alignment(column),
            lines.join(r"\\")
        )
    };
    let cell = |(column, text): (usize, &String)| {
        if table.is_name_column(column) {
            escape(text)
        } else {
            // A number's hyphen is a minus sign, but for that of an exponent.
            escape(&text.replace('-', "−").replace("e−", "e-"))
        }
    };
    let line = |cells: Vec<String>| format!("{} \\\\\n", cells.join(" & "));

    let caption = escape(&format!(
        "{}. {}",
        table.title.trim_end_matches('?'),
        table.notes.join(" ")
    ));
    let caption = caption.trim_end();
    let columns: String = (0..table.headings.len()).map(alignment).collect();
    let head = line(table.headings.iter().enumerate().map(heading).collect());
    let body: String = table
        .rows
        .iter()
        .map(|row| line(row.iter().enumerate().map(cell).collect()))
        .collect();
    format!(
        r"% Needs \usepackage{{booktabs,graphicx}}
\begin{{table*}}
\centering
\caption{{{caption}}}
\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{%
\begin{{tabular}}{{{columns}}}
\toprule
{head}\midrule
{body}\bottomrule
\end{{tabular}}}}
\end{{table*}}
"
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn commands_stay_text() {
        assert_eq!(
            super::escape(r"\input{a_b} 5% [x] --y a-b"),
            r"\textbackslash{}input\{a\_b\} 5\% {[}x{]} -{{}}-y a-b"
        );
    }
}
