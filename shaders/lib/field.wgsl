// The integers modulo the prime 15 * 2^27 + 1, in Montgomery form: x is held as x * 2^32.

const PRIME = 2013265921u;
const PRIME_INVERSE = 2281701377u;
const ONE = 268435454u;

fn field_add(a: u32, b: u32) -> u32 {
    return min(a + b, a + b - PRIME);
}

fn field_subtract(a: u32, b: u32) -> u32 {
    return min(a - b, a - b + PRIME);
}

// Divides by 2^32. The high word must be below the prime.
fn field_reduce(value: Wide) -> u32 {
    return field_subtract(value.y, multiply(value.x * PRIME_INVERSE, PRIME).y);
}

fn field_multiply(a: u32, b: u32) -> u32 {
    return field_reduce(multiply(a, b));
}

fn field_invert(value: u32) -> u32 {
    var result = ONE;
    var square = value;
    for (var exponent = PRIME - 2u; exponent != 0u; exponent >>= 1u) {
        if (exponent & 1u) != 0u {
            result = field_multiply(result, square);
        }
        square = field_multiply(square, square);
    }
    return result;
}

// Columns in one panel of an elimination.
const PANEL = 32u;
