// Puts the page together, and runs the job.

import { contentsOf, MOST_MEGABYTES } from "./bytes";
import { button, download, element, fileButton, find, message, reveal } from "./dom";
import type { RoleChange } from "./grid";
import { bytesOf, exampleOf, type Job, requestOf, type Table } from "./job";
import { type Field, KINDS, READING, READING_OPTIONS } from "./kinds";
import { fieldOf, sideTables } from "./options";
import { type Preview, type Remark, ROLE_OPTIONS } from "./protocol";
import { commandOf, reportOf } from "./result";
import { open, save } from "./saved";
import { Cancelled, Solver } from "./solver";
import { TableEditor } from "./table";

const TYPING_PAUSE_MS = 200;

const [result, status, alerts] = [find("#result"), find("#status"), find("#alerts")];
const progress = find<HTMLProgressElement>("#progress");
const [divideButton, cancelButton] = [find("#divide"), find("#cancel")];

// The preview has a worker of its own, so that it goes on during a long run.
const reader = new Solver();
const runner = new Solver(({ stage, share }) => {
  status.textContent = `Working: ${stage}`;
  if (share === undefined) progress.removeAttribute("value");
  else progress.value = share;
});

/** What was entered under each kind of job, which a look at another does not lose. */
const jobs = new Map(KINDS.map((kind) => [kind, exampleOf(kind)]));
let job = exampleOf(KINDS[0]);
let editor: TableEditor;
let edits = 0;
let pause: ReturnType<typeof setTimeout> | undefined;

function alertTo(error: unknown): void {
  if (!(error instanceof Cancelled))
    alerts.replaceChildren(message((error as Error).message, true));
}

function changed(): void {
  edits += 1;
  alerts.replaceChildren();
  if (result.hasChildNodes()) {
    result.classList.add("stale");
    status.textContent = "The result below is from before your last change.";
  }
  clearTimeout(pause);
  pause = setTimeout(preview, TYPING_PAUSE_MS);
}

async function preview(): Promise<void> {
  const edit = edits;
  try {
    for (const side of sideTables()) await showCells(side);
    const found = await reader.ask("preview", requestOf(job));
    if (edit !== edits) return;
    editor.show(found);
    editor.remark(placeInSideTables(found.remarks));
    showSheets(found);
    showRemedies(found);
  } catch (error) {
    if (edit === edits) editor.fail((error as Error).message);
  }
}

/** A side table that came as a file is previewed by itself, for its cells alone. */
async function showCells(side: TableEditor): Promise<void> {
  const table = side.unseen();
  if (!table) return;
  const files = [{ option: "values", name: table.name, bytes: bytesOf(table) }];
  const found = await reader.ask("preview", { options: {}, files });
  if (side.unseen() === table) side.show(found);
}

/** Shows each side table the remarks that name it, and gives the others. */
function placeInSideTables(remarks: Remark[]): Remark[] {
  return sideTables().reduce((rest, side) => {
    const claimed = rest.map((remark) => (editor.claim(remark) ? undefined : side.claim(remark)));
    side.remark(claimed.filter((remark) => remark !== undefined));
    return rest.filter((_, at) => !claimed[at]);
  }, remarks);
}

/** Replaces the roles, and sets any other of the options by which the values are read. */
function readAs(options: Record<string, string>): void {
  for (const option of ROLE_OPTIONS) delete job.options[option];
  for (const [option, text] of Object.entries(options)) {
    const isSwitch = READING.some((field) => field.option === option && field.type === "switch");
    job.options[option] = isSwitch ? text === "yes" : text;
  }
  showReading();
  changed();
}

function rolesOf({ options }: Job): Record<string, string> {
  const stated = ROLE_OPTIONS.filter((option) => options[option]);
  return Object.fromEntries(stated.map((option) => [option, String(options[option])]));
}

function showSheets({ sheets, sheet }: Preview): void {
  const box = find("#sheets");
  if (box.contains(document.activeElement)) return;
  const choices = sheets.map((name): [string, string] => [name, name]);
  const field: Field = { type: "choice", option: "sheet", label: "The sheet", choices };
  const shown = { ...job, options: { sheet: sheet ?? "" } };
  box.replaceChildren(
    ...(sheets.length > 1 ? [fieldOf(field, shown, () => readAs(shown.options))] : []),
  );
}

function showRemedies({ advice }: Preview): void {
  const roles = rolesOf(job);
  const buttons = [
    advice && button("Read it as suggested", () => readAs({ ...roles, ...advice })),
    Object.keys(roles).length > 0 && button("Find the roles afresh", () => readAs({})),
  ];
  find("#remedies").replaceChildren(...buttons.filter((one) => one instanceof HTMLElement));
}

const changeRole: RoleChange = (axis, index, role) =>
  reader
    .ask("recast", { request: requestOf(job), axis, index, role })
    .then(readAs, async (error) => {
      await preview();
      editor.fail(error.message);
    });

