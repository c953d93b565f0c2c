//! Measurements that are not a run's scores, laid out for `reports` to render.

/// Headings, paragraphs, tables and plots, in reading order.
#[derive(Debug, Clone, Default)]
pub struct Sheet {
    pub title: String,
    pub blocks: Vec<Block>,
}

#[derive(Debug, Clone)]
pub enum Block {
    Heading(String),
    Text(String),
    /// The first `name_columns` hold names, and the rest numbers.
    Table {
        title: String,
        headings: Vec<String>,
        name_columns: usize,
        rows: Vec<Vec<String>>,
    },
    /// `name` is that of its files; `axes` are x and y, with their units.
    Plot {
        name: String,
        caption: String,
        axes: [String; 2],
        traces: Vec<Trace>,
    },
}

#[derive(Debug, Clone)]
pub struct Trace {
    pub name: String,
    pub colour: usize,
    pub dashed: bool,
    pub points: Vec<(f64, f64)>,
}

impl Trace {
    pub fn new(name: &str, colour: usize, dashed: bool, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { name: name.into(), colour, dashed, points: points.into_iter().collect() }
    }
}

impl Sheet {
    pub fn heading(&mut self, text: &str) {
        self.blocks.push(Block::Heading(text.into()));
    }

    pub fn text(&mut self, text: &str) {
        self.blocks.push(Block::Text(text.into()));
    }

    pub fn table(&mut self, title: &str, headings: &[&str], name_columns: usize, rows: Vec<Vec<String>>) {
        self.blocks.push(Block::Table {
            title: title.into(),
            headings: headings.iter().map(|&it| it.into()).collect(),
            name_columns,
            rows,
        });
    }

    pub fn plot(&mut self, name: &str, caption: &str, axes: [&str; 2], traces: Vec<Trace>) {
        self.blocks.push(Block::Plot {
            name: name.into(),
            caption: caption.into(),
            axes: axes.map(String::from),
            traces,
        });
    }
}
