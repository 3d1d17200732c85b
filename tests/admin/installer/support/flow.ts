import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { createAdminApp } from '../../../../admin/app.ts';
import { Draft } from '../../../../admin/changes/draft.ts';
import { keepUpload } from '../../../../admin/installer/catalogue/local-packages.ts';
import { readCatalogue } from '../../../../admin/installer/catalogue/offers.ts';
import { stopInstalls } from '../../../../admin/installer/flow/index.ts';
import { Run } from '../../../../admin/installer/flow/run.ts';
import { visit } from '../../../../ctk/testing/index.ts';
import { PREFIX } from '../../../support/admin-in-process.ts';

/** An admin for `site`, visited without a browser. The Druid's step is opened as a page of its own. */
export function adminOf(site) {
  const draft = new Draft(site.file);
  const app = createAdminApp({ draft, hosts: [], cookieName: 'admin' });
  const visitor = visit(app, { prefix: PREFIX });
  const stop = () => stopInstalls(draft).then(() => draft.store.close());
  onTestFinished(stop);

  /** Uploads the package, and gives the address that asks for consent. */
  async function offer({ file, sha256 }) {
    await keepUpload(site.file, file);
    const { offers } = await readCatalogue(site.file);
    return `/apps/install/${offers.find((each) => each.sha256 === sha256).ref}`;
  }

  async function begin(checked) {
    const consent = await visitor.open(await offer(checked));
    await consent.click('Run the installer');
    const [url, id] = [consent.url, path.basename(consent.url)];
    const look = () => visitor.open(`${url}/step`);
    const step = async () => {
      await Run.find(draft, id)?.idle();
      return look();
    };
    /** Gives the page that was answered, with any errors. */
    const answer = async (values) => {
      const page = await step();
      await page.submit(values);
      return page;
    };
    return { id, home: `${site.file}.files/apps/${id}`, look, step, answer };
  }

  async function review(...captions) {
    const page = await visitor.open('/changes');
    for (const caption of captions) await page.click(caption);
    return page;
  }

  return {
    draft,
    app,
    stop,
    offer,
    begin,
    open: (url) => visitor.open(url),
    save: () => review('Save and apply'),
    async discard() {
      const page = await review();
      await page.within('.apply').click('Discard');
      await page.dialog('Discard all unsaved changes?').click('Discard');
      return page;
    },
    /** Answers each question in turn, and adds the result to the draft. */
    async install(checked, ...answers) {
      const run = await begin(checked);
      for (const values of answers) expect((await run.answer(values)).errors).toEqual({});
      expect((await run.answer()).url).toBe('/changes');
      return run;
    },
    /** Opens the form that removes the only application. */
    async removal(caption) {
      const page = await visitor.open('/apps/installed');
      await page.click(caption);
      return page;
    },
    async expectNoTrace() {
      expect([site.read(), draft.config.serialize()]).toEqual([site.text, site.text]);
      await vi.waitFor(
        () => expect([`${site.file}.files`, `${site.file}.admin/apps`].filter(fs.existsSync)).toEqual([]),
        15_000,
      );
    },
  };
}
