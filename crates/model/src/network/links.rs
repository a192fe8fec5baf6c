//! What chance does to a network's links and agents.

/// Which links are tried in an iteration.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tried {
    #[default]
    All,
    /// One link is tried, drawn uniformly.
    Gossip,
    /// The links of a random maximal matching are tried.
    Matching,
}

impl Tried {
    /// The key of `[network]` that asks for this choice. It has no meaning for `All`.
    pub fn key(self) -> &'static str {
        if self == Self::Matching { "matching" } else { "gossip" }
    }
}

/// Which agents take part in an update.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Awake {
    #[default]
    Always,
    /// Each agent is awake with this probability, which is below 1.
    ByChance(f64),
    /// Only the agents at the ends of the links that are tried are awake.
    ByLink,
}

/// What is random about a network: which links are tried, which fail, and which agents are awake.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Links {
    /// The probability that a link fails.
    pub failure: f64,
    pub tried: Tried,
    pub awake: Awake,
}

impl Links {
    /// Whether nothing is left to chance, so that the links are the same on every path.
    pub fn are_fixed(self) -> bool {
        self == Self::default()
    }

    /// Whether each link averages its two ends, whatever its weight.
    pub fn average_pairs(self) -> bool {
        self.tried != Tried::All
    }

    pub fn have_sleepers(self) -> bool {
        self.awake != Awake::Always
    }

    /// The probability that an agent is awake, given that one of its links is tried.
    pub fn chance_of_an_end(self) -> f64 {
        match self.awake {
            Awake::ByChance(chance) => chance,
            Awake::Always | Awake::ByLink => 1.0,
        }
    }
}
