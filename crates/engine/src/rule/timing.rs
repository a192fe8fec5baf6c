//! How an update depends on time, where its text alone shows that.

use gradtrack_base::formula::{Binary, Formula};

use super::walk::{Action, ITERATION, STEP, Test};

/// How an update depends on `k`. Only an update that reads `k` in no other way than `k > 5` or
/// `(k + 1) % 4`, and reads no step that changes, has a timing.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// From this `k` on, every comparison of `k` with a constant stays as it is.
    pub settled_from: f64,
    /// A multiple of the period with which the remainders of `k` repeat.
    pub period: f64,
}

impl Timing {
    /// Finds the timing of `block`, or returns `None` if it depends on time in any other way.
    /// `of_item` gives the formulas of a `Do`. How coins fall is not taken into account.
    pub fn of<'a, T>(
        block: &'a [Action<T>],
        of_item: impl Fn(&'a T) -> &'a [Formula],
    ) -> Option<Self> {
        let mut timing = Self { settled_from: 0.0, period: 1.0 };
        for action in Action::flatten(block) {
            match action {
                Action::If { test, .. } => timing.read_test(test)?,
                Action::Set(..) | Action::Do(_) | Action::Repeat { .. } => action
                    .formulas(&of_item)
                    .into_iter()
                    .try_for_each(|formula| timing.read(formula))?,
            }
        }
        Some(timing)
    }

    /// The `k` from which time makes no difference to the update, or infinity if there is none.
    pub fn timeless_from(timing: Option<Self>) -> f64 {
        let without_period = timing.filter(|timing| timing.period == 1.0);
        without_period.map_or(f64::INFINITY, |timing| timing.settled_from)
    }

    fn read_test(&mut self, test: &Test) -> Option<()> {
        match test {
            Test::Compare(_, sides) => self.read_comparison(sides),
            Test::Coin(probability) => self.read(probability),
            Test::Not(inner) => self.read_test(inner),
            Test::And(sides) | Test::Or(sides) => {
                sides.iter().try_for_each(|side| self.read_test(side))
            }
        }
    }

    fn read_comparison(&mut self, sides: &[Formula; 2]) -> Option<()> {
        if let [side, Formula::Constant(bound)] | [Formula::Constant(bound), side] = sides
            && let Some(shift) = shift_of_k(side)
        {
            self.settled_from = self.settled_from.max((bound - shift).floor() + 1.0);
            return Some(());
        }
        sides.iter().try_for_each(|side| self.read(side))
    }

    fn read(&mut self, formula: &Formula) -> Option<()> {
        match formula {
            Formula::Slot(ITERATION | STEP) => None,
            Formula::Constant(_) | Formula::Slot(_) => Some(()),
            Formula::Unary(_, operand) => self.read(operand),
            Formula::Binary(Binary::Remainder, sides)
                if let [side, Formula::Constant(modulus @ 1.0..)] = &**sides
                    && modulus.fract() == 0.0
                    && shift_of_k(side).is_some() =>
            {
                self.period *= if self.period % modulus == 0.0 { 1.0 } else { *modulus };
                Some(())
            }
            Formula::Binary(operator, sides) if operator.compares() => self.read_comparison(sides),
            Formula::Binary(_, sides) => sides.iter().try_for_each(|side| self.read(side)),
            Formula::Where(parts) => parts.iter().try_for_each(|part| self.read(part)),
        }
    }
}

/// The whole number c, if this is `k + c`.
fn shift_of_k(formula: &Formula) -> Option<f64> {
    if *formula == Formula::Slot(ITERATION) {
        return Some(0.0);
    }
    let Formula::Binary(operator @ (Binary::Add | Binary::Subtract), sides) = formula else {
        return None;
    };
    let [Formula::Slot(ITERATION), Formula::Constant(size)] = **sides else { return None };
    let shift = if *operator == Binary::Add { size } else { -size };
    (shift.fract() == 0.0 && shift.abs() < 1e15).then_some(shift)
}
