use super::gpu::{self, Gpu};
use super::{Bound, Results, Series, ms};
use evenhand::formats::printable;
use evenhand::kernels::Peaks;
use std::time::Duration;

fn peaks(peaks: Peaks) -> String {
    let [bytes, steps] = [peaks.bytes_per_second, peaks.steps_per_second].map(|rate| rate / 1e9);
    format!("Peaks of {bytes:.1} G bytes/s and {steps:.1} G steps/s.")
}

fn device(gpu: &Gpu) -> Vec<String> {
    let adapter = &gpu.adapter;
    let clock = if gpu.has_timestamps() { "timestamp queries" } else { "the host's clock" };
    let features = Some(gpu.features().join(", ")).filter(|list| !list.is_empty());
    let warning =
        "This is a SOFTWARE driver on the CPU. Its times say nothing about a graphics card.";
    let overheads = gpu.overheads.as_ref().map(|costs| {
        format!(
            "Compiling a step takes {:.0} ms and a submission {:.3} ms. The bus carries {:.1} GB/s up and {:.1} down.",
            ms(costs.compiling),
            ms(costs.submission),
            costs.bytes_up_per_second / 1e9,
            costs.bytes_down_per_second / 1e9
        )
    });
    let details = [
        adapter.software.then(|| warning.to_owned()),
        Some(format!(
            "Driver: {}. Optional features: {}.",
            adapter.driver,
            features.as_deref().unwrap_or("none")
        )),
        gpu.peaks.map(peaks),
        Some(format!(
            "Opening it took {:.0} ms. Resident times are from {clock}.",
            ms(gpu.opening)
        )),
        overheads,
    ];
    let mut lines = vec![format!("GPU: {} ({})", adapter.name, adapter.api)];
    lines.extend(details.into_iter().flatten().map(|line| format!("     {line}")));
    let (total, unverified) = (gpu::shaders().len(), gpu.unverified());
    lines.push(format!(
        "Shaders: {} of {total} verified against the CPU.",
        total - unverified.len()
    ));
    if !unverified.is_empty() {
        lines.push(format!("Not verified: {}.", unverified.join(", ")));
    }
    lines.extend(gpu.faults.iter().map(|fault| {
        let size = fault.size.map_or(String::new(), |size| format!(" at size {size}"));
        format!("FAILED: {}{size}, by a {}: {}", fault.case, fault.kind, fault.message)
    }));
    lines
}

impl Results {
    pub fn text(&self) -> String {
        let tables = self
            .series
            .iter()
            .map(|series| format!("\n{}\n{}", series.title(), self.table(series)));
        self.summary() + &tables.collect::<String>()
    }

    /// The machine, and what was proved on it.
    pub fn summary(&self) -> String {
        let machine = &self.machine;
        let mut lines = vec![
            format!("evenhand {} on {}", machine.version, machine.os),
            format!("CPU: {}, {} threads", machine.cpu, machine.threads),
            format!("     {}", peaks(self.cpu)),
        ];
        lines.extend(self.gpu.iter().flat_map(device));
        lines.iter().map(|line| format!("{}\n", printable(line))).collect()
    }

    pub fn table(&self, series: &Series) -> String {
        let mut text = format!("{:>10} {:>11} {:>9} {:>6}", "size", "CPU ms", "a second", "peak");
        if self.gpu.is_some() {
            text +=
                " | resident ms  a second   peak + transfers ms dispatches submissions readbacks";
        }
        for one in &series.measurements {
            let on_cpu = series.speed(one.work, [one.cpu; 2], Some(self.cpu));
            text += &format!("\n{:>10} {on_cpu}", one.size);
            if let Some(gpu) = one.on_gpu() {
                let times = [gpu.resident, series.gpu_time(gpu)];
                let [dispatches, submissions, readbacks, ..] = gpu.counts.map(|(_, count)| count);
                text += &format!(
                    " | {} {:>14.3} {dispatches:>10} {submissions:>11} {readbacks:>9}",
                    series.speed(one.work, times, self.gpu_peaks()),
                    ms(gpu.whole)
                );
            } else if let Some(fault) = one.fault() {
                text += &format!(" | {}: {}", fault.kind, printable(&fault.message));
            }
        }
        text + "\n" + &series.verdict().map_or(String::new(), |verdict| verdict + "\n")
    }
}

impl Series {
    pub fn title(&self) -> String {
        let case = self.case;
        format!("{} (size: {}; throughput: {})", case.name, case.counts, case.bound.unit())
    }

    /// As columns: one time, and the throughput in another with its share of the peak.
    fn speed(&self, work: f64, [shown, spent]: [Duration; 2], peaks: Option<Peaks>) -> String {
        let (rate, share) = self.throughput(work, spent, peaks);
        let (scale, prefix) =
            if matches!(self.case.bound, Bound::Other(_)) { (1e6, 'M') } else { (1e9, 'G') };
        let share = share.map_or(String::new(), |share| format!("{:.0}%", share * 100.0));
        format!("{:>11.3} {:>7.2} {prefix} {share:>6}", ms(shown), rate / scale)
    }
}
