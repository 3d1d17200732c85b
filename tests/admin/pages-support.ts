// The admin's setting pages in this process, worked through the forms that they render.
import fs from 'node:fs';
import { createAdminApp } from '../../admin/app.ts';
import { Draft } from '../../admin/changes/draft.ts';
import { writeSite } from '../support/admin.ts';
import { visit } from '../support/visitor.ts';

const unescaped = (text) => text.replaceAll('&quot;', '"').replaceAll('&#39;', "'").replaceAll('&amp;', '&');

export async function openPages(lines = '') {
  const site = await writeSite(lines);
  return { ...site, ...(await openFile(site.file)) };
}

export async function openFile(file) {
  const draft = new Draft(file);
  const visitor = await visit(createAdminApp({ draft, hosts: [], cookieName: 'admin' }));
  await visitor.open('/settings');
  const text = async (path) => (await visitor.fetch(path)).text;

  /** Posts the form of a page that holds `mark`. Resolves to the reply. */
  const submit = async (path, mark, fields) => {
    const form = (await text(path)).match(/<form .*?<\/form>/gs).find((each) => each.includes(mark));
    if (!form) throw new Error(`${path} has no form with ${mark}.`);
    const manifests = [...form.matchAll(/name="_ctk_fields" value="(.*?)"/g)].map((match) => match[1]);
    return (await visitor.post(unescaped(/ action="(.*?)"/.exec(form)[1]), fields, { manifests })).json;
  };
  const act = async (path, key, fields) => (await visitor.post(draft.identities.anchoredUrl(path, key), fields)).json;

  /** Follows every link among the setting pages. Resolves to the status of each. */
  const crawl = async () => {
    const statuses = new Map(['/sites', '/sources', '/ports', '/settings', '/advanced'].map((path) => [path, 0]));
    for (const path of statuses.keys()) {
      const page = await visitor.fetch(path);
      statuses.set(path, page.status);
      for (const [, href] of page.text.matchAll(/ href="(\/(?:sites|sources|ports|settings|advanced)[^"]*)"/g))
        if (!statuses.has(unescaped(href))) statuses.set(unescaped(href), 0);
    }
    return statuses;
  };

  return {
    draft,
    config: draft.config,
    visitor,
    text,
    submit,
    act,
    crawl,
    set: (path, key, value) => submit(path, ` name="${key}"`, { [key]: value }),
    /** The draft's lines at and below a key, without that prefix. */
    linesAt: (key) =>
      draft.config
        .entries(key)
        .map(([each, value]) => `${each.slice(key.length)}=${value}`)
        .sort(),
    bytes: () => fs.readFileSync(file),
  };
}

export const under = (prefix, ...lines) => lines.map((line) => `${prefix}${line}\n`).join('');
