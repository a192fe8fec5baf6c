//! Evaluates a rule's tree directly, one entry at a time: no registers, no tape and no liveness.

use std::collections::HashMap;

use gradtrack_base::formula::{Binary, Condition, Expression, Statement, Unary, Word};
use gradtrack_base::monitor::Monitor;
use gradtrack_model::network::Exchange;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, norm};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use crate::iteration::{Conditions, Round, RoundInternals};
use crate::rule::{Compression, Script};

/// Runs a rule along one path, keeping every value as a matrix. A number is 1 × 1, and a column is
/// n × 1.
pub struct Evaluator<'a> {
    run: Conditions<'a>,
    round: Round<'a>,
    compression: Compression,
    pub values: HashMap<String, Matrix>,
    coins: Random,
    passes: u32,
    pass: u32,
}

fn number(value: f64) -> Matrix {
    Matrix::from_values(1, 1, vec![value])
}

fn entry(matrix: &Matrix, i: usize, j: usize) -> f64 {
    matrix.at(i % matrix.rows(), j % matrix.columns())
}

fn widened(matrix: &Matrix, rows: usize, columns: usize) -> Matrix {
    let columns = columns.max(matrix.columns());
    Matrix::from_fn(rows.max(matrix.rows()), columns, |i, j| entry(matrix, i, j))
}

fn each(a: &Matrix, b: &Matrix, apply: impl Fn(f64, f64) -> f64) -> Matrix {
    let a = widened(a, b.rows(), b.columns());
    Matrix::from_fn(a.rows(), a.columns(), |i, j| apply(a.at(i, j), entry(b, i, j)))
}

impl<'a> Evaluator<'a> {
    pub fn new(run: Conditions<'a>, compression: Compression, monitor: &'a Monitor) -> Self {
        let round = Round::new(run, monitor, 0);
        let values = HashMap::from([("x".into(), round.start())]);
        let coins = Random::new(Address::new(0, Purpose::Coins));
        Self { run, round, compression, values, coins, passes: 0, pass: 0 }
    }

    pub fn iterate(&mut self, script: &Script, iteration: u64) {
        self.round.begin(iteration);
        self.coins = Random::new(Address::new(self.run.seed, Purpose::Coins).at(0).at(iteration));
        self.passes = 0;
        self.block(if iteration == 0 {
            &script.start.statements
        } else {
            &script.update.statements
        });
    }

    fn block(&mut self, block: &[Statement]) {
        for statement in block {
            match statement {
                Statement::Assign(name, value) => {
                    let value = self.value(value);
                    self.assign(&name.text, &value);
                }
                Statement::Pair(names, [v, w]) => {
                    let points = [self.matrix(v), self.matrix(w)];
                    let mut out = [self.round.zeros(), self.round.zeros()];
                    self.round.paired_gradients(points.each_ref(), out.each_mut());
                    names.iter().zip(&out).for_each(|(name, out)| self.assign(&name.text, out));
                }
                Statement::If { condition, then, otherwise, .. } => {
                    let holds = self.holds(condition);
                    self.block(if holds { then } else { otherwise });
                }
                Statement::Repeat { count, body, .. } => {
                    let outer = self.pass;
                    for _ in 0..self.value(count).at(0, 0) as u32 {
                        self.passes += 1;
                        self.pass = self.passes;
                        self.block(body);
                    }
                    self.pass = outer;
                }
            }
        }
    }

    /// Assigns a variable, whose first letter tells its shape: `n` for a number, `c` for a column,
    /// and any other for a matrix.
    fn assign(&mut self, name: &str, value: &Matrix) {
        let (rows, columns) = match &name[..1] {
            "n" => (1, 1),
            "c" => (self.round.agents(), 1),
            _ => (self.round.agents(), self.round.dimension()),
        };
        self.values.insert(name.into(), widened(value, rows, columns));
    }

    fn holds(&mut self, condition: &Condition) -> bool {
        match condition {
            Condition::Compare(comparison, [a, b]) => {
                comparison.holds(self.value(a).at(0, 0), self.value(b).at(0, 0))
            }
            Condition::Coin(chance) => self.coins.uniform() < self.value(chance).at(0, 0),
            Condition::Not(inner) => !self.holds(inner),
            Condition::And(sides) => self.holds(&sides[0]) && self.holds(&sides[1]),
            Condition::Or(sides) => self.holds(&sides[0]) || self.holds(&sides[1]),
        }
    }

    fn matrix(&mut self, expression: &Expression) -> Matrix {
        widened(&self.value(expression), self.round.agents(), self.round.dimension())
    }

