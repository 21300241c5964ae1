// A running count, for `group_scan`.

alias Running = u32;

fn join(a: Running, b: Running) -> Running {
    return a + b;
}
