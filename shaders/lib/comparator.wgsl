// One comparator of a sorting network.

fn order(a: ptr<function, Item>, b: ptr<function, Item>) {
    if before(*b, *a) {
        let kept = *a;
        *a = *b;
        *b = kept;
    }
}
