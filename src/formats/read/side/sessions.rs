//! Values that name activities, where the goods are the sessions of those (`--values-for`).

use super::roster::Roster;
use crate::formats::read::roles::lookup::{Lookup, loose};
use crate::formats::read::{Reader, Source};
use crate::model::{Error, Instance, Names, Result, listing};

impl Reader {
    /// The goods become those of the roster, each with the values of the activity in its `column`.
    pub(crate) fn sessions(
        &mut self,
        instance: Instance,
        roster: Option<&Source>,
        column: &str,
    ) -> Result<Instance> {
        let Some(source) = roster else {
            return Err(Error::input(
                "--values-for",
                "it names a column of --goods FILE, which was not given",
            ));
        };
        self.reading(source, |reader| {
            let Roster { names, attributes } = reader.roster(source, &Lookup::new(&Names::Indexes(0), "good"), "")?;
            let Some(activities) = attributes.iter().find(|one| loose(&one.name) == loose(column)) else {
                let others = listing(attributes.iter().map(|one| format!("{:?}", one.name)), 12);
                let others = if others.is_empty() { "none".into() } else { others };
                return Err(Error::input("", format!(
                    "--values-for needs a column {column:?} beside the first, which names the sessions; the others are {others}"
                )));
            };
            let (instance, kept) = reader.with_activities(instance, &names, &activities.cells)?;
            let sessions = Names::listed(names, "good", |index| format!("name {}", index + 1))?;
            let agents = Vec::from_iter(0..instance.agents());
            let mut instance = instance.recast(instance.agent_names.clone(), sessions, &agents, &kept)?;
            let provenance = instance.provenance_mut();
            provenance.sides[1] = format!("the sessions of {}", provenance.sides[1]);
            provenance.headings[1].clear();
            provenance.attributes[1].splice(..0, attributes);
            Ok(instance)
        })
    }

    /// The instance with a good for every activity, and which of those each session has.
    fn with_activities(
        &mut self,
        instance: Instance,
        sessions: &[String],
        activities: &[String],
    ) -> Result<(Instance, Vec<usize>)> {
        let (lookup, known) = (Lookup::goods(&instance), instance.goods());
        let mut names: Vec<String> =
            (0..known).map(|good| lookup.name(good).into_owned()).collect();
        let (mut kept, mut added) = (Vec::new(), foldhash::HashMap::default());
        for (session, activity) in sessions.iter().zip(activities) {
            let invalid = |cause: String| Error::input(format!("{session:?}"), cause);
            kept.push(match lookup.knows(activity) {
                true => lookup.find(activity).map_err(invalid)?,
                false if activity.is_empty() => {
                    return Err(invalid("its cell for --values-for is empty".into()));
                }
                false => *added.entry(loose(activity)).or_insert_with(|| {
                    names.push(activity.clone());
                    names.len() - 1
                }),
            });
        }
        let mut is_idle = vec![true; names.len()];
        kept.iter().for_each(|&good| is_idle[good] = false);
        let quoted =
            |goods: Vec<usize>| listing(goods.iter().map(|&good| format!("{:?}", names[good])), 12);
        let idle = quoted((0..known).filter(|&good| is_idle[good]).collect());
        if !is_idle[..known].contains(&false) {
            return Err(Error::input(
                "",
                format!("the column of --values-for has none of {idle}, which the values name"),
            ));
        } else if !idle.is_empty() {
            self.notices.push(format!("it has no session for {idle}, which the values name"));
        }
        if names.len() == known {
            return Ok((instance, kept));
        }
        self.notices.push(format!(
            "the values do not name {}, so those sessions are worth 0",
            quoted((known..names.len()).collect())
        ));
        let all = [instance.agents(), known].map(|count| Vec::from_iter(0..count));
        Ok((
            instance.recast(
                instance.agent_names.clone(),
                Names::Listed(names.into()),
                &all[0],
                &all[1],
            )?,
            kept,
        ))
    }
}
