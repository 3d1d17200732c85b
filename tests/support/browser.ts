import fs from 'node:fs';
import { createRequire } from 'node:module';
import Fastify from 'fastify';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { findPeer, testWith } from './peers.ts';

export const browserTest = testWith('chromium');

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** A page in a profile of its own. The test fails on an error in the console, such as a breach of the CSP. */
export async function openPage(url, options = {}) {
  browser ??= chromium.launch({ executablePath: findPeer('chromium'), args: ['--disable-gpu', '--disable-quic'] });
  const context = await (await browser).newContext(options);
  context.setDefaultTimeout(20_000);
  const page = await context.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => {
    // Chromium logs each failed request, and many tests ask for a refusal. Only a missing asset is a fault.
    const isRefusal =
      message.text().startsWith('Failed to load resource') && !message.location().url.includes('/_ctk/');
    if ((message.type() === 'error' && !isRefusal) || message.text().startsWith('CTK:')) faults.push(message.text());
  });
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

export const PREFIX = '/in/tools';

/** Opens a path of an application that is mounted under a prefix, where a URL that forgets the prefix fails. */
export async function openApp(app, path = '/', options = {}) {
  const host = Fastify({ forceCloseConnections: true }).register(app.plugin, { prefix: PREFIX });
  onTestFinished(() => host.close());
  const page = await openPage((await host.listen({ host: '127.0.0.1', port: 0 })) + PREFIX + path, options);
  return Object.assign(page, { stopServer: () => host.close() });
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
