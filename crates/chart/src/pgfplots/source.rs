//! The whole source of a chart: its axes, its labels and its legend.

use super::axes::{self, length};
use super::plots::Plotter;
use crate::latex_file::{self, FONT};
use crate::layout::{Placed, Sheet};
use crate::legend::{Grid, Inset, MARGIN, PADDING, entries, notes};
use crate::model::Chart;
use crate::text::Paragraph;

/// About the most points in one figure. pdfLaTeX's memory holds over twice as many, and it draws
/// about a thousand in a second.
const MOST_POINTS: usize = 24_000;

const SHARED_OPTIONS: &str = r"\pgfplotsset{compat=1.16, every axis/.append style={
  anchor=north west, scale only axis, unbounded coords=jump, scaled ticks=false,
  clip mode=individual, clip marker paths, line join=round,
  axis line style={black!80, line width=0.5bp},
  grid=major, grid style={black!11, line width=0.45bp},
  tick pos=left, tick style={black!80, line width=0.5bp},
  major tick length=2.2bp, minor tick length=1.3bp, tick label style={inner sep=2.5bp},
  label style={align=center, inner sep=1.5bp},
  title style={align=center, anchor=south, at={(0.5,1)}, yshift=-6pt, inner sep=2.5bp},
  legend cell align=left, legend style={cells={align=left}, inner sep=1bp, row sep=-1.5bp,
    /tikz/every even column/.append style={column sep=4bp}}}}
";

impl Chart {
    /// Writes the chart as a LaTeX file, with the same layout, ranges and ticks as its SVG.
    pub fn to_tex(&self) -> String {
        let sheet = Sheet::of(self);
        let lines = self.series().map(|series| if series.band.is_empty() { 1 } else { 3 });
        let mut plotter = Plotter::new(MOST_POINTS / lines.sum::<usize>().max(1));
        let (legend_plot, legend_options, grid) = legend(&sheet);
        let is_single = sheet.plots.len() == 1;
        let mut body = String::new();
        for (index, plot) in sheet.plots.iter().enumerate() {
            let mut options = axes::options(plot, &sheet.y_ticks);
            let labels =
                [("title", &plot.title), ("xlabel", &sheet.x_label), ("ylabel", &sheet.y_label)];
            // Several panels share the names of their axes, which then stand apart from them.
            for (key, Placed { text, .. }) in &labels[..if is_single { 3 } else { 1 }] {
                options.extend(
                    (!text.lines.is_empty()).then(|| format!("{key}={{{}}}", text.to_latex())),
                );
            }
            let mut contents = plotter.contents(plot);
            if index == legend_plot && !grid.entries.is_empty() {
                options.push(legend_options.clone());
                for (text, sample) in &grid.entries {
                    contents += &legend_entry(&plotter.sample(*sample), text);
                }
            }
            body += &format!(
                "\\begin{{axis}}[\n  {},\n]\n{contents}\\end{{axis}}\n",
                options.join(",\n  ")
            );
        }
        let centred =
            |Placed { text, at: [x, y] }: &Placed, turn: &str, [right, down]: [f64; 2]| {
                let place = format!("({},{})", length(x + right), length(-y - down));
                node(text, &format!("{turn}anchor=north, align=center"), &place)
            };
        body += &centred(&sheet.title, "", [0.0, -9.0]);
        if !is_single {
            body += &centred(&sheet.x_label, "", [0.0, -9.0]);
            body += &centred(&sheet.y_label, "rotate=90, ", [-9.0, 0.0]);
        }
        body += &format!("\\path (0,0) -- ({},0);\n", length(sheet.width));
        for note in notes(&sheet) {
            let place =
                format!("([shift={{({},-2bp)}}]current bounding box.south west)", length(MARGIN));
            body += &node(&note, "anchor=north west, align=left", &place);
        }
        latex_file::figure(&format!(
            "\\begin{{tikzpicture}}[{FONT}]\n{}{SHARED_OPTIONS}{body}\
             \\path ([yshift=-2bp]current bounding box.south);\n\\end{{tikzpicture}}",
            plotter.colour_definitions()
        ))
    }
}

fn legend_entry(sample: &str, text: &Paragraph) -> String {
    // pgfplots gives every entry the depth of plain text, which a fraction passes.
    let below = text.lines.last().map_or(0.0, |line| line.overhang(text.size)[1]);
    let depth = (below > 0.0).then(|| format!("[text depth={}]", length(3.0 + below)));
    let (depth, text) = (depth.unwrap_or_default(), text.to_latex());
    format!("\\addlegendimage{{{sample}}}\n\\addlegendentry{depth}{{{text}}}\n")
}

fn node(text: &Paragraph, options: &str, place: &str) -> String {
    match text.lines.is_empty() {
        true => String::new(),
        false => format!("\\node[{options}, inner sep=0bp] at {place} {{{}}};\n", text.to_latex()),
    }
}

/// The panel that the legend belongs to, the options that place it, and its entries.
fn legend<'a>(sheet: &Sheet<'a>) -> (usize, String, Grid<'a>) {
    let options = |grid: &Grid, [x, y]: [f64; 2], [right, up]: [f64; 2], more: &str| {
        format!(
            "legend columns={}, legend style={{at={{({x},{y})}}, xshift={}, yshift={},\n    \
             {more}}}",
            grid.starts.len(),
            length(right),
            length(up)
        )
    };
    if let Some(Inset { grid, plot, corner: [across, down], .. }) = Inset::of(sheet) {
        let side = |share: f64, names: [&'static str; 3]| names[(2.0 * share) as usize];
        let anchor =
            [side(down, ["north", "", "south"]), side(across, ["west", "", "east"])].join(" ");
        let look = "draw=black!27, fill opacity=0.85, text opacity=1";
        let shift = [1.0 - 2.0 * across, 2.0 * down - 1.0].map(|sign| sign * PADDING);
        let more = format!("anchor={}, {look}", anchor.trim());
        return (plot, options(&grid, [across, 1.0 - down], shift, &more), grid);
    }
    let grid = Grid::below(sheet, &entries(sheet.chart).concat());
    let corner = sheet.plots.first().map_or([0.0; 2], |plot| [plot.frame.left, plot.frame.top]);
    let shift = [MARGIN - corner[0], corner[1] - sheet.bottom];
    (0, options(&grid, [0.0, 1.0], shift, "anchor=north west, draw=none, fill=none"), grid)
}
