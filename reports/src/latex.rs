//! A table for a LaTeX manuscript. It needs the packages `booktabs` and `graphicx`.

use crate::table::Table;

/// Users' text stays text, and our symbols need no font beyond pdfLaTeX's own.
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
    text.chars().map(of_character).collect::<String>().replace("-{}-{}", "-{{}}-{}").replace("-{}", "-")
}

impl Table {
    pub(crate) fn latex(&self) -> String {
        let side = |column: usize| if column < self.name_columns { "l" } else { "r" };
        let heading = |(column, text): (usize, &String)| {
            format!(
                "\\shortstack[{}]{{{}}}",
                side(column),
                text.lines().map(|line| format!("\\strut {}", escape(line))).collect::<Vec<_>>().join(r"\\")
            )
        };
        let cell = |(column, text): (usize, &String)| {
            escape(&if column < self.name_columns {
                text.clone()
            } else {
                text.replace('-', "−").replace("e−", "e-")
            })
        };
        let line = |cells: Vec<String>| format!("{} \\\\\n", cells.join(" & "));
        format!(
            "% Needs \\usepackage{{booktabs,graphicx}}\n\\begin{{table*}}\n\\centering\n\\caption{{{}}}\n\
             \\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\\begin{{tabular}}{{{}}}\n\\toprule\n{}\\midrule\n{}\\bottomrule\n\\end{{tabular}}}}\n\\end{{table*}}\n",
            escape(&format!("{}. {}", self.title.trim_end_matches('?'), self.notes.join(" "))).trim_end(),
            (0..self.headings.len()).map(side).collect::<String>(),
            line(self.headings.iter().enumerate().map(heading).collect()),
            self.rows.iter().map(|row| line(row.iter().enumerate().map(cell).collect())).collect::<String>()
        )
    }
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
