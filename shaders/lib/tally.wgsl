// Adds to a trader's three words in `bids`: its shares, their response, and the partial bids.

fn add_bids(trader: u32, sum: vec3i) {
    if any(sum != vec3i(0)) {
        atomicAdd(&bids[3u * trader], sum.x);
        atomicAdd(&bids[3u * trader + 1u], sum.y);
        atomicAdd(&bids[3u * trader + 2u], sum.z);
    }
}
