//! The operations and their names. Arithmetic goes through `libm`, so every platform gives the
//! same bits.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Negate,
    Sqrt,
    Abs,
    Sign,
    Exp,
    Log,
    Cos,
    Floor,
    Ceil,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
}

/// What only a rule can call.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Word {
    Grad,
    ExactGrad,
    Saga,
    Mix,
    Push,
    Laplacian,
    Average,
    Compress,
    Prox,
    Normal,
    Norm,
}

#[derive(Clone, Copy)]
pub enum Function {
    Unary(Unary),
    Binary(Binary),
    Word(Word),
}

pub const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<", Comparison::Below),
    ("<=", Comparison::AtMost),
    (">", Comparison::Above),
    (">=", Comparison::AtLeast),
];

pub const WORDS: [(&str, Word); 11] = [
    ("grad", Word::Grad),
    ("exact_grad", Word::ExactGrad),
    ("saga", Word::Saga),
    ("mix", Word::Mix),
    ("push", Word::Push),
    ("laplacian", Word::Laplacian),
    ("average", Word::Average),
    ("compress", Word::Compress),
    ("prox", Word::Prox),
    ("normal", Word::Normal),
    ("norm", Word::Norm),
];

pub const FUNCTIONS: [(&str, Function); 10] = [
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("abs", Function::Unary(Unary::Abs)),
    ("sign", Function::Unary(Unary::Sign)),
    ("exp", Function::Unary(Unary::Exp)),
    ("log", Function::Unary(Unary::Log)),
    ("cos", Function::Unary(Unary::Cos)),
    ("floor", Function::Unary(Unary::Floor)),
    ("ceil", Function::Unary(Unary::Ceil)),
    ("min", Function::Binary(Binary::Min)),
    ("max", Function::Binary(Binary::Max)),
];

/// Whether a rule can call `name`.
pub fn is_function(name: &str) -> bool {
    let names = WORDS.map(|word| word.0).into_iter().chain(FUNCTIONS.map(|function| function.0));
    names.chain(["grads", "coin"]).any(|known| known == name)
}

impl Function {
    /// How many values it may take, and an example.
    pub fn arguments(self) -> (&'static [usize], &'static str) {
        match self {
            Self::Unary(_) => (&[1], "a"),
            Self::Binary(_) => (&[2], "a, b"),
            Self::Word(Word::Normal) => (&[0], ""),
            Self::Word(Word::Grad) => (&[1, 2], "v"),
            Self::Word(_) => (&[1], "v"),
        }
    }
}

impl Comparison {
    pub fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Below => left < right,
            Self::AtMost => left <= right,
            Self::Above => left > right,
            Self::AtLeast => left >= right,
        }
    }
}

impl Unary {
    #[inline]
    pub fn apply(self, value: f64) -> f64 {
        match self {
            Self::Negate => -value,
            Self::Sqrt => value.sqrt(),
            Self::Abs => value.abs(),
            Self::Sign if value == 0.0 => 0.0,
            Self::Sign => value.signum(),
            Self::Exp => libm::exp(value),
            Self::Log => libm::log(value),
            Self::Cos => libm::cos(value),
            Self::Floor => libm::floor(value),
            Self::Ceil => libm::ceil(value),
        }
    }
}

impl Binary {
    #[inline]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Remainder => remainder(left, right),
            Self::Power if right == 2.0 => left * left,
            Self::Power => libm::pow(left, right),
            // `f64::min` would hide an undefined value, and may return either of two zeros.
            Self::Min if left <= right || left.is_nan() => left,
            Self::Max if left >= right || left.is_nan() => left,
            Self::Min | Self::Max => right,
        }
    }
}

/// With the sign of the divisor, as in NumPy and MATLAB's `mod`.
fn remainder(left: f64, right: f64) -> f64 {
    // `k % period` comes in every iteration, and `fmod` finds it bit by bit.
    let [whole_left, whole_right] = [left as u32, right as u32];
    if f64::from(whole_left) == left && f64::from(whole_right) == right && whole_right > 0 {
        return f64::from(whole_left % whole_right);
    }
    match libm::fmod(left, right) {
        rest if rest != 0.0 && (rest < 0.0) != (right < 0.0) => rest + right,
        rest => rest,
    }
}
