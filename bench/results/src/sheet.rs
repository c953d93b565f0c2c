//! Measurements that are not a run's scores, laid out for `reports` to render.

/// Headings, paragraphs, tables and plots, in reading order.
#[derive(Debug, Clone, Default)]
pub struct Sheet {
    /// The title above everything.
    pub title: String,
    /// Its parts, from the top down.
    pub blocks: Vec<Block>,
}

/// One part of a [`Sheet`].
#[derive(Debug, Clone)]
pub enum Block {
    /// The heading of a section.
    Heading(String),
    /// A paragraph.
    Text(String),
    /// A table of text.
    Table {
        /// Its caption.
        title: String,
        /// One for each column.
        headings: Vec<String>,
        /// How many of the first columns hold names; the rest hold numbers.
        name_columns: usize,
        /// Each row has a cell for each heading.
        rows: Vec<Vec<String>>,
    },
    /// Lines on one pair of axes.
    Plot {
        /// The name of its files.
        name: String,
        /// The text below it.
        caption: String,
        /// The titles of the x and the y axis, with their units.
        axes: [String; 2],
        /// Its lines.
        traces: Vec<Trace>,
    },
}

/// One line of a plot.
#[derive(Debug, Clone)]
pub struct Trace {
    /// Its entry in the legend.
    pub name: String,
    /// The index of its colour in the palette. Lines that belong together share one.
    pub colour: usize,
    /// Whether it is drawn in dashes.
    pub dashed: bool,
    /// The x and y of each point.
    pub points: Vec<(f64, f64)>,
}

impl Trace {
    /// A line through `points`.
    pub fn new(
        name: &str,
        colour: usize,
        dashed: bool,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            name: name.into(),
            colour,
            dashed,
            points: points.into_iter().collect(),
        }
    }
}

impl Sheet {
    /// Adds the heading of a section.
    pub fn heading(&mut self, text: &str) {
        self.blocks.push(Block::Heading(text.into()));
    }

    /// Adds a paragraph.
    pub fn text(&mut self, text: &str) {
        self.blocks.push(Block::Text(text.into()));
    }

    /// Adds a table whose first `name_columns` columns hold names.
    pub fn table(
        &mut self,
        title: &str,
        headings: &[&str],
        name_columns: usize,
        rows: Vec<Vec<String>>,
    ) {
        self.blocks.push(Block::Table {
            title: title.into(),
            headings: headings.iter().map(|&heading| heading.into()).collect(),
            name_columns,
            rows,
        });
    }

    /// Adds a plot. `name` is that of its files, and `axes` are the titles of x and y.
    pub fn plot(&mut self, name: &str, caption: &str, axes: [&str; 2], traces: Vec<Trace>) {
        self.blocks.push(Block::Plot {
            name: name.into(),
            caption: caption.into(),
            axes: axes.map(String::from),
            traces,
        });
    }
}
