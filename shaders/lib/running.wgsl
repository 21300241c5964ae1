// A running sum and maximum.

struct Running { low: u32, high: u32, largest: u32 }

fn sum_of(running: Running) -> Wide {
    return Wide(running.low, running.high);
}

fn join(a: Running, b: Running) -> Running {
    let sum = add(sum_of(a), sum_of(b));
    return Running(sum.x, sum.y, max(a.largest, b.largest));
}
