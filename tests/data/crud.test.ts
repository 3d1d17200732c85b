import fc from 'fast-check';
import { CompiledQuery } from 'kysely';
import { beforeAll, describe, expect, test } from 'vitest';
import { Crud, field, OPEN_ACCESS, reference, sql, table, upload } from '../../ctk/data/index.ts';
import { createApp, HTTPError, Page, z } from '../../ctk/index.ts';
import { visit } from '../../ctk/testing/index.ts';
import { ENGINES, testDatabase } from '../support/data.ts';

const tables = {
  shelf: table({ name: z.string().max(40), team: z.int().default(1) }),
  book: table({
    title: field(z.string().min(1).max(200), { index: true }),
    shelf_id: reference('shelf', { onDelete: 'cascade' }),
    pages: z.int(),
    lent: z.boolean(),
    format: z.enum(['paper', 'audio']),
    added: z.date().optional(),
    printed: z.iso.date().optional(),
    cover: upload({ optional: true }),
    team: field(z.int(), { default: 1, writable: false }),
    secret: field(z.string().max(20), { default: 'plum', readable: false, writable: false }),
  }),
  line: table({ text: field(z.string().max(20), { index: true }), shelf_id: reference('shelf') }),
};
const COVER = { version: 1, key: 'where-it-is-stored', name: 'cover.pdf', type: 'application/pdf', size: 3 };
const BOOKS = [
  { title: 'Dune', shelf_id: 1, pages: 412, lent: true, format: 'paper', added: new Date('2026-03-01T23:59:59.999Z') },
  { title: '100% Émile', shelf_id: 1, pages: 90, lent: false, format: 'audio', added: new Date('2026-03-02T00:00Z') },
  { title: '=cmd() <b>', shelf_id: 2, pages: -5, lent: false, format: 'paper', printed: '1999-12-31', cover: COVER },
  { title: 'Hidden', shelf_id: 2, pages: 7, lent: true, format: 'paper', team: 2, secret: 'fig' },
];
const [DUNE, EMILE, FORMULA] = BOOKS.map(({ title }) => title);

/** Reads the rows of team 1, and changes those of them that are not lent. */
const teamAccess = {
  can: async (operation, _table, id) => id !== 4 && (operation === 'read' || id !== 1),
  rows: async (operation, { name }, alias = name) => {
    if (name === 'line') return sql`1 = 1`;
    const ofTeam = sql`${sql.id(alias, 'team')} = 1`;
    return operation === 'read' || name !== 'book' ? ofTeam : sql`${ofTeam} and not ${sql.id(alias, 'lent')}`;
  },
  isAdministrator: async () => false,
  refusal: async () => new HTTPError(403),
};

const firstCells = (page) =>
  page
    .table()
    .slice(1)
    .map((cells) => cells[1]);

