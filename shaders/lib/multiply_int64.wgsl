// Full products on adapters that have 64-bit integers.

fn multiply_four(a: u32, b: vec4u) -> Products {
    let products = u64(a) * vec4<u64>(b);
    return Products(vec4u(products), vec4u(products >> vec4u(32u)));
}
