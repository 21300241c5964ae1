// The jobs that the page offers: their words, their few options and their examples. An option has
// the name that the library's request gives it.

import chores from "../../examples/chores.csv";
import classChoices from "../../examples/class.csv";
import classPlaces from "../../examples/class-places.csv";
import estate from "../../examples/estate.csv";
import reviews from "../../examples/reviews.csv";
import reviewsConflicts from "../../examples/reviews-conflicts.csv";
import rooms from "../../examples/rooms.csv";
import { ROLE_OPTIONS } from "./protocol";

export type Field = { option: string; label: string; hint?: string } & (
  | { type: "text" | "switch" }
  | { type: "choice"; choices: [value: string, label: string][] }
  /** A setting for each line, or with `file`, one file of that name. */
  | { type: "lines"; examples: string[]; file?: string }
  | { type: "table"; heading: string[] }
);

export interface Kind {
  name: string;
  title: string;
  summary: string;
  heading: string;
  hint: string;
  fields: Field[];
  more: Field[];
  /** The example. An option that has no field is part of the job. */
  options: Record<string, string | boolean>;
  tables: Record<string, [name: string, csv: string]>;
}

const text = (option: string, label: string, hint?: string): Field => ({
  type: "text",
  option,
  label,
  hint,
});
const flag = (option: string, label: string): Field => ({ type: "switch", option, label });
const choice = (option: string, label: string, choices: Record<string, string>): Field => ({
  type: "choice",
  option,
  label,
  choices: Object.entries(choices),
});
const table = (option: string, label: string, ...heading: string[]): Field => ({
  type: "table",
  option,
  label,
  heading,
});
const limits = (...examples: string[]): Field => ({
  type: "lines",
  option: "limit",
  label: "Limits, one a line",
  examples,
});
const rules = (...examples: string[]): Field => ({
  type: "lines",
  option: "rules",
  file: "rules.txt",
  label: "Rules on the money, one a line",
  examples,
});

const lottery = flag("lottery", "Break ties by lottery");
const seed = text("seed", "The lottery's seed, to repeat a draw", "drawn at random");
const effort = text("effort", "The most divisions to try", "enough for a few seconds");
const searching = choice("method", "Aim for", {
  fairest: "the fairest division",
  auto: "a fair division, quickly",
  leximin: "the best for whoever is worst off",
});
const assigning = choice("method", "Aim for", {
  auto: "little envy, and a high total",
  maximin: "the best for whoever is worst off",
  welfare: "the highest total",
});

export const READING: Field[] = [
  choice("layout", "Each row is", {
    "": "found from the table",
    table: "a person, with a value for each thing",
    list: "one person, one thing and a value",
    choices: "a person, with choices in order",
    ticks: "a person, with things that are equally welcome",
  }),
  text("skip_rows", "Lines to skip at the top", "found from the table"),
  choice("repeats", "If someone answered twice, take", {
    "": "found from the table",
    first: "the first answer",
    last: "the last answer",
  }),
  choice("decimal", "Decimals follow", {
    "": "found from the table",
    point: "a point: 1.5",
    comma: "a comma: 1,5",
  }),
  choice("unlisted", "What someone did not list", {
    "": "found from the table",
    zero: "may be given to them",
    never: "is never given to them",
  }),
  choice("totals", "A row or column named like a total", {
    "": "found from the table",
    drop: "is left out",
    keep: "is kept",
  }),
  text("scores", "What words or ranks are worth", "yes=3, maybe=1"),
  text("encoding", "The text's encoding", "Unicode"),
  flag("ranks", "The numbers are ranks, and 1 is best"),
  flag("transpose", "Swap the people and the things"),
];

/** All that says how the values are read, whether by a field, by a click or by the library's advice. */
export const READING_OPTIONS = [
  ...ROLE_OPTIONS,
  ...READING.map((field) => field.option),
  "sheet",
  "header",
  "skip_columns",
];

