import { PassThrough, Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { isolated } from '../../ctk/app/work.ts';
import { openDatabase, sql } from '../../ctk/data/database/exports.ts';
import { field, table } from '../../ctk/data/tables/exports.ts';
import { createApp, flash, HTTPError, HTTPRedir, HTTPResponse, Page, Refreshable, z } from '../../ctk/index.ts';
import { visit } from '../../ctk/testing/index.ts';
import { ENGINES, testDatabase } from '../support/data.ts';

const tables = { note: table({ text: field(z.string().max(40), { unique: true }), count: z.int().default(0) }) };

/** Lets a test hold code at a point: `reached` tells that it is there, and `open()` lets it on. */
function gate() {
  const made = {};
  const opened = new Promise((resolve) => (made.open = resolve));
  made.reached = new Promise((arrive) => {
    made.pass = () => {
      arrive();
      return opened;
    };
  });
  return made;
}

function fail() {
  throw new Error('on purpose');
}

/** The page that answers one request to `handler`. */
const serve = (handler, options) => visit(createApp().publish('^/$', handler, options)).open('/');

beforeEach(() => void vi.spyOn(console, 'error').mockImplementation(() => {}));
afterEach(() => void vi.restoreAllMocks());

describe.each(ENGINES)('on %s', (engine) => {
  let db: Awaited<ReturnType<typeof testDatabase>>;
  beforeAll(async () => {
    db = await testDatabase(engine, tables);
  });
  beforeEach(() =>
    db
      .deleteFrom('note')
      .execute()
      .then(() => {}),
  );
  const add = (text) => db.insert('note', { text });
  const texts = async () =>
    (await db.selectFrom('note').select('text').orderBy('text').execute()).map((row) => row.text);
  const addThen = (text, next) => async () => {
    await add(text);
    return next();
  };

  test.each([
    ['returns', () => 'done', 200, ['a']],
    ['throws a redirection', () => Promise.reject(new HTTPRedir('https://example.org/')), 0, ['a']],
    ['throws', fail, 500, []],
    ['answers 403', () => new HTTPError(403), 403, []],
    ['fails while rendering', () => new Page().add({ render: fail }), 500, []],
  ])('a request that writes and then %s', async (_, next, status, kept) => {
    expect([(await serve(addThen('a', next))).status, await texts()]).toEqual([status, kept]);
  });

  test('a request sees its own rows, and no other does until it has ended', async () => {
    const pause = gate();
    const writing = serve(addThen('a', () => pause.pass().then(texts)));
    await pause.reached;
    expect([(await serve(texts)).source, await texts()]).toEqual(['[]', []]);
    const next = serve(addThen('b', fail));
    pause.open();
    expect([(await writing).source, (await next).status, await texts()]).toEqual(['["a"]', 500, ['a']]);
  });

  test('a write in raw SQL, or in rendering, is a part of the transaction', async () => {
    const late = () => new Refreshable({ id: 'late' }).register(addThen('b', fail));
    await serve(async () => {
      await sql`/* raw */ insert into note (text, count) values ('a', 0)`.execute(db);
      return new Page().add(late());
    });
    expect(await texts()).toEqual([]);
  });

  test('a write that fails and is caught leaves the others in force', async () => {
    const page = await serve(addThen('a', () => add('a').catch(addThen('b', texts))));
    expect([page.source, await texts()]).toEqual(['["a","b"]', ['a', 'b']]);
  });

  test('what is isolated is undone alone, also side by side and nested', async () => {
    const slowly = (next) => () => setImmediate().then(next);
    await serve(() =>
      Promise.allSettled([
        isolated(addThen('lost 1', slowly(fail))),
        add('kept 1'),
        db.atomically(addThen('kept 2', () => isolated(addThen('lost 2', fail)).catch(() => {}))),
        isolated(() => db.atomically(() => add('lost 3')).then(fail)),
        isolated(slowly(() => add('kept 3'))),
      ]).then(() => 'done'),
    );
    expect(await texts()).toEqual(['kept 1', 'kept 2', 'kept 3']);
  });

  test('outside a request, atomically is a transaction of its own', async () => {
    await expect(db.atomically(addThen('a', fail))).rejects.toThrow('on purpose');
    expect(await db.atomically(addThen('b', texts))).toEqual(['b']);
    expect(await texts()).toEqual(['b']);
  });

  test("Kysely's own transactions join the request's", async () => {
    const both = (name, next) =>
      db.transaction().execute(async (transaction) => {
        await transaction
          .insertInto('note')
          .values({ text: `${name} 1` })
          .execute();
        await add(`${name} 2`);
        return next();
      });
    await both('lost', fail).catch(() => {});
    await serve(() => both('lost', texts).then(fail));
    await serve(() => both('lost', fail).catch(() => both('kept', texts)));
    const controlled = await db.startTransaction().setIsolationLevel('serializable').execute();
    await controlled.insertInto('note').values({ text: 'x' }).execute();
    const marked = await controlled.savepoint('mark').execute();
    await marked.insertInto('note').values({ text: 'y' }).execute();
    await marked.rollbackToSavepoint('mark').execute();
    await controlled.commit().execute();
    expect(await texts()).toEqual(['kept 1', 'kept 2', 'x']);
  });

  test('a transaction that a request forgets to end is undone, and holds up nothing', async () => {
    let forgotten: Awaited<ReturnType<ReturnType<typeof db.startTransaction>['execute']>>;
    const page = await serve(async () => {
      await add('kept');
      forgotten = await db.startTransaction().execute();
      await forgotten.insertInto('note').values({ text: 'lost' }).execute();
      return 'done';
    });
    await expect(forgotten.commit().execute()).rejects.toThrow('has ended');
    expect([page.status, await texts()]).toEqual([200, ['kept']]);
    expect(String(console.error.mock.calls)).toContain('neither committed nor rolled back');
  });

  test.each([
    ['rawBody', 'text/plain', '', 'late'],
    [
      'upload',
      'multipart/form-data; boundary=b',
      '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\nearly',
      'late\r\n--b--\r\n',
    ],
  ])("a slow %s does not hold the locks of its guard's writes", async (option, type, start, end) => {
    const guard = addThen('guard', () => true);
    const app = createApp().publish('^/$', addThen('lost', fail), { guard, csrf: false, [option]: { maxBytes: 99 } });
    const payload = new PassThrough();
    payload.write(start);
    const answer = app.fastify
      .inject({ method: 'POST', url: '/', headers: { 'content-type': type }, payload })
      .then((each) => each);
    try {
      await expect.poll(texts).toEqual(['guard']);
      await add('other');
    } finally {
      payload.end(end);
    }
    expect([(await answer).statusCode, await texts()]).toEqual([500, ['guard', 'other']]);
  });

  test('reads go on while many transactions wait', async () => {
    const pause = gate();
    const holders = Array.from({ length: 12 }, () => db.atomically(pause.pass));
    await pause.reached;
    expect(await texts()).toEqual([]);
    pause.open();
    await Promise.all(holders);
  });

  test('forUpdate makes many requests at once take turns', async () => {
    await add('a');
    const increment = async () => {
      const { count } = await db
        .selectFrom('note')
        .select('count')
        .where('text', '=', 'a')
        .forUpdate()
        .executeTakeFirst();
      await db
        .updateTable('note')
        .set({ count: count + 1 })
        .where('text', '=', 'a')
        .execute();
      await db.outsideRequest(() => add(`seen ${count}`));
      return 'done';
    };
    const visitor = visit(createApp().publish('^/$', increment));
    await Promise.all(Array.from({ length: 25 }, () => visitor.open('/')));
    expect(await texts()).toHaveLength(26);
  });

  test('another process waits for its turn to write, and does not stop this one', async () => {
    await using other = await openDatabase(tables, { url: db.url });
    await add('a');
    const pause = gate();
    const bump = (each) =>
      each
        .updateTable('note')
        .set((eb) => ({ count: eb('count', '+', 1) }))
        .execute();
    const first = db.atomically(() => bump(db).then(pause.pass));
    await pause.reached;
    const others = Promise.all([bump(other), other.atomically(() => bump(other))]);
    await setImmediate();
    expect(await other.selectFrom('note').select('count').execute()).toEqual([{ count: 0 }]);
    pause.open();
    await Promise.all([first, others]);
    expect(await db.selectFrom('note').select('count').execute()).toEqual([{ count: 3 }]);
  });

  test.each([
    ['fails', fail, ['after', 'before', 'inside']],
    ['succeeds', () => 'done', ['after', 'before', 'inside', 'own']],
  ])('outsideRequest writes once if the request %s', async (_, next, kept) => {
    await serve(async () => {
      await db.outsideRequest(() => add('before'));
      await add('own');
      expect(await db.outsideRequest(() => add('after'))).toBeTypeOf('number');
      await isolated(() => db.outsideRequest(() => add('inside')).then(fail)).catch(() => {});
      return next();
    });
    expect(await texts()).toEqual(kept);
    expect(console.error).toHaveBeenCalledTimes(next === fail ? 1 : 0);
  });

  test('what outlives a request writes on its own, unless the request failed', async () => {
    const pause = gate();
    const late = [];
    for (const [text, next] of [
      ['kept', () => 'done'],
      ['lost', fail],
    ])
      await serve(() => {
        add(`unawaited, ${text}`);
        late.push(pause.pass().then(() => add(text)));
        return next();
      });
    pause.open();
    await expect(Promise.all(late)).rejects.toThrow('outsideRequest');
    await late[0];
    expect(await texts()).toEqual(['kept', 'unawaited, kept']);
  });

  test('a commit that fails is a 500, and the session does not say "Saved"', async () => {
    const breakCommit = {
      // Foreign keys that are checked only at the commit.
      sqlite: async () => {
        await sql`create table late (id integer references note (id) deferrable initially deferred)`.execute(db);
        await sql`insert into late values (-1)`.execute(db);
      },
      postgresql: () => sql`select pg_terminate_backend(pg_backend_pid())`.execute(db).catch(() => {}),
      mysql: () => sql`kill connection_id()`.execute(db).catch(() => {}),
    }[engine];
    const body = Readable.from(['Saved']);
    const app = createApp()
      .publish('^/save$', async ({ session, cookie }) => {
        await add('a');
        session.set('state', 'saved');
        cookie.set('state', 'saved');
        flash('Saved');
        await breakCommit();
        return new HTTPResponse({ body });
      })
      .publish('^/$', ({ session, cookie }) =>
        new Page().add(`State: ${session.get('state') ?? cookie.get('state', 'none')}`),
      );
    const visitor = visit(app);
    const failed = await visitor.open('/save');
    expect([failed.status, failed.text.includes('Saved'), body.destroyed]).toEqual([500, false, true]);
    expect((await visitor.open('/')).text).toBe('State: none');
    await add('b');
    expect(await texts()).toEqual(['b']);
  });

  describe('a stream', () => {
    /** A thousand million rows, which only a real stream can begin to give. */
    const numbers = {
      sqlite: sql`(with recursive up (n) as (select 1 union all select n + 1 from up limit 1e9) select n from up)`,
      postgresql: sql`(select generate_series(1, 1e9) as n)`,
      mysql: sql`(select seq as n from seq_1_to_1000000000)`,
    }[engine];
    const endless = (from = db) => from.selectFrom(numbers.as('numbers')).select('n').stream();

    test('gives its first row at once, and holds up neither reads nor writes', async () => {
      const streams = Array.from({ length: 3 }, () => endless());
      for (const stream of streams) expect((await stream.next()).value).toEqual({ n: 1 });
      expect((await serve(addThen('a', texts))).source).toBe('["a"]');
      for (const stream of streams) await stream.return();
    });

    test('that is left or fails gives its connection back', async () => {
      for (let round = 0; round < 11; round++) {
        for await (const _ of endless()) break;
        await expect(db.selectFrom('nowhere').selectAll().stream().next()).rejects.toThrow('nowhere');
      }
    });

    test('that is not read makes way for another, and fails', async () => {
      vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
      const stalled = Array.from({ length: 10 }, () => endless());
      try {
        for (const stream of stalled) await stream.next();
        const next = endless();
        const first = next.next();
        await setImmediate();
        vi.advanceTimersByTime(20_000);
        expect((await first).value).toEqual({ n: 1 });
        await next.return();
        await expect(Readable.from(stalled[0]).toArray()).rejects.toThrow('was not read');
        for (let row = 0; row < 150; row++) expect((await stalled[1].next()).done).toBe(false);
      } finally {
        for (const stream of stalled) await stream.return();
        vi.useRealTimers();
      }
    });

    test('gives the rows as they were when it began', async () => {
      await db
        .insertInto('note')
        .values(Array.from({ length: 250 }, (_, n) => ({ text: `${n}` })))
        .execute();
      let count = 0;
      for await (const _ of db.selectFrom('note').selectAll().stream(7))
        if (!count++) await db.deleteFrom('note').execute();
      expect(count).toBe(250);
    });

    test('fails, and does not seem whole, if the database is closed', async () => {
      const other = await openDatabase(tables, { url: db.url });
      const rows = endless(other);
      await rows.next();
      await other.close();
      await expect(Readable.from(rows).toArray()).rejects.toThrow();
    });
  });
});

describe.each(ENGINES.filter((engine) => engine !== 'sqlite'))('on a %s server', (engine) => {
  test('when the server drops its connections, a stream fails and queries recover', async () => {
    await using db = await testDatabase(engine, tables);
    const source = engine === 'mysql' ? sql`seq_1_to_1000000000` : sql`(select generate_series(1, 1e9))`;
    const rows = db.selectFrom(source.as('numbers')).selectAll().stream();
    await rows.next();
    await Promise.all(['a', 'b', 'c'].map((text) => db.insert('note', { text })));
    await db.connection().execute(async (one) => {
      if (engine === 'postgresql')
        return sql`select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()`.execute(
          one,
        );
      const others = sql`select id from information_schema.processlist where db = database() and id <> connection_id()`;
      for (const { id } of (await others.execute(one)).rows) await sql`kill ${id}`.execute(one);
    });
    await expect(Readable.from(rows).toArray()).rejects.toThrow();
    await expect
      .poll(() => Promise.all([1, 2, 3].map(() => db.selectFrom('note').selectAll().execute())))
      .toHaveLength(3);
  });

  test('a deadlock that is caught never commits half of a transaction', async () => {
    await using db = await testDatabase(engine, tables);
    const ids = [await db.insert('note', { text: 'a' }), await db.insert('note', { text: 'b' })];
    const lock = (id) => db.selectFrom('note').select('id').where('id', '=', id).forUpdate().execute();
    const pauses = [gate(), gate()];
    const sides = [0, 1].map((side) =>
      db.atomically(async () => {
        if (engine === 'postgresql') await sql`set local deadlock_timeout = 10`.execute(db);
        await db.insert('note', { text: `${side} first` });
        await lock(ids[side]).then(pauses[side].pass);
        await lock(ids[1 - side]).catch(() => {});
        await db.insert('note', { text: `${side} last` });
      }),
    );
    await Promise.all(pauses.map((pause) => pause.reached));
    for (const pause of pauses) pause.open();
    const expected = (await Promise.allSettled(sides)).flatMap(({ status }, side) =>
      status === 'fulfilled' ? [`${side} first`, `${side} last`] : [],
    );
    const rows = await db.selectFrom('note').select('text').where('id', 'not in', ids).orderBy('text').execute();
    expect(rows.map((row) => row.text)).toEqual(expected);
    expect(expected).toHaveLength(engine === 'mysql' ? 2 : 4);
  });
});

describe('on any engine', () => {
  let db: Awaited<ReturnType<typeof testDatabase>>;
  beforeAll(async () => {
    db = await testDatabase('sqlite', tables);
  });

  test.each([
    ['succeeds', () => 'done', ['kept: commit', 'undone: rollback', 'request: commit']],
    ['fails', fail, ['kept: rollback', 'undone: rollback', 'request: rollback']],
  ])('each runs once, by the fate of its own writes, when a request %s', async (_, next, expected) => {
    const heard = [];
    const listen = (name) => {
      db.afterCommit(() => heard.push(`${name}: commit`));
      db.afterRollback(() => heard.push(`${name}: rollback`));
    };
    await serve(async () => {
      await db.atomically(() => listen('kept'));
      await db.atomically(() => fail(listen('undone'))).catch(() => {});
      listen('request');
      heard.push('handled');
      return next();
    });
    expect(heard).toEqual(['handled', ...expected]);
  });

  test('a task may write, and its failure is only logged', async () => {
    const page = await serve(async () => {
      await db.insert('note', { text: 'a' });
      db.afterCommit(fail);
      db.afterCommit(() => db.insert('note', { text: 'b' }));
      return 'done';
    });
    await db.afterCommit(() => db.insert('note', { text: 'c' }));
    expect([page.status, (await db.selectFrom('note').selectAll().execute()).length]).toEqual([200, 3]);
    expect(console.error).toHaveBeenCalledOnce();
  });

  test("a stream that is left does not keep SQLite's log from being emptied", async () => {
    await using own = await testDatabase('sqlite', tables);
    await own
      .insertInto('note')
      .values(Array.from({ length: 500 }, (_, n) => ({ text: `${n}` })))
      .execute();
    for await (const _ of own.selectFrom('note').selectAll().stream()) break;
    const { rows } = await own.connection().execute((one) => sql`pragma wal_checkpoint(truncate)`.execute(one));
    expect(rows).toMatchObject([{ busy: 0, log: 0 }]);
  });

  test('on SQLite, no EXPLAIN or unreadable value leaves a connection in the past', async () => {
    await using own = await testDatabase('sqlite', { row: table({ value: z.json() }) });
    await own
      .insertInto('row')
      .values(Array.from({ length: 300 }, (_, value) => ({ value })))
      .execute();
    await sql`update row set value = '{' where id = 1`.execute(own);
    const [whole, ids] = [own.selectFrom('row').selectAll(), own.selectFrom('row').select('id')];
    for (const act of [
      () => whole.explain(),
      () => sql`/* why? */ explain query plan select * from row where id > ${1}`.execute(own),
      () => own.deleteFrom('row').explain(),
      () => expect(whole.execute()).rejects.toThrow('JSON'),
      () => expect(whole.stream(5).next()).rejects.toThrow('JSON'),
    ]) {
      await act();
      await ids.execute();
      const id = await own.insert('row', { value: 1 });
      const latest = ids.orderBy('id', 'desc').limit(1);
      expect([await latest.execute(), await Readable.from(latest.stream()).toArray()]).toEqual([[{ id }], [{ id }]]);
    }
  });

  test('on SQLite, a second statement is refused and not passed over, and a backup is whole', async () => {
    await using own = await testDatabase('sqlite', tables);
    await expect(sql`delete from note; delete from note`.execute(own)).rejects.toThrow('one statement');
    await sql`create trigger counts after insert on note begin update note set count = 7; end;`.execute(own);
    await sql`insert into note (text, count) values ('a; b', 0); -- done; really`.execute(own);
    const file = `${own.folder}/copy.sqlite`;
    await own.connection().execute((one) => sql`vacuum into ${file}`.execute(one));
    await using copy = await openDatabase(tables, { url: `sqlite:${file}` });
    expect(await copy.selectFrom('note').selectAll().execute()).toEqual([{ id: 1, text: 'a; b', count: 7 }]);
  });

  test('isolated undoes the writes to every database', async () => {
    await using other = await testDatabase('sqlite', tables);
    const count = (each) => each.selectFrom('note').selectAll().where('text', '=', 'x').execute();
    await isolated(() => Promise.all([db, other].map((each) => each.insert('note', { text: 'x' }))).then(fail)).catch(
      () => {},
    );
    expect([await count(db), await count(other)]).toEqual([[], []]);
  });

  test('a write that cannot get its turn says why', async () => {
    const pause = gate();
    const holder = db.atomically(pause.pass);
    await pause.reached;
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const waiting = expect(db.insert('note', { text: 'late' })).rejects.toThrow('one writer at a time');
    await vi.advanceTimersByTimeAsync(30_000);
    await waiting;
    vi.useRealTimers();
    pause.open();
    await holder;
    await db.insert('note', { text: 'late' });
  });
});

describe("a route's guard", () => {
  test.each([
    [true, 200],
    [false, 403],
    ['yes', 403],
    [new HTTPError(401), 401],
  ])('that answers %j gives %i, and sees the parameters', async (verdict, status) => {
    const [guard, handler] = [vi.fn(async () => verdict), vi.fn(() => 'secret')];
    const visitor = visit(
      createApp()
        .publish('^/a/(\\d+)$', handler, { guard })
        .publish('^/b$', () => 'open'),
    );
    expect([(await visitor.open('/a/7')).status, (await visitor.open('/b')).status]).toEqual([status, 200]);
    expect(guard.mock.calls.map(([{ params }]) => params[0])).toEqual(['7']);
    expect(handler).toHaveBeenCalledTimes(status === 200 ? 1 : 0);
  });

  test('that throws lets nothing through, and it runs before validation', async () => {
    const validation = z.object({ id: z.string() });
    expect((await serve(() => 'secret', { guard: fail })).status).toBe(500);
    expect((await serve(() => 'secret', { guard: () => false, validation, method: 'GET' })).status).toBe(403);
  });
});
