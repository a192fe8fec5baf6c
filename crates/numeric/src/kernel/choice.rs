//! The choice of instructions at run time.

use std::sync::LazyLock;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::phrase::quoted;

use super::{Job, portable};
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512, plain};

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel(Instructions);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Instructions {
    Portable,
    /// The portable code, where `mul_add` may be an instruction instead of a call.
    #[cfg(target_arch = "x86_64")]
    PortableFused,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

static REQUESTED: LazyLock<Result<Kernel>> = LazyLock::new(|| {
    let name = std::env::var_os("GRADTRACK_SIMD").unwrap_or_default();
    Kernel::named(name.to_string_lossy().trim(), &Kernel::available())
});

impl Kernel {
    /// Every kernel that this processor can run, slowest first.
    pub fn available() -> Vec<Self> {
        #[allow(unused_mut, reason = "only x86-64 has more than one")]
        let mut kernels = vec![Self(Instructions::Portable)];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("fma") {
            kernels.push(Self(Instructions::PortableFused));
            if is_x86_feature_detected!("avx2") {
                kernels.push(Self(Instructions::Avx2));
                if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq") {
                    kernels.push(Self(Instructions::Avx512));
                }
            }
        }
        kernels
    }

    /// Finds the last kernel in `available` that has this `name`, or the last of all if `name` is
    /// empty.
    pub fn named(name: &str, available: &[Self]) -> Result<Self> {
        let fits = |kernel: &&Self| name.is_empty() || name.eq_ignore_ascii_case(kernel.name());
        available.iter().rfind(fits).copied().ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|kernel| kernel.name()).collect();
            Error::Input(format!(
                "GRADTRACK_SIMD is {}, but this processor runs only {}; name one of these, or \
                 unset it",
                quoted(name),
                names.join(", ")
            ))
        })
    }

    /// The kernel that `GRADTRACK_SIMD` names, or else the fastest.
    pub fn requested() -> Result<Self> {
        REQUESTED.clone()
    }

    /// The kernel that computations use, which is the requested one. Planning has already refused a
    /// bad request.
    #[inline]
    pub fn active() -> Self {
        *REQUESTED.as_ref().unwrap_or(&Self(Instructions::Portable))
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Instructions::PortableFused => "scalar",
            // The name `scalar` means the best portable code that a processor can run, so on one
            // with FMA this kernel needs another name.
            #[cfg(target_arch = "x86_64")]
            Instructions::Portable if is_x86_feature_detected!("fma") => "plain",
            Instructions::Portable => "scalar",
        }
    }

    /// About how many times slower than AVX-512 this kernel is: first at drawing gradients, and
    /// then at the plain arithmetic between the draws.
    pub fn slowness(self) -> [f64; 2] {
        match self.0 {
            Instructions::Portable if self.emulates_fma() => [130.0, 60.0],
            Instructions::Portable if self.lacks_fma() => [40.0, 13.0],
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => [1.5, 1.1],
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => [1.0, 1.0],
            _ => [3.5, 1.3],
        }
    }

    /// Whether this kernel is compiled without the fused multiply-add instruction. Processors other
    /// than x86-64 have always had one.
    fn lacks_fma(self) -> bool {
        cfg!(target_arch = "x86_64") && self.0 == Instructions::Portable
    }

    /// Whether the fused multiply-add is done in software. If the kernel lacks the instruction but
    /// the processor has it, the C library still uses it.
    fn emulates_fma(self) -> bool {
        self.lacks_fma() && self.name() == "scalar"
    }

    /// A warning for the user if this kernel is very slow, which it is without a fused
    /// multiply-add.
    pub fn warning(self) -> Option<String> {
        let warning = if self.emulates_fma() {
            "this processor has no fused multiply-add (FMA), which gradtrack emulates so that \
             results are the same everywhere, and so runs about 100 times slower; use a newer \
             machine, or in a virtual one choose the CPU type `host`"
        } else {
            "GRADTRACK_SIMD=plain forces the code for a processor without FMA, which is many times \
             slower; unset it"
        };
        self.lacks_fma().then(|| warning.into())
    }

    /// Runs `job` on this instruction set.
    ///
    /// Each crate that calls this compiles the job four times over. So a function that calls it
    /// and that another crate can reach must be neither generic nor `#[inline]`.
    #[inline]
    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            #[cfg(not(target_arch = "x86_64"))]
            Instructions::Portable => portable::run(job),
            #[cfg(target_arch = "x86_64")]
            Instructions::Portable => plain::run(job),
            // SAFETY: `available` alone makes this kernel, after detecting FMA.
            #[cfg(target_arch = "x86_64")]
            Instructions::PortableFused => unsafe { portable::run_fused(job) },
            // SAFETY: `available` alone makes this kernel, after detecting AVX2 and FMA.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => unsafe { avx2::run(job) },
            // SAFETY: `available` alone makes this kernel, after detecting AVX-512 F and DQ.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => unsafe { avx512::run(job) },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kernel_that_the_processor_lacks_is_refused() {
        let old_processor = [Kernel(Instructions::Portable)];
        let name = old_processor[0].name();
        assert_eq!(Kernel::named(&name.to_uppercase(), &old_processor).unwrap(), old_processor[0]);
        let refusal = Kernel::named("avx512", &old_processor).unwrap_err();
        assert!(refusal.to_string().contains(&format!("runs only {name}")));
    }

    /// The tests of whole experiments choose kernels by name.
    #[test]
    fn every_kernel_answers_to_a_name_of_its_own() {
        let available = Kernel::available();
        for &kernel in &available {
            assert_eq!(Kernel::named(kernel.name(), &available).unwrap(), kernel);
        }
        assert!(Kernel::named("scalar", &available).is_ok());
    }
}
