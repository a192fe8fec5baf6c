//! The labels of runs as people read them, with their long numbers shortened.

use gradtrack_base::phrase::short_label;

use crate::experiment::figure_spec::Methods;
use crate::results::{Results, algorithm_tables};

/// Turns the label of any run of one experiment into the text that is printed for it.
pub struct ShownLabels<'a>(Methods<'a>);

impl<'a> ShownLabels<'a> {
    pub fn of(results: &'a Results) -> Self {
        Self(Methods::of(algorithm_tables(&results.experiment)))
    }

    pub fn in_table(&self, label: &str) -> String {
        self.0.shown_as(label).into()
    }

    /// A very long label is cut, so that the sentence stays readable.
    pub fn in_sentence(&self, label: &str) -> String {
        short_label(self.0.shown_as(label))
    }
}
