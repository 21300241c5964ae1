// What the tests share. Each opens the page from a file, and fails if it makes a request or logs an error.

import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { test as base, expect, type Page } from "@playwright/test";

function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set; .ci/web-check runs these tests`);
  return value;
}

export const address = pathToFileURL(required("EVENHAND_PAGE")).href;

export const test = base.extend({
  page: async ({ page, context }, use) => {
    const faults: string[] = [];
    context.on("request", (request) => {
      if (request.url() !== address && !/^(blob|data):/.test(request.url()))
        faults.push(request.url());
    });
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (line) => line.type() === "error" && faults.push(line.text()));
    await page.goto(address);
    await use(page);
    expect(faults).toEqual([]);
  },
});

export const press = (page: Page, name: string) =>
  page.getByRole("button", { name, exact: true }).first().click();

export const cell = (page: Page, row: number, column: number) =>
  page.getByLabel(`Values, row ${row}, column ${column}`, { exact: true });

export async function divide(page: Page): Promise<void> {
  await press(page, "Divide");
  await expect(page.locator("#status")).toHaveText("Done.");
}

/** Saves what a button downloads in the test's own folder, and gives its path. */
export async function downloaded(page: Page, label: string): Promise<string> {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, label)]);
  const path = test.info().outputPath(download.suggestedFilename());
  await download.saveAs(path);
  return path;
}

export async function reportAs(page: Page, label: string): Promise<string> {
  return readFileSync(await downloaded(page, label), "utf8");
}

/** Runs the command in the test's own folder. */
export function run(command: string): Buffer {
  const PATH = `${dirname(required("EVENHAND"))}:${process.env.PATH}`;
  return execSync(command, {
    cwd: join(test.info().outputPath("x"), ".."),
    env: { PATH },
    stdio: "pipe",
  });
}

/** Runs the command that the page shows on the files that it offers, and compares the reports. */
export async function expectTheCommandsResult(page: Page): Promise<void> {
  for (const name of await page.locator("#command + .buttons button").allTextContents()) {
    await downloaded(page, name);
  }
  const command = await page.locator("#command").innerText();
  expect(await reportAs(page, "CSV")).toBe(run(`${command} --format csv`).toString());
}

export async function drop(
  page: Page,
  name: string,
  contents: Buffer | string | number,
): Promise<void> {
  const given = typeof contents === "number" ? contents : [...Buffer.from(contents)];
  const dataTransfer = await page.evaluateHandle(
    ({ name, given }) => {
      const transfer = new DataTransfer();
      transfer.items.add(
        new File(
          [typeof given === "number" ? new Uint8Array(given) : Uint8Array.from(given)],
          name,
        ),
      );
      return transfer;
    },
    { name, given },
  );
  await page.locator("#values .editor").dispatchEvent("drop", { dataTransfer });
}

export async function paste(page: Page, row: number, column: number, text: string): Promise<void> {
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await cell(page, row, column).focus();
  await page.evaluate((text) => navigator.clipboard.writeText(text), text);
  await page.keyboard.press("ControlOrMeta+V");
}
