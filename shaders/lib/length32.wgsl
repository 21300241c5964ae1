// Path lengths in 32 bits. Real lengths stay within a quarter of NO_PATH, so no sum overflows.

alias Length = i32;
alias Four = vec4i;

const NO_PATH = 0x3fffffff;
// Two steps make a minimum of three, which is one instruction on many cards.
const STEPS_A_TURN = 2u;

fn four(a: Length, b: Length, c: Length, d: Length) -> Four { return Four(a, b, c, d); }
fn part(lengths: Four, index: u32) -> Length { return lengths[index]; }
fn relax(best: Four, a: Length, b: Four) -> Four { return min(best, a + b); }
fn shorter(a: Length, b: Length) -> bool { return a < b; }
fn is_path(length: Length) -> bool { return length <= NO_PATH / 2; }
