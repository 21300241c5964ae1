// Counts digits in workgroup memory, so that a bin on the device is touched once a workgroup.
// The whole workgroup must open and close it together.

var<workgroup> own_bins: array<atomic<u32>, BINS>;

fn open_histogram(lane: u32) {
    for (var bin = lane; bin < BINS; bin += GROUP) {
        atomicStore(&own_bins[bin], 0u);
    }
    workgroupBarrier();
}

fn count_digit(key: u32, digit: u32) {
    atomicAdd(&own_bins[(key >> digit_shift(digit)) % BINS], 1u);
}

fn close_histogram(lane: u32, digit: u32) {
    workgroupBarrier();
    for (var bin = lane; bin < BINS; bin += GROUP) {
        let count = atomicLoad(&own_bins[bin]);
        if count > 0u {
            atomicAdd(&bins[digit * BINS + bin], count);
        }
    }
}