function changeValues(table: Table, isNew: boolean): void {
  job.tables.values = table;
  if ("rows" in table) delete job.options.sheet;
  if (isNew) {
    for (const option of READING_OPTIONS) delete job.options[option];
    showReading();
  }
  changed();
}

function showReading(): void {
  // The roles of one layout mean nothing in another.
  const changeLayout = () => {
    for (const option of ROLE_OPTIONS) if (/column|names/.test(option)) delete job.options[option];
    changed();
  };
  const fields = READING.map((field) =>
    fieldOf(field, job, field.option === "layout" ? changeLayout : changed),
  );
  find("#reading .fields").replaceChildren(...fields);
}

function showFields(selector: string, fields: Field[]): void {
  find(selector).replaceChildren(...fields.map((field) => fieldOf(field, job, changed)));
}

function show(next: Job): void {
  runner.stop();
  job = next;
  const { kind } = job;
  jobs.set(kind, job);
  find<HTMLInputElement>(`#kinds [value=${kind.name}]`).checked = true;
  find("#values-heading").textContent = kind.heading;
  find("#values-hint").textContent = kind.hint;
  editor = new TableEditor("Values", job.tables.values as Table, changeValues, changeRole);
  find("#values").replaceChildren(editor.root);
  showFields("#options", kind.fields);
  showFields("#more .fields", kind.more);
  showReading();
  const isSet = ({ option, type }: Field) =>
    type === "table" ? option in job.tables : job.options[option];
  find<HTMLDetailsElement>("#more").open = kind.more.some(isSet);
  find<HTMLDetailsElement>("#reading").open = READING.some(isSet);
  result.replaceChildren();
  status.textContent = "";
  changed();
}

/** A message about an option is shown at its field too. */
function pointAt(text: string): void {
  const fields = [...document.querySelectorAll<HTMLElement>(".field")];
  const start = /^[^,: ]+/.exec(text)?.[0];
  const field = fields.find(({ dataset }) => start && [dataset.flag, dataset.file].includes(start));
  if (!field) return;
  field.append(element("div", { className: "verdict" }, message(text, true)));
  reveal(field);
}

function setRunning(isRunning: boolean): void {
  const hadFocus = find("#running").contains(document.activeElement);
  [divideButton.hidden, cancelButton.hidden, progress.hidden] = [isRunning, !isRunning, !isRunning];
  progress.removeAttribute("value");
  if (hadFocus) (isRunning ? cancelButton : divideButton).focus();
}

async function divide(): Promise<void> {
  const [request, edit, ran] = [requestOf(job), edits, job];
  for (const verdict of document.querySelectorAll(".verdict")) verdict.remove();
  result.replaceChildren();
  status.textContent = "Working";
  setRunning(true);
  try {
    const answer = await runner.ask("answer", request);
    const report = answer.error ? [message(answer.error, true)] : await reportOf(runner, answer);
    const notices = answer.notices
      .filter((text) => ![editor, ...sideTables()].some((table) => table.shows(text)))
      .map((text) => message(text, false));
    result.replaceChildren(...notices, ...report, ...commandOf(answer, request));
    if (answer.error) pointAt(answer.error);
    status.textContent = answer.error ? "That could not be done." : "Done.";
  } catch (error) {
    const isCancelled = error instanceof Cancelled;
    if (ran === job) status.textContent = isCancelled ? "Cancelled." : "That could not be done.";
    if (!isCancelled) result.replaceChildren(message((error as Error).message, true));
  }
  setRunning(false);
  result.classList.remove("stale");
  if (edit !== edits) changed();
  else if (result.hasChildNodes()) result.focus();
}

async function openJob(file: File): Promise<void> {
  try {
    // Base64 makes a file a third longer, and a job may hold a few.
    show(open(file.name, new TextDecoder().decode(await contentsOf(file, 4 * MOST_MEGABYTES))));
  } catch (error) {
    alertTo(error);
  }
}

for (const kind of KINDS) {
  const onchange = () => show(jobs.get(kind) ?? exampleOf(kind));
  const radio = element("input", { type: "radio", name: "kind", value: kind.name, onchange });
  find("#kinds").append(
    element("label", {}, radio, element("b", {}, kind.title), element("small", {}, kind.summary)),
  );
}
find("#saving").append(
  button("Save the job", () => download(`${job.kind.name}.evenhand`, save(job))),
  fileButton("Open a job", openJob),
  button("Back to the example", () => show(exampleOf(job.kind))),
);
divideButton.onclick = divide;
cancelButton.onclick = () => runner.stop();
// A browser would leave the page for a file that is dropped beside a table.
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  const file = event.dataTransfer?.files[0];
  if (file) void (file.name.endsWith(".evenhand") ? openJob(file) : editor.take(file));
};
show(job);
