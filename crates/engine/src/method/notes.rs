//! What is known of a built-in method beyond its rule: the `[notes]` table of its file.

use std::collections::BTreeMap;

use serde::Deserialize;

/// What happens when agents use different steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum UnequalSteps {
    /// The method works as it does with a common step.
    #[default]
    Sound,
    /// The method settles where the gradients cancel when weighted by the steps, which adds to the
    /// bias that it has anyway.
    Biased,
    /// The method is refused, since it would lose the property that defines it.
    Refused,
}

/// The values that a parameter may have.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Domain {
    /// A whole number from 1 up.
    Count,
    /// A whole number from 0 up.
    Whole,
    Positive,
    /// A number above 0 and at most 1.
    Share,
    /// A number that is at least 0 and below 1.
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
    /// A short description, for the manual and for `gradtrack list`.
    pub about: String,
    /// Whether it reaches x* at a constant step and without noise, when the agents' data differ.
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
    /// How far the rule has been checked against its source.
    pub checked: String,
    pub unequal_steps: UnequalSteps,
    /// Whether it may diverge with a compressor that is not right on average.
    pub needs_unbiased_compressor: bool,
    /// A warning that is shown when the method runs on a network whose links change.
    pub on_changing_links: String,
    /// Whether it needs a finite sum over rows of data, even though it does not call `saga`.
    pub needs_rows: bool,
    /// Whether it divides by `mu`.
    pub needs_convexity: bool,
    /// The values that each parameter may have, by the parameter's name.
    pub domains: BTreeMap<String, Domain>,
    /// The variable in each place of a stored path, where that is not the usual order. The first
    /// release stored scratch matrices too, and their places have an empty name.
    pub stored: Option<Vec<String>>,
}
