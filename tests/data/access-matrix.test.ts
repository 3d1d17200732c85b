// Every route of Crud, the admin and a service, tried by each kind of person. A route that has no entry here fails.
import { Readable } from 'node:stream';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { storeFiles } from '../../ctk/data/forms/files/lifetime.ts';
import { TERMS_FIELD, VERSION_FIELD } from '../../ctk/data/forms/record-form.ts';
import { seal } from '../../ctk/data/forms/seal.ts';
import { versionOf } from '../../ctk/data/forms/versions.ts';
import {
  accountTables,
  Crud,
  currentUser,
  field,
  publishAccounts,
  publishAdmin,
  recordProcedures,
  reference,
  table,
  upload,
} from '../../ctk/data/index.ts';
import { createApp, publishService, z } from '../../ctk/index.ts';
import { ENGINES, testDatabase } from '../support/data.ts';
import { basic, PASSWORD, useCheapHashes } from './accounts-site.ts';

/** In each item's title and file, which only its owner and administrators may see. */
const PRIVATE = 'private-text';
/** In a column that nobody may see. */
const HIDDEN = 'hidden-text';
const NOT_WRITABLE = { id: 999, owner: 1, approved: true, remark: 'mine' };

const tables = {
  ...accountTables(),
  category: table({ name: z.string().max(60) }),
  item: table(
    {
      title: z.string().max(60),
      category_id: reference('category', { optional: true }),
      file: upload({ optional: true }),
      owner: reference('auth_user', { default: () => currentUser()?.id, writable: false }),
      approved: field(z.boolean(), { default: false, writable: false }),
      remark: field(z.string(), { default: HIDDEN, readable: false, writable: false }),
    },
    { title: 'title' },
  ),
};

/** What each route below a table's path does. Those with an ID, and the bulk delete, name one row. */
const TABLE_ROUTES = {
  'GET ': { operation: 'read', shows: true },
  'GET .csv': { operation: 'read', shows: true },
  'GET .json': { operation: 'read', shows: true },
  'GET .xml': { operation: 'read', shows: true },
  'GET .rss': { operation: 'read', shows: true },
  'GET /ID': { operation: 'read', shows: true },
  'GET /ID.csv': { operation: 'read', shows: true },
  'GET /ID.json': { operation: 'read', shows: true },
  'GET /ID.xml': { operation: 'read', shows: true },
  'GET /ID/file/COLUMN': { operation: 'read', shows: true },
  'GET /new': { operation: 'create' },
  'POST /new': { operation: 'create', sends: 'form' },
  'GET /choices/COLUMN': { operation: 'create' },
  'POST /upload/COLUMN': { operation: 'create', sends: 'file' },
  'GET /ID/edit': { operation: 'update', shows: true },
  'POST /ID/edit': { operation: 'update', sends: 'form' },
  'GET /ID/delete': { operation: 'delete', shows: true },
  'POST /ID/delete': { operation: 'delete' },
  'POST /delete': { operation: 'delete', sends: 'key' },
};
const ADMIN_ROUTES = [
  'GET ',
  'GET /error-tickets',
  'GET /error-tickets/TICKET',
  'POST /error-tickets/TICKET/delete',
  'POST /error-tickets/delete',
  'POST /error-tickets/clear',
];

/** The paths that a route's pattern stands for, with placeholders for ids. */
function pathsOf(pattern) {
  const plain = pattern
    .replace(/^\^|\$$/g, '')
    .replace('(\\d{1,15})', 'ID')
    .replace('([\\da-f]{8})', 'TICKET');
  const [group, choices] = /\(([\w|]+)\)/.exec(plain) ?? ['', ''];
  return choices.split('|').map((choice) => plain.replace(group, choice).replaceAll('\\.', '.'));
}

/**
 * The stranger has no permission. The owner and the neighbour have all of them on their own items. The admin at /staff
 * lets any user in, so that only the permissions stand in the way.
 */
