//! Files of `agent,good,limit`: each pair's highest probability.

use crate::formats::read::roles::{lookup::Lookup, pairs::Pairs};
use crate::formats::read::sheet::Grid;
use crate::formats::read::{Reader, Source, at_line};
use crate::model::{Instance, Result, listing};

const EXPECTED: &str = "expected CSV with an agent, a good and a probability from 0 to 1";

impl Reader {
    pub(crate) fn probability_caps(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<(usize, usize, f64)>> {
        self.reading(source, |reader| {
            let text = reader.text(source)?;
            let rows = Grid::of_source(source, &text, 0)?.rows;
            let (agents, goods) = (Lookup::agents(instance), Lookup::goods(instance));
            let pairs = Pairs::new(source, &rows, instance, [&agents, &goods], &mut reader.notices);
            let last_name = pairs.agent_column.max(pairs.good_column);
            let mut others = pairs.others();
            let place = others.iter().position(|&column| column > last_name);
            let place = place.or((!others.is_empty()).then_some(0));
            let column = place.map_or(last_name + 1, |place| others.remove(place));
            let (mut caps, mut lines, mut forced) =
                (Vec::new(), foldhash::HashMap::default(), Vec::new());
            for row in pairs.rows {
                let cell = row.cell(column);
                if cell.is_empty() {
                    return Err(at_line(row.line, EXPECTED));
                }
                let find = |lookup: &Lookup, column: usize| {
                    lookup.find_listed(row.cell(column)).map_err(|cause| row.invalid(column, cause))
                };
                let (agent, good) =
                    (find(&agents, pairs.agent_column)?, find(&goods, pairs.good_column)?);
                let cap = Self::probability(cell).map_err(|cause| row.invalid(column, cause))?;
                match lines.insert((agent, good), (row.line, cap)) {
                    None => caps.push((agent, good, cap)),
                    Some((_, earlier)) if earlier == cap => {}
                    Some((line, _)) => {
                        return Err(at_line(
                            row.line,
                            format!("line {line} gives this pair another limit"),
                        ));
                    }
                }
                if cap < 1.0 && instance.is_forced(agent, good) {
                    forced.push(format!("line {}", row.line));
                }
            }
            reader.notices.extend(pairs.left_out_notice(&others));
            if caps.is_empty() {
                reader.notices.push("it limits no pair, and so has no effect".into());
            }
            if !forced.is_empty() {
                let lines = listing(forced.iter(), 20);
                reader
                    .notices
                    .push(format!("{lines}: a forced pair is certain, whatever its limit"));
            }
            Ok(caps)
        })
    }

    /// A number from 0 to 1, or a percentage. Below 1, a comma can only be a decimal mark.
    fn probability(cell: &str) -> Result<f64, String> {
        let (number, whole) = cell.strip_suffix('%').map_or((cell, 1.0), |number| (number, 100.0));
        let fraction = number.trim().replace(',', ".").parse::<f64>().map(|number| number / whole);
        let fraction = fraction.ok().filter(|fraction| (0.0..=1.0).contains(fraction));
        fraction.ok_or_else(|| format!("{cell:?} is not a probability from 0 to 1"))
    }
}
