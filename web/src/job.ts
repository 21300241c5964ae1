// What the user has entered, and the request that it makes.

import { type Bytes, encoded, split, toCsv } from "./bytes";
import { fieldsOf, type Kind } from "./kinds";
import type { Request } from "./protocol";

/** Cells that can be typed in, or a file that the library reads as it is. */
export type Table = { name: string; rows: string[][] } | { name: string; bytes: Bytes };

export interface Job {
  kind: Kind;
  options: Record<string, string | boolean>;
  /** By option. `values` is always there. */
  tables: Record<string, Table>;
}

/** As the library draws its own: short to type, and exact in any reader of JSON. */
const SEEDS = 10n ** 12n;

export function exampleOf(kind: Kind): Job {
  const tables = Object.entries(kind.tables).map(([option, [name, csv]]) => [
    option,
    { name, rows: split(csv, ",") },
  ]);
  return { kind, options: { ...kind.options }, tables: Object.fromEntries(tables) };
}

export function bytesOf(table: Table): Bytes {
  return "rows" in table ? encoded(toCsv(table.rows)) : table.bytes;
}

/** Options that are left empty are not given. */
export function requestOf(job: Job): Request {
  const request: Request = { options: {}, files: [] };
  for (const [option, table] of Object.entries(job.tables)) {
    const isBlank = "rows" in table && !toCsv(table.rows).trim().includes("\n");
    if (option === "values" || !isBlank) {
      request.files.push({ option, name: table.name, bytes: bytesOf(table) });
    }
  }
  for (const [option, setting] of Object.entries(job.options)) {
    const given = typeof setting === "string" ? setting.trim() : setting;
    const field = fieldsOf(job.kind).find((field) => field.option === option);
    if (!given) continue;
    if (field?.type !== "lines" || given === true) {
      request.options[option] = given;
    } else if (field.file) {
      request.files.push({ option, name: field.file, bytes: encoded(`${setting}\n`) });
    } else {
      request.options[option] = given.split("\n").filter((line) => line.trim());
    }
  }
  // WebAssembly has no randomness of its own.
  const { lottery, max_probability, perturbation, seed } = request.options;
  if ((lottery || max_probability || perturbation) && !seed) {
    const [drawn = 0n] = crypto.getRandomValues(new BigUint64Array(1));
    request.options.seed = String(drawn % SEEDS);
  }
  return request;
}
