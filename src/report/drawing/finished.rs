//! A figure as it goes into a page and into files.

use std::sync::Arc;

use gradtrack_chart::{Chart, Picture};

/// A figure whose SVG is drawn.
pub struct Figure<'a> {
    pub name: String,
    pub caption: String,
    pub svg: String,
    pub inches: f64,
    /// Gives the picture, for the figure's other files. It is many times the size of the SVG, so
    /// the pictures of a long list of figures are never all in memory.
    pub picture: Box<dyn Fn() -> Option<Arc<Picture>> + Send + Sync + 'a>,
    /// Whether its intervals get a file. They do not if there are none, or if `curves.csv` already
    /// holds just these.
    pub has_intervals: bool,
    /// Whether a `[[figure]]` table asked for it.
    pub is_asked: bool,
}

impl Figure<'_> {
    /// Renders a standard figure.
    pub fn of(name: &str, caption: String, picture: Picture) -> Self {
        let (svg, inches, picture) = (picture.to_svg(), picture.inches(), Arc::new(picture));
        let picture = Box::new(move || Some(picture.clone()));
        Self {
            name: name.into(),
            caption,
            svg,
            inches,
            picture,
            has_intervals: false,
            is_asked: false,
        }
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
        let has_intervals = has_intervals && self.chart.has_bars;
        let figure = Figure::of(name, self.caption.join(" "), Picture::Chart(self.chart.into()));
        Figure { has_intervals, ..figure }
    }
}
