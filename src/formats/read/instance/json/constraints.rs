//! fairpyx's keys beside the values.

use crate::formats::read::{Lookup, Member, Node, Reader, field};
use crate::model::{Amount, Bounds, Instance, Limit, Names, Result, Span};
use foldhash::HashSet;
use itertools::Itertools;

impl<'a> Node<'a> {
    /// What `read` makes of each member, at the index that its key, or else its position, stands for.
    pub(crate) fn by_name<T: Clone>(
        &self,
        lookup: &Lookup,
        read: impl Fn(&Self) -> Result<T>,
    ) -> Result<Vec<Option<T>>> {
        let (members, noun, mut all) = (self.members()?, lookup.noun, vec![None; lookup.len()]);
        if !self.is_object() && members.len() != all.len() {
            bail!(self, "the list has {} entries for {} {noun}s", members.len(), all.len());
        }
        for (position, (key, node)) in members.into_iter().enumerate() {
            let index = node.placed(key.as_ref().map_or(Ok(position), |key| lookup.find(key)))?;
            if all[index].replace(read(&node)?).is_some() {
                bail!(node, "duplicate {noun} {:?}", key.unwrap_or_default());
            }
        }
        Ok(all)
    }

    /// The same, where one number may stand for all.
    fn for_each<T: Clone>(
        &self,
        lookup: &Lookup,
        read: fn(&Self) -> Result<T>,
    ) -> Result<Vec<Option<T>>> {
        if self.is_collection() {
            self.by_name(lookup, read)
        } else {
            Ok(vec![Some(read(self)?); lookup.len()])
        }
    }

    /// The pairs of a list of goods for each owner. Numbers are indexes, unless some goods have
    /// numbers as names.
    pub(crate) fn pairs(&self, owners: &Lookup, goods: &Lookup) -> Result<Vec<(usize, usize)>> {
        let indexes = 0..if goods.has_numbers() { 0 } else { goods.len() };
        let find = |node: Self| {
            // OpenReview's matcher has an object for each reviewer.
            let user = node
                .is_object()
                .then(|| field(&node.members().ok()?, "user"))
                .flatten()
                .unwrap_or(node);
            let index = node.text.parse().ok().filter(|index| indexes.contains(index));
            index.map_or_else(|| user.placed(goods.find(&user.name()?)), Ok)
        };
        let read = |list: &Self| list.items("a list of goods")?.into_iter().map(find).collect();
        let lists: Vec<Option<Vec<usize>>> = self.by_name(owners, read)?;
        let pairs = |(owner, list): (usize, Option<Vec<_>>)| {
            list.into_iter().flatten().map(move |one| (owner, one))
        };
        Ok(lists.into_iter().enumerate().flat_map(pairs).collect())
    }
}

pub(super) fn apply(reader: &mut Reader, values: Instance, top: &[Member]) -> Result<Instance> {
    let ([agents, goods], mut instance) = (Lookup::both(&values), values.clone());
    // As in fairpyx, only what is listed takes part, and the goods' capacities are such a list.
    let is_list = |node: &Node| node.is_object() && matches!(values.good_names, Names::Listed(_));
    let items = field(top, "items").or(field(top, "item_capacities").filter(is_list));
    let kept = [listed(reader, field(top, "agents"), &agents)?, listed(reader, items, &goods)?];
    let sides =
        [("agent_capacities", &agents, "have no quota"), ("item_capacities", &goods, "get 1")];
    for (side, (key, lookup, default)) in sides.into_iter().enumerate() {
        let Some(node) = field(top, key) else { continue };
        let (counts, noun) = (node.for_each(lookup, Node::count)?, lookup.noun);
        let missing = kept[side].iter().filter(|&&index| counts[index].is_none()).count();
        reader
            .say_if(missing > 0, format!("{key:?} leaves out {missing} {noun}s, which {default}"));
        instance = match side {
            0 => instance.with_some_quotas(&counts)?,
            _ => instance.with_copies(counts.into_iter().map(|count| count.unwrap_or(1)))?,
        };
    }
    let pairs = |key, owners| field(top, key).map_or(Ok(vec![]), |node| node.pairs(owners, &goods));
    instance = instance.with_conflicts(pairs("agent_conflicts", &agents)?)?;
    instance = instance.with_clashes(pairs("item_conflicts", &goods)?)?;
    let limits = [categories, target_weights].map(|read| read(reader, top, &agents, &goods));
    instance =
        instance.with_limits(limits.into_iter().flatten_ok().collect::<Result<Vec<_>>>()?)?;
    if let Some(node) = field(top, "agent_entitlements") {
        let stated = node.for_each(&agents, Node::amount)?;
        let valid = |agent: usize| stated[agent].filter(|&amount| amount > Amount::ZERO);
        if let Some(&agent) = kept[0].iter().find(|&&agent| valid(agent).is_none()) {
            bail!(node, "{:?} needs an entitlement above 0", agents.name(agent));
        }
        // An agent who is not kept needs none, and stands in with another's.
        let weights = (0..agents.len()).filter_map(|agent| valid(agent).or(valid(kept[0][0])));
        instance = instance.with_shares(reader.whole_shares(weights))?;
    }
    let [agents, goods] = [0, 1].map(|side| match &values.names()[side] {
        names if names.len() == kept[side].len() => names.clone(),
        names => Names::Listed(kept[side].iter().map(|&at| names.get(at).into_owned()).collect()),
    });
    let keeps_all = (agents.len(), goods.len()) == (values.agents(), values.goods());
    if keeps_all { Ok(instance) } else { instance.recast(agents, goods, &kept[0], &kept[1]) }
}

