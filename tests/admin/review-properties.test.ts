import fc from 'fast-check';
import { expect, test } from 'vitest';
import { changesBetween } from '../../admin/changes/difference.ts';
import { filesWithout } from '../../admin/changes/draft-discard.ts';
import { formatDraft, parseDraft, UnreadableDraft } from '../../admin/changes/draft-format.ts';
import { rebase } from '../../admin/changes/draft-merge.ts';
import { Config } from '../../ctk/index.ts';

const RUNS = { seed: 5, numRuns: 80 };

const site = (number) =>
  [
    `# Site ${number}`,
    `vserver!${number}!nick   =   site${number}`,
    `vserver!${number}!document_root=/srv/${number}`,
    `\tvserver!${number}!rule!1!match = default`,
    ...[5, 10, 20].flatMap((rule) => [
      `vserver!${number}!rule!${rule}!match = directory  `,
      `# Why rule ${rule} is here`,
      `vserver!${number}!rule!${rule}!match!directory = /d${number}-${rule}`,
      `vserver!${number}!rule!${rule}!timeout =7`,
    ]),
  ].join('\r\n');
const TEXT = ['server!timeout = 1', 'server!timeout  = 15', site(1), site(2), site(10)].join('\r\n');

const pick = (config, prefix, index) => {
  const names = config.keys(prefix);
  return names.length > 0 ? `${prefix}!${names[index % names.length]}` : undefined;
};
const swap = (config, prefix, a, b) => {
  const names = config.keys(prefix);
  const [i, j] = [a % names.length, b % names.length];
  if (names.length > 1) config.reorder(prefix, names.with(i, names[j]).with(j, names[i]));
};
const addRule = (config, siteKey, name) => {
  const key = config.nextEntryPrefix(`${siteKey}!rule`, 10);
  config.set(`${key}!match`, 'directory').set(`${key}!match!directory`, `/${name}`).set(`${key}!handler`, 'file');
};

/** What the pages can do. `name` is never used twice. */
const EDITS = {
  setServer: (config, { n }) => config.set('server!timeout', n % 3 ? n : ''),
  setSite: (config, { siteKey, n }) => config.set(`${siteKey}!post_max_len`, n),
  setRule: (config, { ruleKey, n }) => ruleKey && config.set(`${ruleKey}!timeout`, n % 3 ? n : ''),
  addRule: (config, { siteKey, name }) => addRule(config, siteKey, name),
  addSite(config, { name }) {
    const key = config.nextEntryPrefix('vserver', 10);
    addRule(config.set(`${key}!nick`, name).set(`${key}!document_root`, `/srv/${name}`), key, name);
  },
  deleteRule: (config, { ruleKey }) => ruleKey && config.pop(ruleKey),
  deleteSite: (config, { siteKey }) => config.keys('vserver').length > 1 && config.pop(siteKey),
  swapRules: (config, { siteKey, r, n }) => swap(config, `${siteKey}!rule`, r, n),
  swapSites: (config, { s, n }) => swap(config, 'vserver', s, n),
  renumber: (config, { siteKey }) => config.normalize(`${siteKey}!rule`, 100),
};
const small = fc.nat(11);
const edits = fc.array(fc.record({ edit: fc.constantFrom(...Object.keys(EDITS)), s: small, r: small, n: small }), {
  maxLength: 6,
});

function edited(steps, who, text = TEXT) {
  const config = Config.parse(text);
  for (const [index, step] of steps.entries()) {
    const siteKey = pick(config, 'vserver', step.s);
    EDITS[step.edit](config, { ...step, siteKey, ruleKey: pick(config, `${siteKey}!rule`, step.r), name: who + index });
  }
  return config;
}

/** Each setting under the names of its site and rule, in place of their numbers. */
function byName(config) {
  const named = (key) =>
    key.replace(/^(vserver!\d+)(!rule!\d+)?/, (whole, siteKey, rule) =>
      [config.get(`${siteKey}!nick`), rule && config.get(`${whole}!match!directory`, 'default')].join(' '),
    );
  return Object.fromEntries(config.entries().map(([key, value]) => [named(key), value]));
}

test('discarding changes one by one, in any order, ends in the very bytes of the file', () => {
  fc.assert(
    fc.property(edits, fc.infiniteStream(small), (steps, choices) => {
      const original = Config.parse(TEXT);
      let draft = edited(steps, 'mine');
      for (let round = 0; round < 20; round++) {
        const changes = changesBetween(original, draft);
        if (changes.length === 0) break;
        const change = changes[choices.next().value % changes.length];
        const next = Config.fromFiles(filesWithout(original, draft, change));
        if (change.kind === 'changed') {
          expect(Object.fromEntries(next.entries())).toEqual(
            Object.fromEntries(draft.copy().set(change.key, original.get(change.oldKey, '')).entries()),
          );
        } else if (change.kind === 'added') expect(byName(draft)).toMatchObject(byName(next));
        else if (change.kind === 'removed') expect(byName(next)).toMatchObject(byName(draft));
        else expect(byName(next)).toEqual(byName(draft));
        draft = next;
      }
      expect(draft.serialize()).toBe(TEXT);
    }),
    RUNS,
  );
});

test('a rebase keeps the edits of both sides, and asks wherever they differ', () => {
  fc.assert(
    fc.property(edits, edits, (mySteps, theirSteps) => {
      const configs = {
        base: Config.parse(TEXT),
        mine: edited(mySteps, 'mine'),
        theirs: edited(theirSteps, 'theirs', `# By hand\r\n${TEXT}`),
      };
      const [base, mine, theirs] = [configs.base, configs.mine, configs.theirs].map(byName);
      const keys = Object.keys({ ...base, ...mine, ...theirs });
      const settled = (side) => {
        const choices = new Map();
        for (;;) {
          const { files, clashes } = rebase(configs, choices);
          if (files) return { config: Config.fromFiles(files), hadClashes: choices.size > 0 };
          for (const { id } of clashes) choices.set(id, side);
        }
      };

      const { config, hadClashes } = settled('theirs');
      const merged = byName(config);
      expect(config.serialize()).toMatch(/^# By hand\r\n/);
      for (const key of keys) {
        if (theirs[key] !== base[key]) expect([key, merged[key]]).toEqual([key, theirs[key]]);
        if (!hadClashes && (mine[key] !== base[key] || theirs[key] === base[key]))
          expect([key, merged[key]]).toEqual([key, mine[key]]);
      }
      if (mySteps.length === 0) expect(config.serialize()).toBe(configs.theirs.serialize());
      if (mine['server!timeout'] !== '15')
        expect(settled('mine').config.get('server!timeout')).toBe(mine['server!timeout']);
    }),
    RUNS,
  );
});

test('a stored draft reads back as it was written, and is refused if it is cut short', () => {
  const file = (name) => fc.uint8Array().map((bytes) => ({ path: `/etc/ctk/${name}`, bytes: Buffer.from(bytes) }));
  const files = fc.tuple(file('main.conf'), file('sites/a\n.conf'));
  fc.assert(
    fc.property(files, files, fc.string(), fc.nat(), (base, [main], key, cut) => {
      const draft = { base, edited: [main, base[1]], marks: [{ key, login: 'x', address: '::1', time: 1 }] };
      const stored = formatDraft(draft, '/etc/ctk');
      expect(parseDraft(stored, '/etc/ctk')).toEqual(draft);
      expect(() => parseDraft(stored.subarray(0, cut % stored.length), '/etc/ctk')).toThrow(UnreadableDraft);
    }),
    { seed: 5, numRuns: 50 },
  );
});
