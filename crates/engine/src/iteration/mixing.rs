//! The networks on which a method is sound.

/// What a method needs of the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mixing {
    /// An undirected graph whose links never fail.
    FixedSymmetric,
    /// Weights that keep the agents' mean: any undirected graph, or a balanced directed one.
    DoublyStochastic,
    /// Any strongly connected graph.
    AnyGraph,
    /// No network: the method is a centralised yardstick, and may call
    /// [`average`](super::Round::average).
    Centralized,
}
