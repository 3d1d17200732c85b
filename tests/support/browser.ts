import fs from 'node:fs';
import { createRequire } from 'node:module';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { findPeer, testWith } from './peers.ts';

export const browserTest = testWith('chromium');

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** A page in a profile of its own. The test fails on a script error or a breach of the Content-Security-Policy. */
export async function openPage(url, options = {}) {
  browser ??= chromium.launch({ executablePath: findPeer('chromium'), args: ['--disable-gpu', '--disable-quic'] });
  const context = await (await browser).newContext(options);
  context.setDefaultTimeout(20_000);
  const page = await context.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content.Security.Policy|^CTK:/.test(message.text()) && faults.push(message.text()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** Polls until the element's text matches. */
export function textOf(locator) {
  return expect.poll(() => locator.innerText());
}

const AXE = fs.readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

/** What axe finds against WCAG A and AA, in the light theme and in the dark one. */
export async function accessibilityFaults(page) {
  await page.evaluate(AXE);
  const faults = [];
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() =>
      axe.run({ runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa'] }),
    );
    faults.push(...violations.map(({ id, nodes }) => `${colorScheme}: ${id}: ${nodes[0].html}`));
  }
  return faults;
}
