// Running jobs: the examples, the downloads, the lottery, a cancel, and saved jobs.

import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, type Page } from "@playwright/test";
import {
  cell,
  divide,
  downloaded,
  drop,
  expectTheCommandsResult,
  press,
  reportAs,
  run,
  test,
} from "./page";

const choose = (page: Page, title: string) => page.getByRole("radio", { name: title }).check();

async function openJob(page: Page, path: string): Promise<void> {
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    press(page, "Open a job"),
  ]);
  await chooser.setFiles(path);
}

for (const [title, flag] of [
  ["An estate", "estate.csv --method fairest"],
  ["A rent", "--rent 2400"],
  ["Chores", "--chores"],
  ["A class", "--copies class-places.csv"],
  ["A conference", "--conflicts reviews-conflicts.csv"],
] as const) {
  test(`${title}: the example gives the command's allocation`, async ({ page }) => {
    await choose(page, title);
    await divide(page);
    await expect(page.locator("#command")).toContainText(flag);
    await expect(page.frameLocator("iframe").locator("table").first()).toBeVisible();
    await expectTheCommandsResult(page);
  });
}

test("every format downloads as the command writes it, and limits are obeyed", async ({ page }) => {
  await choose(page, "A conference");
  await page.getByLabel("Limits, one a line").fill("apart: auctions, matching");
  await divide(page);
  await expectTheCommandsResult(page);
  const command = await page.locator("#command").innerText();
  expect(command).toContain("--limit 'apart: auctions, matching'");
  const formats = {
    Text: "text",
    JSON: "json",
    "Web page": "html",
    OpenReview: "openreview",
    HotCRP: "hotcrp",
  };
  for (const [label, format] of Object.entries(formats)) {
    expect(await reportAs(page, label)).toBe(run(`${command} --format ${format}`).toString());
  }
  await downloaded(page, "Workbook");
  run(
    `${command.replace("allocate", "check").replace("--method auto", "")} --allocation result.xlsx`,
  );
});

test("each lottery draws another seed, unless one is given", async ({ page }) => {
  const drawn = async () => {
    await divide(page);
    return /--seed (\d+)/.exec(await page.locator("#command").innerText())?.[1];
  };
  await choose(page, "A class");
  const first = await drawn();
  await page.reload();
  await choose(page, "A class");
  expect(await drawn()).not.toBe(first);
  await page.getByText("More options").click();
  await page.getByLabel("The lottery's seed").fill("12");
  expect(await drawn()).toBe("12");
});

test("a conference is drawn at random, by the browser's seed", async ({ page }) => {
  await choose(page, "A conference");
  await page.getByText("More options").click();
  await page.getByLabel("Draw at random").fill("0.9");
  await divide(page);
  await expect(page.locator("#command")).toContainText(/--seed \d+/);
  await expectTheCommandsResult(page);
});

test("every example of a limit or a rule can be used as it stands", async ({ page }) => {
  for (const title of ["An estate", "A rent", "Chores", "A class", "A conference"]) {
    await choose(page, title);
    for (const field of await page.locator("#options .field.lines").all()) {
      const examples = await field.locator("kbd").allTextContents();
      await field.locator("textarea").fill(examples.join("\n"));
    }
    await divide(page);
    await expect(page.frameLocator("iframe").locator(".lead")).toBeVisible();
    await expect(page.frameLocator("iframe").locator(".alert, .doubt")).toHaveCount(0);
  }
});

test("a long search shows its progress, can be cancelled, and leaves the page working", async ({
  page,
}) => {
  await drop(page, "hard.csv", run("evenhand generate estate --agents 20 --goods 100"));
  await page.getByText("More options").click();
  await page.getByLabel("The most divisions").fill("1000000000000");
  await press(page, "Divide");
  await expect(page.locator("#status")).toContainText("the search");
  await press(page, "Cancel");
  await expect(page.locator("#status")).toHaveText("Cancelled.");
  await expect.poll(() => page.workers().length).toBe(1);
  await press(page, "Back to the example");
  await divide(page);
});

test("an option's error is shown at its field", async ({ page }) => {
  await choose(page, "A rent");
  await page.getByLabel("The whole rent").fill("plenty");
  await press(page, "Divide");
  await expect(page.locator("[data-flag='--rent'] .error")).toContainText("plenty");
  await page.getByLabel("The whole rent").fill("2400");
  await page.getByLabel("Rules on the money").fill("Dina pays at most 900");
  await press(page, "Divide");
  await expect(page.locator("[data-flag='--rules'] .error")).toContainText("Dina");
});

test("a saved job opens as it was", async ({ page }) => {
  await choose(page, "A rent");
  await cell(page, 2, 2).fill("990");
  await page.getByLabel("The whole rent").fill("2500");
  const saved = await downloaded(page, "Save the job");
  await page.reload();
  await openJob(page, saved);
  await expect(cell(page, 2, 2)).toHaveValue("990");
  await divide(page);
  await expect(page.locator("#command")).toHaveText("evenhand allocate rooms.csv --rent 2500");
});

test("version 1 still opens, and what the page cannot show is refused", async ({ page }) => {
  const stored = fileURLToPath(new URL("stored/version-1.evenhand", import.meta.url));
  await openJob(page, stored);
  await expect(cell(page, 4, 1)).toHaveValue("Cy");
  await divide(page);
  await expectTheCommandsResult(page);
  const text = readFileSync(stored, "utf8");
  for (const [changed, refusal] of [
    [text.replace('"version":1', '"version":2'), "version 2"],
    [text.replace('"fill"', '"stats"'), "no option stats"],
    [text.replace("Z3Jv", "!"), "table copies"],
    [text.slice(0, 50), "not a saved job"],
  ] as const) {
    writeFileSync(test.info().outputPath("bad.evenhand"), changed);
    await openJob(page, test.info().outputPath("bad.evenhand"));
    await expect(page.locator("#alerts")).toContainText(refusal);
  }
});
