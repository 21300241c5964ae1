//! Rows and columns that are named like totals. One is dropped unasked only if it really is the sum.

use super::Table;
use crate::formats::read::sheet::numbers;
use crate::formats::read::{DecimalMark, Reader};
use crate::model::{Error, Instance, Result};

pub(super) fn leave_out(
    reader: &mut Reader,
    table: &Table,
    instance: &Instance,
    mark: DecimalMark,
) -> Result<()> {
    let value = |agent: usize, good: usize| match instance.is_conflict(agent, good) {
        true => 0,
        false => i64::from(instance.worth(agent, good)) - i64::from(instance.shift()),
    };
    for row in &table.agents.totals {
        let cells: Vec<&str> = row.cells().collect();
        let adds_up = table.goods.iter().enumerate().all(|(good, &column)| {
            let sum = (0..instance.agents()).map(|agent| value(agent, good)).sum();
            is_sum(cells.get(column).copied().unwrap_or(""), sum, instance, mark)
        });
        let name = row.cell(table.frame.name_columns[0]);
        judge(reader, format!("line {}", row.line), name, adds_up)?;
    }
    for &column in &table.total_columns {
        let adds_up = table.agents.rows.iter().enumerate().all(|(agent, row)| {
            let sum = (0..instance.goods()).map(|good| value(agent, good)).sum();
            is_sum(row.cell(column), sum, instance, mark)
        });
        judge(reader, table.frame.rows[0].place(column), table.frame.top(column), adds_up)?;
    }
    Ok(())
}

/// The slack is for values that were rounded to fit, and is zero for sums of ordinary size.
fn is_sum(cell: &str, sum: i64, instance: &Instance, mark: DecimalMark) -> bool {
    let Ok(total) = numbers::parse_signed(cell, mark) else { return cell.is_empty() };
    let size = sum.unsigned_abs();
    total.negative == (sum < 0)
        && total
            .size
            .rounded(instance.unit())
            .is_some_and(|count| count.abs_diff(size) <= size >> 26)
}

fn judge(reader: &mut Reader, place: String, name: &str, adds_up: bool) -> Result<()> {
    if reader.totals.is_none() && !adds_up {
        let cause = "is named like a total but is not the sum; pass --totals drop or --totals keep";
        return Err(Error::input(place, format!("{name:?} {cause}")));
    }
    reader
        .notices
        .push(format!("{place}: {name:?} was left out as a total; to keep it, pass --totals keep"));
    Ok(())
}
