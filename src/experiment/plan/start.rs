//! The top-level `start`: one point for all agents, or one for each.

use gradtrack_base::error::Result;
use gradtrack_input::config::{Range, Setting};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

pub fn read_start(setting: &Setting, [agents, dimension]: [usize; 2], seed: u64) -> Result<Matrix> {
    if setting.is_table() {
        setting.kind("normal")?.choice(&[("normal", ())])?;
        setting.allow(&[&["kind", "scale"]])?;
        let scale = setting.or("scale", 1.0).number(Range::NonNegative)?;
        let mut start = Matrix::zeros(agents, dimension);
        for agent in 0..agents {
            // Each agent has a random stream of its own, so that it keeps its start when more
            // agents are added.
            let mut random = Random::new(Address::new(seed, Purpose::Start).at(agent as u64));
            start.row_mut(agent).copy_from_slice(random.normals(dimension));
        }
        start.scale(scale);
        return Ok(start);
    }
    let has_rows = setting.is_list() && setting.list()?.iter().any(Setting::is_list);
    if has_rows {
        return setting.matrix((agents, "agent"), dimension);
    }
    Ok(Matrix::from_values(1, dimension, setting.numbers(dimension, "dimension", Range::Any)?))
}
