// Joins the values of all earlier invocations. The whole workgroup must call it together.

var<workgroup> ladder: array<Running, GROUP>;

fn group_scan(lane: u32, own: Running) -> Running {
    ladder[lane] = own;
    workgroupBarrier();
    var total = own;
    for (var reach = 1u; reach < GROUP; reach *= 2u) {
        if lane >= reach {
            total = join(total, ladder[lane - reach]);
        }
        workgroupBarrier();
        ladder[lane] = total;
        workgroupBarrier();
    }
    if lane == 0u {
        return Running();
    }
    return ladder[lane - 1u];
}
