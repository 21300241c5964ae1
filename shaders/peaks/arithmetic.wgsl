// Add-and-minimum steps on registers alone: 32 in each round, on 32 separate values.

struct Params { rounds: u32, increment: i32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> seen: atomic<u32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(local_invocation_index) lane: u32) {
    var a = vec4i(0, 1, 2, 3) + i32(lane);
    var b = a + 4;
    var c = a + 8;
    var d = a + 12;
    var e = a + 16;
    var f = a + 20;
    var g = a + 24;
    var h = a + 28;
    let step = params.increment;
    for (var round = 0u; round < params.rounds; round++) {
        a = min(a, b + step); c = min(c, d + step); e = min(e, f + step); g = min(g, h + step);
        b = min(b, a + step); d = min(d, c + step); f = min(f, e + step); h = min(h, g + step);
    }
    // Only a negative increment, which tests the shader, makes this true.
    if any((a | b | c | d | e | f | g | h) < vec4i()) {
        atomicAdd(&seen, u32(dot(a + b + c + d + e + f + g + h, vec4i(1))));
    }
}