/// The indexes that a list of names or an object's keys stand for, in order, or else all of them.
fn listed(reader: &mut Reader, list: Option<Node>, lookup: &Lookup) -> Result<Vec<usize>> {
    let names = list.map_or(Ok(Vec::new()), |list| list.names())?;
    let found =
        list.iter().cartesian_product(&names).map(|(list, name)| list.placed(lookup.find(name)));
    let found: HashSet<usize> = found.try_collect()?;
    let (kept, others): (Vec<_>, Vec<_>) =
        (0..lookup.len()).partition(|at| found.is_empty() || found.contains(at));
    let notice =
        format!("as in fairpyx, the {}s that are not listed beside the values", lookup.noun);
    reader.say_if(!others.is_empty(), format!("{notice} were left out: {}", lookup.cited(others)));
    Ok(kept)
}

/// Each agent holds at most so many goods of a category.
fn categories(
    reader: &mut Reader,
    top: &[Member],
    agents: &Lookup,
    goods: &Lookup,
) -> Result<Vec<Limit>> {
    let [for_all, own] =
        ["category_capacities", "agent_category_capacities"].map(|key| field(top, key));
    let categories = match (field(top, "item_categories"), for_all.or(own)) {
        (Some(categories), Some(_)) => categories.by_name(goods, Node::name)?,
        (None, Some(node)) => bail!(node, r#"the capacities of categories need "item_categories""#),
        (categories, None) => {
            let notice = r#""item_categories" has no effect without "category_capacities""#;
            reader.say_if(categories.is_some(), notice);
            return Ok(Vec::new());
        }
    };
    let members = categories.into_iter().zip(0..).filter_map(|(name, good)| Some((name?, good)));
    let members = members.into_group_map().into_iter().sorted().collect_vec();
    let names = Names::Listed(members.iter().map(|category| category.0.clone()).collect());
    let (lookup, count) = (Lookup::new(&names, "category"), agents.len());
    let mut bounds = vec![vec![Bounds::OPEN; count]; members.len()];
    let own = own.map_or(Ok(Vec::new()), |own| own.by_name(agents, |node| Ok(*node)))?;
    let own = own.into_iter().enumerate().filter_map(|(one, node)| Some((one..one + 1, node?)));
    for (whose, capacities) in for_all.map(|node| (0..count, node)).into_iter().chain(own) {
        for (position, (key, capacity)) in capacities.members()?.into_iter().enumerate() {
            let name = key.unwrap_or(position.to_string());
            // A category may be empty, once its goods are gone.
            match lookup.index(&name) {
                Some(at) => bounds[at][whose.clone()]
                    .fill(Bounds { least: 0, most: capacity.count()?.into() }),
                None => reader
                    .say_if(whose.len() == count, format!("no good is in the category {name:?}")),
            }
        }
    }
    let limit = |((name, members), bounds): ((String, _), Vec<Bounds>)| {
        let is_open = bounds.iter().all(|one| *one == Bounds::OPEN);
        reader.say_if(is_open, format!("the category {name:?} has no capacity, and so no limit"));
        let all = Limit::new(Span::Each, Span::Group(members), ..).with_name("category_capacities");
        (!is_open).then(|| Limit {
            bounds: bounds.into(),
            group: format!("category {name}").into(),
            ..all
        })
    };
    Ok(members.into_iter().zip(bounds).filter_map(limit).collect())
}

/// In fairpyx an agent takes goods until their weight has reached its target.
fn target_weights(
    reader: &mut Reader,
    top: &[Member],
    agents: &Lookup,
    goods: &Lookup,
) -> Result<Vec<Limit>> {
    let (targets, weights) = (field(top, "agent_target_weights"), field(top, "item_weights"));
    let notice = r#""item_weights" has no effect without "agent_target_weights""#;
    reader.say_if(targets.is_none() && weights.is_some(), notice);
    let Some(targets) = targets else { return Ok(Vec::new()) };
    let stated =
        weights.map_or(Ok(vec![None; goods.len()]), |one| one.for_each(goods, Node::amount))?;
    let stated = stated.into_iter().map(|weight| weight.unwrap_or(1.into())).collect_vec();
    let Some((counts, unit)) = Amount::in_one_unit(&stated) else {
        bail!(weights.unwrap_or(targets), "the weights have too many digits");
    };
    Ok(Limit::until_targets(&targets.for_each(agents, Node::amount)?, &counts, unit))
}
