import fs from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT } from '../support/commands.ts';
import { typeCheck, userProject } from '../support/project.ts';
import { startRunner } from '../support/runner.ts';

const GUIDE = fs.readFileSync(`${ROOT}docs/data.md`, 'utf8');
const [tables, app, ...steps] = [...GUIDE.matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code);
const RPC_CALL = /-d '(.*)'/.exec(GUIDE)[1];

/** What the guide's reader does by hand. */
const FIRST_ROWS = `
  const { id } = await accounts.createUser({ email: 'you@example.com', name: 'You', password: 'plum and quince' });
  const category_id = await db.insert('category', { name: 'Birds' });
  const file = { version: 1, key: 'none', name: 'heron.png', type: 'image/png', size: 0 } as const;
  await db.insert('image', { title: 'Heron', category_id, file, posted_by: id });
`;

test("the guide's steps make one application, which compiles and does what they say", async () => {
  const whole = app.replace('await run();', (last) => steps.join('') + FIRST_ROWS + last);
  const cwd = userProject({ 'tables.ts': tables, 'app.ts': whole });
  expect(typeCheck(cwd)).toEqual({ stdout: '', status: 0 });

  const { url } = await startRunner('app.ts', { cwd, env: { DATABASE_URL: '' } });
  const headers = {
    authorization: `Basic ${btoa('you@example.com:plum and quince')}`,
    'content-type': 'application/json',
  };
  const called = await fetch(`${url}rpc`, { method: 'POST', headers, body: RPC_CALL });
  expect((await called.json()).result).toMatchObject({ image_id: 1, body: 'Nice', posted_by: 1 });
  expect(await (await fetch(`${url}images/1`)).text()).toMatch(/Heron.*Nice/s);
  expect(await (await fetch(`${url}report.json`, { headers })).json()).toEqual([{ name: 'Birds', images: 1 }]);
  expect((await fetch(`${url}report.json`)).status).toBe(401);
});

test('hooks, forms and records are typed from their table', () => {
  const source = `
    import { addHooks, Crud, publishRecords, Records, recordProcedures } from 'ctk-run/data';
    import { db } from './tables.ts';

    addHooks(db, 'image', { beforeCreate: (values) => (values.title = values.title?.trim()) });
    const images = new Crud(db, 'image', { path: '/a', hooks: { afterCreate: (row) => row.file.size.toFixed() } });
    recordProcedures(db, 'image', { hooks: { afterDelete: (row) => row.title.trim() } });
    const comments = publishRecords(db, 'comment', { path: '/b', hooks: { afterUpdate: (row) => row.body.trim() } });
    comments.create({ fields: ['body'], fixed: { image_id: 1 } });
    (await images.records.read(1)).title?.trim();
    (await new Records(db, 'comment').create({ body: 'Nice' })).id.toFixed();

    // @ts-expect-error
    addHooks(db, 'image', { afterCreate: (row) => row.titel });
    // @ts-expect-error
    addHooks(db, 'image', { beforeUpdate: (changes) => (changes.title = 7) });
    // @ts-expect-error
    new Records(db, 'imgae');
    // @ts-expect-error
    recordProcedures(db, 'imgae');
    // @ts-expect-error
    comments.create({ fixed: { imgae_id: 1 } });
    // @ts-expect-error
    images.update(1, { fields: ['titel'] });`;
  expect(typeCheck(userProject({ 'tables.ts': tables, 'app.ts': source }))).toEqual({ stdout: '', status: 0 });
});
