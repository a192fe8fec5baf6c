//! The arithmetic of formulas. It goes through `libm`, so every platform gives the same bits.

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

#[derive(Clone, Copy)]
pub enum Function {
    OfOne(Unary),
    OfTwo(Binary),
}

pub const FUNCTIONS: [(&str, Function); 10] = [
    ("sqrt", Function::OfOne(Unary::Sqrt)),
    ("abs", Function::OfOne(Unary::Abs)),
    ("sign", Function::OfOne(Unary::Sign)),
    ("exp", Function::OfOne(Unary::Exp)),
    ("log", Function::OfOne(Unary::Log)),
    ("cos", Function::OfOne(Unary::Cos)),
    ("floor", Function::OfOne(Unary::Floor)),
    ("ceil", Function::OfOne(Unary::Ceil)),
    ("min", Function::OfTwo(Binary::Min)),
    ("max", Function::OfTwo(Binary::Max)),
];

impl Unary {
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
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            // With the sign of the divisor, as in NumPy and MATLAB's `mod`.
            Self::Remainder => match libm::fmod(left, right) {
                rest if rest != 0.0 && (rest < 0.0) != (right < 0.0) => rest + right,
                rest => rest,
            },
            Self::Power => libm::pow(left, right),
            // `f64::min` would hide an undefined value, and may return either of two zeros.
            Self::Min if left <= right || left.is_nan() => left,
            Self::Max if left >= right || left.is_nan() => left,
            Self::Min | Self::Max => right,
        }
    }
}
