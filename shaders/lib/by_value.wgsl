// Items that sort by falling value, then by rising index.

struct Item { value: u32, index: u32 }

const LAST = Item(0u, NONE);

fn item(value: u32, unused: u32, index: u32) -> Item { return Item(value, index); }

fn before(a: Item, b: Item) -> bool {
    return a.value > b.value || (a.value == b.value && a.index < b.index);
}
