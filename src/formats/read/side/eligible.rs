//! A grid that says who may have what. It is read as values are.

use crate::formats::read::{Layout, Lookup, Reader, Source};
use crate::model::{Error, Instance, Names, PairSet, Result, listing};

impl Reader {
    /// Bars the pairs that the grid leaves empty or gives a 0 or a no.
    pub(crate) fn restricted(&mut self, instance: Instance, source: &Source) -> Result<Instance> {
        self.reading(source, |reader| {
            let mut plain = Self { encoding: reader.encoding, ..Self::new() };
            let as_pairs =
                |error| Self::new().with_layout(Layout::Ticks).parse(source).map_err(|_| error);
            let mut grid = plain.parse(source).or_else(as_pairs)?.instance;
            let is_assumed = |notice: &String| {
                notice.contains("left out")
                    || notice.contains("sheets")
                    || notice.contains("by their form")
            };
            let cause = |notice: String| notice.split("; ").next().unwrap_or("").to_owned();
            reader.notices.extend(plain.notices.into_iter().filter(is_assumed).map(cause));
            let lookups = [Lookup::agents(&instance), Lookup::goods(&instance)];
            let known = |names: &Names, lookup: &Lookup| {
                (0..names.len()).filter(|&at| lookup.knows(&names.get(at))).count()
            };
            let fit = |rows: usize| {
                known(&grid.agent_names, &lookups[rows])
                    + known(&grid.good_names, &lookups[1 - rows])
            };
            if fit(1) > fit(0) {
                grid = grid.transposed()?;
            }
            let places = |names: &Names, lookup: &Lookup| {
                let find = |at| {
                    lookup.find_listed(&names.get(at)).map_err(|cause| Error::input("", cause))
                };
                (0..names.len()).map(find).collect::<Result<Vec<usize>>>()
            };
            let (agents, goods) =
                (places(&grid.agent_names, &lookups[0])?, places(&grid.good_names, &lookups[1])?);
            // A grid says nothing of a good that it lacks, where a list names all that are allowed.
            let is_table = grid.provenance().is_some_and(|known| known.layout == "table");
            let mut is_absent = vec![is_table; instance.goods()];
            goods.iter().for_each(|&good| is_absent[good] = false);
            let absent: Vec<usize> =
                (0..instance.goods()).filter(|&good| is_absent[good]).collect();
            let mut open = vec![None; instance.agents()];
            for (row, &agent) in agents.iter().enumerate() {
                let ticked = grid.valued(row).filter(|pair| pair.1 > grid.shift());
                open[agent] = Some(Vec::from_iter(
                    ticked.map(|pair| goods[pair.0 as usize]).chain(absent.iter().copied()),
                ));
            }
            let free = (0..open.len())
                .filter(|&agent| open[agent].is_none())
                .map(|agent| instance.agent_name(agent));
            let free: Vec<_> = free
                .chain(absent.iter().map(|&good| instance.good_name(good)))
                .map(|name| format!("{name:?}"))
                .collect();
            if !free.is_empty() {
                reader.notices.push(format!(
                    "it bars nothing for those that it does not name: {}",
                    listing(free.iter(), 12)
                ));
            }
            let permitted = |(agent, open): (usize, Option<Vec<usize>>)| {
                let open = open.unwrap_or_else(|| (0..instance.goods()).collect()).into_iter();
                open.filter(|&good| !instance.is_conflict(agent, good))
                    .map(|good| good as u32)
                    .collect()
            };
            let barred = PairSet::all_but(
                open.into_iter().enumerate().map(permitted).collect(),
                instance.goods(),
            );
            Ok(instance.with_barred(barred))
        })
    }
}