describe.each(ENGINES)('on %s', (engine) => {
  const queries = [];
  let [db, visitor] = [];

  beforeAll(async () => {
    db = await testDatabase(engine, tables, { access: teamAccess, log: ({ query }) => queries.push(query.sql) });
    const shelves = [{ name: 'Hall' }, { name: 'Vault', team: 2 }];
    await db.insertInto('shelf').values(shelves).execute();
    for (const book of BOOKS) await db.insert('book', book);
    const lines = Array.from({ length: 1100 }, (_, at) => ({ text: `line ${at % 7}`, shelf_id: 1 }));
    await db.insertInto('line').values(lines).execute();

    const app = createApp();
    const feed = {
      title: 'Books',
      item: (book) => ({ title: `${book.title}:${book.secret}`, link: `/books/${book.id}` }),
    };
    const books = new Crud(db, 'book', { app, path: '/books', feed });
    new Crud(db, 'line', { app, path: '/lines' });
    app.publish('^/own$', ({ request }) => {
      const where = { secret: request.query.get('secret') ?? undefined, lent: false };
      return new Page().add(books.list({ id: 'own', where, sort: 'pages' }));
    });
    visitor = visit(app, { prefix: '/in' });
  }, 120_000);

  const json = async (path) => JSON.parse((await visitor.open(path)).source);
  const exportOf = (page) => /href="\/in([^"]*\.csv[^"]*)"/.exec(page.source)[1].replaceAll('&amp;', '&');

  test.each([
    ['', [FORMULA, EMILE, DUNE]],
    ['sort=pages', [FORMULA, EMILE, DUNE]],
    ['sort=-pages', [DUNE, EMILE, FORMULA]],
    ['q=éMILE+100', [EMILE]],
    ['q=%25', [EMILE]],
    ["q=_'", []],
    ['q=%231', [DUNE]],
    ['is.lent=true', [DUNE]],
    ['is.lent=false&book.is.format=paper', [FORMULA]],
    ['is.shelf_id=1', [EMILE, DUNE]],
    ['from.pages=89.5&book.to.pages=412', [EMILE, DUNE]],
    ['from.pages=-1e30&book.to.pages=-5', [FORMULA]],
    ['to.added=2026-03-01', [DUNE]],
    ['from.added=2026-03-02&book.to.added=9999-12-31', [EMILE]],
    ['from.printed=0001-01-01&book.to.printed=1999-12-31', [FORMULA]],
    // What is not readable cannot be searched, sorted or filtered by.
    ['q=plum', []],
    ['q=Hidden', []],
    ['q=%234', []],
    ['sort=secret&book.is.secret=fig&book.from.secret=z', [FORMULA, EMILE, DUNE]],
    ['from.team=2', []],
    ['from.added=2026-02-31&book.to.pages=x&book.is.format=%00&book.is.shelf_id=1+or+1', [FORMULA, EMILE, DUNE]],
  ])('the list and its export agree on ?book.%s', async (query, titles) => {
    const page = await visitor.open(`/books?book.${query}`);
    expect(firstCells(page)).toEqual(titles);
    expect((await json(exportOf(page).replace('.csv', '.json'))).map(({ title }) => title)).toEqual(titles);
  });

  test('no text in the address breaks a query or widens a list', async () => {
    const parts = [
      'q',
      'sort',
      'page',
      'is.shelf_id',
      'is.format',
      'from.pages',
      'to.pages',
      'from.added',
      'to.printed',
    ];
    const texts = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.string({ unit: fc.constantFrom(...`'"\\%_[*?#!\0 -9é`) }),
      fc.double().map(String),
      fc
        .date({ noInvalidDate: true, min: new Date('0000-01-01'), max: new Date('9999-12-31') })
        .map((date) => date.toJSON().slice(0, 10)),
    );
    const addresses = fc.dictionary(fc.constantFrom(...parts.map((part) => `book.${part}`)), texts, { minKeys: 3 });
    const holds = fc.asyncProperty(addresses, async (query) => {
      const rows = await json(`/books.json?${new URLSearchParams(query)}`);
      expect(rows.filter(({ team }) => team !== 1)).toEqual([]);
    });
    await fc.assert(holds, { numRuns: 40 });
  });

  test('a row that the user may not read is not named, in a cell or in a filter', async () => {
    const page = await visitor.open('/books');
    expect(page.row(FORMULA).text).toContain('#2');
    expect(page.source).toContain('Hall');
    expect(page.source).not.toMatch(/Vault|plum|Hidden/);
  });

  test('a row has only the actions that the user may take on it', async () => {
    const page = await visitor.open('/books');
    expect(page.row(EMILE).html).toMatch(/"Edit".*"Delete"/s);
    expect(page.row(DUNE).html).not.toMatch(/"Edit"|"Delete"/);
  });

  test('counting stops a thousand rows ahead, and a page costs the same queries wherever it is', async () => {
    const open = async (query) => {
      queries.length = 0;
      const { text } = await visitor.open(`/lines?line.sort=text&${query}`);
      return [/(\S+ of .*), by Text/.exec(text)[1], queries.length];
    };
    expect(await open('')).toEqual(['1–20 of more than 1,000', 4]);
    expect(await open('line.size=100&line.page=2')).toEqual(['101–200 of 1,100', 4]);
    expect((await open('line.page=999'))[0]).toBe('1,081–1,100 of 1,100');
  });

  test('rows that tie in the sort are on one page each', async () => {
    const all = await json('/lines.json?line.sort=-text');
    const second = await json('/lines.json?line.sort=-text&line.size=100&line.page=2');
    expect(new Set(all.map(({ id }) => id)).size).toBe(1100);
    expect(second).toEqual(all.slice(100, 200));
  });

  test('a CSV has the readable columns, and no formula', async () => {
    const { source, headers } = await visitor.open('/books.csv?book.q=cmd');
    expect(source.replace('\ufeff', '').split('\r\n')).toEqual([
      'ID,Title,Shelf,Pages,Lent,Format,Added,Printed,Cover,Team',
      "3,'=cmd() <b>,2,-5,false,paper,,1999-12-31,cover.pdf,1",
      '',
    ]);
    expect(headers['content-disposition']).toBe('attachment; filename="book.csv"');
  });

  test('a row and a feed show what the list does', async () => {
    const row = await json('/books/3.json');
    expect(row.cover).toEqual({ name: 'cover.pdf', type: 'application/pdf', size: 3, url: '/in/books/3/file/cover' });
    expect(row).not.toHaveProperty('secret');
    expect((await visitor.open('/books/1.xml')).source).toContain('<title>Dune</title>');
    for (const path of ['/books/4', '/books/4.json', '/books/4/edit', '/books/4/delete', '/books/1/edit'])
      expect([path, (await visitor.open(path)).status]).toEqual([path, 403]);
    const { source } = await visitor.open('/books.rss');
    expect(source).toContain('<title>Dune:undefined</title>');
    expect(source).not.toContain('Hidden');
  });

  test("a list in another page exports its own rows, and its conditions cannot be another's", async () => {
    const page = await visitor.open('/own?secret=plum&own.sort=-pages');
    expect(firstCells(page)).toEqual([EMILE, FORMULA]);
    const url = exportOf(page).replace('.csv', '.json');
    expect((await json(url)).map(({ title }) => title)).toEqual([EMILE, FORMULA]);
    expect((await visitor.open(url.replace('view=', 'view=A'))).status).toBe(403);
    expect(firstCells(await visitor.open('/own'))).toEqual([]);
  });

  test('a reference to many rows is filtered by typing, among the titles that the user may read', async () => {
    const shelves = Array.from({ length: 100 }, (_, at) => ({ name: `Shelf ${at}` }));
    await db.insertInto('shelf').values(shelves).execute();
    const page = await visitor.open('/books');
    await page.submit({ Shelf: 'hal' });
    expect(firstCells(page)).toEqual([EMILE, DUNE]);
    await page.submit({ Shelf: 'Vault' });
    expect(page.text).toContain('Nothing matches.');
    await page.click('Show all');
    expect(firstCells(page)).toHaveLength(3);
  });
});

