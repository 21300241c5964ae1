// Path lengths on adapters that have 64-bit integers. The layout is that of length64.wgsl.

alias Length = i64;
alias Four = vec4<i64>;

const NO_PATH = 0x3fffffffffffffffli;
// Two would take too many registers.
const STEPS_A_TURN = 1u;

fn four(a: Length, b: Length, c: Length, d: Length) -> Four { return Four(a, b, c, d); }
fn part(lengths: Four, index: u32) -> Length { return lengths[index]; }
fn relax(best: Four, a: Length, b: Four) -> Four { return min(best, a + b); }
fn shorter(a: Length, b: Length) -> bool { return a < b; }
fn is_path(length: Length) -> bool { return length <= NO_PATH / 2; }
