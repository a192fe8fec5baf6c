//! The properties that every word of the language must declare.

/// All that is known of a word, apart from how to compute it.
///
/// No field has a default, so a new word cannot be taken for linear, or for safe to compute on
/// eight paths at once, because somebody forgot to say otherwise.
#[derive(Debug)]
pub struct Descriptor {
    /// The word as it is typed. For an operator this is its sign.
    pub name: &'static str,
    pub arguments: &'static [Argument],
    pub gives: Gives,
    pub price: Price,
    pub linearity: Linearity,
    pub chance: Chance,
    pub in_lanes: InLanes,
}

/// One of the values between a word's brackets.
#[derive(Clone, Copy, Debug)]
pub struct Argument {
    /// What messages and the manual call it.
    pub name: &'static str,
    pub takes: Takes,
    /// Whether it may be left out. Such arguments come last.
    pub is_optional: bool,
}

/// The shape that an argument must have. A narrower value is widened to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Takes {
    /// A number, a column or a matrix, as it is.
    Anything,
    /// A column or a matrix, so that each agent has a row.
    Rows,
    /// An n × d matrix.
    Matrix,
    /// An n × d matrix that is given as one. A narrower value is refused, since the writer then
    /// most likely meant something else. Messages give this advice.
    TrueMatrix { advice: &'static str },
    /// A condition, which may differ from entry to entry. It is 1 where it holds, and 0 elsewhere.
    Condition,
    /// A number that decides the cost, and so must be known before the run. Messages call it by
    /// this role.
    KnownNumber { role: &'static str },
}

/// The shape of a word's result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gives {
    /// The shape of its widest argument, after any widening.
    Widest,
    Column,
    Matrix,
    /// Two matrices, so that the word can only be the whole right side of `g, h = …`.
    TwoMatrices,
    /// True or false, so that the word can only stand in a condition.
    Condition,
}

/// What one use of a word costs each agent.
#[derive(Clone, Copy, Debug)]
pub struct Price {
    /// The batches of sampled gradients that it draws.
    pub batches: f64,
    /// The exact gradients that it takes, each of which is a pass over the agent's rows.
    pub passes: f64,
    /// Who is sent the agent's row of the argument, if anyone is.
    pub audience: Option<Audience>,
    /// The time of its other arithmetic, where 1 is the time of adding two values of its shape.
    /// Only the estimate of a run's time uses this.
    pub sweeps: f64,
}

impl Price {
    /// The price of a word that only computes.
    pub const fn of_arithmetic(sweeps: f64) -> Self {
        Self { batches: 0.0, passes: 0.0, audience: None, sweeps }
    }
}

/// Who hears what an agent sends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Audience {
    Neighbours,
    Everyone,
}

/// When a word is an affine map of the iterates, apart from noise that it adds. A rule has exact
/// answers only if all its words are linear in this sense.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Linearity {
    Always,
    /// It is linear while at most one argument depends on the iterates, as a product is.
    InOneArgument,
    /// It is linear while only the first argument depends on the iterates, as a quotient is.
    InFirstArgument,
    /// It is linear only where no argument depends on the iterates, which makes it a constant.
    OnlyOfConstants,
    /// It is never linear. In a message, the reason follows the quoted statement, as in
    /// "`x = prox(x)` applies a …".
    Never {
        reason: &'static str,
    },
}

impl Linearity {
    /// The reason that is given where a word has none of its own.
    pub const NOT_LINEAR: &str = "is not linear in the iterates";

    /// Says why a word is not linear here, given which of its arguments depend on the iterates.
    pub fn obstacle(self, depends: &[bool]) -> Option<&'static str> {
        let is_linear = match self {
            Self::Always => true,
            Self::InOneArgument => {
                depends.iter().filter(|&&is_dependent| is_dependent).count() <= 1
            }
            Self::InFirstArgument => !depends[1..].contains(&true),
            Self::OnlyOfConstants => !depends.contains(&true),
            Self::Never { reason } => return Some(reason),
        };
        (!is_linear).then_some(Self::NOT_LINEAR)
    }
}

/// When a word gives different values on different paths, on a network whose links never fail.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Chance {
    Never,
    Always,
    /// The values differ unless the run has `batch = "exact"`.
    WithSampledBatches,
    /// The values differ if the run's compressor draws random numbers.
    WithRandomCompressor,
}

/// When a word can be computed for eight paths at once, one in each lane of a vector. The paths'
/// entries are then interleaved in each row. Otherwise each path computes the word on its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InLanes {
    /// The word treats every entry of a row in the same way, independently of the others, and draws
    /// no random numbers.
    Always,
    /// The word is like those of `Always`, but it uses the network's links. They must be fixed,
    /// since random links would differ from path to path.
    OnFixedLinks,
    /// The word draws batches, which only some problems can do for eight paths at once.
    IfProblemCan,
    Never,
}

impl Descriptor {
    /// The numbers of arguments that a call may have.
    pub fn counts(&self) -> std::ops::RangeInclusive<usize> {
        self.required().count()..=self.arguments.len()
    }

    /// Whether it leaves a path as it is, and gives the same answer whenever it is asked.
    pub fn only_measures(&self) -> bool {
        self.chance == Chance::Never && self.price.audience != Some(Audience::Neighbours)
    }

    /// A call with the arguments that it must have, such as `min(a, b)`.
    pub fn example(&self) -> String {
        let names: Vec<&str> = self.required().map(|argument| argument.name).collect();
        format!("{}({})", self.name, names.join(", "))
    }

    fn required(&self) -> impl Iterator<Item = &Argument> {
        self.arguments.iter().filter(|argument| !argument.is_optional)
    }
}

/// Declares an enum of words together with their descriptors and the list of all, so that no word
/// can be missing from either.
macro_rules! words {
    ($(#[$about:meta])* pub enum $family:ident { $($word:ident => $descriptor:expr,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum $family {
            $($word,)*
        }

        impl $family {
            pub const ALL: &[Self] = &[$(Self::$word,)*];

            #[inline]
            pub fn descriptor(self) -> &'static Descriptor {
                match self {
                    $(Self::$word => const { &$descriptor },)*
                }
            }
        }
    };
}
pub(super) use words;
