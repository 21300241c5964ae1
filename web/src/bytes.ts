// Files, and the forms that a table takes on its way in and out.

export type Bytes = Uint8Array<ArrayBuffer>;

/** Reading takes several times a file's size, and the module has 1 GiB. */
export const MOST_MEGABYTES = 50;

export async function contentsOf(file: File, megabytes = MOST_MEGABYTES): Promise<Bytes> {
  if (file.size > megabytes * 1e6) {
    throw new Error(
      `${file.name} has ${Math.ceil(file.size / 1e6)} MB, and this page takes ${megabytes} MB. ` +
        "The evenhand command takes far larger files.",
    );
  }
  return new Uint8Array(await file.arrayBuffer());
}

export function encoded(text: string): Bytes {
  return new TextEncoder().encode(text);
}

export function fromBase64(text: string): Bytes {
  const binary = atob(text);
  return new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at));
}

export function toBase64(bytes: Bytes): string {
  let binary = "";
  for (let at = 0; at < bytes.length; at += 8192) {
    binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  }
  return btoa(binary);
}

/** The cells of what a spreadsheet copies, or of an example. A break within a cell becomes a space. */
export function split(text: string, separator: "\t" | ","): string[][] {
  const end = `(${separator}|\\r?\\n|\\r|$)`;
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${separator}\\r\\n]*))${end}`, "gy");
  const rows: string[][] = [];
  let row: string[] = [];
  for (const [, quoted, plain = "", after] of text.replace(/\r?\n$/, "").matchAll(cell)) {
    row.push(quoted?.replaceAll('""', '"').replace(/[\r\n]+/g, " ") ?? plain);
    if (after === separator) continue;
    rows.push(row);
    row = [];
    if (!after) break;
  }
  return rows;
}

/** CSV with a line for each row, so that a message's line is the grid's. Empty edges are left off. */
export function toCsv(rows: string[][]): string {
  const widths = rows.map((row) => row.findLastIndex((cell) => cell.trim() !== "") + 1);
  const width = Math.max(0, ...widths);
  const quoted = (cell = "") => (/[",;\t]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const line = (row: string[]) => Array.from({ length: width }, (_, at) => quoted(row[at])).join();
  const used = rows.slice(0, widths.findLastIndex((cells) => cells > 0) + 1);
  return used.map((row) => `${line(row)}\n`).join("");
}
