// A table that can be typed, pasted or dropped, with the buttons around its grid.

import { contentsOf, encoded, split } from "./bytes";
import { button, element, fileButton, message, reveal } from "./dom";
import { fitsGrid, Grid, type RoleChange } from "./grid";
import type { Table } from "./job";
import type { Preview, Remark } from "./protocol";

export class TableEditor {
  readonly root = element("div", { className: "editor" });
  private readonly problem = element("div", { role: "alert" });
  private grid!: Grid;
  private preview?: Preview;
  private remarks: Remark[] = [];

  /** `onChange` hears whether the table is another one, whose rows and columns may have moved. */
  constructor(
    private label: string,
    private table: Table,
    private onChange: (table: Table, isNew: boolean) => void,
    private onRole?: RoleChange,
  ) {
    this.root.ondragover = () => this.root.classList.add("target");
    this.root.ondragleave = () => this.root.classList.remove("target");
    this.root.ondrop = (event) => {
      this.root.classList.remove("target");
      const file = event.dataTransfer?.files[0];
      if (!file || file.name.endsWith(".evenhand")) return;
      event.preventDefault();
      event.stopPropagation();
      this.take(file);
    };
    this.root.onpaste = (event) => this.paste(event);
    this.draw();
  }

  async take(file: File): Promise<void> {
    try {
      this.replace({ name: file.name, bytes: await contentsOf(file) });
    } catch (error) {
      this.fail((error as Error).message);
    }
  }

  fail(text: string): undefined {
    this.problem.replaceChildren(message(text, true));
  }

  /** Shows how the library read the table. A file's cells are known only from that. */
  show(preview: Preview): void {
    this.preview = preview;
    Grid.steadily(this.root, () => {
      if ("bytes" in this.table) this.draw();
      if (this.onRole) this.grid.annotate(preview);
    });
  }

  remark(remarks: Remark[]): void {
    this.remarks = remarks;
    this.problem.replaceChildren();
    this.grid.remark(remarks);
    if (remarks.some((remark) => remark.is_error)) reveal(this.root);
  }

  /** Whether a notice already stands by the table. */
  shows(text: string): boolean {
    return this.remarks.some((remark) => remark.text === text);
  }

  /** The file, if its cells are not yet known. */
  unseen(): Table | undefined {
    return "bytes" in this.table && !this.preview ? this.table : undefined;
  }

  /** A message that starts with this table's name, with the line and column that follow the name. */
  claim(remark: Remark): Remark | undefined {
    const { name } = this.table;
    const place = /^(?:, sheet ".*?")?(?:, lines? (\d+))?(?:, column (\d+))?[:, ]/.exec(
      remark.text.slice(name.length),
    );
    if (!remark.text.startsWith(name) || !place) return undefined;
    return { ...remark, line: Number(place[1]) || null, column: Number(place[2]) || null };
  }

  private replace(table: Table, isNew = true): void {
    this.table = table;
    this.preview = undefined;
    this.draw();
    this.onChange(table, isNew);
  }

  private nameWith(extension: string): string {
    return this.table.name.replace(/(\.[^.]*)?$/, extension);
  }

  private typed(rows: string[][]): Table {
    return { name: this.nameWith(".csv"), rows };
  }

  /** What is pasted in the first cell replaces the table, and elsewhere it covers the cells from there. */
  private paste(event: ClipboardEvent): void {
    const text = event.clipboardData?.getData("text/plain") ?? "";
    const [top, left] = this.grid.placeOf(event.target) ?? [];
    if (top === undefined || left === undefined || !/[\t\n]/.test(text.replace(/\r?\n$/, "")))
      return;
    event.preventDefault();
    const isWhole = top + left === 0;
    const rows = isWhole || "bytes" in this.table ? [] : structuredClone(this.table.rows);
    const pasted = text.length < 1e6 ? split(text, "\t") : undefined;
    pasted?.forEach((cells, down) => {
      const row = rows[top + down] ?? [];
      while (row.length < left) row.push("");
      row.splice(left, cells.length, ...cells);
      rows[top + down] = row;
    });
    // Lines with no tabs are a file's text, whose separator the library finds.
    if (pasted && fitsGrid(rows) && (text.includes("\t") || !isWhole)) {
      this.replace(this.typed(rows), isWhole);
      this.grid.focus(top, left);
    } else if (isWhole) {
      this.replace({ name: this.nameWith(".txt"), bytes: encoded(text) });
    } else {
      this.fail("That is too much for the grid. Paste a whole table in the first cell.");
    }
  }

  private edit(rows: string[][]): void {
    this.replace(
      this.typed(rows.map((cells) => cells.map((cell) => cell.replace(/[\r\n]+/g, " ")))),
      false,
    );
    this.grid.focus(0, 0);
  }

  private grow(rows: string[][], isRow: boolean): void {
    const width = Math.max(...rows.map((row) => row.length));
    const [first = [], ...rest] = rows;
    const grown = isRow
      ? [...rows, []]
      : [Array.from({ length: width + 1 }, (_, at) => first[at] ?? ""), ...rest];
    if (!fitsGrid(grown)) {
      this.fail("The grid is full. Open a file for a larger table.");
      return;
    }
    this.replace(this.typed(grown), false);
    this.grid.focus(isRow ? rows.length : 0, isRow ? 0 : width);
  }

  private draw(): void {
    const { table, preview } = this;
    const shown =
      "rows" in table
        ? table.rows.map((cells, at) => ({ line: at + 1, cells }))
        : (preview?.rows ?? []);
    const onEdit = "rows" in table ? () => this.onChange(table, false) : undefined;
    this.grid = new Grid(this.label, shown, onEdit, this.onRole);
    // Empty lines keep their places, which the roles count.
    const length = Math.min(shown.at(-1)?.line ?? 0, 1000);
    const rows = Array.from(
      { length },
      (_, at) => shown.find((row) => row.line === at + 1)?.cells ?? [],
    );
    const hidden = (preview?.row_count ?? 0) - shown.length;
    const isWhole = hidden <= 0 && rows.every((cells) => cells.length < 200);
    const canEdit = !onEdit && length > 0 && isWhole && fitsGrid(rows);
    const blank = [["", "", ""], [], []];
    const tools = element(
      "div",
      { className: "buttons" },
      onEdit && button("Add a row", () => this.grow(rows, true)),
      onEdit && button("Add a column", () => this.grow(rows, false)),
      canEdit && button("Edit the cells", () => this.edit(rows)),
      fileButton("Open a file", (file) => this.take(file)),
      button("Clear", () => this.replace(this.typed(blank))),
      element(
        "span",
        { className: "hint" },
        onEdit ? "Type, paste from a spreadsheet, or drop a file here." : table.name,
        !onEdit && hidden > 0 && `: its other ${hidden} rows are read too.`,
      ),
    );
    this.problem.replaceChildren();
    this.root.replaceChildren(this.grid.root, tools, this.problem);
  }
}
