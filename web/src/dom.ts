// Every element is made here, from properties and text nodes. No string is ever parsed as HTML.

type Child = Node | string | false | undefined;

export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Partial<HTMLElementTagNameMap[K]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function find<T extends HTMLElement>(selector: string): T {
  const found = document.querySelector<T>(selector);
  if (!found) throw new Error(`the page has no ${selector}`);
  return found;
}

export function button(label: string, onclick: () => void): HTMLButtonElement {
  return element("button", { type: "button", onclick }, label);
}

export function select(
  choices: readonly (readonly [value: string, label: string])[],
  chosen: string,
  onChange: (value: string) => void,
): HTMLSelectElement {
  const option = ([value, label]: readonly [string, string]) =>
    element("option", { value, selected: value === chosen }, label);
  const made = element("select", {}, ...choices.map(option));
  made.onchange = () => onChange(made.value);
  return made;
}

export function message(text: string, isError: boolean): HTMLElement {
  return element("p", { className: isError ? "message error" : "message" }, text);
}

/** Opens the folds that an element is in. */
export function reveal(inner: Element | null): void {
  const fold = inner?.closest("details");
  fold?.toggleAttribute("open", true);
  if (fold) reveal(fold.parentElement);
}

export function fileButton(label: string, onFile: (file: File) => void): HTMLElement {
  const input = element("input", { type: "file", hidden: true });
  input.onchange = () => {
    const file = input.files?.[0];
    input.value = "";
    if (file) onFile(file);
  };
  const opener = button(label, () => input.click());
  return element("span", {}, opener, input);
}

export function download(name: string, contents: BlobPart): void {
  const href = URL.createObjectURL(new Blob([contents], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
