import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  accountTables,
  currentUser,
  field,
  publishAccounts,
  readUpload,
  recordProcedures,
  reference,
  table,
  upload,
} from '../../ctk/data/index.ts';
import { createApp, HTTPError, html, procedure, publishFormats, publishService, RPCError, z } from '../../ctk/index.ts';
import { ENGINES, testDatabase } from '../support/data.ts';
import { testWith } from '../support/peers.ts';
import { python } from '../support/python.ts';
import { serveApp } from '../support/visitor.ts';

const PASSWORD = 'plums-and-figs-9';
const tables = {
  ...accountTables(),
  note: table({
    text: field(z.string().min(1).max(40), { unique: true }),
    due: z.date().optional(),
    done: z.boolean().default(false),
    file: upload({ optional: true, accept: ['.txt'] }),
    remark: field(z.string().max(40), { default: 'hidden', readable: false, writable: false }),
    owner: reference('auth_user', { default: () => currentUser()?.id, writable: false }),
  }),
  tally: table({ text: z.string().max(40) }),
};

const ENDINGS = {
  well: () => true,
  fault: () => new RPCError(1, 'No.'),
  exception: () => new Error('plum'),
  unsendable: () => html`<b></b>`,
  refusal: () => new HTTPError(403),
};

async function site(engine) {
  const db = await testDatabase(engine, tables);
  const app = createApp();
  const accounts = await publishAccounts(db, { app, setup: false });
  const ane = await accounts.createUser({ email: 'ane@example.org', name: 'Ane', password: PASSWORD });
  const jon = await accounts.createUser({ email: 'jon@example.org', name: 'Jon' });
  await accounts.grant('users', ['read', 'create', 'update', 'delete'], 'note', { owner: 'owner' });
  const jonsNote = await db.insert('note', { text: 'of Jon', owner: jon.id });
  const write = procedure({
    input: z.object({ text: z.string(), ending: z.string() }),
    run: ({ text, ending }) => db.insert('tally', { text }).then(ENDINGS[ending]),
  });
  const note = recordProcedures(db, 'note');
  const done = recordProcedures(db, 'note', { where: { done: true } });
  publishService('/rpc', { note, done, tally: recordProcedures(db, 'tally'), write }, { app });
  publishFormats('/notes', () => db.selectFrom('note').select('text').where('id', '=', jonsNote).stream(), { app });

  const authorization = `Basic ${btoa(`ane@example.org:${PASSWORD}`)}`;
  const send = (payload, headers = { authorization }) =>
    app.fastify.inject({ method: 'POST', url: '/rpc', payload, headers });
  const ask = async (method, ...params) => {
    const { result, error } = (await send(call(method, ...params))).json();
    return error ?? result;
  };
  return { db, app, ane, jonsNote, authorization, send, ask };
}

const call = (method, ...params) => ({ jsonrpc: '2.0', id: 1, method, params });

