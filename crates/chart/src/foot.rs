//! The labels under a panel.

use super::model::Chart;
use super::scale::{Scale, Tick, has_two_labels};
use super::text::SMALL;
use super::tick_label::{Label, Notation};

/// The sine of the angle by which labels are slanted when they are too wide to stand level.
const SLANT: f64 = 0.574;
const LONGEST_SLANTED: f64 = 90.0;
const LABEL_GAP: f64 = 5.0;

/// The ticks of a horizontal axis, with as many labels as there is room for.
pub struct Foot {
    pub ticks: Vec<Tick>,
    pub is_slanted: bool,
}

impl Foot {
    /// The foot of each panel. If one needs exponents, all get them, so that a reader can compare
    /// the panels at a glance.
    pub fn of_panels(chart: &Chart, scales: &[Scale], width: f64) -> Vec<Self> {
        let feet = Vec::from_iter(scales.iter().map(|scale| Self::new(chart, scale, width)));
        let common = feet.iter().map(Self::notation).max().unwrap_or(Notation::Decimal);
        if feet.iter().all(|foot| foot.notation() == common) {
            return feet;
        }
        scales.iter().map(|scale| Self::new(chart, &scale.in_notation(common), width)).collect()
    }

    fn labels(&self) -> impl Iterator<Item = &Label> {
        self.ticks.iter().flat_map(|(_, label)| label)
    }

    fn notation(&self) -> Notation {
        self.labels().map(Label::notation).max().unwrap_or(Notation::Decimal)
    }

    fn new(chart: &Chart, scale: &Scale, width: f64) -> Self {
        let ticks_for = |most: f64| scale.ticks(&chart.x, chart.has_math, most);
        let is_clear = |ticks: &[Tick]| {
            let (_, is_clear) = thinned(ticks.to_vec(), width, Label::width);
            is_clear
        };
        let most = (width / 34.0).max(3.0) as u32;
        let tries = || (2..=most).rev().map(|most| ticks_for(most.into()));
        let mut ticks = tries()
            .find(|ticks| is_clear(ticks) && has_two_labels(ticks))
            .or_else(|| tries().rfind(|ticks| has_two_labels(ticks)))
            .unwrap_or_else(|| ticks_for(2.0));
        let is_slanted = chart.x.is_categorical && !is_clear(&ticks);
        let is_slanted = is_slanted
            && ticks.iter().flat_map(|(_, label)| label).any(|label| label.width() > 26.0);
        // A slanted label is shortened to this room, since the first one reaches to the left, under
        // the labels of the y axis.
        let room = 50.0 + 0.6 * width / chart.x.ticks.len() as f64;
        for (_, label) in ticks.iter_mut().filter(|_| is_slanted) {
            if let Some(Label::Listed(text)) = label {
                *text = text.elided(room.min(LONGEST_SLANTED), SMALL);
            }
        }
        let taken =
            |label: &Label| if is_slanted { SMALL / SLANT - LABEL_GAP } else { label.width() };
        let (ticks, _) = thinned(ticks, width, taken);
        Self { ticks, is_slanted }
    }

    pub fn height(&self) -> f64 {
        let (labels, [above, below]) = (self.labels().filter(|_| self.is_slanted), self.overhang());
        16.0 + above + below + SLANT * labels.map(Label::width).fold(0.0, f64::max)
    }

    /// How much more room than plain text the labels need, above and below.
    pub fn overhang(&self) -> [f64; 2] {
        [0, 1].map(|side| self.labels().map(|label| label.overhang()[side]).fold(0.0, f64::max))
    }
}

/// Removes each label that would touch the one before, where `taken` gives the width that a label
/// takes up. Returns the ticks, and whether all their labels were kept.
fn thinned(mut ticks: Vec<Tick>, width: f64, taken: impl Fn(&Label) -> f64) -> (Vec<Tick>, bool) {
    let (mut free_from, mut is_clear) = (f64::NEG_INFINITY, true);
    for (position, label) in &mut ticks {
        let Some(taken) = label.as_ref().map(&taken) else { continue };
        let start = centre_within(*position * width, taken, width) - taken / 2.0;
        if start < free_from {
            (*label, is_clear) = (None, false);
        } else {
            free_from = start + taken + LABEL_GAP;
        }
    }
    (ticks, is_clear)
}

/// The x at which to centre the label of a tick at `x`. A label near an end of the axis moves
/// inwards, so as not to reach the next panel or leave the figure.
pub fn centre_within(x: f64, label_width: f64, width: f64) -> f64 {
    let margin = label_width / 2.0 - 2.0;
    x.min(width - margin).max(margin)
}
