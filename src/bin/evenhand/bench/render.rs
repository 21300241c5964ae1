use super::cases::{Bound, Case};
use super::{Measurement, Results};
use crate::output::Listing;
use evenhand::Adapter;
use evenhand::formats::printable;
use evenhand::kernels::Peaks;
use serde_json::{Value, json};
use std::time::Duration;

pub fn adapter_json(adapter: &Adapter) -> Value {
    json!({ "name": adapter.name, "api": adapter.api, "software": adapter.software })
}

fn ms(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

/// Bytes or steps in a second, and that as a share of the peak.
fn throughput(case: &Case, size: usize, time: Duration, peaks: &Peaks) -> (f64, f64) {
    let rate = (case.work)(size as f64) / time.as_secs_f64().max(1e-9);
    (
        rate,
        rate / if case.bound == Bound::Bytes {
            peaks.bytes_per_second
        } else {
            peaks.steps_per_second
        },
    )
}

/// The smallest size from which the GPU, with its transfers, wins at every size that it ran.
fn crossover(measurements: &[Measurement]) -> Option<usize> {
    let races = measurements
        .iter()
        .rev()
        .filter_map(|one| Some((one.size, one.gpu.as_ref()?.whole < one.cpu)));
    races.take_while(|&(_, wins)| wins).last().map(|(size, _)| size)
}

fn unit(case: &Case) -> &'static str {
    if case.bound == Bound::Bytes { "bytes" } else { "steps" }
}

impl Results {
    pub fn render(&self, format: Listing) -> String {
        match format {
            Listing::Text => self.text(),
            Listing::Json => format!("{:#}\n", self.json()),
        }
    }

    fn text(&self) -> String {
        let peaks = |peaks: &Peaks| {
            format!(
                "peaks of {:.1} G bytes/s and {:.1} G steps/s",
                peaks.bytes_per_second / 1e9,
                peaks.steps_per_second / 1e9
            )
        };
        let mut text =
            format!("CPU: {} threads, {}\n", rayon::current_num_threads(), peaks(&self.cpu));
        let mut heading = format!("{:>10} {:>10} {:>8} {:>6}", "size", "CPU ms", "G/s", "peak");
        if let Some((stats, gpu)) = &self.gpu {
            text += &format!(
                "GPU: {} ({}), {}\n",
                printable(&stats.adapter.name),
                stats.adapter.api,
                peaks(gpu)
            );
            if stats.adapter.software {
                text += "     This is a SOFTWARE driver on the CPU. Its times say nothing about a graphics card.\n";
            }
            let clock = if stats.timestamps { "timestamp queries" } else { "the host's clock" };
            text += &format!(
                "     Resident times are from {clock}. Every result was verified against the CPU's.\n"
            );
            heading += &format!(
                " | {:>11} {:>8} {:>6} {:>14} {:>10} {:>9}",
                "resident ms", "G/s", "peak", "+ transfers ms", "dispatches", "readbacks"
            );
        }
        for (case, measurements) in &self.kernels {
            text += &format!(
                "\n{} (size: {}; throughput: {})\n{heading}\n",
                case.name,
                case.counts,
                unit(case)
            );
            for one in measurements {
                let (rate, share) = throughput(case, one.size, one.cpu, &self.cpu);
                text += &format!(
                    "{:>10} {:>10.3} {:>8.2} {:>5.0}%",
                    one.size,
                    ms(one.cpu),
                    rate / 1e9,
                    share * 100.0
                );
                if let Some((gpu, (_, peaks))) = one.gpu.as_ref().zip(self.gpu.as_ref()) {
                    let (rate, share) = throughput(case, one.size, gpu.resident, peaks);
                    text += &format!(
                        " | {:>11.3} {:>8.2} {:>5.0}%",
                        ms(gpu.resident),
                        rate / 1e9,
                        share * 100.0
                    );
                    text += &format!(
                        " {:>14.3} {:>10} {:>9}",
                        ms(gpu.whole),
                        gpu.dispatches,
                        gpu.readbacks
                    );
                }
                text += "\n";
            }
            if self.gpu.is_some() {
                text += &crossover(measurements)
                    .map_or("The GPU does not win at these sizes.\n".into(), |size| {
                        format!("The GPU wins from size {size}.\n")
                    });
            }
        }
        text
    }

    fn json(&self) -> Value {
        let peaks = |peaks: &Peaks| json!({ "bytes_per_second": peaks.bytes_per_second, "steps_per_second": peaks.steps_per_second });
        let measurement = |case: &Case, one: &Measurement| {
            let gpu = one.gpu.as_ref().zip(self.gpu.as_ref()).map(|(gpu, (_, peaks))| {
                let (rate, share) = throughput(case, one.size, gpu.resident, peaks);
                json!({
                    "resident_ms": ms(gpu.resident), "with_transfers_ms": ms(gpu.whole), "throughput": rate, "share_of_peak": share, "verified": true,
                    "dispatches": gpu.dispatches, "readbacks": gpu.readbacks, "bytes_up": gpu.bytes_up, "bytes_down": gpu.bytes_down,
                })
            });
            let (rate, share) = throughput(case, one.size, one.cpu, &self.cpu);
            json!({ "size": one.size, "cpu": { "ms": ms(one.cpu), "throughput": rate, "share_of_peak": share }, "gpu": gpu })
        };
        let kernels = self.kernels.iter().map(|(case, measurements)| {
            let sizes: Vec<_> = measurements.iter().map(|one| measurement(case, one)).collect();
            json!({ "name": case.name, "size_counts": case.counts, "throughput_counts": unit(case), "sizes": sizes, "gpu_wins_from": crossover(measurements) })
        });
        json!({
            "cpu": { "threads": rayon::current_num_threads(), "peaks": peaks(&self.cpu) },
            "gpu": self.gpu.as_ref().map(|(stats, gpu)| json!({ "adapter": adapter_json(&stats.adapter), "timestamps": stats.timestamps, "peaks": peaks(gpu) })),
            "kernels": kernels.collect::<Vec<_>>(),
        })
    }
}
