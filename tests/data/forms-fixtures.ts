import fs from 'node:fs';
import path from 'node:path';
import { sql } from 'kysely';
import { OPEN_ACCESS } from '../../ctk/data/access/fixed.ts';
import { field, password, reference, table, upload } from '../../ctk/data/index.ts';
import { z } from '../../ctk/index.ts';

export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);

export const tables = {
  shelf: table({ name: field(z.string().min(1).max(60), { unique: true }), open: z.boolean().default(true) }),
  book: table(
    {
      shelf_id: reference('shelf', { where: { open: true } }),
      title: z.string().trim().min(1).max(80),
      edition: z.int().min(1).default(1),
      notes: z.string().meta({ widget: 'textarea' }).optional(),
      owner: field(z.string().max(20), { default: 'ane' }),
      cost: field(z.number().optional(), { readable: false }),
      stars: field(z.int(), { default: 0, writable: false }),
    },
    { unique: [['title', 'edition']] },
  ),
  kinds: table({
    flag: z.boolean().default(true),
    maybe: z.boolean().optional(),
    amount: z.number().optional(),
    day: z.iso.date().optional(),
    moment: z.date().optional(),
    size: z
      .enum(['s', 'm'])
      .meta({ widget: 'radio', labels: { s: 'Small', m: 'Medium' } })
      .optional(),
    tags: z
      .array(z.enum(['red', 'blue']))
      .meta({ widget: 'checkboxes' })
      .default([]),
    limits: z.record(z.string(), z.int().max(9)).optional(),
    free: z.json().optional(),
    shout: z
      .string()
      .overwrite((text) => `${text}!`)
      .optional(),
    tone: z.enum(['warm', 'cold']).nullable().default('warm'),
    line: z.string().optional(),
    spare: z.string().meta({ inert: true }).optional(),
    unseen: field(z.array(z.string()).default(['a']), { readable: false }),
    secret: password({ optional: true }),
  }),
  album: table({ name: z.string(), parent_id: reference('album', { optional: true, onDelete: 'cascade' }) }),
  photo: table({
    album_id: reference('album', { optional: true, onDelete: 'cascade' }),
    title: z.string().min(2),
    file: upload({ optional: true, maxBytes: 700_000, accept: ['.png', '.svg', '.html', '.bin'] }),
    scan: upload({
      optional: true,
      maxBytes: 700_000,
      storage: 'database',
      authorize: (row) => row.title !== 'private',
    }),
  }),
};

/** Everything on every table, but for those that `rules` names: `{ 'read book': false, 'update book': 'ane' }`. */
export function accessWith(rules) {
  const ruleOf = (operation, { name }) => rules[`${operation} ${name}`] ?? true;
  return {
    ...OPEN_ACCESS,
    can: async (operation, model, id) =>
      id === undefined ? ruleOf(operation, model) !== false : ruleOf(operation, model) === true,
    async rows(operation, model) {
      const rule = ruleOf(operation, model);
      if (rule === true) return OPEN_ACCESS.rows(operation, model);
      return rule ? sql`owner = ${rule}` : sql`1 = 0`;
    },
  };
}

export async function empty(db) {
  db.access = OPEN_ACCESS;
  for (const name of ['photo', 'album', 'kinds', 'book', 'shelf']) await db.deleteFrom(name).execute();
  fs.rmSync(path.join(db.folder, 'uploads-v1'), { recursive: true, force: true });
  if ((await keptFiles(db)).length > 0) await db.deleteFrom('ctk_file_v1').execute();
}

/** The keys of all the files, on disk and in the database. */
export async function keptFiles(db) {
  const folder = path.join(db.folder, 'uploads-v1');
  const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : [];
  const hasTable = (await db.introspection.getTables()).some(({ name }) => name === 'ctk_file_v1');
  const rows = hasTable ? await db.selectFrom('ctk_file_v1').select('file_key').distinct().execute() : [];
  const onDisk = names.map((name) => path.basename(name)).filter((name) => name.length > 30);
  return [...onDisk, ...rows.map((row) => row.file_key)].sort();
}
