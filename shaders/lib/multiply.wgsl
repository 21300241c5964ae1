// WGSL has no high multiply, so full products are built from 16-bit halves.

fn multiply_four(a: u32, b: vec4u) -> Products {
    let half = vec4u(16u);
    let mask = vec4u(0xffffu);
    let lower = (a >> 16u) * (b & mask) + (((a & 0xffffu) * (b & mask)) >> half);
    let upper = (a & 0xffffu) * (b >> half) + (lower & mask);
    return Products(a * b, (a >> 16u) * (b >> half) + (lower >> half) + (upper >> half));
}
