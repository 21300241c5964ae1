// The library's report, its downloads, and the command that gives the same.

import { button, download, element, message } from "./dom";
import type { Answer, Request } from "./protocol";
import type { Solver } from "./solver";

const FORMATS: Record<string, [label: string, file: string]> = {
  html: ["Web page", "result.html"],
  xlsx: ["Workbook", "result.xlsx"],
  csv: ["CSV", "result.csv"],
  text: ["Text", "result.txt"],
  json: ["JSON", "result.json"],
  openreview: ["OpenReview", "openreview.json"],
  hotcrp: ["HotCRP", "hotcrp.csv"],
};

/** The frame runs no script. It shares the page's origin only so that it can be sized and printed. */
function frameOf(html: string): HTMLIFrameElement {
  const frame = element("iframe", { title: "The report", srcdoc: html });
  frame.sandbox.add("allow-same-origin", "allow-modals");
  frame.onload = () => {
    const root = frame.contentDocument?.documentElement;
    if (!root) return;
    new ResizeObserver(() => {
      frame.style.height = `${Math.ceil(root.getBoundingClientRect().height)}px`;
    }).observe(root);
  };
  return frame;
}

export async function reportOf(solver: Solver, answer: Answer): Promise<HTMLElement[]> {
  const frame = frameOf(new TextDecoder().decode((await solver.ask("write", "html")).bytes));
  const notes = element("div", { role: "status" });
  const save = async (format: string, name: string) => {
    try {
      const { bytes, omissions } = await solver.ask("write", format);
      notes.replaceChildren(...omissions.map((text) => message(text, false)));
      download(name, bytes);
    } catch (error) {
      notes.replaceChildren(message((error as Error).message, true));
    }
  };
  const order = (format: string) => Object.keys(FORMATS).indexOf(format) >>> 0;
  const downloads = answer.formats
    .toSorted((one, other) => order(one) - order(other))
    .map((format) => {
      const [label, name] = FORMATS[format] ?? [format, `result.${format}`];
      return button(label, () => save(format, name));
    });
  const print = button("Print", () => frame.contentWindow?.print());
  return [
    frame,
    element("h2", {}, "Download the result"),
    element("div", { className: "buttons" }, ...downloads, print),
    notes,
  ];
}

export function commandOf(answer: Answer, request: Request): HTMLElement[] {
  // A line must not break at a flag's hyphens.
  const words = answer.command
    .split(/(--[a-z-]+)/)
    .map((part, at) => (at % 2 ? element("span", { className: "flag" }, part) : part));
  const files = request.files.map(({ name, bytes }) => button(name, () => download(name, bytes)));
  return [
    element("h2", {}, "The command that gives the same result"),
    element("pre", { id: "command" }, ...words),
    element("div", { className: "buttons" }, "Its files:", ...files),
  ];
}
