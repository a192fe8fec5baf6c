//! The words that the formula of a step or a batch cannot call, since they need a problem, a
//! network, a condition or a path's random numbers.

use super::descriptor::{
    Argument, Audience, Chance, Descriptor, Gives, InLanes, Linearity, Price, Takes, words,
};

words! {
    /// A word of rules. A metric can call those that are free of chance and use no link.
    pub enum Word {
        Grad => GRAD,
        Grads => GRADS,
        ExactGrad => EXACT_GRAD,
        Saga => SAGA,
        Mix => MIX,
        Push => PUSH,
        Laplacian => LAPLACIAN,
        Average => AVERAGE,
        Compress => COMPRESS,
        Prox => PROX,
        Normal => NORMAL,
        Norm => NORM,
        Sum => SUM,
        Value => VALUE,
        Where => WHERE,
        Coin => COIN,
    }
}

const MATRIX: Argument = Argument { name: "v", takes: Takes::Matrix, is_optional: false };
const ROWS: Argument = Argument { name: "v", takes: Takes::Rows, is_optional: false };
const SIZE: Argument = Argument {
    name: "size",
    takes: Takes::KnownNumber { role: "a batch's size" },
    is_optional: true,
};
const PROBABILITY: Argument =
    Argument { name: "p", takes: Takes::KnownNumber { role: "a condition" }, is_optional: false };

/// Each agent's mean of a fresh batch of sampled gradients. If the call gives a `size`, it costs
/// that many gradients instead of one of the run's batches.
const GRAD: Descriptor = Descriptor {
    name: "grad",
    arguments: &[MATRIX, SIZE],
    gives: Gives::Matrix,
    price: Price { batches: 1.0, passes: 0.0, audience: None, sweeps: 0.0 },
    linearity: Linearity::Always,
    chance: Chance::WithSampledBatches,
    in_lanes: InLanes::IfProblemCan,
};

/// The gradients at two points, from the same samples.
const GRADS: Descriptor = Descriptor {
    name: "grads",
    arguments: &[MATRIX, Argument { name: "w", ..MATRIX }],
    gives: Gives::TwoMatrices,
    price: Price { batches: 2.0, passes: 0.0, audience: None, sweeps: 0.0 },
    linearity: Linearity::Always,
    chance: Chance::WithSampledBatches,
    in_lanes: InLanes::IfProblemCan,
};

/// Each agent's true gradient.
const EXACT_GRAD: Descriptor = Descriptor {
    name: "exact_grad",
    arguments: &[MATRIX],
    gives: Gives::Matrix,
    price: Price { batches: 0.0, passes: 1.0, audience: None, sweeps: 0.0 },
    linearity: Linearity::Always,
    chance: Chance::Never,
    in_lanes: InLanes::Never,
};

/// SAGA's estimate of the gradient. The first call fills SAGA's table of gradients, and so costs a
/// pass over the agent's data instead of a batch.
const SAGA: Descriptor = Descriptor {
    name: "saga",
    arguments: &[MATRIX],
    gives: Gives::Matrix,
    price: Price { batches: 1.0, passes: 0.0, audience: None, sweeps: 1.0 },
    linearity: Linearity::Never { reason: "keeps a table of sampled gradients" },
    chance: Chance::WithSampledBatches,
    in_lanes: InLanes::Never,
};

/// The weighted mean of an agent's own row and those that its neighbours send it.
const MIX: Descriptor = Descriptor {
    name: "mix",
    arguments: &[ROWS],
    gives: Gives::Widest,
    price: Price { batches: 0.0, passes: 0.0, audience: Some(Audience::Neighbours), sweeps: 0.0 },
    linearity: Linearity::Always,
    chance: Chance::Never,
    in_lanes: InLanes::OnFixedLinks,
};

/// The sum of the shares that an agent is sent.
const PUSH: Descriptor = Descriptor {
    name: "push",
    arguments: &[ROWS],
    gives: Gives::Widest,
    price: Price { batches: 0.0, passes: 0.0, audience: Some(Audience::Neighbours), sweeps: 0.0 },
    linearity: Linearity::Always,
    chance: Chance::Never,
    in_lanes: InLanes::OnFixedLinks,
};

