//! How lines and marks are drawn. Methods differ in colour, marker and dashes at once, so that they
//! can be told apart in greyscale and by the colour-blind.

use super::model::{Flag, Series, Style, Variant};
use crate::digits::push_tenths;

/// Okabe and Ito's palette, without its yellow, which is faint on white.
const COLOURS: [u32; 7] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x555555];
/// The colour of those samples in the legend that belong to no method.
pub const GREY: &str = "#555";
/// An inch has 72 points and 96 pixels.
pub const POINTS_PER_PIXEL: f64 = 0.75;
const DASHES: [&str; 6] = ["none", "6 2", "1.5 1.5", "7 2 1.5 2", "3 3", "7 2 1.5 2 1.5 2"];
const MARKERS: [&str; 5] = [
    "m-2.6 0a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0-5.2 0",
    "m-2.3-2.3h4.6v4.6h-4.6z",
    "m0-3.3l3 5.3h-6z",
    "m0-3.3l3 3.3l-3 3.3l-3-3.3z",
    "m0 3.3l3-5.3h-6z",
];
/// The most lines of one method that share one colour. If it has more, they are also shaded from
/// light to dark.
const FEW_VARIANTS: usize = 3;

pub fn colour_of(method: usize) -> String {
    format!("#{:06x}", COLOURS[method % COLOURS.len()])
}

fn shade_of(method: usize, Variant { place, of }: Variant) -> String {
    let darkness = place as f64 / (of - 1) as f64 - 0.5;
    let [_, channels @ ..] = COLOURS[method % COLOURS.len()].to_be_bytes();
    let towards = if darkness < 0.0 { 255.0 } else { 0.0 };
    let mixed =
        |level: u8| (f64::from(level) + (towards - f64::from(level)) * darkness.abs()) as u8;
    let [red, green, blue] = channels.map(mixed);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Appends `command` and then a point to the `data` of an SVG path.
pub fn push_point(data: &mut String, command: char, [x, y]: [f64; 2]) {
    data.push(command);
    push_tenths(data, x);
    data.push(' ');
    push_tenths(data, y);
}

fn at_each(places: &[[f64; 2]], shape: &str) -> String {
    let mut data = String::new();
    for &place in places {
        push_point(&mut data, 'M', place);
        data += shape;
    }
    data
}

pub fn stroke(data: &str, colour: &str, width: f64, dashes: &str) -> String {
    format!(
        "<path d=\"{data}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" \
         stroke-dasharray=\"{dashes}\" stroke-linejoin=\"round\"/>\n"
    )
}

/// How the line of a series is drawn.
pub struct Look {
    pub colour: String,
    pub width: f64,
    pub dashes: &'static str,
    /// The number of the method whose markers the line carries, or `None` if it has no markers.
    pub method: Option<usize>,
}

impl Look {
    pub fn of(series: &Series) -> Self {
        let black = |width, dashes| Self { colour: "#000".into(), width, dashes, method: None };
        let method = match series.style {
            Style::Exact => return black(0.5, "none"),
            Style::Fit => return black(1.5, "3.5 3.5"),
            Style::Reference => return black(0.8, "1 2"),
            Style::Data(method) => method,
        };
        let (colour, place) = match series.variant {
            None => (colour_of(method), method % 4),
            Some(variant) if variant.of <= FEW_VARIANTS => (colour_of(method), variant.place),
            Some(variant) => (shade_of(method, variant), variant.place),
        };
        Self { colour, width: 1.3, dashes: DASHES[place % DASHES.len()], method: Some(method) }
    }
}

pub fn line(series: &Series, data: &str) -> String {
    let Look { colour, width, dashes, .. } = Look::of(series);
    stroke(data, &colour, width, dashes)
}

/// The first five methods get five filled markers, and the next five get the same shapes hollow.
pub fn is_hollow(method: usize) -> bool {
    !(method / MARKERS.len()).is_multiple_of(2)
}

/// Draws a method's marker at each of `places`.
pub fn markers(method: usize, places: &[[f64; 2]]) -> String {
    let (colour, data) = (colour_of(method), at_each(places, MARKERS[method % MARKERS.len()]));
    let fill = if is_hollow(method) { "#fff" } else { &colour };
    format!("<path d=\"{data}\" fill=\"{fill}\" stroke=\"{colour}\" stroke-width=\"0.9\"/>\n")
}

/// Draws a flag at `place`. Only the line that marks a stable step uses `length`, which is how far
/// it goes down from there.
pub fn flag(flag: Flag, colour: &str, place: [f64; 2], length: f64) -> String {
    match flag {
        Flag::Diverges => stroke(&at_each(&[place], "m-3-3l6 6m0-6l-6 6"), colour, 1.5, "none"),
        Flag::Unreached => {
            stroke(&at_each(&[place], "m0 3.5v-7m-2.8 3l2.8-3l2.8 3"), colour, 1.2, "none")
        }
        Flag::StableStep => stroke(&at_each(&[place], &format!("v{length}")), colour, 1.0, "3 1.5"),
    }
}
