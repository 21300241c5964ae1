use super::super::output::Listing;
use super::cases::{Bound, Case};
use super::{Measurement, Results};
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

/// Bytes, steps or nodes in a second, and that as a share of the peak.
fn throughput(case: &Case, work: f64, time: Duration, peaks: &Peaks) -> (f64, Option<f64>) {
    let rate = work / time.as_secs_f64().max(1e-9);
    let peak = match case.bound {
        Bound::Bytes => Some(peaks.bytes_per_second),
        Bound::Steps => Some(peaks.steps_per_second),
        Bound::Nodes => None,
    };
    (rate, peak.map(|peak| rate / peak))
}

/// A time, its throughput and its share of the peak, as columns.
fn speed(case: &Case, work: f64, time: Duration, peaks: &Peaks) -> String {
    let (rate, share) = throughput(case, work, time, peaks);
    let (scale, prefix) = if case.bound == Bound::Nodes { (1e6, 'M') } else { (1e9, 'G') };
    let share = share.map_or(String::new(), |share| format!("{:.0}%", share * 100.0));
    format!("{:>11.3} {:>7.2} {prefix} {share:>6}", ms(time), rate / scale)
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
    match case.bound {
        Bound::Bytes => "bytes",
        Bound::Steps => "steps",
        Bound::Nodes => "nodes",
    }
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
        let mut heading =
            format!("{:>10} {:>11} {:>9} {:>6}", "size", "CPU ms", "a second", "peak");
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
                " | {:>11} {:>9} {:>6} {:>14} {:>10} {:>9}",
                "resident ms", "a second", "peak", "+ transfers ms", "dispatches", "readbacks"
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
                text += &format!("{:>10} {}", one.size, speed(case, one.work, one.cpu, &self.cpu));
                if let Some((gpu, (_, peaks))) = one.gpu.as_ref().zip(self.gpu.as_ref()) {
                    text += &format!(" | {}", speed(case, one.work, gpu.resident, peaks));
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
                let (rate, share) = throughput(case, one.work, gpu.resident, peaks);
                json!({
                    "resident_ms": ms(gpu.resident), "with_transfers_ms": ms(gpu.whole), "throughput": rate, "share_of_peak": share, "verified": true,
                    "dispatches": gpu.dispatches, "readbacks": gpu.readbacks, "bytes_up": gpu.bytes_up, "bytes_down": gpu.bytes_down,
                })
            });
            let (rate, share) = throughput(case, one.work, one.cpu, &self.cpu);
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
