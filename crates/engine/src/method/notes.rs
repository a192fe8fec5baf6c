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

/// A situation in which a refusal suggests other methods.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Situation {
    /// The user wants exact gradients from a method that works by sampling rows.
    ExactGradients,
    /// The data set has too many rows to keep a gradient for each.
    ManyRows,
    /// The user wants a step for each agent, from a method that needs a common one.
    UnequalSteps,
}

/// What a built-in method's file says of it. A user's own method has the defaults.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Notes {
    pub about: String,
    /// Whether it reaches x* at a constant step, on unlike data and without noise.
    pub is_exact: bool,
    /// Whether it is the method of the paper behind gradtrack. Examples name it, and `tune` tunes
    /// it if the experiment has no method of its own.
    pub is_default: bool,
    /// Whether that paper's theorems hold for it.
    pub has_papers_theory: bool,
    /// The situations in which it is suggested in place of a method that is refused.
    pub suggested_for: Vec<Situation>,
    /// Whether the rule follows published code, by its authors or by others.
    pub follows_code: bool,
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
