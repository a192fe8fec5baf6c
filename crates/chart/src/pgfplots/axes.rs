//! The options of one `axis` environment, and the numbers that stand for places in it.

use gradtrack_base::phrase::significant;

use super::thinning::some_of;
use crate::frame::Frame;
use crate::layout::Plot;
use crate::pen::POINTS_PER_PIXEL;
use crate::scale::{Scale, Tick};

/// How far beyond its frame a line may go, as a share of the frame. The frame clips it anyway.
const BEYOND: f64 = 0.05;
/// An axis of categories has a tick for each, and a study may have thousands.
const MOST_MINOR_TICKS: usize = 300;

/// A length in pixels, for TeX.
pub fn length(pixels: f64) -> String {
    format!("{}bp", (100.0 * POINTS_PER_PIXEL * pixels).round() / 100.0 + 0.0)
}

/// Whether pgfplots can compute with the values of this scale. It has about five digits, so it
/// cannot resolve a range that is narrow for its size. Such an axis gets positions from 0 to 1 in
/// place of values, under the same labels.
fn has_values(scale: &Scale) -> bool {
    let [low, high] = [-BEYOND, 1.0 + BEYOND].map(|position| scale.value_at(position));
    let size = low.abs().max(high.abs());
    let is_in_range = (1e-300..1e300).contains(&size) && (!scale.is_log() || low > 1e-300);
    is_in_range && high - low > if scale.is_log() { 0.2 } else { 0.02 } * size
}

/// The number that stands for a `position` along the axis, which runs from 0 to 1.
fn coordinate(scale: &Scale, position: f64) -> String {
    let is_zero = |value: f64| !scale.is_log() && value.abs() < 1e-9 * scale.value_at(1.0).abs();
    match has_values(scale).then(|| scale.value_at(position)) {
        Some(value) if is_zero(value) => "0".into(),
        Some(value) => significant(value, 6),
        None => format!("{position:.5}"),
    }
}

/// The box in pixels that lines are kept within.
pub fn bounds(frame: &Frame) -> [[f64; 2]; 2] {
    let around = |start: f64, side: f64| [start - BEYOND * side, start + (1.0 + BEYOND) * side];
    [around(frame.left, frame.width), around(frame.top, frame.height)]
}

/// The coordinates of a place in pixels.
pub fn point(frame: &Frame, [x, y]: [f64; 2]) -> String {
    let x = coordinate(&frame.x, (x - frame.left) / frame.width);
    format!("({x},{})", coordinate(&frame.y, 1.0 - (y - frame.top) / frame.height))
}

/// The options that give a panel its place, its ranges and its ticks, each on a line.
pub fn options(plot: &Plot, y_ticks: &[Tick]) -> Vec<String> {
    let Frame { left, top, width, height, x, y, .. } = plot.frame;
    let [left, top, width, height] = [left, -top, width, height].map(length);
    let mut options = vec![format!("at={{({left},{top})}}, width={width}, height={height}")];
    options.extend(of_axis('x', &x, &plot.foot.ticks, true));
    options.extend(of_axis('y', &y, y_ticks, plot.is_first));
    let slanted = "x tick label style={rotate=35, anchor=north east, inner sep=1pt}";
    options.extend(plot.foot.is_slanted.then(|| slanted.into()));
    options
}

fn of_axis(axis: char, scale: &Scale, ticks: &[Tick], has_labels: bool) -> Vec<String> {
    let list = |items: Vec<String>| format!("{{{}}}", items.join(","));
    let places = |is_major: bool| {
        let ticks = ticks.iter().filter(|(_, label)| label.is_some() == is_major);
        Some(Vec::from_iter(ticks.map(|(position, _)| coordinate(scale, *position))))
            .filter(|places| !places.is_empty())
    };
    let labels = ticks.iter().flat_map(|(_, label)| label).filter(|_| has_labels);
    let labels = list(labels.map(|label| format!("{{{}}}", label.to_latex())).collect());
    let mode = if scale.is_log() && has_values(scale) { "log" } else { "linear" };
    let [low, high] = [0.0, 1.0].map(|position| coordinate(scale, position));
    let mut options = Vec::from_iter((!has_values(scale)).then(|| {
        format!("% The {axis} values are beyond TeX's precision, so these are shares of the axis")
    }));
    options.push(format!("{axis}mode={mode}, {axis}min={low}, {axis}max={high}"));
    let major = places(true).map_or("\\empty".into(), list);
    options.push(format!("{axis}tick={major}, {axis}ticklabels={labels}"));
    options.extend(
        places(false)
            .map(|minor| format!("minor {axis}tick={}", list(some_of(minor, MOST_MINOR_TICKS)))),
    );
    options
}
