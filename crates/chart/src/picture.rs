//! Anything that can be a figure.

use std::collections::BTreeSet;

use super::diagram::Diagram;
use super::layout::Sheet;
use super::legend::{Inset, entries};
use super::math::RichText;
use super::model::{Chart, LegendPlace, USUAL_INCHES};

/// A chart, or a drawing of a network.
#[derive(Clone, Debug)]
pub enum Picture {
    Chart(Box<Chart>),
    Diagram(Diagram),
}

impl Picture {
    pub fn chart(&self) -> Option<&Chart> {
        if let Self::Chart(chart) = self { Some(chart) } else { None }
    }

    pub fn inches(&self) -> f64 {
        self.chart().map_or(USUAL_INCHES, Chart::inches)
    }

    pub fn to_svg(&self) -> String {
        match self {
            Self::Chart(chart) => chart.to_svg(),
            Self::Diagram(diagram) => diagram.to_svg(),
        }
    }

    pub fn to_tex(&self) -> String {
        match self {
            Self::Chart(chart) => chart.to_tex(),
            Self::Diagram(diagram) => diagram.to_tex(),
        }
    }

    pub fn to_csv(&self) -> String {
        match self {
            Self::Chart(chart) => chart.to_csv(),
            Self::Diagram(diagram) => diagram.to_csv(),
        }
    }

    /// The characters of all the text that the picture shows, apart from its formulas.
    pub fn characters(&self) -> BTreeSet<char> {
        let Some(chart) = self.chart() else { return BTreeSet::new() };
        let titles = chart.panels.iter().flat_map(|panel| &panel.title);
        let ticks = chart.x.ticks.iter().map(|(_, label)| label);
        let labels = [&chart.title, &chart.x.label, &chart.y.label].into_iter();
        let texts = labels.chain(titles).chain(ticks).chain(&chart.notes).map(String::as_str);
        let in_legend = entries(chart).concat().into_iter().map(|(label, _)| label);
        let words = texts.chain(in_legend).map(|text| RichText::of(text, chart.has_math).words());
        words.collect::<String>().chars().collect()
    }

    /// What is wrong with a legend that was to lie inside a panel, if anything is.
    pub fn legend_trouble(&self) -> Option<LegendTrouble> {
        let chart = self.chart().filter(|chart| chart.legend == LegendPlace::Inside)?;
        match Inset::of(&Sheet::of(chart)) {
            None => Some(LegendTrouble::TooLarge),
            Some(inset) => (inset.hidden > GRAZED_PIXELS).then_some(LegendTrouble::CoversData),
        }
    }
}

/// A legend that covers no more of the lines than this only grazes them.
const GRAZED_PIXELS: usize = 20;

/// Why a legend does not lie in a panel as was hoped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LegendTrouble {
    /// It is larger than a panel, and so stands below.
    TooLarge,
    /// It has no place that is clear of the lines.
    CoversData,
}
