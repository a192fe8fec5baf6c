//! A figure as it goes into a page and into files.

use gradtrack_chart::Chart;

pub struct Figure<'a> {
    pub name: String,
    pub caption: String,
    pub svg: String,
    /// Makes the figure's tables. They are many times the size of its picture, so they are made
    /// only when they are written, and are never all in memory.
    pub tables: Box<dyn Fn() -> Tables + Send + Sync + 'a>,
    /// Whether a `[[figure]]` table asked for it.
    pub is_asked: bool,
}

#[derive(Default)]
pub struct Tables {
    /// The numbers that are drawn, as CSV.
    pub numbers: String,
    /// The numbers with their intervals, as CSV. It is `None` if there are no intervals, or if
    /// `curves.csv` already holds just these.
    pub intervals: Option<String>,
}

impl Tables {
    pub fn of(chart: &Chart, has_intervals: bool) -> Self {
        Self { numbers: chart.to_csv(), intervals: has_intervals.then(|| chart.intervals_to_csv()) }
    }
}

/// A chart with the sentences that go under it.
pub struct Drawn {
    pub chart: Chart,
    pub caption: Vec<String>,
}

impl Drawn {
    /// Renders the chart of a standard figure. `has_intervals` is false if some run has only a
    /// single path.
    pub fn finish(self, name: &str, has_intervals: bool) -> Figure<'static> {
        let Self { chart, caption } = self;
        Figure {
            name: name.into(),
            caption: caption.join(" "),
            svg: chart.to_svg(),
            tables: Box::new(move || Tables::of(&chart, has_intervals && chart.has_bars)),
            is_asked: false,
        }
    }
}
