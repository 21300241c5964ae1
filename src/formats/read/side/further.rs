//! Side files that are read as values are: those of `--add`, and the grid of `--eligible`.

use crate::formats::read::instance::values::rounding_notice;
use crate::formats::read::{Input, Lookup, Reader, Source, cited, loose};
use crate::model::{Amount, Instance, Layout, Names, Result, Term, Unit};
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use std::borrow::Cow;

/// How many names of a file's agents, and of its goods, are known on these sides of the values.
fn known(file: &Instance, lookups: &[Lookup; 2], sides: [usize; 2]) -> [usize; 2] {
    [0, 1].map(|at| file.names()[at].iter().filter(|one| lookups[sides[at]].knows(one)).count())
}

fn lookups(names: &[Names; 2]) -> [Lookup<'_>; 2] {
    [Lookup::new(&names[0], "agent"), Lookup::new(&names[1], "good")]
}

impl Reader {
    /// The sum of `first` and the other files, over all their names. A missing pair adds 0.
    pub(crate) fn summed(
        &mut self,
        first: Instance,
        sources: &[Source],
        weights: Option<&str>,
    ) -> Result<Instance> {
        let (weights, unit) = parse_weights(weights, sources.len() + 1)?;
        let mut names = first.names();
        let mut terms = vec![self.term(first, &mut names, weights[0])?];
        for (source, &weight) in sources.iter().zip(&weights[1..]) {
            terms.push(self.reading(source.name(), |reader| {
                let instance = reader.added_values(source, &names)?;
                reader.term(instance, &mut names, weight)
            })?);
        }
        for flag in ["--scores", "--decimal", "--encoding"] {
            let is_idle = |notice: &String| notice.contains(&format!("{flag} has no effect"));
            if self.notices.iter().filter(|notice| is_idle(notice)).count() < terms.len() {
                self.notices.retain(|notice| !is_idle(notice));
            }
        }
        let (sum, is_rounded) = Instance::weighted_sum(&terms, unit, names)?;
        self.say_if(is_rounded, format!("--add: {}", rounding_notice(sum.unit())));
        Ok(sum)
    }

    /// The flags that describe the first file's cells say nothing of another's, and its names tell
    /// which way round it is.
    fn added_values(&mut self, source: &Source, names: &[Names; 2]) -> Result<Instance> {
        let Self { decimal_mark, encoding, scores, .. } = self.clone();
        let mut reader = Self { scores, decimal_mark, encoding, transposes: true, ..Self::new() };
        let read = reader.scored_values(&Input::new(source.clone()));
        self.notices.append(&mut reader.notices);
        let mut file = read?.instance;
        self.say_if(file.is_assignment(), "only its values and its conflicts were used");
        if !file.names().iter().any(|names| matches!(names, Names::Listed(_))) {
            file = if self.transposes { file.transposed()? } else { file };
            if [file.agents(), file.goods()] != names.each_ref().map(Names::len) {
                bail!("", "it has no names, so it must have the shape of the values");
            }
            [file.agent_names, file.good_names] = names.clone();
            return Ok(file);
        }
        let first = |names: &[Names; 2]| format!("{:?} and {:?}", names[0].get(0), names[1].get(0));
        let lookups = lookups(names);
        match [[0, 1], [1, 0]].map(|sides| known(&file, &lookups, sides).iter().product::<usize>())
        {
            [0, 0] => {
                let (own, theirs) = (first(&file.names()), first(names));
                bail!(
                    "",
                    "it shares no pair with the values: it has {own}, where they have {theirs}"
                )
            }
            [straight, swapped] if swapped + usize::from(self.transposes) > straight => {
                file.transposed()
            }
            _ => Ok(file),
        }
    }