export const KINDS: [Kind, ...Kind[]] = [
  {
    name: "estate",
    title: "An estate",
    summary: "Things among heirs",
    heading: "What each thing is worth to each heir",
    hint: "A row for each heir and a column for each thing, in money or in points. Give a debt a minus sign.",
    fields: [
      searching,
      text("cash", "Cash to hand out as well", "none"),
      flag("settle", "The heirs pay each other, until nobody envies anybody"),
      lottery,
      limits("each agent: at most 2", "together: clock, ring"),
    ],
    more: [
      table("shares", "Unequal shares", "name", "share"),
      table("forced", "Things that are already promised", "name", "thing"),
      rules("Ann pays at most 900", "Cy receives at least 500"),
      seed,
      effort,
    ],
    options: { method: "fairest" },
    tables: { values: ["estate.csv", estate] },
  },
  {
    name: "rent",
    title: "A rent",
    summary: "Rooms among housemates",
    heading: "What each housemate would pay for each room",
    hint: "A row for each housemate and a column for each room.",
    fields: [
      text("rent", "The whole rent"),
      lottery,
      rules("Femi pays at most 1000", "Dana pays at least 600"),
    ],
    more: [seed],
    options: { rent: "2400" },
    tables: { values: ["rooms.csv", rooms] },
  },
  {
    name: "chores",
    title: "Chores",
    summary: "Tasks that must be done",
    heading: "How much each person minds each chore",
    hint: "A row for each person and a column for each chore. A higher number is a worse chore.",
    fields: [searching, lottery, limits("each agent: at least 2", "apart: cooking, dishes")],
    more: [
      text("copies", "People needed for each chore", "1"),
      text("quota", "The most chores for one person", "any number"),
      table("copies", "Chores that need another number of people", "chore", "people"),
      table("goods", "All chores, with columns that limits may name", "chore", "day"),
      table("shares", "Unequal shares of the work", "name", "share"),
      table("conflicts", "Chores that someone cannot do", "name", "chore"),
      seed,
      effort,
    ],
    options: { chores: true, method: "fairest" },
    tables: { values: ["chores.csv", chores] },
  },
  {
    name: "class",
    title: "A class",
    summary: "Places among pupils",
    heading: "What each pupil chose",
    hint: "A row for each pupil, with their choices in order. A form's export will do as it is.",
    fields: [
      assigning,
      text("quota", "Places for each pupil"),
      flag("fill", "Every pupil must get that many"),
      lottery,
      table("copies", "The size of each group", "group", "places"),
      limits("each good: none or at least 3", "apart: Amara, Bruno"),
    ],
    more: [
      text("copies", "The size of groups not listed above", "1"),
      text("min_copies", "The fewest pupils in a group", "0"),
      table("agents", "All pupils, with columns that limits may name", "name", "class"),
      table("forced", "Places that are already promised", "name", "group"),
      table("goods", "All groups, with columns that limits may name", "group", "period"),
      text("values_for", "If an activity has several groups, the column above that names it"),
      seed,
    ],
    options: { quota: "1", fill: true, method: "maximin", lottery: true },
    tables: { values: ["class.csv", classChoices], copies: ["class-places.csv", classPlaces] },
  },
  {
    name: "conference",
    title: "A conference",
    summary: "Reviewers among papers",
    heading: "How well each reviewer suits each paper",
    hint: "A row for each paper and reviewer, with a score or a bid.",
    fields: [
      text("quota", "Reviews for each paper"),
      text("copies", "The most papers for a reviewer"),
      assigning,
      flag("fill", "Every paper must get all its reviews"),
      table("conflicts", "Conflicts of interest", "paper", "reviewer"),
      limits("each reviewer: at least 1", "apart: Ada, Ben"),
    ],
    more: [
      text("min_copies", "The fewest papers for a reviewer", "0"),
      table("copies", "Reviewers with a load of their own", "reviewer", "papers"),
      table("goods", "All reviewers, with columns that limits may name", "reviewer", "institution"),
      table("forced", "Reviews that are already agreed", "paper", "reviewer"),
      table("add", "Bids to add to the scores", "paper", "reviewer", "bid"),
      text("weights", "What the scores and the bids count for", "1,1"),
      text("alternates", "Reserve reviewers for each paper", "0"),
      text("max_probability", "Draw at random, with no pair likelier than", "such as 0.9"),
      text("perturbation", "Spread that draw, from 0 to 1", "such as 0.1"),
      lottery,
      seed,
    ],
    options: { quota: "2", fill: true, copies: "2", method: "auto" },
    tables: {
      values: ["reviews.csv", reviews],
      conflicts: ["reviews-conflicts.csv", reviewsConflicts],
    },
  },
];

export function fieldsOf(kind: Kind): Field[] {
  return [...kind.fields, ...kind.more, ...READING];
}
