// Getting the values in: typing, pasting, dropping, and mending how they are read.

import { expect, type Page } from "@playwright/test";
import {
  cell,
  divide,
  drop,
  expectTheCommandsResult,
  paste,
  press,
  reportAs,
  run,
  test,
} from "./page";
import { workbook } from "./workbook";

const role = (page: Page, place: string) =>
  page.getByLabel(`The role of ${place}`, { exact: true });

async function recast(page: Page, place: string, to: string): Promise<void> {
  const before = await role(page, place).elementHandle();
  await role(page, place).selectOption(to);
  await before?.waitForElementState("hidden");
  await expect(role(page, place)).toHaveValue(to);
}

test("a dropped workbook is mended by clicks", async ({ page }) => {
  const notes = [["Bids for the house"]];
  const bids = [
    ["name", "lamp", "drawer", "vase"],
    ["Ann", 9, 104, 1],
    ["Trial", 50, 300, 50],
    ["Bob", 2, 221, 8],
  ];
  await drop(page, "house.xlsx", workbook({ Notes: notes, Bids: bids }));
  await page.getByLabel("The sheet").selectOption("Bids");
  await expect(role(page, "column 3")).toHaveValue("value");
  await recast(page, "column 3", "skip");
  await recast(page, "row 3", "skip");
  await divide(page);
  expect(await reportAs(page, "CSV")).toBe("agent,good,value\nAnn,lamp,9\nBob,vase,8\n");
  await expectTheCommandsResult(page);
});

test("a list's columns swap their roles", async ({ page }) => {
  await page.getByRole("radio", { name: "A conference" }).check();
  await recast(page, "column 2", "name");
  await expect(role(page, "column 1")).toHaveValue("good");
  await role(page, "column 2").selectOption("skip");
  await expect(page.locator("#values")).toContainText("A list needs that role");
  await expect(role(page, "column 2")).toHaveValue("name");
});

test("an error stands at its cell until that is mended", async ({ page }) => {
  await cell(page, 3, 4).fill("8o0");
  await expect(page.locator(".refused input")).toHaveValue("8o0");
  await expect(page.locator("tr:has(.refused) + .remark")).toContainText("8o0");
  await expect(cell(page, 3, 4)).toBeFocused();
  await cell(page, 3, 4).fill("800");
  await expect(page.locator(".refused, .remark")).toHaveCount(0);
});

test("a side table's error stands at its own cell, typed or dropped", async ({ page }) => {
  await page.getByRole("radio", { name: "A class" }).check();
  const places = page.locator(".field.table[data-flag='--copies']");
  await places.getByLabel("row 3, column 1").fill("Flim");
  await expect(places.locator(".refused input")).toHaveValue("Flim");
  await expect(places.locator("tr:has(.refused) + .remark")).toContainText('did you mean "Film"');
  await expect(page.locator("#values .error")).toHaveCount(0);
  await places.getByLabel("row 3, column 1").fill("Film");
  await expect(page.locator(".refused, .error")).toHaveCount(0);
  const rows = [
    ["workshop", "places"],
    ["Robotics", 3],
    ["Film", "two"],
  ];
  for (const [name, buffer] of [
    ["places.csv", Buffer.from(rows.join("\n"))],
    ["places.xlsx", workbook({ Places: rows })],
  ] as const) {
    await places.locator("[type=file]").setInputFiles({ name, buffer, mimeType: "" });
    await expect(places.locator(".remark")).toContainText(name);
    await expect(places.locator(".refused")).toHaveText("two");
  }
});

test("what is pasted is read, and stays text", async ({ page }) => {
  await paste(
    page,
    1,
    1,
    'name\t<b>lamp</b>\t"a ""big"", vase"\r\n<i>Ann</i>\t9\t1\r\nBob\t2\t7\r\n',
  );
  await paste(page, 3, 2, "3\t8");
  await divide(page);
  const report = page.frameLocator("iframe");
  await expect(report.locator("table").first()).toContainText("<i>Ann</i>");
  await expect(report.locator("table").first()).toContainText("<b>lamp</b>");
  expect(await reportAs(page, "CSV")).toContain('Bob,"a ""big"", vase",8');
});

test("a long file is shown in part, and one that is too large gets a message", async ({ page }) => {
  await drop(page, "long.csv", run("evenhand generate uniform --agents 500 --goods 3"));
  await expect(page.locator("#values")).toContainText("other 301 rows");
  await drop(page, "huge.csv", 51_000_000);
  await expect(page.locator("#values [role=alert]")).toContainText("huge.csv has 51 MB");
  await drop(
    page,
    "ballots.soi",
    "# NUMBER ALTERNATIVES: 900\n900000: 1,2\n".replace(
      "1,2",
      String(Array.from({ length: 900 }, (_, at) => at + 1)),
    ),
  );
  await expect(page.locator("#values .error")).toContainText("memory");
  await press(page, "Back to the example");
  await divide(page);
});
