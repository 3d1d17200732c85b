import fs from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { Draft } from '../../../admin/changes/draft.ts';
import { Frame } from '../../../admin/pages/frame.ts';
import { publishWizards } from '../../../admin/wizards/index.ts';
import { createApp } from '../../../ctk/index.ts';
import { visit } from '../../../ctk/testing/index.ts';
import { serve } from '../../../server/index.ts';
import { configText, newPlace } from '../../server/support/site.ts';

/** The wizards over a draft of a one-site configuration, and an engine that serves the draft on request. */
export async function startWizards({ files, config = '' } = {}) {
  const place = await newPlace({ 'www/index.html': 'home', ...files });
  const file = `${place.root}/c.conf`;
  fs.writeFileSync(file, configText(place, `vserver!1!directory_index = index.html\n${config}`));
  const draft = new Draft(file);
  const app = createApp({ config: draft.config, secret: 'a secret that is long enough for signing' });
  publishWizards(app, new Frame(draft, false));
  app.publish('^/changes$', () => 'Review');
  const visitor = visit(app);
  let server: Awaited<ReturnType<typeof serve>> | undefined;
  onTestFinished(() => server?.close());

  /** Fills the form by its labels. In an answer, ROOT is the test's folder. */
  async function submit(name, answers) {
    const page = await visitor.open(`/wizards/${name}${'Directory' in answers ? '?as=directory' : ''}`);
    const rooted = ([label, value]) => [label, typeof value === 'string' ? value.replace('ROOT', place.root) : value];
    if (page.text.includes('More options')) await page.click('More options');
    await page.fill(Object.fromEntries(Object.entries(answers).map(rooted)));
    await page.click('Add to the draft');
    return page;
  }
  const complaints = (page) => [...Object.values(page.errors), page.message, page.failure].join(' ').trim();

  async function apply() {
    if (server) expect(await server.reload(draft.config.copy())).toMatchObject({ ok: true });
    else server = await serve(draft.config.copy());
  }

  return {
    ...place,
    file,
    draft,
    visitor,
    apply,
    submit,
    /** Runs a wizard, and serves the result. */
    async run(name, answers) {
      const page = await submit(name, answers);
      expect({ url: page.url, complaints: complaints(page) }).toEqual({ url: '/changes', complaints: '' });
      await apply();
    },
    /** What a wizard says against these answers. The draft must stay as it is. */
    async refusal(name, answers) {
      const before = draft.config.serialize();
      const page = await submit(name, answers);
      expect(draft.config.serialize()).toBe(before);
      return complaints(page);
    },
    /** The status of each path, or its body if that is 200. */
    async answers(paths, options) {
      const seen = {};
      for (const path of paths) {
        const { status, body } = await place.get(path, options);
        seen[path] = status === 200 ? body : status;
      }
      return seen;
    },
  };
}

/** Checks the answer to each path that `expected` names. */
export async function expectAnswers(site, expected, options) {
  expect(await site.answers(Object.keys(expected), options)).toEqual(expected);
}

/** The two ways to publish an application: what to answer, and where it is then found. */
export const MODES = [
  { mode: 'a new site', where: { 'Host name': 'app.test' }, base: '', host: 'app.test' },
  { mode: 'a directory', where: { Directory: '/in/' }, base: '/in', host: 'localhost' },
];

/** As `expectAnswers`, with paths below the place of one of the modes. */
export function expectBelow(site, { base, host }, expected, options) {
  const whole = Object.entries(expected).map(([path, answer]) => [base + path, answer]);
  return expectAnswers(site, Object.fromEntries(whole), { host, ...options });
}

export const login = (pair) => ({ headers: { Authorization: `Basic ${btoa(pair)}` } });
