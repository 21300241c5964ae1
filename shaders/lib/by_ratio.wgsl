// Items that sort by the falling ratio top / bottom, compared exactly, then by rising index.

struct Item { top: u32, bottom: u32, index: u32 }

const LAST = Item(0u, 0u, NONE);

fn item(top: u32, bottom: u32, index: u32) -> Item { return Item(top, bottom, index); }

fn before(a: Item, b: Item) -> bool {
    // 0 / 0 counts as 0.
    let left = multiply(a.top, select(b.bottom, 1u, b.top == 0u));
    let right = multiply(b.top, select(a.bottom, 1u, a.top == 0u));
    return less(right, left) || (all(left == right) && a.index < b.index);
}
