// What the page and its worker say to each other.

import type { Bytes } from "./bytes";

export interface Request {
  /** As the library's `Request::from_json` takes them. */
  options: Record<string, string | boolean | string[]>;
  files: { option: string; name: string; bytes: Bytes }[];
}

/** The options by which the library states the roles of rows and columns. */
export const ROLE_OPTIONS = [
  "layout",
  "skip_rows",
  "header_rows",
  "drop_rows",
  "columns",
  "names",
  "name_column",
  "use_columns",
];

export interface Remark {
  text: string;
  line: number | null;
  column: number | null;
  is_error: boolean;
}

/** The library's `Preview::to_json`. Lines and columns count from 1. */
export interface Preview {
  sheets: string[];
  sheet: string | null;
  row_count: number;
  rows: { line: number; role: string | null; cells: string[] }[];
  columns: (string | null)[];
  options: Record<string, string> | null;
  remarks: Remark[];
  advice: Record<string, string> | null;
}

export type Axis = "row" | "column";

export interface Answer {
  command: string;
  notices: string[];
  error: string | null;
  formats: string[];
}

export interface Tasks {
  preview(request: Request): Preview;
  /** The options that give a row or a column another role. */
  recast(click: {
    request: Request;
    axis: Axis;
    index: number;
    role: string;
  }): Record<string, string>;
  answer(request: Request): Answer;
  /** The report of the last answer. */
  write(format: string): { bytes: Bytes; omissions: string[] };
}

export interface Task {
  name: keyof Tasks;
  argument: unknown;
}

export interface Progress {
  stage: string;
  share?: number;
}

export type Reply =
  { progress: Progress } | { result: unknown } | { error: string; isFatal: boolean };