test("SQLite walks the sort's index where many rows match, and the filter's where few do", async () => {
  const queries = [];
  const db = await testDatabase('sqlite', tables, { access: OPEN_ACCESS, log: ({ query }) => queries.push(query) });
  await db
    .insertInto('shelf')
    .values([{ name: 'Full' }, { name: 'Bare' }])
    .execute();
  const lines = Array.from({ length: 1100 }, (_, at) => ({ text: `line ${at}`, shelf_id: at < 30 ? 2 : 1 }));
  await db.insertInto('line').values(lines).execute();
  const app = createApp();
  new Crud(db, 'line', { app, path: '/lines' });
  const look = async (shelf) => {
    const page = await visit(app).open(`/lines?line.sort=-text&line.is.shelf_id=${shelf}`);
    const query = queries.findLast((each) => each.sql.includes('order by'));
    const { rows } = await db.executeQuery(CompiledQuery.raw(`explain query plan ${query.sql}`, [...query.parameters]));
    return [firstCells(page)[0], rows.map(({ detail }) => detail).join()];
  };
  expect(await look(1)).toEqual(['line 999', expect.stringMatching(/^SCAN line USING INDEX \S*text$/)]);
  expect(await look(2)).toEqual(['line 9', expect.stringMatching(/^SEARCH line USING INDEX \S*shelf_id/)]);
});

