use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

fn formula(text: &str) -> Result<Formula, Fault> {
    let value_of = |name: &str| if name == "L" { Ok(4.0) } else { Err("unknown".into()) };
    Formula::of_iteration(&parse(text)?.expression, &value_of)
}

#[test]
fn operators_bind_as_in_mathematics() {
    let at_three = [
        ("1 + 2*k", 7.0),
        ("10 - k - 2", 5.0),
        ("36/k/2", 6.0),
        ("1/2*L", 2.0),
        ("-k^2", -9.0),
        ("10 − k – 2×k ÷ 3 + 2·k∗L + 25e−2", 29.25),
        ("2^k^2", 512.0),
        ("2^-k*L", 0.5),
        ("2*k % L", 2.0),
        ("-k % L", 1.0),
        ("k % -2", -1.0),
        ("-6 % k", 0.0),
        ("1e2 + .5 + 2. + 25E-2 - +k", 99.75),
        ("min(k, 2) + max(k, L) # a comment\n + sqrt(L)", 8.0),
        ("floor(-k/2) + 10*ceil(k/2) + 100*abs(-k)", 318.0),
        ("sign(k - 3) + 2*sign(-k) + 5*sign(k)", 3.0),
    ];
    for (text, value) in at_three {
        assert_eq!(formula(text).unwrap().at(3), value, "{text}");
    }
    for (text, value) in [
        ("exp(k)", 20.085_536_923),
        ("log(k)", 1.098_612_289),
        ("cos(k)", -0.989_992_497),
        ("sin(k)", 0.141_120_008),
        ("tanh(k)", 0.995_054_754),
        ("tanh(-1000*k)", -1.0),
    ] {
        assert!((formula(text).unwrap().at(3) - value).abs() < 1e-9, "{text}");
    }
}

#[test]
fn min_and_max_hide_no_undefined_value() {
    for text in ["min(0/k, 1)", "min(1, 0/k)", "max(0/k, 1)", "max(1, 0/k)"] {
        assert!(formula(text).unwrap().at(0).is_nan(), "{text}");
    }
}

#[test]
fn faults_point_at_their_cause() {
    let faults = [
        ("", 0, "a value is missing"),
        ("1 + ", 3, "a value is missing"),
        ("1 + * 2", 4, "a value is missing"),
        ("1/2L", 3, "write `*`"),
        ("2e", 1, "operator is missing"),
        ("k**2", 1, "write `^`"),
        ("1 −", 5, "a value is missing"),
        ("1/L % a safe step", 8, "a comment starts with `#`"),
        ("0,5", 1, "with a point"),
        ("1.2.3", 0, "one point"),
        ("1e999", 0, "too large"),
        ("1/(k + 1", 2, "never closed"),
        ("k)", 1, "closes nothing"),
        ("2*sqr(k)", 2, "did you mean `sqrt`"),
        ("sqrt k", 0, "write `sqrt(…)`"),
        ("min(k)", 0, "two values, not 1"),
        ("log(k, 2)", 0, "one value, not 2"),
        ("1 + n", 4, "unknown"),
        ("k\u{1b}", 1, "`\\u{1b}`"),
    ];
    for (text, offset, words) in faults {
        let fault = formula(text).unwrap_err();
        assert!(fault.offset == offset && fault.cause.contains(words), "{text}: {fault:?}");
    }
}

#[test]
fn the_caret_stands_under_the_fault() {
    let text = "1 +\n\t2 ? 3\n+ 4";
    assert!(parse(text).unwrap_err().shown_in(text).ends_with("\n     2 ? 3\n       ^"));
    let long = format!("{}?{}", "1+".repeat(100), "+1".repeat(100));
    let shown = parse(&long).unwrap_err().shown_in(&long);
    let [_, line, caret] = shown.lines().collect::<Vec<_>>()[..] else { panic!("{shown}") };
    assert_eq!(line.chars().position(|c| c == '?'), caret.find('^'));
    assert!(line.chars().count() <= 100);
}

#[test]
fn limits_are_where_the_manual_says() {
    for (open, close) in [("(", ")"), ("-", ""), ("1^", ""), ("abs(", ")")] {
        let nested = |depth| parse(&format!("{}k{}", open.repeat(depth), close.repeat(depth)));
        assert!(nested(32).is_ok());
        assert!(nested(33).unwrap_err().cause.contains("limit of 32"));
    }
    let longest = "k+".repeat(249) + "10";
    assert_eq!(formula(&longest).unwrap().at(1), 259.0);
    assert!(parse(&(longest + "0")).unwrap_err().cause.contains("limit of 500"));
}

#[test]
fn any_text_is_read_or_refused() {
    let pieces: Vec<_> =
        "k|L|1|2.5|.|e|e-|+|-|*|/|%|^|(|)|,|min(|exp(| |\n|#|π|−|×|é|\0".split('|').collect();
    let mut random = Pcg64::seed_from_u64(1);
    let mut accepted = 0;
    for _ in 0..200_000 {
        let length = random.random_range(0..10);
        let text: String =
            (0..length).map(|_| pieces[random.random_range(0..pieces.len())]).collect();
        match parse(&text) {
            Err(fault) => assert_eq!(fault.shown_in(&text).lines().count(), 3, "{text:?}"),
            Ok(parsed) => {
                accepted += 1;
                let meaning = |text| format!("{:?}", formula(text).ok());
                assert_eq!(meaning(&text), meaning(&parsed.compact), "{text:?}");
            }
        }
    }
    assert!(accepted > 1000, "only {accepted} were formulas");
}

/// Returns a random formula that has only the brackets it needs, its value at k = 3, and how
/// tightly its outermost operator binds.
fn random_formula(random: &mut Pcg64, depth: u32) -> (String, f64, u8) {
    let choice = random.random_range(0..if depth == 0 { 2 } else { 8 });
    let number = f64::from(random.random_range(1..40)) / 10.0;
    let mut operand = |least: u8| {
        let (text, value, tightness) = random_formula(random, depth - 1);
        (if tightness < least { format!("({text})") } else { text }, value)
    };
    let mut join = |symbol: &str, [left, right, tightness]: [u8; 3], apply: fn(f64, f64) -> f64| {
        let ((left, a), (right, b)) = (operand(left), operand(right));
        (format!("{left}{symbol}{right}"), apply(a, b), tightness)
    };
    match choice {
        0 => ("k".into(), 3.0, 4),
        1 => (number.to_string(), number, 4),
        2 => join(" + ", [0, 1, 0], |a, b| a + b),
        3 => join(" - ", [0, 1, 0], |a, b| a - b),
        4 => join("*", [1, 2, 1], |a, b| a * b),
        5 => join("/", [1, 2, 1], |a, b| a / b),
        6 => join("^", [4, 2, 3], libm::pow),
        _ => {
            let (text, value) = operand(2);
            (format!("-{text}"), -value, 2)
        }
    }
}

#[test]
fn random_formulas_give_the_bits_of_plain_arithmetic() {
    let mut random = Pcg64::seed_from_u64(1);
    for _ in 0..20_000 {
        let (text, expected, _) = random_formula(&mut random, 5);
        let value = formula(&text).unwrap().at(3);
        let are_undefined = value.is_nan() && expected.is_nan();
        assert!(value.to_bits() == expected.to_bits() || are_undefined, "{text}");
    }
}
