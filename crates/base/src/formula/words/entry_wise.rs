//! The operators and functions that work entry by entry, in formulas and in rules.
//!
//! Elementary functions go through `libm`, so that every platform gives the same bits.

use super::descriptor::{
    Argument, Chance, Descriptor, Gives, InLanes, Linearity, Price, Takes, words,
};

/// The time taken by a function that is an instruction or two, where 1 is the time of adding two
/// values.
const QUICK: f64 = 4.0;
/// The time taken by an elementary function, which needs a call for each entry, in the same unit.
const SLOW: f64 = 40.0;

/// Declares each function of one value from its descriptor and its kernel.
macro_rules! functions {
    ($($function:ident => $descriptor:expr, $kernel:expr;)*) => {
        words! {
            /// A function of one value.
            pub enum Unary {
                $($function => $descriptor,)*
            }
        }

        impl Unary {
            #[inline]
            pub fn apply(self, value: f64) -> f64 {
                match self {
                    $(Self::$function => $kernel(value),)*
                }
            }

            /// Applies the function to each of `values`. Each function has a loop of its own here,
            /// which the compiler can turn into vector code.
            pub fn apply_to_each(self, values: &[f64], out: &mut [f64]) {
                let pairs = out.iter_mut().zip(values);
                match self {
                    $(Self::$function => pairs.for_each(|(out, &value)| *out = $kernel(value)),)*
                }
            }
        }
    };
}

functions! {
    Negate => entry_wise("-", ONE_VALUE, 1.0, Linearity::Always), std::ops::Neg::neg;
    Sqrt => nonlinear("sqrt", QUICK), f64::sqrt;
    Abs => nonlinear("abs", QUICK), f64::abs;
    Sign => nonlinear("sign", QUICK), sign;
    Exp => nonlinear("exp", SLOW), libm::exp;
    Log => nonlinear("log", SLOW), libm::log;
    Cos => nonlinear("cos", SLOW), libm::cos;
    Sin => nonlinear("sin", SLOW), libm::sin;
    Tanh => nonlinear("tanh", SLOW), libm::tanh;
    Floor => nonlinear("floor", QUICK), libm::floor;
    Ceil => nonlinear("ceil", QUICK), libm::ceil;
}

words! {
    /// An operator or a function of two values.
    pub enum Binary {
        Add => entry_wise("+", TWO_VALUES, 2.0, Linearity::Always),
        Subtract => entry_wise("-", TWO_VALUES, 2.0, Linearity::Always),
        Multiply => entry_wise("*", TWO_VALUES, 2.0, Linearity::InOneArgument),
        Divide => entry_wise("/", TWO_VALUES, 2.0, Linearity::InFirstArgument),
        Remainder => entry_wise("%", TWO_VALUES, SLOW, Linearity::OnlyOfConstants),
        Power => entry_wise("^", TWO_VALUES, SLOW, Linearity::OnlyOfConstants),
        Min => entry_wise("min", TWO_VALUES, 2.0, Linearity::OnlyOfConstants),
        Max => entry_wise("max", TWO_VALUES, 2.0, Linearity::OnlyOfConstants),
        Equal => comparing("=="),
        Unequal => comparing("!="),
        Below => comparing("<"),
        AtMost => comparing("<="),
        Above => comparing(">"),
        AtLeast => comparing(">="),
    }
}

/// The descriptor of an assignment, which copies a value to a variable, and widens it if the
/// variable has a wider shape.
pub const ASSIGNMENT: Descriptor = entry_wise("=", ONE_VALUE, 0.5, Linearity::Always);

const ONE_VALUE: &[Argument] = &[value("a")];
const TWO_VALUES: &[Argument] = &[value("a"), value("b")];

const fn value(name: &'static str) -> Argument {
    Argument { name, takes: Takes::Anything, is_optional: false }
}

/// Describes a word for which each entry of the result depends only on the same entry of the
/// arguments.
const fn entry_wise(
    name: &'static str,
    arguments: &'static [Argument],
    sweeps: f64,
    linearity: Linearity,
) -> Descriptor {
    Descriptor {
        name,
        arguments,
        gives: Gives::Widest,
        price: Price::of_arithmetic(sweeps),
        linearity,
        chance: Chance::Never,
        in_lanes: InLanes::Always,
    }
}

const fn nonlinear(name: &'static str, sweeps: f64) -> Descriptor {
    entry_wise(name, ONE_VALUE, sweeps, Linearity::OnlyOfConstants)
}

/// Describes a comparison in the condition of `where`, which gives 1 where it holds and else 0.
const fn comparing(sign: &'static str) -> Descriptor {
    entry_wise(sign, TWO_VALUES, QUICK, Linearity::OnlyOfConstants)
}

/// Unlike `f64::signum`, this is 0 at 0, as it is in NumPy and MATLAB.
#[inline]
fn sign(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.signum() }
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
            Self::Equal => f64::from(left == right),
            Self::Unequal => f64::from(left != right),
            Self::Below => f64::from(left < right),
            Self::AtMost => f64::from(left <= right),
            Self::Above => f64::from(left > right),
            Self::AtLeast => f64::from(left >= right),
        }
    }

    /// Whether it compares its sides, and so can stand only in a condition.
    pub fn compares(self) -> bool {
        self.descriptor().name.starts_with(['=', '!', '<', '>'])
    }
}

/// The remainder takes the sign of the divisor, as it does in NumPy and MATLAB's `mod`.
fn remainder(left: f64, right: f64) -> f64 {
    // Whole numbers take a short cut, because `k % period` is evaluated in every iteration, and
    // `fmod` is slow: it finds the remainder bit by bit.
    let [whole_left, whole_right] = [left as u32, right as u32];
    if f64::from(whole_left) == left && f64::from(whole_right) == right && whole_right > 0 {
        return f64::from(whole_left % whole_right);
    }
    match libm::fmod(left, right) {
        rest if rest != 0.0 && (rest < 0.0) != (right < 0.0) => rest + right,
        rest => rest,
    }
}
