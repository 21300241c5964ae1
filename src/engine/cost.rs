//! The model by which an automatic engine picks a back end. `docs/performance.md` states it.

use crate::model::Instance;

/// What one step asks of each back end. An operation is about one vector lane's add and minimum.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost<'a> {
    pub cpu_ops: f64,
    pub gpu_ops: f64,
    /// Bytes that cross the bus, apart from the instance.
    pub bytes: f64,
    pub dispatches: f64,
    /// The instance that the step reads, which may be on the device already.
    pub instance: Option<&'a Instance>,
}

impl<'a> Cost<'a> {
    /// A word from memory costs about as much as this many operations on either back end.
    const OPS_PER_WORD: f64 = 16.0;

    /// A step that is bound by arithmetic, with `words` words crossing the bus.
    pub fn compute(cpu_ops: f64, gpu_ops: f64, words: usize, dispatches: f64) -> Self {
        Self { cpu_ops, gpu_ops, bytes: 4.0 * words as f64, dispatches, instance: None }
    }

    /// A step that reads `words` words once.
    pub fn streaming(words: usize) -> Self {
        let ops = Self::OPS_PER_WORD * words as f64;
        Self::compute(ops, ops, words, 4.0)
    }

    /// A sort of `words` words: a few passes on the CPU, and a bitonic network on the GPU.
    pub fn sorting(words: usize) -> Self {
        let (pass, levels) = (Self::OPS_PER_WORD * words as f64, (words as f64 + 2.0).log2());
        Self::compute(20.0 * pass, levels * levels / 4.0 * pass, 2 * words, levels * levels / 8.0)
    }

    /// Adds one pass over an instance.
    pub fn reading(self, instance: &'a Instance) -> Self {
        let pass = Self::OPS_PER_WORD * instance.values().len() as f64;
        Self {
            cpu_ops: self.cpu_ops + pass,
            gpu_ops: self.gpu_ops + pass,
            instance: Some(instance),
            ..self
        }
    }
}

/// The speeds that the model assumes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Figures {
    pub cpu_ops_per_second: f64,
    pub gpu_ops_per_second: f64,
    pub bus_bytes_per_second: f64,
    pub seconds_per_dispatch: f64,
    /// Finding an adapter, opening it and compiling the first pipelines.
    pub startup_seconds: f64,
}

impl Figures {
    /// This machine's threads beside a modest card. The card's figures are assumed, not measured.
    pub fn assumed() -> Self {
        Self {
            cpu_ops_per_second: 3e10 * rayon::current_num_threads() as f64,
            gpu_ops_per_second: 1.5e12,
            bus_bytes_per_second: 6e9,
            seconds_per_dispatch: 5e-5,
            startup_seconds: 0.5,
        }
    }

    pub fn favour_gpu(&self, cost: &Cost, started: bool, resident: bool) -> bool {
        let upload = cost
            .instance
            .filter(|_| !resident)
            .map_or(0, |instance| size_of_val(instance.values()));
        let gpu = if started { 0.0 } else { self.startup_seconds }
            + (cost.bytes + upload as f64) / self.bus_bytes_per_second
            + cost.dispatches * self.seconds_per_dispatch
            + cost.gpu_ops / self.gpu_ops_per_second;
        gpu < cost.cpu_ops / self.cpu_ops_per_second
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CARD: Figures = Figures {
        cpu_ops_per_second: 6e10,
        gpu_ops_per_second: 2e12,
        bus_bytes_per_second: 6e9,
        seconds_per_dispatch: 5e-5,
        startup_seconds: 0.5,
    };

    fn product(side: usize) -> Cost<'static> {
        let ops = (side as f64).powi(3);
        Cost::compute(ops, ops, 3 * side * side, 1.0)
    }

    #[test]
    fn only_a_large_job_repays_starting_the_card() {
        assert!(!CARD.favour_gpu(&product(2000), false, false));
        assert!(CARD.favour_gpu(&product(2000), true, false));
        assert!(CARD.favour_gpu(&product(4000), false, false));
        assert!(!CARD.favour_gpu(&product(50), true, false));
    }

    #[test]
    fn a_slow_card_or_many_cores_keep_the_job_on_the_cpu() {
        assert!(!Figures { gpu_ops_per_second: 5e10, ..CARD }.favour_gpu(
            &product(4000),
            true,
            false
        ));
        assert!(!Figures { cpu_ops_per_second: 2e12, ..CARD }.favour_gpu(
            &product(4000),
            true,
            false
        ));
    }

    #[test]
    fn one_pass_does_not_repay_an_upload() {
        let instance = Instance::from_values(1000, 10_000, vec![0; 10_000_000]).unwrap();
        let cost = Cost::streaming(0).reading(&instance);
        assert!(!CARD.favour_gpu(&cost, true, false));
        assert!(CARD.favour_gpu(&cost, true, true));
        assert!(Figures { bus_bytes_per_second: 1e11, ..CARD }.favour_gpu(&cost, true, false));
    }
}
