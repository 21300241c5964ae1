// Reads a block of path lengths of either width. The shader binds `lengths` and has `params.wide`.

fn length_at(index: u32) -> Wide {
    if params.wide != 0u {
        return Wide(lengths[2u * index], lengths[2u * index + 1u]);
    }
    return Wide(lengths[index], bitcast<u32>(bitcast<i32>(lengths[index]) >> 31u));
}
