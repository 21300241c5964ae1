// Once `agent` is paid `reaches` or more, `other` must be paid `demands` or more.

struct Trigger {
    reaches: Wide,
    demands: Wide,
    agent: u32,
    other: u32,
}
