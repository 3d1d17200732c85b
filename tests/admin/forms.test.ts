import { expect, test } from 'vitest';
import { describeField, OWN_VALUE } from '../../ctk/index.ts';
import { MODULES } from '../../server/modules/registry.ts';
import { startSiteAdmin } from '../support/admin.ts';
import { Visitor } from '../support/visitor.ts';

const RULE = 'vserver!2!rule!5';
const PLACES = {
  matcher: { key: `${RULE}!match`, page: '/sites/2/rules/5' },
  handler: { key: `${RULE}!handler`, page: '/sites/2/rules/5' },
  validator: { key: `${RULE}!auth`, page: '/sites/2/rules/5' },
  balancer: { key: `${RULE}!handler!balancer`, page: '/sites/2/rules/5' },
  host: { key: 'vserver!2!match', page: '/sites/2' },
  error_handler: { key: 'vserver!2!error_handler', page: '/sites/2' },
  logger: { key: 'vserver!2!logger', page: '/sites/2' },
};

/** A key for each field that takes a value, with one entry in each list. */
function keysOf(key, field) {
  if (field.meta.inert) return [];
  if (field.entry) return keysOf(`${key}!1`, field.entry);
  if (field.type !== 'group') return [key];
  return [...field.fields].flatMap(([name, child]) => keysOf(name === OWN_VALUE ? key : `${key}!${name}`, child));
}

const modules = Object.entries(MODULES).flatMap(([kind, list]) => list.map((module) => [kind, module.name, module]));

test.each(modules)(
  'the form of the %s %s has a field for each of its keys, and no id twice',
  async (kind, name, { options }) => {
    const { key, page } = PLACES[kind];
    const keys = keysOf(key, describeField(options));
    const { origin } = await startSiteAdmin(`
    vserver!2!nick = site.test
    vserver!2!rule!1!match = default
    ${RULE}!match = tls
    ${RULE}!handler = proxy
    ${key} = ${name}
    ${keys.map((each) => `${each} = 1`).join('\n')}`);
    const { status, text } = await new Visitor(origin).fetch(page);
    expect([status, [key, ...keys].filter((each) => !text.includes(` name="${each}"`))]).toEqual([200, []]);
    const ids = text.match(/ id="[^"]*"/g);
    expect(ids.filter((id, index) => ids.indexOf(id) !== index)).toEqual([]);
  },
);
