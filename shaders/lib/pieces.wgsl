// Segments are cut into pieces of at most 64 elements, one piece an invocation. The pieces of a
// segment interleave, so that neighbouring invocations read neighbouring elements.
//
// The shader binds `segments`: (first element, first piece) for each segment, and one pair more.

struct Piece {
    segment: u32,
    start: u32,
    end: u32,
    stride: u32,
}

fn locate(piece: u32, count: u32) -> Piece {
    var low = 0u;
    var high = count;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if segments[middle].y <= piece {
            low = middle;
        } else {
            high = middle;
        }
    }
    let own = segments[low];
    let next = segments[low + 1u];
    return Piece(low, own.x + piece - own.y, next.x, next.y - own.y);
}
