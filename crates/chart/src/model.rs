//! What a chart shows.

/// The width of a chart unless it has its own. It is one column of a two-column paper.
pub const USUAL_INCHES: f64 = 3.5;
/// The most panels that stand side by side at that width.
pub const MOST_COLUMNS: usize = 3;

/// How a series is drawn. Data are in colour, and the lines that they are compared with are thin
/// and black.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// The colour and the marker of the nth method.
    Data(usize),
    /// An exact answer, drawn as a solid line.
    Exact,
    /// A fit to the data, drawn as a dashed line.
    Fit,
    /// A reference line, drawn dotted.
    Reference,
}

/// Identifies one of several lines of the same method. Such lines differ in their dashes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variant {
    /// The line's place among the method's lines, counted from 0.
    pub place: usize,
    /// How many lines the method has.
    pub of: usize,
}

/// A mark that belongs to an x but has no y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flag {
    /// The run diverges. It is drawn as a cross at the top.
    Diverges,
    /// The run does not reach ε. It is drawn as an arrow at the top.
    Unreached,
    /// The exact stable step, drawn as a vertical line.
    StableStep,
}

/// One line of a chart.
#[derive(Clone, Debug)]
pub struct Series {
    /// The text in the legend. Series that are labelled and drawn alike share one entry there.
    pub label: String,
    /// The text that the series' column in the CSV is named after.
    pub column: String,
    /// How it is drawn.
    pub style: Style,
    /// Which of its method's lines this is, or `None` where each method has only one.
    pub variant: Option<Variant>,
    /// The points as `[x, y]`, in the order of the line. A y that is NaN leaves a gap.
    pub points: Vec<[f64; 2]>,
    /// The 95% interval at each point, as `[low, high]`. It is empty if the series has no
    /// intervals.
    pub band: Vec<[f64; 2]>,
    /// The series' flags, each with the x at which it stands.
    pub flags: Vec<(f64, Flag)>,
    /// Whether a line joins the points. If not, only markers are drawn.
    pub is_joined: bool,
}

impl Series {
    /// Makes a line that has no band and no flags.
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

/// An axis, which all the panels of a chart share.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    /// The name that is written along the axis.
    pub label: String,
    /// Whether the axis is logarithmic. If so, an x axis leaves out the points at 0, and a y axis
    /// gives 0 a row of its own at the bottom.
    pub is_log: bool,
    /// The low and high ends of the axis. With `None`, they are chosen to hold the data.
    pub limits: Option<[f64; 2]>,
    /// The values to put ticks at, each with its label. If there are none, round values are chosen.
    pub ticks: Vec<(f64, String)>,
    /// Whether the axis shows categories. Its values are then indices into `ticks`, from 0.
    pub is_categorical: bool,
}

impl Axis {
    /// Makes an axis whose range holds the data, with ticks at round values.
    pub fn new(label: impl Into<String>, is_log: bool) -> Self {
        Self { label: label.into(), is_log, ..Self::default() }
    }
}

/// One frame of a chart.
#[derive(Clone, Debug, Default)]
pub struct Panel {
    /// The parts of the panel's title, each of which starts a new line.
    pub title: Vec<String>,
    /// The text that ends the names of the panel's columns in the CSV.
    pub column: String,
    /// The lines.
    pub series: Vec<Series>,
}

/// Where the legend stands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum LegendPlace {
    /// Below the panels, where it hides nothing.
    #[default]
    Below,
    /// In a panel, where it hides the least. If it is larger than a panel, it stands below.
    Inside,
    /// There is no legend.
    None,
}

/// Panels with common axes, and a legend.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    /// The title, which stands above all the panels.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The text that the CSV's column of x values is named after.
    pub x_column: String,
    /// The texts that stand in that column, if the x axis shows categories.
    pub categories: Vec<String>,
    /// The vertical axis.
    pub y: Axis,
    /// The highest y that the axis makes room for. Higher values run off the top, instead of
    /// flattening everything else.
    pub ceiling: Option<f64>,
    /// Whether intervals are bars at each point, and not bands.
    pub has_bars: bool,
    /// The panels, row by row.
    pub panels: Vec<Panel>,
    /// How many panels belong in a row, if they form a table.
    pub columns: Option<usize>,
    /// Lines of text that stand below the legend.
    pub notes: Vec<String>,
    /// Where the legend stands.
    pub legend: LegendPlace,
    /// What the legend calls the intervals, if they are not those of a mean over paths.
    pub interval_label: Option<String>,
    /// The width in inches, if it is not the usual one.
    pub width: Option<f64>,
    /// Whether text between `$` signs is set as mathematics.
    pub has_math: bool,
}

impl Chart {
    /// Makes a chart with a single panel.
    pub fn new(x: Axis, y: Axis, series: Vec<Series>) -> Self {
        let panels = vec![Panel { series, ..Panel::default() }];
        Self { x_column: x.label.clone(), x, y, panels, ..Self::default() }
    }

    pub fn inches(&self) -> f64 {
        self.width.unwrap_or(USUAL_INCHES)
    }

    pub fn series(&self) -> impl Iterator<Item = &Series> + Clone {
        self.panels.iter().flat_map(|panel| &panel.series)
    }
}
