use super::{each_cell, each_row, quantiles::TABLES};

const POINTS: u64 = 1000;
const UNWANTED_PERCENT: u32 = 15;

pub(super) fn fill(values: &mut [u32], goods: usize, seed: u64) {
    let tables = &*TABLES;
    each_cell(values, goods, seed, |common, own| {
        let weight = tables.worth.draw(common) * tables.taste.draw(own);
        weight * u32::from(own.below(100) >= UNWANTED_PERCENT)
    });
    each_row(values, goods, |_, row| scale_to_points(row));
}

/// What rounding takes from one good is carried to the next, so that the points add up exactly.
fn scale_to_points(row: &mut [u32]) {
    let total = row.iter().map(|&weight| u64::from(weight)).sum::<u64>().max(1);
    let mut carried = total / 2;
    for value in row {
        carried += POINTS * u64::from(*value);
        *value = (carried / total) as u32;
        carried %= total;
    }
}
