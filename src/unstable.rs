//! Internals for this repository's binary, Python package, benchmarks and xtask. They may change in
//! any release.

use std::hint::black_box;

pub use gradtrack_base::phrase::{count, significant};
pub use gradtrack_chart::{Axis, Chart, Series, Style};
pub use gradtrack_engine::method::manual_page;
use gradtrack_model::network::{Exchange, Mixer};
use gradtrack_model::problem::Sampler;
use gradtrack_numeric::kernel::Kernel;
pub use gradtrack_numeric::kernel::single::AlignedSingles;
use gradtrack_numeric::linear::MatrixInternals;
use gradtrack_numeric::random::{Address, Fill, FillBits, Normals, Purpose, fill_singles};

pub use crate::bindings::*;
#[cfg(feature = "cli")]
pub use crate::cli::main;
use crate::experiment::plan::{Plan, resolve};
use crate::job::Queue;
use crate::prediction::{self, forecast};
pub use crate::report::tables::{cost_interval, estimate, rate};
use crate::simulation::Workers;
use crate::store::{InMemory, Manifest};
use crate::{Error, Experiment, Matrix, Monitor, Options};

/// The names of the kernels that this processor runs, slowest first.
pub fn kernels() -> Vec<&'static str> {
    Kernel::available().into_iter().map(Kernel::name).collect()
}

/// Returns a function that fills a slice with normal variates, or with only their random bits. The
/// slice's length must be a multiple of 16.
pub fn filler(kernel: &str, only_bits: bool) -> Result<impl FnMut(&mut [f64]) + use<>, Error> {
    let kernel = Kernel::named(kernel, &Kernel::available())?;
    let mut normals = Normals::seeded(&mut Address::new(1, Purpose::Chunk).generator());
    Ok(move |out: &mut [f64]| {
        if only_bits {
            kernel.run(FillBits(&mut normals, out))
        } else {
            kernel.run(Fill(std::array::from_mut(&mut normals), out))
        }
    })
}

/// Returns a function that fills an even number of vectors with 32-bit normal variates.
pub fn single_filler(kernel: &str) -> Result<impl FnMut(&mut [AlignedSingles]) + use<>, Error> {
    let kernel = Kernel::named(kernel, &Kernel::available())?;
    let mut normals = Normals::seeded(&mut Address::new(1, Purpose::Chunk).generator());
    Ok(move |out: &mut [AlignedSingles]| fill_singles(kernel, &mut normals, out))
}

/// A planned experiment, whose parts can be timed without planning or summarising.
pub struct Prepared {
    plan: Plan,
    manifest: Manifest,
    monitor: Monitor,
}

impl Prepared {
    /// Plans the experiment.
    pub fn new(experiment: &Experiment) -> Result<Self, Error> {
        let plan = resolve(experiment)?;
        Ok(Self { manifest: Manifest::of(&plan, None), plan, monitor: Monitor::default() })
    }

    /// What `gradtrack plan --json` prints.
    pub fn forecast(&self) -> serde_json::Value {
        serde_json::json!(forecast(&self.plan, 1, true))
    }

    /// What `gradtrack tune --json` prints, without a `--message-cost`.
    pub fn tuning(&self, method: &str, epsilon: f64) -> Result<serde_json::Value, Error> {
        Ok(serde_json::json!(prediction::tune(&self.plan, Some(method), epsilon, None)?))
    }

    /// Runs every path in memory, and returns the gradients that were drawn one by one.
    pub fn simulate(&self, pool: &rayon::ThreadPool) -> Result<u64, Error> {
        let workers = Workers {
            plans: std::slice::from_ref(&self.plan),
            pool,
            monitor: &self.monitor,
            save_every: Options::default().save_every,
            keeps_ends: false,
        };
        let store = InMemory::default();
        let queue = pool.install(|| Queue::new(&self.plan, &self.manifest, &store));
        Ok(workers.drain(&queue)?.by_plan[0].one_by_one)
    }

    /// Returns a function that draws a batch for every agent at the start point, and gives the
    /// first entry of the matrix of gradients.
    pub fn oracle(&self, batch: u64) -> impl FnMut() -> f64 + Send {
        let mut sampler = Sampler::new(&*self.plan.problem, &self.monitor, self.plan.seed, 0);
        let x = self.start();
        let mut gradients = self.start();
        move || {
            sampler.sample(black_box(&x), &[batch], &mut gradients);
            black_box(&gradients).at(0, 0)
        }
    }

    /// Returns a function that mixes an n × d matrix once on each call.
    pub fn mixing(&self) -> impl FnMut() {
        let mut mixer = Mixer::new(&self.plan.network, self.plan.seed, 0);
        let mut x = self.start();
        move || mixer.exchange_in_place(Exchange::Mix, black_box(&mut x))
    }

    fn start(&self) -> Matrix {
        self.plan.start.repeated_to(self.plan.network.agents())
    }
}
