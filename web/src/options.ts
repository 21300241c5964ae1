// The fields of a job's options. Each shows its flag, by which the library's messages name it.

import { element, select } from "./dom";
import type { Job } from "./job";
import type { Field } from "./kinds";
import { TableEditor } from "./table";

export const flagOf = (option: string) => `--${option.replaceAll("_", "-")}`;

/** The editors of the side tables, such as the places or the conflicts, by their elements. */
const editors = new WeakMap<Element, TableEditor>();

export function sideTables(): TableEditor[] {
  return [...document.querySelectorAll(".field.table")].flatMap((one) => editors.get(one) ?? []);
}

function control(field: Field, job: Job, onChange: () => void): HTMLElement {
  const setting = job.options[field.option];
  const value = typeof setting === "string" ? setting : "";
  const set = (to: string | boolean) => {
    job.options[field.option] = to;
    onChange();
  };
  if (field.type === "choice") return select(field.choices, value, set);
  if (field.type === "switch") {
    const box = element("input", { type: "checkbox", checked: setting === true });
    box.onchange = () => set(box.checked);
    return box;
  }
  const properties = {
    value,
    placeholder: field.hint ?? "",
    spellcheck: false,
    autocapitalize: "off",
  };
  const box =
    field.type === "lines" ? element("textarea", properties) : element("input", properties);
  box.oninput = () => set(box.value);
  return box;
}

export function fieldOf(field: Field, job: Job, onChange: () => void): HTMLElement {
  const label = [field.label, " ", element("code", {}, flagOf(field.option))];
  const made = element("div", { className: `field ${field.type}` });
  made.dataset.flag = flagOf(field.option);
  if (field.type === "lines" && field.file) made.dataset.file = field.file;
  if (field.type === "table") {
    const blank = { name: `${field.option}.csv`, rows: [[...field.heading], [], []] };
    const editor = new TableEditor(field.label, job.tables[field.option] ?? blank, (table) => {
      job.tables[field.option] = table;
      onChange();
    });
    editors.set(made, editor);
    const open = field.option in job.tables;
    made.append(element("details", { open }, element("summary", {}, ...label), editor.root));
  } else {
    made.append(element("label", {}, element("span", {}, ...label), control(field, job, onChange)));
  }
  if (field.type === "lines") {
    const examples = field.examples.flatMap((line) => [" ", element("kbd", {}, line)]);
    made.append(element("p", { className: "hint" }, "For example:", ...examples));
  }
  return made;
}
