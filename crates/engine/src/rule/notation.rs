//! Finds notation that is valid in a rule, but means something else in a paper or in MATLAB.

use std::collections::BTreeSet;

use gradtrack_base::formula::words::Binary;
use gradtrack_base::formula::{Expression, Fault, Statement, TwoFacedSign, Word};

use super::script::Script;

const REMAINDER: &str = "`%` takes a remainder here; start a comment with `#`, or confirm the \
                         remainder with brackets, as in `(a % b)`";
const DOT: &str = "this dot multiplies entry by entry, and is no inner product; confirm that by \
                   writing `*`";
const POWER: &str = "`^k` takes a power here; if it is the iteration's index, drop it, or else \
                     confirm the power by writing `^(1*k)`";

/// The places where the rule probably does not say what its author meant.
pub fn doubtful_notation(script: &Script) -> Vec<Fault> {
    let held = held_by_agents(script);
    let is_held = |value: &Expression| is_held(value, &held);
    let can_count = |value: &Expression| {
        let mut counters = script.variables.iter().map(String::as_str).chain(["k"]);
        !is_held(value) && counters.any(|name| value.offset_of(name).is_some())
    };
    let doubt = |TwoFacedSign { operation, sides: [left, right], offset }: &TwoFacedSign| {
        let (is_doubtful, cause) = if *operation == Binary::Remainder {
            (!can_count(left), REMAINDER)
        } else {
            (is_held(left) && is_held(right), DOT)
        };
        is_doubtful.then(|| Fault::new(*offset, cause))
    };
    let signs = script.start.two_faced_signs.iter().chain(&script.update.two_faced_signs);
    let mut faults: Vec<Fault> = signs.filter_map(doubt).collect();
    for value in script.statements().into_iter().flat_map(Statement::expressions) {
        value.visit(&mut |inner| {
            if let Expression::Binary(Binary::Power, sides) = inner
                && let [base @ Expression::Name(name), exponent] = &**sides
                && is_held(base)
                && is_iteration(exponent)
            {
                faults.push(Fault::new(name.offset, POWER));
            }
        });
    }
    faults.dedup_by(|one, other| one.cause == other.cause);
    faults
}

/// Whether a value is written as `k`, or like `k - 1`.
fn is_iteration(value: &Expression) -> bool {
    if let Expression::Binary(Binary::Add | Binary::Subtract, sides) = value {
        return matches!(&**sides, [left, Expression::Number(_)] if is_iteration(left));
    }
    matches!(value, Expression::Name(name) if name.text == "k")
}

/// The variables that depend on `x` or on a word such as `grad`, and so differ among the agents.
fn held_by_agents(script: &Script) -> BTreeSet<&str> {
    let mut held = BTreeSet::from(["x"]);
    loop {
        let known = held.len();
        for statement in script.statements() {
            if statement.expressions().iter().any(|value| is_held(value, &held)) {
                held.extend(statement.targets().iter().map(|name| name.text.as_str()));
            }
        }
        if held.len() == known {
            return held;
        }
    }
}

fn is_held(value: &Expression, held: &BTreeSet<&str>) -> bool {
    matches!(value, Expression::Call { word, .. } if *word != Word::Where)
        || matches!(value, Expression::Name(name) if held.contains(name.text.as_str()))
        || value.operands().iter().any(|operand| is_held(operand, held))
}
