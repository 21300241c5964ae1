use super::gpu::{self, Fault, Gpu};
use super::{KERNELS, Measurement, Results, Series, ms};
use evenhand::Adapter;
use evenhand::kernels::Peaks;
use serde_json::{Value, json};

pub fn adapter_json(adapter: &Adapter) -> Value {
    let Adapter { name, api, software, driver, .. } = adapter;
    json!({ "name": name, "api": api, "software": software, "driver": driver })
}

fn peaks(peaks: Peaks) -> Value {
    json!({ "bytes_per_second": peaks.bytes_per_second, "steps_per_second": peaks.steps_per_second })
}

fn fault(Fault { case, size, kind, message }: &Fault) -> Value {
    json!({ "case": case, "size": size, "kind": kind, "message": message })
}

fn device(gpu: &Gpu) -> Value {
    let overheads = gpu.overheads.as_ref();
    json!({
        "adapter": adapter_json(&gpu.adapter),
        "features": gpu.features(),
        "timestamps": gpu.has_timestamps(),
        "peaks": gpu.peaks.map(peaks),
        "costs": {
            "opening_ms": ms(gpu.opening),
            "compiling_ms": overheads.map(|costs| ms(costs.compiling)),
            "submission_ms": overheads.map(|costs| ms(costs.submission)),
            "bus_up_bytes_per_second": overheads.map(|costs| costs.bytes_up_per_second),
            "bus_down_bytes_per_second": overheads.map(|costs| costs.bytes_down_per_second),
        },
    })
}

impl Results {
    pub fn json(&self) -> Value {
        let (machine, gpu) = (&self.machine, self.gpu.as_ref());
        let (total, unverified) = (gpu::shaders(), gpu.map_or_else(gpu::shaders, Gpu::unverified));
        let series: Vec<_> = self.series.iter().map(|series| self.series_json(series)).collect();
        let (kernels, jobs) = series.split_at(KERNELS.len());
        json!({
            "version": machine.version,
            "os": machine.os,
            "cpu": { "name": machine.cpu, "threads": machine.threads, "peaks": peaks(self.cpu) },
            "gpu": gpu.map(device),
            "shaders": {
                "verified": total.len() - unverified.len(),
                "total": total.len(),
                "unverified": unverified,
            },
            "faults": gpu.iter().flat_map(|gpu| &gpu.faults).map(fault).collect::<Vec<_>>(),
            "kernels": kernels,
            "jobs": jobs,
        })
    }

    fn series_json(&self, series: &Series) -> Value {
        let measurement = |one: &Measurement| {
            let gpu = one.on_gpu().map(|gpu| {
                let (rate, share) =
                    series.throughput(one.work, series.gpu_time(gpu), self.gpu_peaks());
                let mut fields = json!({
                    "resident_ms": ms(gpu.resident), "with_transfers_ms": ms(gpu.whole),
                    "throughput": rate, "share_of_peak": share, "verified": true,
                });
                gpu.counts.iter().for_each(|&(name, count)| fields[name] = count.into());
                fields
            });
            let (rate, share) = series.throughput(one.work, one.cpu, Some(self.cpu));
            let cpu = json!({ "ms": ms(one.cpu), "throughput": rate, "share_of_peak": share });
            json!({ "size": one.size, "cpu": cpu, "gpu": gpu, "fault": one.fault().map(fault) })
        };
        json!({
            "name": series.case.name,
            "size_counts": series.case.counts,
            "throughput_counts": series.case.bound.unit(),
            "sizes": series.measurements.iter().map(measurement).collect::<Vec<_>>(),
            "gpu_wins_from": series.crossover(),
        })
    }
}
