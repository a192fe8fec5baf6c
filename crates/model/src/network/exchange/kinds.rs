//! The exchanges, each as a route for its messages and a way to combine them.

/// A way for agents to hear each other's rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exchange {
    /// Each agent takes the weighted mean of the rows that it hears.
    Mix,
    /// Each agent splits its row into shares, and adds up the shares that it is sent.
    Push,
    /// Agent i gets the sum of xᵢ − xⱼ over the agents j that it hears.
    Laplacian,
    /// Every agent gets the mean of all rows.
    Average,
}

/// Which messages are delivered, and with what weights.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    /// Each agent hears itself and its working links, with the network's weights.
    Weighted(Side),
    /// Each agent hears its working links, all with weight 1.
    Links,
    /// One hearer, who stands for all agents, hears every agent with weight 1.
    Everyone,
}

/// Which of a directed graph's two sets of weights is meant. An undirected graph has only one.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    /// The row-stochastic weights, by which each agent averages what it hears.
    Pull,
    /// The column-stochastic weights, by which each agent splits what it holds.
    Push,
}

/// What a hearer makes of its messages.
#[derive(Clone, Copy, PartialEq)]
pub enum Combination {
    WeightedSum,
    /// The sum of the hearer's own row minus each message.
    Differences,
    /// The mean of the messages, which every agent is then given.
    SharedMean,
}

impl Exchange {
    #[inline]
    pub(super) fn stages(self) -> (Route, Combination) {
        match self {
            Self::Mix => (Route::Weighted(Side::Pull), Combination::WeightedSum),
            Self::Push => (Route::Weighted(Side::Push), Combination::WeightedSum),
            Self::Laplacian => (Route::Links, Combination::Differences),
            Self::Average => (Route::Everyone, Combination::SharedMean),
        }
    }
}
