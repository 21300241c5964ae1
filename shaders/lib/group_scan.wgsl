// Joins the values of all earlier invocations. The whole workgroup must call it together.
// Sixteen invocations each scan a run of sixteen, and then one scans the runs.

const RUN = 16u;

// A run is followed by its total, which also spreads the runs over the banks.
var<workgroup> ladder: array<Running, RUN * (RUN + 1u)>;

// Scans 16 entries in place, and returns their total.
fn scan_run(first: u32, stride: u32) -> Running {
    var total = Running();
    for (var step = 0u; step < RUN; step++) {
        let entry = ladder[first + step * stride];
        ladder[first + step * stride] = total;
        total = join(total, entry);
    }
    return total;
}

fn group_scan(lane: u32, own: Running) -> Running {
    let run_start = lane / RUN * (RUN + 1u);
    ladder[run_start + lane % RUN] = own;
    workgroupBarrier();
    if lane < RUN {
        let total = scan_run(lane * (RUN + 1u), 1u);
        ladder[lane * (RUN + 1u) + RUN] = total;
    }
    workgroupBarrier();
    if lane == 0u {
        scan_run(RUN, RUN + 1u);
    }
    workgroupBarrier();
    return join(ladder[run_start + RUN], ladder[run_start + lane % RUN]);
}
