//! The costs that a run accumulates as it goes, which a figure can use as an axis.

use crate::results::{Results, Run};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CostAxis {
    Iterations,
    Gradients,
    Epochs,
    Messages,
    Bits,
    Seconds,
}

impl CostAxis {
    pub const ALL: [Self; 6] = [
        Self::Iterations,
        Self::Gradients,
        Self::Epochs,
        Self::Messages,
        Self::Bits,
        Self::Seconds,
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|axis| axis.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Iterations => "iterations",
            Self::Gradients => "gradients",
            Self::Epochs => "epochs",
            Self::Messages => "messages",
            Self::Bits => "bits",
            Self::Seconds => "seconds",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Iterations | Self::Epochs | Self::Seconds => self.name(),
            Self::Gradients => "gradients per agent",
            Self::Messages => "messages per agent",
            Self::Bits => "bits per agent",
        }
    }

    /// The run's cost up to each recorded iteration. The list is empty if the run has no such axis.
    pub fn values(self, run: &Run, results: &Results) -> Vec<f64> {
        match self {
            Self::Iterations => run.iteration.iter().map(|&k| k as f64).collect(),
            Self::Gradients => run.gradients_per_agent.clone(),
            Self::Epochs => results.problem.rows.map_or(Vec::new(), |rows| {
                let agents = results.network.agents as f64;
                run.gradients_per_agent.iter().map(|drawn| drawn * agents / rows as f64).collect()
            }),
            Self::Messages => run.messages_per_agent.clone(),
            Self::Bits => run.bits_per_agent.clone(),
            Self::Seconds => run.seconds.clone(),
        }
    }
}