async function startSite(engine) {
  const app = createApp();
  const db = await testDatabase(engine, tables);
  const accounts = await publishAccounts(db, { app, setup: false });
  await accounts.addGroup('sellers');
  await accounts.grant('sellers', ['read', 'create', 'update', 'delete'], 'item', { owner: 'owner' });
  // Gives anyone what a form would, so that a post can fail for want of permission and for nothing else.
  app.publish('^/pass$', ({ session, request: { query } }) => ({
    token: session.csrfToken,
    terms: seal(query.get('url'), { fields: query.getAll('field'), fixed: {} }),
  }));
  app.publish('^/fail$', () => Promise.reject(new Error(PRIVATE)));

  const publish = vi.spyOn(app, 'publish');
  const feed = { title: 'Items', link: 'http://localhost/items', description: 'All', item: ({ title }) => ({ title }) };
  new Crud(db, 'item', { app, path: '/items', feed });
  publishAdmin(db, { app });
  publishAdmin(db, { app, path: '/staff', guard: accounts.requiresLogin });
  const procedures = recordProcedures(db, 'item');
  publishService('/rpc', { item: procedures }, { app });
  const routes = publish.mock.calls.flatMap(([pattern, , options = {}]) => {
    const { method = options.validation || options.upload || options.rawBody ? 'POST' : 'GET' } = options;
    return [method].flat().flatMap((each) => pathsOf(pattern).map((path) => ({ method: each, path })));
  });

  const people = { visitor: newPerson(app) };
  const groupsOf = { stranger: [], neighbour: ['sellers'], owner: ['sellers'], administrator: ['administrators'] };
  for (const [name, groups] of Object.entries(groupsOf)) {
    const { id, email } = await accounts.createUser({ email: `${name}@example.com`, name, password: PASSWORD, groups });
    people[name] = { ...newPerson(app), id, login: basic(email) };
    await people[name].post('/account/login', new URLSearchParams({ login: email, password: PASSWORD }));
  }
  return { app, db, routes, people, procedures };
}

function newPerson(app) {
  const cookies = {};
  async function send(options) {
    const response = await app.fastify.inject({ ...options, cookies });
    for (const { name, value } of response.cookies) cookies[name] = value;
    return response;
  }
  const get = (url, headers) => send({ url, headers });
  const pass = async (url, fields = []) => (await send({ url: '/pass', query: { url, field: fields } })).json();
  async function post(url, body = new URLSearchParams()) {
    const isFields = body instanceof URLSearchParams;
    const type = isFields && { 'content-type': 'application/x-www-form-urlencoded' };
    const headers = { 'ctk-request': '1', 'x-csrf-token': (await pass(url)).token, ...type };
    return send({ method: 'POST', url, headers, payload: isFields ? body.toString() : body });
  }
  return { get, post, pass, send };
}

useCheapHashes();

