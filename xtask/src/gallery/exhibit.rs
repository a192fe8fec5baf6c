//! One experiment of the gallery.

use anyhow::Result;

use super::finding::Finding;
use super::outcome::Outcome;

pub struct Exhibit {
    /// The name of its template, and of its file in `experiments/gallery/`.
    pub name: &'static str,
    pub source: &'static str,
    /// The settings that we chose ourselves, in words.
    pub choices: &'static str,
    pub claim: &'static str,
    pub judge: fn(&Outcome) -> Result<Vec<Finding>>,
}
