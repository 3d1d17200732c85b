import fs from 'node:fs';
import { createRequire } from 'node:module';
import Fastify from 'fastify';
import { type Browser, chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { onFileFinished } from './file-end.ts';
import { findPeer, testWith } from './peers.ts';

export const browserTest = testWith('chromium');

/** The last three save work that pays only on a page that stays open for long, or on a screen. */
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-gpu-compositing',
  '--disable-software-rasterizer',
  '--js-flags=--no-opt --no-maglev',
];

let browser: Promise<Browser> | undefined;

function launchForFile() {
  const launched = chromium.launch({ executablePath: findPeer('chromium'), args: FLAGS });
  onFileFinished(async () => {
    browser = undefined;
    await (await launched).close();
  });
  return launched;
}

/** A page in a profile of its own. The test fails on an error in the console, such as a breach of the CSP. */
export async function openPage(url, options = {}) {
  browser ??= launchForFile();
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

export const button = (page, name) => page.getByRole('button', { name, exact: true });
export const link = (page, name) => page.getByRole('link', { name, exact: true });

/** Polls until the element's text matches. */
export function textOf(locator) {
  return expect.poll(() => locator.innerText());
}

const AXE = fs.readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

const pagesWithAxe = new WeakSet();

/** Chromium compiles an init script once for all the documents of a page, and evaluated text again for each. */
async function loadAxe(page) {
  if (!pagesWithAxe.has(page)) {
    pagesWithAxe.add(page);
    const script = `window.runAxeSource = () => {${AXE}\n}; undefined`;
    await page.addInitScript(script);
    await page.evaluate(script);
  }
  await page.evaluate(() => void (window.axe ?? runAxeSource()));
}

/** The themes differ only in their colours, so the dark one needs only the rules that look at those. */
const AXE_RULES = {
  dark: ['color-contrast', 'link-in-text-block'],
  light: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa'],
};

/** What axe finds against WCAG A and AA, in the light theme and in the dark one. */
export async function accessibilityFaults(page) {
  await loadAxe(page);
  const faults = [];
  for (const [colorScheme, runOnly] of Object.entries(AXE_RULES)) {
    await page.emulateMedia({ colorScheme });
    const found = await page.evaluate(async (runOnly) => {
      const { violations } = await axe.run({ runOnly, resultTypes: ['violations'], selectors: false });
      return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
    }, runOnly);
    faults.push(...found.map((fault) => `${colorScheme}: ${fault}`));
  }
  return faults;
}
