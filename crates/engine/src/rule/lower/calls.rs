//! Lowers the call of a word to the instruction that carries it out.

use gradtrack_base::formula::words::{Gives, Price};
use gradtrack_base::formula::{Comparison, Fault, Formula, Word};
use gradtrack_model::network::Exchange;

use super::builder::{Builder, Table};
use crate::rule::program::{Operation, Register, Sampling, Shape};
use crate::rule::walk::{Action, Test};

/// The arguments of a call, evaluated and in their order.
#[derive(Default)]
pub struct Arguments {
    pub registers: Vec<Register>,
    pub numbers: Vec<Formula>,
}

impl Builder<'_> {
    /// Lowers a call of `word`, and returns the register that holds its value.
    pub fn call(
        &mut self,
        word: Word,
        arguments: Arguments,
        offset: usize,
    ) -> Result<Register, Fault> {
        let Arguments { registers, mut numbers } = arguments;
        let source = || registers[0];
        let mut price = word.descriptor().price;
        let operation = match word {
            Word::Grad if numbers.is_empty() || self.setup.has_exact_batches => {
                numbers.clear();
                Operation::Gradient(source(), Sampling::Batch)
            }
            Word::Grad => {
                // Its samples are counted once its size is known, in each iteration.
                price.batches = 0.0;
                Operation::Gradient(source(), Sampling::Sized)
            }
            Word::ExactGrad => Operation::Gradient(source(), Sampling::Exact),
            Word::Saga => return self.saga(source(), offset),
            Word::Mix => Operation::Exchange(Exchange::Mix, source()),
            Word::Push => Operation::Exchange(Exchange::Push, source()),
            Word::Laplacian => Operation::Exchange(Exchange::Laplacian, source()),
            Word::Average => Operation::Exchange(Exchange::Average, source()),
            Word::Compress => match self.setup.compression {
                Some(compression) => Operation::Compress(compression, source()),
                None => return Ok(source()),
            },
            Word::Prox if self.setup.constants.problem.l1() > 0.0 => Operation::Prox(source()),
            Word::Prox => return Ok(source()),
            Word::Normal => Operation::Normal,
            Word::Norm => Operation::Norm(source()),
            Word::Sum => Operation::RowSum(source()),
            Word::Value => {
                self.setup.constants.require_local_values(offset)?;
                Operation::Value(source())
            }
            Word::Where => Operation::Where([registers[0], registers[1], registers[2]]),
            Word::Grads | Word::Coin => unreachable!("the parser keeps these out of values"),
        };
        let shape = match word.descriptor().gives {
            Gives::Widest => {
                let shapes = registers.iter().map(|&register| self.program.shapes[register]);
                shapes.fold(Shape::Column, Shape::max)
            }
            Gives::Column => Shape::Column,
            Gives::Matrix => Shape::Matrix,
            Gives::TwoMatrices | Gives::Condition => unreachable!("these are not one value"),
        };
        let target = self.temporary(shape);
        Ok(self.emit_at(price, target, operation, numbers))
    }

    /// Lowers a call of `saga`. The first call that runs fills the table. Where the text does not
    /// show which call that is, a flag decides it while the rule runs.
    fn saga(&mut self, point: Register, offset: usize) -> Result<Register, Fault> {
        let target = self.temporary(Shape::Matrix);
        let memory = self.saga_memory.expect("a script that calls `saga` has its memory");
        let call = |builder: &mut Self, fills: bool| {
            let usual = Word::Saga.descriptor().price;
            let price = if fills { Price { batches: 0.0, passes: 1.0, ..usual } } else { usual };
            builder.emit_at(price, target, Operation::Saga { point, memory, fills }, Vec::new());
        };
        let flag = match self.table {
            Table::Filled => {
                call(self, false);
                return Ok(target);
            }
            Table::Empty if self.runs_once => {
                call(self, true);
                self.table = Table::Filled;
                return Ok(target);
            }
            Table::Empty | Table::Unsure(_) if self.is_under_coin => {
                let cause = "the first `saga` costs a whole pass, so no coin may decide when it \
                             comes; call `saga` in `start`";
                return Err(Fault::new(offset, cause));
            }
            Table::Empty => self.new_slot(),
            Table::Unsure(flag) => flag,
        };
        self.table = Table::Unsure(flag);
        call(self, false);
        call(self, true);
        let mut then = self.actions.split_off(self.actions.len() - 2);
        let mut otherwise = then.split_off(1);
        otherwise.push(Action::Set(flag, Formula::Constant(1.0), offset));
        let test = Test::Compare(Comparison::Equal, [Formula::Slot(flag), Formula::Constant(1.0)]);
        self.actions.push(Action::If { test, then, otherwise, offset });
        Ok(target)
    }
}