/// The sum of the differences between an agent's row and those that its neighbours send it.
const LAPLACIAN: Descriptor = Descriptor {
    name: "laplacian",
    arguments: &[ROWS],
    gives: Gives::Widest,
    price: Price { batches: 0.0, passes: 0.0, audience: Some(Audience::Neighbours), sweeps: 0.0 },
    linearity: Linearity::Always,
    chance: Chance::Never,
    in_lanes: InLanes::OnFixedLinks,
};

/// The mean over all agents, which uses no link.
const AVERAGE: Descriptor = Descriptor {
    name: "average",
    arguments: &[ROWS],
    gives: Gives::Widest,
    price: Price { batches: 0.0, passes: 0.0, audience: Some(Audience::Everyone), sweeps: 3.0 },
    linearity: Linearity::Always,
    chance: Chance::Never,
    in_lanes: InLanes::Always,
};

/// Each agent's row as the run's compressor leaves it.
const COMPRESS: Descriptor = Descriptor {
    name: "compress",
    arguments: &[MATRIX],
    gives: Gives::Matrix,
    price: Price::of_arithmetic(40.0),
    linearity: Linearity::Never { reason: "compresses" },
    chance: Chance::WithRandomCompressor,
    in_lanes: InLanes::Never,
};

/// The proximal map of the step times the problem's ℓ1 term.
const PROX: Descriptor = Descriptor {
    name: "prox",
    arguments: &[MATRIX],
    gives: Gives::Matrix,
    price: Price::of_arithmetic(3.0),
    linearity: Linearity::Never { reason: "applies a proximal map" },
    chance: Chance::Never,
    in_lanes: InLanes::Always,
};

/// A fresh matrix of standard normal numbers.
const NORMAL: Descriptor = Descriptor {
    name: "normal",
    arguments: &[],
    gives: Gives::Matrix,
    price: Price::of_arithmetic(10.0),
    linearity: Linearity::Always,
    chance: Chance::Always,
    in_lanes: InLanes::Never,
};

/// The length of each agent's row.
const NORM: Descriptor = Descriptor {
    name: "norm",
    arguments: &[MATRIX],
    gives: Gives::Column,
    price: Price::of_arithmetic(1.0),
    linearity: Linearity::Never { reason: Linearity::NOT_LINEAR },
    chance: Chance::Never,
    in_lanes: InLanes::Never,
};

/// The sum of the entries in each agent's row.
const SUM: Descriptor = Descriptor {
    name: "sum",
    arguments: &[Argument {
        takes: Takes::TrueMatrix {
            advice: "for a sum over the agents, write `agents*average(…)`"
        },
        ..MATRIX
    }],
    gives: Gives::Column,
    price: Price::of_arithmetic(1.0),
    linearity: Linearity::Never {
        reason: "adds up coordinates, which exact answers do not follow",
    },
    chance: Chance::Never,
    in_lanes: InLanes::Never,
};

/// Each agent's own cost at its row.
const VALUE: Descriptor = Descriptor {
    name: "value",
    arguments: &[MATRIX],
    gives: Gives::Column,
    price: Price { batches: 0.0, passes: 1.0, audience: None, sweeps: 0.0 },
    linearity: Linearity::Never { reason: Linearity::NOT_LINEAR },
    chance: Chance::Never,
    in_lanes: InLanes::Never,
};

/// One value where a condition holds, and another elsewhere. Both are always computed.
const WHERE: Descriptor = Descriptor {
    name: "where",
    arguments: &[
        Argument { name: "condition", takes: Takes::Condition, is_optional: false },
        Argument { name: "a", takes: Takes::Anything, is_optional: false },
        Argument { name: "b", takes: Takes::Anything, is_optional: false },
    ],
    gives: Gives::Widest,
    price: Price::of_arithmetic(3.0),
    linearity: Linearity::OnlyOfConstants,
    chance: Chance::Never,
    in_lanes: InLanes::Always,
};

/// One coin flip for the whole network, which comes up true with probability `p`.
const COIN: Descriptor = Descriptor {
    name: "coin",
    arguments: &[PROBABILITY],
    gives: Gives::Condition,
    price: Price::of_arithmetic(0.0),
    linearity: Linearity::Never { reason: "flips a coin" },
    chance: Chance::Always,
    in_lanes: InLanes::Never,
};
