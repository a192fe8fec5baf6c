//! A figure as it goes into a page and into files.

use gradtrack_chart::Chart;

pub struct Figure {
    pub name: String,
    pub caption: String,
    pub svg: String,
    /// The numbers that are drawn, as CSV.
    pub numbers: String,
    /// The numbers with their intervals, as CSV. It is `None` if there are no intervals, or if
    /// `curves.csv` already holds just these.
    pub intervals: Option<String>,
    /// Whether a `[[figure]]` table asked for it.
    pub is_asked: bool,
}

/// A chart with the sentences that go under it.
pub struct Drawn {
    pub chart: Chart,
    pub caption: Vec<String>,
}

impl Drawn {
    /// Renders the chart and its numbers. `has_intervals` is false if some run has only a single
    /// path.
    pub fn finish(self, name: &str, is_asked: bool, has_intervals: bool) -> Figure {
        let Self { chart, caption } = self;
        Figure {
            name: name.into(),
            caption: caption.join(" "),
            svg: chart.to_svg(),
            numbers: chart.to_csv(),
            intervals: (has_intervals && (is_asked || chart.has_bars))
                .then(|| chart.intervals_to_csv()),
            is_asked,
        }
    }
}