    fn value(&mut self, expression: &Expression) -> Matrix {
        match expression {
            Expression::Number(value) => number(*value),
            Expression::Name(name) => self.named(&name.text),
            Expression::Unary(operation, operand) => {
                each(&self.value(operand), &number(0.0), |a, _| operation.apply(a))
            }
            Expression::Binary(operation @ (Binary::Add | Binary::Subtract), sides) => {
                let left = self.value(&sides[0]);
                self.sum(*operation, &left, &sides[1])
            }
            Expression::Binary(operation, sides) => {
                each(&self.value(&sides[0]), &self.value(&sides[1]), |a, b| operation.apply(a, b))
            }
            Expression::Call { word, arguments, .. } => self.call(*word, arguments),
        }
    }

    /// Adds or subtracts, with the one fused multiply-add that the manual promises: a ± c*b, where
    /// c is a number, and a and b are both columns or both matrices.
    fn sum(&mut self, operation: Binary, left: &Matrix, right: &Expression) -> Matrix {
        let Expression::Binary(Binary::Multiply, factors) = right else {
            return each(left, &self.value(right), |a, b| operation.apply(a, b));
        };
        let mut factors = [self.value(&factors[0]), self.value(&factors[1])];
        factors.sort_by_key(|factor| factor.values().len());
        let [c, b] = factors;
        if c.rows() == 1 && b.rows() > 1 && left.values().len() == b.values().len() {
            let c =
                if operation == Binary::Add { c.at(0, 0) } else { Unary::Negate.apply(c.at(0, 0)) };
            return each(left, &b, |a, b| b.mul_add(c, a));
        }
        each(left, &each(&c, &b, |c, b| c * b), |a, b| operation.apply(a, b))
    }

    fn named(&self, name: &str) -> Matrix {
        let agents = self.round.agents();
        let k = self.round.iteration().saturating_sub(1);
        match (name, self.run.step.common(k)) {
            ("k", _) => number(k as f64),
            ("step", Some(step)) => number(step),
            ("step", None) => Matrix::from_fn(agents, 1, |i, _| self.run.step.at(k, i)),
            ("degree", _) => {
                Matrix::from_fn(agents, 1, |i, _| self.run.network.graph.degrees()[i] as f64)
            }
            _ => self.values[name].clone(),
        }
    }

    fn call(&mut self, word: Word, arguments: &[Expression]) -> Matrix {
        let mut out = self.round.zeros();
        if word == Word::Normal {
            out.values_mut().fill_with(|| self.round.random().normal());
            return out;
        }
        let given = self.value(&arguments[0]);
        if word == Word::Where {
            let parts = [given, self.value(&arguments[1]), self.value(&arguments[2])];
            let rows = parts.iter().map(Matrix::rows).max().unwrap();
            let columns = parts.iter().map(Matrix::columns).max().unwrap();
            let [test, then, otherwise] = parts.map(|part| widened(&part, rows, columns));
            let chosen =
                |i, j| if test.at(i, j) == 1.0 { then.at(i, j) } else { otherwise.at(i, j) };
            return Matrix::from_fn(rows, columns, chosen);
        }
        let mut narrow = widened(&given, self.round.agents(), 1);
        let wide = widened(&given, self.round.agents(), self.round.dimension());
        self.round.mixer.enter_pass(self.pass);
        match (word, arguments.get(1)) {
            (Word::Grad, None) => self.round.gradients(&wide, &mut out),
            (Word::Grad, Some(size)) => {
                let size = self.value(size).at(0, 0) as u64;
                self.round.sampler.sample(&wide, &[size], &mut out);
            }
            (Word::ExactGrad, _) => self.round.exact_gradients(&wide, &mut out),
            (Word::Compress, _) => (0..wide.rows()).for_each(|agent| {
                self.compression.apply(wide.row(agent), out.row_mut(agent), self.round.random());
            }),
            (Word::Norm, _) => return Matrix::from_fn(wide.rows(), 1, |i, _| norm(wide.row(i))),
            (Word::Sum, _) => {
                return Matrix::from_fn(wide.rows(), 1, |i, _| {
                    wide.row(i).iter().fold(0.0, |a, b| a + b)
                });
            }
            (Word::Value, _) => {
                let costs = self.run.problem.local_costs().unwrap();
                return Matrix::from_fn(wide.rows(), 1, |i, _| costs.local_value(i, wide.row(i)));
            }
            (Word::Laplacian, _) => {
                out = narrow.clone();
                self.round.mixer.exchange(Exchange::Laplacian, &narrow, &mut out);
            }
            (Word::Average, _) => {
                let sum = |j| narrow.iter_rows().map(|row| row[j]).sum::<f64>();
                let agents = narrow.rows();
                return Matrix::from_fn(agents, narrow.columns(), |_, j| sum(j) / agents as f64);
            }
            (
                Word::Saga | Word::Prox | Word::Normal | Word::Grads | Word::Coin | Word::Where,
                _,
            ) => {
                unreachable!("the random rules call these nowhere, or not as a value")
            }
            (Word::Mix | Word::Push, _) => {
                let exchange = if word == Word::Mix { Exchange::Mix } else { Exchange::Push };
                self.round.mixer.exchange_in_place(exchange, &mut narrow);
                return narrow;
            }
        }
        out
    }
}
