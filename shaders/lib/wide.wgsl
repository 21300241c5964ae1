// 64-bit integers as (low, high) pairs, which is also how the host lays them out.

alias Wide = vec2u;

// Four products at once.
struct Products {
    low: vec4u,
    high: vec4u,
}

fn widen(value: u32) -> Wide {
    return Wide(value, 0u);
}

fn add(a: Wide, b: Wide) -> Wide {
    let low = a.x + b.x;
    return Wide(low, a.y + b.y + u32(low < a.x));
}

fn subtract(a: Wide, b: Wide) -> Wide {
    return Wide(a.x - b.x, a.y - b.y - u32(a.x < b.x));
}

fn less(a: Wide, b: Wide) -> bool {
    return a.y < b.y || (a.y == b.y && a.x < b.x);
}

fn is_negative(a: Wide) -> bool {
    return a.y >= 0x80000000u;
}

fn larger(a: Wide, b: Wide) -> Wide {
    return select(a, b, less(a, b));
}

fn multiply(a: u32, b: u32) -> Wide {
    let products = multiply_four(a, vec4u(b));
    return Wide(products.low.x, products.high.x);
}

// The low 64 bits of a * b, which are right for a negative `a` too.
fn times(a: Wide, b: u32) -> Wide {
    return multiply(a.x, b) + Wide(0u, a.y * b);
}

// Whether a * b < c * d, compared in 96 bits.
fn product_less(a: Wide, b: u32, c: Wide, d: u32) -> bool {
    let left = multiply(a.x, b);
    let right = multiply(c.x, d);
    let left_top = add(multiply(a.y, b), widen(left.y));
    let right_top = add(multiply(c.y, d), widen(right.y));
    return less(left_top, right_top) || (all(left_top == right_top) && left.x < right.x);
}
