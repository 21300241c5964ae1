// A table's cells, with the role of each row and column, and each remark beside its cell.

import { element, message, select } from "./dom";
import type { Axis, Preview, Remark } from "./protocol";

export type RoleChange = (axis: Axis, index: number, role: string) => void;

export interface Row {
  line: number;
  cells: string[];
}

/** A larger table is read as a file, of which the library shows this much. */
const MOST_LINES = 200;
const MOST_CELLS = 10_000;

const ROW_ROLES = { title: "title", header: "headings", values: "values", skip: "left out" };
const COLUMN_ROLES: Record<string, Record<string, string>> = {
  table: { name: "names", value: "values", skip: "left out" },
  list: { name: "who", good: "what", value: "values", skip: "left out" },
  choices: { name: "names", choice: "choices", skip: "left out" },
};

const widthOf = (rows: string[][]) => rows.reduce((most, row) => Math.max(most, row.length), 1);

export function fitsGrid(rows: string[][]): boolean {
  return (
    Math.max(rows.length, widthOf(rows)) <= MOST_LINES && rows.length * widthOf(rows) <= MOST_CELLS
  );
}

export class Grid {
  readonly root: HTMLElement;
  private readonly heads: HTMLElement[] = [];
  /** By line. */
  private readonly rows = new Map<number, HTMLTableRowElement>();
  private readonly inputs: HTMLInputElement[][] = [];
  /** The roles, if there are any, take the first cell of each row. */
  private readonly margin: number;
  private readonly general = element("div", { role: "status" });

  /** With `onEdit` the cells can be typed in, which changes `rows`. */
  constructor(
    private label: string,
    rows: Row[],
    onEdit?: () => void,
    private onRole?: RoleChange,
  ) {
    this.margin = onRole ? 1 : 0;
    const width = widthOf(rows.map((row) => row.cells));
    for (let column = 0; column < width; column++) this.heads.push(element("th", { scope: "col" }));
    for (const row of rows) {
      const cells = this.heads.map((_, column) =>
        onEdit ? this.input(row, column, onEdit) : (row.cells[column] ?? ""),
      );
      const head = onRole && element("th", { scope: "row" }, `${row.line}`);
      const wrap = (cell: string | HTMLElement) =>
        element("td", { title: typeof cell === "string" ? cell : "" }, cell);
      this.rows.set(row.line, element("tr", {}, head, ...cells.map(wrap)));
    }
    const top = onRole && element("thead", {}, element("tr", {}, element("th"), ...this.heads));
    const table = element(
      "table",
      { ariaLabel: label },
      top,
      element("tbody", {}, ...this.rows.values()),
    );
    this.root = element("div", {}, element("div", { className: "grid" }, table), this.general);
  }

  placeOf(target: EventTarget | null): [row: number, column: number] | undefined {
    const row = this.inputs.findIndex((inputs) => inputs.some((input) => input === target));
    const column = this.inputs[row]?.indexOf(target as HTMLInputElement);
    return column === undefined ? undefined : [row, column];
  }

  focus(row: number, column: number): void {
    this.inputs[row]?.[column]?.focus();
    this.inputs[row]?.[column]?.select();
  }

  /** Runs a change, and puts the scrolling and the focus back where they were in the grid that is then there. */
  static steadily(within: HTMLElement, change: () => void): void {
    const { scrollLeft = 0, scrollTop = 0 } = within.querySelector(".grid") ?? {};
    const focused = within.querySelector("select:focus")?.ariaLabel;
    change();
    const selects = [...within.querySelectorAll("select")];
    selects.find((one) => one.ariaLabel === focused)?.focus({ preventScroll: true });
    within.querySelector(".grid")?.scrollTo(scrollLeft, scrollTop);
  }

  annotate(preview: Preview): void {
    const columnRoles = COLUMN_ROLES[preview.options?.layout ?? ""] ?? COLUMN_ROLES.choices ?? {};
    this.heads.forEach((head, at) => {
      head.replaceChildren(
        `${at + 1}`,
        this.chooser("column", at + 1, preview.columns[at], columnRoles),
      );
    });
    const rowRoles = new Map(preview.rows.map(({ line, role }) => [line, role]));
    for (const [line, row] of this.rows) {
      const role = rowRoles.get(line);
      row.cells[0]?.replaceChildren(`${line}`, this.chooser("row", line, role, ROW_ROLES));
      row.querySelectorAll("td").forEach((cell, at) => {
        const roles = [role, preview.columns[at]];
        const isUnused = roles.includes("skip") || role === "title";
        const isLabel = role === "header" || (role && roles.includes("name"));
        cell.className = isUnused ? "unused" : isLabel ? "label" : "";
      });
    }
  }

  remark(remarks: Remark[]): void {
    for (const cell of this.root.querySelectorAll("td")) {
      cell.classList.remove("refused", "noticed");
      cell.firstElementChild?.removeAttribute("aria-description");
    }
    for (const old of this.root.querySelectorAll(".remark")) old.remove();
    this.general.replaceChildren();
    for (const { text, line, column, is_error } of remarks) {
      const mark = is_error ? "refused" : "noticed";
      const row = this.rows.get(line ?? 0);
      const cell =
        column === null ? undefined : (row ?? this.topRow(line))?.cells[column - 1 + this.margin];
      cell?.classList.add(mark);
      cell?.firstElementChild?.setAttribute("aria-description", text);
      const note = () =>
        element("td", { colSpan: this.heads.length + this.margin }, message(text, is_error));
      row?.after(element("tr", { className: "remark" }, note()));
      // An error may have scrolled out of sight.
      if (!row || (is_error && this.rows.size > 12)) this.general.append(message(text, is_error));
    }
  }

  /** A remark on a whole column marks its heading. */
  private topRow(line: number | null): HTMLTableRowElement | undefined {
    const rows = line === null ? [...this.rows.values()] : [];
    return rows.find((row) => row.querySelector("select")?.value === "header") ?? rows[0];
  }

  private chooser(
    axis: Axis,
    index: number,
    role: string | null | undefined,
    roles: Record<string, string>,
  ): HTMLElement | string {
    if (!role) return "";
    const choices = Object.entries({ ...roles, [role]: roles[role] ?? role });
    const chooser = select(choices, role, (to) => this.onRole?.(axis, index, to));
    chooser.ariaLabel = `The role of ${axis} ${index}`;
    return chooser;
  }

  private input({ line, cells }: Row, column: number, onEdit: () => void): HTMLInputElement {
    const ariaLabel = `${this.label}, row ${line}, column ${column + 1}`;
    const input = element("input", {
      value: cells[column] ?? "",
      ariaLabel,
      size: 10,
      spellcheck: false,
    });
    input.oninput = () => {
      while (cells.length < column) cells.push("");
      cells[column] = input.value;
      onEdit();
    };
    input.onkeydown = (event) => {
      const step = { ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1 }[event.key];
      if (!step || event.isComposing) return;
      event.preventDefault();
      this.focus(line - 1 + step, column);
    };
    this.inputs[line - 1] = [...(this.inputs[line - 1] ?? []), input];
    return input;
  }
}
