// The largest of one value from each invocation. The whole workgroup must call it together.

var<workgroup> contest: array<Wide, GROUP>;

fn group_largest(lane: u32, value: Wide) -> Wide {
    contest[lane] = value;
    workgroupBarrier();
    for (var reach = GROUP / 2u; reach > 0u; reach /= 2u) {
        if lane < reach {
            contest[lane] = larger(contest[lane], contest[lane + reach]);
        }
        workgroupBarrier();
    }
    return contest[0];
}