    /// Finds a file's names among `names`, and adds those that are new.
    fn term(&mut self, instance: Instance, names: &mut [Names; 2], weight: i64) -> Result<Term> {
        let (earlier, mut places) = (names.clone(), [Vec::new(), Vec::new()]);
        for (side, (lookup, own)) in lookups(&earlier).iter().zip(instance.names()).enumerate() {
            let ((found, added), noun) = (lookup.place_all(own.iter())?, lookup.noun);
            if let Some(again) = (0..found.len()).duplicates_by(|&at| found[at]).next() {
                bail!("", "it spells the {noun} {:?} in two ways", loose(&own.get(again)));
            }
            let notice =
                format!("{noun}s that the values do not have take part: {}", cited(&added));
            self.say_if(!added.is_empty(), notice);
            (places[side], names[side]) = (found, lookup.followed_by(added)?);
        }
        let mut agents = vec![None; names[0].len()];
        places[0].iter().enumerate().for_each(|(agent, &place)| agents[place] = Some(agent));
        Ok(Term {
            instance,
            agents,
            goods: places[1].iter().map(|&at| at as u32).collect(),
            weight,
        })
    }

    /// Bars the pairs that a grid of who may have what leaves empty, or gives a 0 or a no.
    pub(crate) fn restricted(&mut self, instance: Instance, source: &Source) -> Result<Instance> {
        let mut plain = Self { encoding: self.encoding, ..Self::new() };
        let as_pairs = |error| Self::new().with_layout(Layout::Ticks).parse(source).or(Err(error));
        let mut grid = plain.parse(source).or_else(as_pairs)?.instance;
        let lookups = Lookup::both(&instance);
        for notice in plain.notices {
            let is_assumed =
                ["left out", "sheets", "by their form"].iter().any(|it| notice.contains(it));
            self.say_if(is_assumed, notice.split("; ").next().unwrap_or(""));
        }
        let fit = |sides| known(&grid, &lookups, sides).iter().sum::<usize>();
        if fit([1, 0]) > fit([0, 1]) {
            grid = grid.transposed()?;
        }
        let places = |side: usize| -> Result<Vec<usize>> {
            let find = |name: Cow<str>| lookups[side].find_listed(&name);
            grid.names()[side].iter().map(find).try_collect().or_else(|cause| bail!("", "{cause}"))
        };
        let (rows, goods) = (HashMap::from_iter(places(0)?.into_iter().zip(0..)), places(1)?);
        // A grid says nothing of a good that it lacks, where a list names all that are allowed.
        let is_table = grid.provenance().is_some_and(|known| known.layout == "table");
        let (all, named) = (0..instance.goods(), HashSet::from_iter(&goods));
        let absent = all.clone().filter(|good| is_table && !named.contains(good)).collect_vec();
        let free = (0..instance.agents()).filter(|agent| !rows.contains_key(agent));
        let free = free.map(|agent| instance.agent_name(agent));
        let free = cited(free.chain(absent.iter().map(|&good| instance.good_name(good))));
        self.say_if(
            !free.is_empty(),
            format!("it bars nothing for those that it does not name: {free}"),
        );
        Ok(instance.allowing_only(|_, agent| {
            let Some(&row) = rows.get(&agent) else { return (0..all.end as u32).collect() };
            let ticked = grid.valued(row).filter(|pair| pair.1 > grid.shift());
            ticked.map(|pair| &goods[pair.0 as usize]).chain(&absent).map(|&it| it as u32).collect()
        }))
    }
}

/// A signed count for each file, and their unit.
fn parse_weights(list: Option<&str>, files: usize) -> Result<(Vec<i64>, Unit)> {
    let Some(list) = list else { return Ok((vec![1; files], Unit::ONE)) };
    let items = list.split(',').map(str::trim).collect_vec();
    if items.len() != files {
        let needs = format!("needs {files}: one for the values, and one for each --add");
        bail!("--weights", "it has {}, and {needs}", items.len());
    }
    let sizes = items.iter().map(|item| Amount::parse(item.strip_prefix('-').unwrap_or(item)));
    let sizes: Vec<_> = sizes.try_collect().or_else(|cause| bail!("--weights", "{cause}"))?;
    let Some((counts, unit)) = Amount::in_one_unit(&sizes) else {
        bail!("--weights", "they have too many digits");
    };
    let signs = items.iter().map(|item| if item.starts_with('-') { -1 } else { 1 });
    Ok((signs.zip(counts).map(|(sign, count)| sign * i64::from(count)).collect(), unit))
}