describe('the pages', () => {
  const notes = {
    note: table({ title: z.string().min(1).max(200), board: z.string().max(9).default('main') }),
    reply: table({ note_id: reference('note', { onDelete: 'cascade' }), body: z.string() }),
  };
  async function start(options = {}) {
    const [db, app] = [await testDatabase('sqlite', notes, { access: OPEN_ACCESS }), createApp()];
    const crud = new Crud(db, 'note', { app, path: '/notes', ...options });
    const visitor = visit(app, { prefix: '/in' });
    const statuses = (...paths) => Promise.all(paths.map(async (path) => (await visitor.open(path)).status));
    return { db, app, crud, visitor, statuses };
  }

  test('lead from the list through adding, editing and deleting a row, and back', async () => {
    const seen = [];
    const { visitor } = await start({ hooks: { afterDelete: ({ title }) => seen.push(title) } });
    const page = await visitor.open('/notes');
    await page.click('New');
    await page.submit({ Title: '<i>One' });
    expect([page.url, page.title]).toEqual(['/notes/1', '<i>One']);
    await page.click('Edit');
    await page.submit({ Title: 'Two' });
    await page.click('Delete');
    expect(page.text).toContain('Delete “Two”? This also deletes what belongs to it in: Replies.');
    await page.click('Delete');
    expect([page.url, seen]).toEqual(['/notes', ['Two']]);
    expect(page.text).toContain('There is nothing here yet.');
  });

  test('reach only the rows of `where`, and give new rows its values', async () => {
    const { db, visitor, statuses } = await start({ where: { board: 'side' }, next: '/notes' });
    await db.insert('note', { title: 'Elsewhere' });
    const page = await visitor.open('/notes/new');
    await page.submit({ Title: 'Here' });
    expect(firstCells(page)).toEqual(['Here']);
    expect(JSON.parse((await visitor.open('/notes.json')).source)).toEqual([{ id: 2, title: 'Here', board: 'side' }]);
    expect(await statuses('/notes/1', '/notes/1.csv', '/notes/1/edit', '/notes/1/delete')).toEqual([
      404, 404, 404, 404,
    ]);
  });

  test('have no route and no button for an operation that is left out', async () => {
    const { db, visitor, statuses } = await start({ operations: ['list'] });
    await db.insert('note', { title: 'One' });
    expect((await visitor.open('/notes')).within('#note').html).not.toMatch(/\/notes|checkbox/);
    const paths = ['/new', '/1', '/1/edit', '/1/delete', '/delete', '.csv', '/1.json', '.rss'];
    expect(await statuses(...paths.map((path) => `/notes${path}`))).toEqual(paths.map(() => 404));
    expect(await (await start({ operations: ['export'] })).statuses('/notes.csv')).toEqual([404]);
  });

  test('have a guard that their widgets ask too, once for a request', async () => {
    let [isOpen, asked] = [false, 0];
    const { db, app, crud, visitor, statuses } = await start({ guard: () => ++asked > 0 && isOpen });
    await db.insert('note', { title: 'Secret' });
    const otherwise = 'No.';
    app.publish('^/some$', () =>
      new Page().add(crud.list({ otherwise }), crud.create(), crud.update(1, { otherwise })),
    );
    for (const name of ['read', 'update']) app.publish(`^/${name}$`, () => new Page().add(crud[name](1)));
    expect([(await visitor.open('/some')).text, asked]).toEqual(['No.\nNo.', 1]);
    expect(await statuses('/read', '/update')).toEqual([403, 403]);
    [isOpen, asked] = [true, 0];
    expect([await statuses('/read', '/update', '/notes/1'), asked]).toEqual([[200, 200, 200], 3]);
  });

  test('offer "New" only where the form can make a whole row', async () => {
    const memo = table({ text: z.string(), code: field(z.int(), { writable: false }) });
    const [db, app] = [await testDatabase('sqlite', { memo }, { access: OPEN_ACCESS }), createApp()];
    const bare = new Crud(db, 'memo', { app, path: '/bare' });
    new Crud(db, 'memo', { app, path: '/where', where: { code: 1 } });
    new Crud(db, 'memo', {
      app,
      path: '/hook',
      hooks: { beforeCreate: (values) => Object.assign(values, { code: 2 }) },
    });
    app.publish('^/fixed/new$', () => new Page().add(bare.create({ fixed: { code: 3 } })));
    const visitor = visit(app);
    expect((await visitor.open('/bare')).html).not.toContain('/new');
    expect((await visitor.open('/bare/new')).status).toBe(404);
    for (const path of ['where', 'hook', 'fixed']) await (await visitor.open(`/${path}/new`)).submit({ Text: path });
    expect((await db.selectFrom('memo').select('code').execute()).map(({ code }) => code)).toEqual([1, 2, 3]);
  });

  test('take columns, actions and a frame of your own', async () => {
    const { db, visitor } = await start({
      operations: ['list', 'read'],
      columns: [
        { title: 'Size', cell: ({ title }) => title.length },
        { key: 'title', title: 'Text', sortable: false },
      ],
      rowActions: ({ id }) => [{ label: 'Print', href: `/print/${id}` }],
      frame: (content, title) => new Page({ title: `${title} · Mine` }).add(content),
    });
    await db.insert('note', { title: 'x'.repeat(130) });
    const page = await visitor.open('/notes');
    expect(page.table()[1]).toEqual(['130', `${'x'.repeat(120)}…`, expect.stringContaining('Print')]);
    expect(page.title).toBe('Notes · Mine');
    await page.click('View');
    expect([page.url, page.title]).toEqual(['/notes/1', `${'x'.repeat(120)}… · Mine`]);
  });

  test('refuse a mistake in their options at once', async () => {
    const db = await testDatabase('sqlite', tables);
    const making = (options) => () => new Crud(db, 'book', { app: createApp(), path: '/books', ...options });
    for (const options of [{ columns: ['secret'] }, { filters: ['secret'] }, { sort: '-secret' }])
      expect(making(options)).toThrow('book.secret, which is not readable');
    expect(making({ columns: ['titel'] })).toThrow('no column "titel"');
    expect(making({ filters: ['cover'] })).toThrow('cannot be filtered by book.cover');
    expect(making({ sort: 'cover' })).toThrow('cannot be sorted by book.cover');
    expect(making({ operations: ['edit'] })).toThrow('"edit" is not an operation');
    expect(making({ where: { team: undefined } })).toThrow('no value for "team"');
    expect(making({ path: '/books/(.*)' })).toThrow('The path must be like');
  });
});

test('`represent` is given the readable columns, in a list as on the page of a row', async () => {
  const note = table({
    text: field(z.string(), { represent: (_, row) => `[${Object.keys(row).sort()}]` }),
    secret: field(z.string(), { readable: false }),
  });
  await using db = await testDatabase('sqlite', { note }, { access: OPEN_ACCESS });
  await db.insert('note', { text: 'a', secret: 'plum' });
  const app = createApp();
  new Crud(db, 'note', { app, path: '/notes' });
  for (const path of ['/notes', '/notes/1']) expect((await visit(app).open(path)).text).toContain('[id,text]');
});