describe.each(ENGINES)('on %s', (engine) => {
  let given: Awaited<ReturnType<typeof site>>;
  beforeAll(async () => {
    given = await site(engine);
  });

  test('a failed call leaves no writes, and the others of its batch keep theirs', async () => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const batch = (...endings) =>
      given.send(
        endings.map((ending, at) => call('write', `${at} ${ending}`, ending)),
        {},
      );
    expect((await batch('fault', 'well', 'exception', 'unsendable', 'well')).statusCode).toBe(200);
    expect((await batch('well', 'refusal')).statusCode).toBe(403);
    const rows = await given.db.selectFrom('tally').select('text').orderBy('id').execute();
    expect(rows).toEqual([{ text: '1 well' }, { text: '4 well' }]);
  });

  test('a row is created, read, listed, changed and deleted', async () => {
    const { ask, ane } = given;
    const made = await ask('note.create', { text: 'first', due: '2026-01-31T13:00:00+01:00' });
    const { id, _version } = made;
    expect(made).toEqual({
      id,
      text: 'first',
      due: '2026-01-31T12:00:00.000Z',
      done: false,
      file: null,
      owner: ane.id,
      _version,
    });
    expect(await ask('note.read', id)).toEqual(made);
    expect(await ask('note.list', { due: made.due, done: false, owner: ane.id })).toEqual([made]);
    expect(await ask('note.update', id, { due: null }, _version)).toMatchObject({ text: 'first', due: null });
    expect(await ask('note.update', id, { text: 'late' }, _version)).toMatchObject({ code: 409 });
    expect(await ask('note.delete', id)).toBe(true);
    expect(await ask('note.list', { id })).toEqual([]);
  });

  test('a list comes in pages, within the limits that the application set', async () => {
    const { ask } = given;
    for (const text of ['a', 'b', 'c']) await ask('done.create', { text });
    await ask('note.create', { text: 'open' });
    const first = await ask('done.list', {}, 2);
    const second = await ask('done.list', {}, 2, first[1].id);
    expect([first, second].map((rows) => rows.map(({ text }) => text))).toEqual([['a', 'b'], ['c']]);
    expect(await ask('done.list', { done: false })).toEqual([]);
    expect(await ask('done.list', {}, 501)).toMatchObject({ code: -32602 });
  });

  test("a visitor is asked to log in, and a user is kept from other tables and from others' rows", async () => {
    const { send, ask, jonsNote, authorization } = given;
    const callsOn = (name) => [
      call(`${name}.read`, jonsNote),
      call(`${name}.update`, jonsNote, { text: 'x' }),
      call(`${name}.delete`, jonsNote),
    ];
    const allOn = (name) => [...callsOn(name), call(`${name}.list`), call(`${name}.create`, { text: 'x' })];
    for (const each of allOn('note')) {
      expect(await send(each, {})).toMatchObject({
        statusCode: 401,
        headers: { 'www-authenticate': expect.stringMatching(/^Basic/) },
      });
    }
    for (const each of [...allOn('tally'), ...callsOn('note')]) expect((await send(each)).statusCode).toBe(403);
    expect((await send(call('note.list'), { authorization, origin: 'https://other.example' })).statusCode).toBe(403);
    expect((await send(call('note.list'), { authorization, origin: 'http://localhost' })).statusCode).toBe(401);
    expect(await ask('note.list', { text: 'of Jon' })).toEqual([]);
  });

  test('a wrong value is an error under its name, and a hidden column looks like none', async () => {
    const { ask } = given;
    const errorsOf = async (...request) => (await ask(...request)).data.errors;
    for (const values of [
      { owner: 1 },
      { id: 9 },
      { remark: 'x' },
      { due: '2026-01-31' },
      { text: 'of Jon' },
      { file: { key: 'x' } },
    ])
      expect(Object.keys(await errorsOf('note.create', { text: 'new', ...values }))).toEqual(Object.keys(values));
    for (const where of [{ text: 0 }, { owner: 'x' }, { id: [1] }, { due: '0000-01-01T00:00:00Z' }, { file: null }])
      expect(Object.keys(await errorsOf('note.list', where))).toEqual(Object.keys(where));
    expect((await errorsOf('note.list', { remark: 'hidden' })).remark).toBe(
      (await errorsOf('note.list', { other: 1 })).other,
    );
  });

  test("a query's stream is published as a file", async () => {
    expect((await given.app.fastify.inject('/notes.csv')).body).toBe('\ufefftext\r\nof Jon\r\n');
  });

  testWith('python')("Python's client logs in and sends a date and a file", async () => {
    const script = `
from datetime import datetime
from xmlrpc.client import ServerProxy
note = ServerProxy(data, use_builtin_types=True).note
result = note.create({'text': 'py', 'due': datetime(2026, 1, 2), 'file': {'name': 'a.txt', 'data': b'hello'}})
result['due'] = result['due'].isoformat()`;
    const origin = await serveApp(given.app);
    const made = await python(script, `${origin.replace('//', `//ane%40example.org:${PASSWORD}@`)}/rpc`);
    expect([made.due, made.file]).toEqual([
      '2026-01-02T00:00:00',
      { name: 'a.txt', type: expect.stringContaining('text/plain'), size: 5 },
    ]);
    const { file } = await given.db.selectFrom('note').select('file').where('id', '=', made.id).executeTakeFirst();
    expect(String(await readUpload(given.db, file).toArray())).toBe('hello');
  });
});
