//! Whether a rule is an affine map of its state, plus the noise of its gradients.

use gradtrack_base::formula::{Formula, Word};
use gradtrack_base::phrase::{count, quoted};

use crate::method::Rule;
use crate::rule::{Action, Instruction, Operand, Program, Shape, Test};

/// The limit on the number of a rule's matrices times n·d. The covariance of that many numbers
/// takes some 300 MB.
const MAX_STATE: usize = 6000;

/// Says why the rule has no exact answers when X has `size` entries, or returns `None` if it has
/// them.
pub fn obstacle(rule: &Rule, size: usize) -> Option<String> {
    let program = &rule.program;
    let of_action = |action: &Action<usize>| match action {
        Action::If { test, offset, .. } if flips(test) => {
            Some(*offset).zip(Word::Coin.descriptor().linearity.obstacle(&[]))
        }
        Action::Do(place) => {
            let instruction = &program.instructions[*place];
            Some(instruction.offset).zip(nonlinearity(instruction, program))
        }
        Action::Set(..) | Action::If { .. } | Action::Repeat { .. } => None,
    };
    if let Some((offset, reason)) = program.blocks.actions().find_map(of_action) {
        return Some(format!("{} {reason}", quoted(&rule.definition.script.statement_at(offset))));
    }
    let is_matrix = |(_, register): &&(String, usize)| program.shapes[*register] == Shape::Matrix;
    let matrices = program.names.iter().filter(is_matrix).count();
    (matrices * size > MAX_STATE).then(|| {
        let limit = count(MAX_STATE as f64);
        format!("its {matrices} matrices × agents × dimension are past the limit of {limit}")
    })
}

fn flips(test: &Test) -> bool {
    match test {
        Test::Compare(..) | Test::Coin(Formula::Constant(0.0 | 1.0)) => false,
        Test::Coin(_) => true,
        Test::Not(inner) => flips(inner),
        Test::And(sides) | Test::Or(sides) => sides.iter().any(flips),
    }
}

/// Says why an instruction is not linear, if it is not.
///
/// No linear word makes a column out of the iterates. So in a rule that is linear elsewhere, only
/// the matrices depend on them, and columns are as good as numbers.
fn nonlinearity(instruction: &Instruction, program: &Program) -> Option<&'static str> {
    let is_matrix = |operand: Operand| {
        operand.register().is_some_and(|register| program.shapes[register] == Shape::Matrix)
    };
    let depends: Vec<bool> = instruction.operands().into_iter().map(is_matrix).collect();
    instruction.operation.word().linearity.obstacle(&depends)
}
