// The page as a whole: its policy, the keyboard, and a phone in the dark.

import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect } from "@playwright/test";
import { address, cell, divide, test } from "./page";

test("the policy stops a request from the page and from its worker", async ({ browser }) => {
  let requests = 0;
  const server = createServer((_, response) => response.end(`${++requests}`));
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const ask = (url: string) =>
    fetch(url, { mode: "no-cors" }).then(
      () => "sent",
      () => "stopped",
    );
  const page = await browser.newPage();
  const [worker] = await Promise.all([page.waitForEvent("worker"), page.goto(address)]);
  expect([await page.evaluate(ask, url), await worker.evaluate(ask, url), requests]).toEqual([
    "stopped",
    "stopped",
    0,
  ]);
  // Without the policy, the same request arrives.
  await page.goto(url);
  expect(await page.evaluate(ask, url)).toBe("sent");
  await page.close();
  server.close();
});

test("a job can be done by keyboard", async ({ page }) => {
  const tabTo = async (isThere: string) => {
    for (
      let presses = 0;
      presses < 200 && !(await page.locator(`${isThere}:focus`).count());
      presses++
    ) {
      await page.keyboard.press("Tab");
    }
  };
  await tabTo("#kinds input");
  await page.keyboard.press("ArrowRight");
  await tabTo("#values input");
  for (const key of ["ArrowDown", "Tab", "Enter", "7"]) await page.keyboard.press(key);
  await expect(cell(page, 3, 2)).toHaveValue("7");
  await tabTo("#divide");
  await page.keyboard.press("Enter");
  await expect(page.locator("#result")).toBeFocused();
  await expect(page.locator("#command")).toContainText("--rent");
});

test("nothing is wider than a phone, and dark mode reaches the report", async ({ page }) => {
  await page.setViewportSize({ width: 360, height: 740 });
  await page.emulateMedia({ colorScheme: "dark" });
  await page.getByRole("radio", { name: "A class" }).check();
  await page.getByText("More options").click();
  await page.getByText("How the table is read").click();
  await divide(page);
  for (const body of [page.locator("body"), page.frameLocator("iframe").locator("body")]) {
    const [overflow, red] = await body.evaluate((body) => [
      body.ownerDocument.documentElement.scrollWidth -
        body.ownerDocument.documentElement.clientWidth,
      Number(/\d+/.exec(getComputedStyle(body).color)),
    ]);
    expect(overflow).toBe(0);
    expect(red).toBeGreaterThan(180);
  }
});
