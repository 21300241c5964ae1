// The file that a job is saved in. docs/web.md describes it, and later pages must go on opening it.

import { fromBase64, toBase64 } from "./bytes";
import { fitsGrid } from "./grid";
import type { Job, Table } from "./job";
import { fieldsOf, KINDS, READING_OPTIONS } from "./kinds";

const FORMAT = "evenhand-job";
const VERSION = 1;

export function save({ kind, options, tables }: Job): string {
  const stored = Object.entries(tables).map(([option, table]) => [
    option,
    "rows" in table ? table : { name: table.name, base64: toBase64(table.bytes) },
  ]);
  const file = {
    format: FORMAT,
    version: VERSION,
    job: kind.name,
    options,
    tables: Object.fromEntries(stored),
  };
  return `${JSON.stringify(file)}\n`;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isRows(value: unknown): value is string[][] {
  const isRow = (row: unknown) =>
    Array.isArray(row) && row.every((cell) => typeof cell === "string");
  return Array.isArray(value) && value.every(isRow);
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function tableOf(stored: unknown): Table | undefined {
  if (!isObject(stored) || typeof stored.name !== "string") return undefined;
  const { name, rows, base64 } = stored;
  if (isRows(rows) && fitsGrid(rows)) return { name, rows };
  try {
    return typeof base64 === "string" ? { name, bytes: fromBase64(base64) } : undefined;
  } catch {
    return undefined;
  }
}

/** Anything that the page could not show is refused, so that no option acts unseen. */
export function open(name: string, text: string): Job {
  const refusal = (cause: string) => new Error(`${name}: ${cause}`);
  const file = parsed(text);
  if (!isObject(file) || file.format !== FORMAT) throw refusal("this is not a saved job");
  if (file.version !== VERSION) {
    throw refusal(
      `it has version ${file.version} of the format, and this page opens version ${VERSION}`,
    );
  }
  const kind = KINDS.find((kind) => kind.name === file.job);
  if (!kind) throw refusal(`there is no job ${JSON.stringify(file.job)}`);
  if (!isObject(file.options) || !isObject(file.tables) || !file.tables.values) {
    throw refusal("its options or its values are missing");
  }
  const job: Job = { kind, options: {}, tables: {} };
  const fields = fieldsOf(kind);
  for (const [option, setting] of Object.entries(file.options)) {
    const field = fields.find((field) => field.option === option && field.type !== "table");
    const isKnown = field
      ? typeof setting === (field.type === "switch" ? "boolean" : "string") &&
        (field.type !== "choice" || field.choices.some(([value]) => value === setting))
      : setting === kind.options[option] ||
        (READING_OPTIONS.includes(option) && typeof setting === "string");
    if (!isKnown) throw refusal(`this job has no option ${option} of ${JSON.stringify(setting)}`);
    job.options[option] = setting as string | boolean;
  }
  for (const [option, stored] of Object.entries(file.tables)) {
    const table = tableOf(stored);
    const isKnown =
      option === "values" ||
      fields.some((field) => field.option === option && field.type === "table");
    if (!table || !isKnown) throw refusal(`its table ${option} cannot be read`);
    job.tables[option] = table;
  }
  return job;
}
