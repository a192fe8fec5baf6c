//! What is known of a built-in method beyond its rule: the `[notes]` table of its file.

use std::collections::BTreeMap;

use serde::Deserialize;

/// What happens when agents use different steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum UnequalSteps {
    #[default]
    Sound,
    /// It settles where the step-weighted gradients cancel, beside the bias it has anyway.
    Biased,
    /// It would lose what defines it.
    Refused,
}

/// The values that a parameter may have.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Domain {
    /// 1, 2, 3 and so on.
    Count,
    /// 0 too.
    Whole,
    Positive,
    /// Above 0, and at most 1.
    Share,
    /// From 0, and below 1.
    Decay,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Notes {
    pub about: String,
    /// Whether it reaches x* at a constant step, on unlike data and without noise.
    pub is_exact: bool,
    /// How far the rule has been held against its source.
    pub checked: String,
    pub unequal_steps: UnequalSteps,
    /// What its user should know where the network changes.
    pub on_changing_links: String,
    /// Though it does not call `saga`.
    pub needs_rows: bool,
    /// Whether it divides by `mu`.
    pub needs_convexity: bool,
    pub domains: BTreeMap<String, Domain>,
    /// The variable in each place of a stored path, where that is not the usual order. The first
    /// release stored scratch matrices too; their places have no name.
    pub stored: Option<Vec<String>>,
}
