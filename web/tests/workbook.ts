// The least .xlsx file that holds some sheets.

import { strToU8, zipSync } from "fflate";

const OPENXML = "http://schemas.openxmlformats.org";

export function workbook(sheets: Record<string, (string | number)[][]>): Buffer {
  const cell = (value: string | number) =>
    typeof value === "number"
      ? `<c><v>${value}</v></c>`
      : `<c t="inlineStr"><is><t>${value}</t></is></c>`;
  const relation = (id: string, type: string, target: string) =>
    `<Relationship Id="${id}" Type="${OPENXML}/officeDocument/2006/relationships/${type}" Target="${target}"/>`;
  const names = Object.keys(sheets);
  const listed = names.map(
    (name, at) => `<sheet name="${name}" sheetId="${at + 1}" r:id="${name}"/>`,
  );
  const files: Record<string, string> = {
    "_rels/.rels": `<Relationships>${relation("book", "officeDocument", "xl/workbook.xml")}</Relationships>`,
    "xl/workbook.xml": `<workbook xmlns:r="${OPENXML}/officeDocument/2006/relationships"><sheets>${listed.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${names.map((name) => relation(name, "worksheet", `worksheets/${name}.xml`)).join("")}</Relationships>`,
  };
  for (const [name, rows] of Object.entries(sheets)) {
    const data = rows.map((row) => `<row>${row.map(cell).join("")}</row>`).join("");
    files[`xl/worksheets/${name}.xml`] = `<worksheet><sheetData>${data}</sheetData></worksheet>`;
  }
  return Buffer.from(
    zipSync(Object.fromEntries(Object.entries(files).map(([path, text]) => [path, strToU8(text)]))),
  );
}
