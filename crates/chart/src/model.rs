//! What a chart shows.

/// How a series is drawn. What the data are set against is a thin black line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// The colour and the marker of the nth method.
    Data(usize),
    /// Solid.
    Exact,
    /// Dashed.
    Fit,
    /// Dotted.
    Reference,
}

/// One of several lines of a method, which then differ in their dashes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variant {
    /// From 0.
    pub place: usize,
    /// How many lines the method has.
    pub of: usize,
}

/// What is marked at an x, without a y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flag {
    /// A cross at the top.
    Diverges,
    /// An arrow at the top.
    Unreached,
    /// A vertical line.
    StableStep,
}

/// One line of a chart.
#[derive(Clone, Debug)]
pub struct Series {
    /// Series that are labelled and drawn alike share one entry of the legend.
    pub label: String,
    /// What its column of numbers is named after.
    pub column: String,
    /// How it is drawn.
    pub style: Style,
    /// `None` where each method has one line.
    pub variant: Option<Variant>,
    /// `[x, y]`, in the order of the line. A y that is NaN leaves a gap.
    pub points: Vec<[f64; 2]>,
    /// The 95% interval at each point, if there is one.
    pub band: Vec<[f64; 2]>,
    /// Each with its x.
    pub flags: Vec<(f64, Flag)>,
    /// False to draw markers alone.
    pub is_joined: bool,
}

impl Series {
    /// A line without a band.
    pub fn new(
        label: impl Into<String>,
        style: Style,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        let label = label.into();
        Self {
            column: label.clone(),
            label,
            style,
            variant: None,
            points: points.into_iter().collect(),
            band: Vec::new(),
            flags: Vec::new(),
            is_joined: true,
        }
    }

    pub(super) fn is_data(&self) -> bool {
        matches!(self.style, Style::Data(_))
    }
}

/// One axis, for all panels.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    /// Its name.
    pub label: String,
    /// On a logarithmic x axis points at 0 are left out. On a y axis 0 gets a row of its own.
    pub is_log: bool,
    /// By default it holds the data.
    pub limits: Option<[f64; 2]>,
    /// Labelled values, in place of round ones.
    pub ticks: Vec<(f64, String)>,
    /// Whether its values only count the `ticks`, from 0.
    pub is_categorical: bool,
}

impl Axis {
    /// One that holds the data, with round ticks.
    pub fn new(label: impl Into<String>, is_log: bool) -> Self {
        Self { label: label.into(), is_log, ..Self::default() }
    }
}

/// One frame of a chart.
#[derive(Clone, Debug, Default)]
pub struct Panel {
    /// Each part starts a line.
    pub title: Vec<String>,
    /// The lines.
    pub series: Vec<Series>,
}

/// Panels with common axes, and a legend below.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    /// Above all panels.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// What the column of its values is named after.
    pub x_column: String,
    /// The vertical axis.
    pub y: Axis,
    /// Values above this run off the top, instead of flattening everything else.
    pub ceiling: Option<f64>,
    /// Whether intervals are bars at each point, and not bands.
    pub has_bars: bool,
    /// Row by row.
    pub panels: Vec<Panel>,
    /// How many panels belong in a row, if they form a table.
    pub columns: Option<usize>,
    /// Lines below the legend.
    pub notes: Vec<String>,
}

impl Chart {
    /// A single panel.
    pub fn new(x: Axis, y: Axis, series: Vec<Series>) -> Self {
        let panels = vec![Panel { title: Vec::new(), series }];
        Self { x_column: x.label.clone(), x, y, panels, ..Self::default() }
    }

    pub fn series(&self) -> impl Iterator<Item = &Series> + Clone {
        self.panels.iter().flat_map(|panel| &panel.series)
    }
}