describe.each(ENGINES)('on %s', (engine) => {
  let site: Awaited<ReturnType<typeof startSite>>;
  let count = 0;

  beforeAll(async () => {
    site = await startSite(engine);
  });
  afterAll(() => site.db.close());

  /** For each table, new values of the columns that a form has, and of the rest. */
  const VALUES = {
    item: () => [{ title: `${PRIVATE} ${++count}` }, { owner: site.people.owner.id }],
    category: () => [{ name: `c${++count}` }],
    auth_user: () => [{ email: `u${++count}@example.com`, name: 'U' }],
    auth_group: () => [{ name: `g${++count}` }],
    auth_membership: async () => [
      { user_id: (await newRow('auth_user')).id, group_id: (await newRow('auth_group')).id },
    ],
    auth_permission: async () => [{ group_id: (await newRow('auth_group')).id, action: 'see', resource: 'it' }],
    auth_event: () => [{}, { time: new Date(), action: 'a', detail: '', refused: false }],
    auth_link: () => [{}, { digest: `${HIDDEN}${++count}`, purpose: 'p', email: 'e', expires: new Date() }],
    auth_attempt: () => [{}, { digest: `${HIDDEN}${++count}`, kind: 'k', attempts: 1, expires: new Date() }],
  };

  async function newRow(name) {
    const { db } = site;
    const values = Object.assign({}, ...(await VALUES[name]()));
    const bytes = Buffer.from(PRIVATE);
    if (name === 'item') values.file = { name: 'a.txt', size: bytes.length, stream: () => Readable.from([bytes]) };
    const id = await db.atomically(async () => {
      await storeFiles(db, db.models.get(name), values);
      return db.insert(name, values);
    });
    return db.selectFrom(name).selectAll().where('id', '=', id).executeTakeFirstOrThrow();
  }

  const contents = (name) => {
    const all = site.db.selectFrom(name).selectAll().orderBy('id');
    return (name === 'auth_event' ? all.where('refused', '=', false) : all).execute();
  };

  /** Adds to each route where it is published, its table, and its entry above. */
  function classified() {
    return site.routes.map(({ method, path }) => {
      const [, place, name, rest] = /^\/(items|admin|staff)(?:\/(\w+)(?![\w-])(?<!items\/.*))?(.*)$/.exec(path) ?? [];
      const tableName = place === 'items' ? 'item' : name;
      const key = `${method} ${rest?.replace(/(?<=(file|choices|upload)\/)\w+$/, 'COLUMN')}`;
      const kind = tableName ? TABLE_ROUTES[key] : ADMIN_ROUTES.includes(key) && {};
      return { method, path, place, tableName, kind };
    });
  }

  async function postForm(person, url, name, row, values, sealed = Object.keys(values)) {
    const { terms } = await person.pass(url, sealed);
    const version = row && { [VERSION_FIELD]: versionOf(site.db.models.get(name), row) };
    return person.post(url, new URLSearchParams({ ...values, [TERMS_FIELD]: terms, ...version }));
  }

  function ask(person, { method, path, tableName, kind }, row, values) {
    const url = path.replace('ID', row.id);
    if (method === 'GET') return person.get(url);
    if (kind.sends === 'form') return postForm(person, url, tableName, path.includes('ID') && row, values);
    if (kind.sends !== 'file') return person.post(url, new URLSearchParams({ key: row.id }));
    const form = new FormData();
    form.set('file', new Blob(['Hello']), 'hello.txt');
    return person.post(url, form);
  }

  function expectedStatus(who, { path, place, tableName, kind }) {
    if (who === 'visitor') return 401;
    if (who !== 'administrator') {
      if (who === 'stranger' || place === 'admin') return 403;
      return who === 'neighbour' && (path.includes('ID') || kind.sends === 'key') ? 403 : 200;
    }
    if (tableName === 'auth_event' && kind.operation !== 'read') return 403;
    const isEdit = kind.operation === 'create' || kind.operation === 'update';
    return isEdit && ['auth_link', 'auth_attempt'].includes(tableName) ? 403 : 200;
  }

  test('every published route has an entry', () => {
    const routes = classified();
    expect(routes.filter(({ kind }) => !kind).map(({ method, path }) => `${method} ${path}`)).toEqual(['POST /rpc']);
    expect(routes.filter(({ place }) => place === 'items')).toHaveLength(Object.keys(TABLE_ROUTES).length);
    expect(new Set(routes.flatMap(({ tableName }) => tableName ?? []))).toEqual(new Set(Object.keys(tables)));
  });

  // The routes are the same code for every table and engine, so only SQLite tries the whole admin.
  const parts = engine === 'sqlite' ? Object.keys(tables) : ['item'];
  test.each(parts)('the routes of %s obey the permissions, and a refusal shows and changes nothing', async (name) => {
    const routes = classified().filter(({ tableName }) => tableName === name);
    let row = await newRow(name);
    for (const route of routes.filter(({ place }) => engine === 'sqlite' || place === 'items')) {
      // Only items have owners, and /staff differs from /admin only for a user who is no administrator.
      const others = route.place === 'staff' ? ['stranger'] : ['visitor', 'stranger', 'administrator'];
      for (const who of name === 'item' ? Object.keys(site.people) : others) {
        const person = site.people[who];
        const label = `${route.method} ${route.path} by the ${who}`;
        const isPost = route.method === 'POST';
        const [values] = route.kind.sends === 'form' ? await VALUES[name]() : [];
        if (who === 'neighbour' && values) values.title = 'Of the neighbour';
        const before = isPost && (await contents(name));
        const { statusCode, body } = await ask(person, route, row, values);
        const status = expectedStatus(who, route);
        expect.soft(statusCode, label).toBe(status);
        expect.soft(body, label).not.toMatch(new RegExp(`${HIDDEN}|\\$scrypt`));
        const maySee = status === 200 && who !== 'neighbour';
        if (!maySee) expect.soft(body, label).not.toContain(PRIVATE);
        else if (name === 'item' && route.kind.shows) expect.soft(body, label).toContain(PRIVATE);
        if (!isPost) continue;
        const isWrite = status === 200 && route.kind.sends !== 'file';
        if (!isWrite) expect.soft(await contents(name), label).toEqual(before);
        else {
          expect.soft(await contents(name), label).not.toEqual(before);
          row = await newRow(name);
        }
      }
    }
  });

  test('only an administrator sees or deletes tickets, even in an admin that others may enter', async () => {
    using _quiet = vi.spyOn(console, 'error').mockImplementation(() => {});
    const { visitor, administrator } = site.people;
    for (const { method, path } of classified().filter(({ kind, tableName }) => kind && !tableName)) {
      const [ticket] = /\b[\da-f]{8}\b/.exec((await visitor.get('/fail', { 'ctk-request': '1' })).json().message);
      const url = path.replace('TICKET', ticket);
      for (const [who, person] of Object.entries(site.people)) {
        const label = `${method} ${path} by the ${who}`;
        const sent = method === 'GET' ? person.get(url) : person.post(url, new URLSearchParams({ key: ticket }));
        const { statusCode, body } = await sent;
        const isLetIn = person === administrator || path === '/staff';
        expect.soft(statusCode, label).toBe(person === visitor ? 401 : isLetIn ? 200 : 403);
        if (person !== administrator)
          expect.soft(body, label).not.toMatch(new RegExp(`${PRIVATE}|auth_|error-tickets`));
        const isDeleted = person === administrator && method === 'POST';
        expect.soft((await site.app.tickets.find(ticket)) === undefined, label).toBe(isDeleted);
      }
    }
  });

  test('a page leads a visitor to the login, and a region of it is refused as the page is', async () => {
    const { visitor, neighbour } = site.people;
    const { id } = await newRow('item');
    const { headers } = await visitor.get(`/items/${id}`, { accept: 'text/html' });
    expect(headers.location).toBe(`/account/login?next=%2Fitems%2F${id}`);
    const asRegion = (person) => person.get(`/items/${id}`, { 'ctk-region': 'record' });
    const answers = await Promise.all([visitor, neighbour, site.people.owner].map(asRegion));
    expect(answers.map(({ statusCode }) => statusCode)).toEqual([401, 403, 200]);
  });

  test('a bulk delete with one row of another owner deletes none', async () => {
    const { neighbour } = site.people;
    const keys = [await site.db.insert('item', { title: 'Own', owner: neighbour.id }), (await newRow('item')).id];
    const before = await contents('item');
    const answer = await neighbour.post('/items/delete', new URLSearchParams(keys.map((key) => ['key', key])));
    expect([answer.statusCode, await contents('item')]).toEqual([403, before]);
  });

  test('no search, sort or filter tells of a column that is not readable', async () => {
    await newRow('item');
    const found = async (query) => (await site.people.owner.get(`/items.json?${query}`)).json();
    expect(await found(`item.q=${HIDDEN}`)).toEqual([]);
    expect(await found(`item.q=${PRIVATE}`)).not.toEqual([]);
    for (const query of ['item.sort=remark', 'item.is.remark=other', 'item.from.remark=z'])
      expect(await found(query)).toEqual(await found(''));
  });

  test.each(Object.entries(NOT_WRITABLE))('no form sets %s, even one that claims the field', async (column, value) => {
    const row = await newRow('item');
    const before = await contents('item');
    const values = { title: 'Changed', [column]: value };
    for (const [who, path] of [
      ['owner', '/items'],
      ['administrator', '/admin/item'],
    ]) {
      for (const sealed of [['title'], ['title', column]]) {
        const person = site.people[who];
        const answers = [
          await postForm(person, `${path}/new`, 'item', undefined, values, sealed),
          await postForm(person, `${path}/${row.id}/edit`, 'item', row, values, sealed),
        ];
        expect(answers.map(({ statusCode }) => statusCode)).toEqual([422, 422]);
      }
    }
    expect(await contents('item')).toEqual(before);
  });

  test('a reference cannot name a row that the user may not read', async () => {
    const { id, name } = await newRow('category');
    const { owner, administrator } = site.people;
    expect((await owner.get(`/items/choices/category_id?q=${name}`)).json().choices).toEqual([]);
    const create = (person) => postForm(person, '/items/new', 'item', undefined, { title: 'New', category_id: id });
    expect([(await create(owner)).statusCode, (await create(administrator)).statusCode]).toEqual([422, 200]);
  });

  describe('a service', () => {
    const PARAMS = {
      list: () => ({}),
      read: (id) => ({ id }),
      create: () => ({ values: { title: 'New' } }),
      update: (id) => ({ id, values: { title: `${PRIVATE}, changed` } }),
      delete: (id) => ({ id }),
    };
    const toXml = (value) => {
      if (typeof value !== 'object')
        return `<value>${typeof value === 'number' ? `<int>${value}</int>` : value}</value>`;
      const members = Object.entries(value).map(
        ([name, each]) => `<member><name>${name}</name>${toXml(each)}</member>`,
      );
      return `<value><struct>${members.join('')}</struct></value>`;
    };
    const MESSAGES = {
      'application/json': (method, params) => JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
      'text/xml': (method, params) => {
        const list = Object.values(params).map((value) => `<param>${toXml(value)}</param>`);
        return `<methodCall><methodName>${method}</methodName><params>${list.join('')}</params></methodCall>`;
      },
    };
    const call = ({ login, send }, name, params, type = 'application/json') =>
      send({
        method: 'POST',
        url: '/rpc',
        headers: { 'content-type': type, ...login },
        payload: MESSAGES[type](`item.${name}`, params),
      });

    test.each(Object.keys(MESSAGES))('obeys the same permissions over %s', async (type) => {
      for (const name of Object.keys(site.procedures)) {
        for (const [who, person] of Object.entries(site.people)) {
          const label = `${name} by the ${who}`;
          const params = PARAMS[name]((await newRow('item')).id);
          const before = await contents('item');
          const { statusCode, body, headers } = await call(person, name, params, type);
          const isRefused = who === 'stranger' || (who === 'neighbour' && 'id' in params);
          expect.soft(statusCode, label).toBe(who === 'visitor' ? 401 : isRefused ? 403 : 200);
          expect.soft('www-authenticate' in headers, label).toBe(who === 'visitor');
          expect.soft(/"error"|<fault>/.test(body), label).toBe(statusCode !== 200);
          expect.soft(body, label).not.toContain(HIDDEN);
          if (statusCode !== 200 || who === 'neighbour') expect.soft(body, label).not.toContain(PRIVATE);
          if (statusCode !== 200) expect.soft(await contents('item'), label).toEqual(before);
        }
      }
    });

    test('takes no session for a login', async () => {
      const { send } = site.people.administrator;
      expect((await call({ send }, 'list', {})).statusCode).toBe(401);
    });

    test('sets no column that is not writable, and chooses by none that is not readable', async () => {
      const { id } = await newRow('item');
      const before = await contents('item');
      const calls = Object.entries(NOT_WRITABLE).flatMap(([column, value]) => [
        ['create', { values: { title: 'New', [column]: value } }],
        ['update', { id, values: { [column]: value } }],
      ]);
      for (const [name, params] of [...calls, ['list', { where: { remark: HIDDEN } }]])
        expect((await call(site.people.administrator, name, params)).json().error.code).toBe(-32602);
      expect(await contents('item')).toEqual(before);
    });
  });
});
