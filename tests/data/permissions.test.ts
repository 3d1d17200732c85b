import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { isolated } from '../../ctk/app/work.ts';
import { trimEvents } from '../../ctk/data/access/events.ts';
import { createPermissions } from '../../ctk/data/access/permissions.ts';
import { currentUser, setCurrentUser } from '../../ctk/data/accounts/current.ts';
import { accountTables } from '../../ctk/data/accounts/tables.ts';
import { Records } from '../../ctk/data/forms/records.ts';
import { type AnyDatabase, logEvent, OPEN_ACCESS, type Permissions, reference, table } from '../../ctk/data/index.ts';
import { createApp, HTTPError, z } from '../../ctk/index.ts';
import { ENGINES, testDatabase } from '../support/data.ts';

const tables = {
  ...accountTables({ user: { team_id: reference('team', { optional: true, onDelete: 'cascade' }) } }),
  company: table({ name: z.string() }),
  team: table({ company_id: reference('company', { onDelete: 'cascade' }) }),
  note: table({
    text: z.string(),
    team_id: reference('team', { optional: true, onDelete: 'cascade' }),
    author: reference('auth_user', { optional: true, onDelete: 'cascade', default: () => currentUser()?.id }),
  }),
};
const VISITOR = undefined;

/** An application whose user is named by a header. `as` runs a function inside one of its requests. */
function appWithUsers(database) {
  const tasks = [];
  const app = createApp()
    .guard(({ request }) => {
      if (request.headers.user) setCurrentUser(database(), { id: Number(request.headers.user), email: '', name: '' });
      return true;
    })
    .publish('^/run/(\\d+)$', ({ params }) => tasks[params[0]](), { method: 'POST', csrf: false });
  const ask = (user, url, { headers, ...more } = {}) =>
    app.fastify.inject({ url, headers: { ...(user && { user }), ...headers }, ...more });

  async function as(user, body) {
    let outcome: Promise<unknown>;
    const index = tasks.push(async () => {
      outcome = Promise.resolve().then(body);
      await outcome.catch(() => Promise.reject(new HTTPError(400)));
    });
    await ask(user, `/run/${index - 1}`, { method: 'POST' });
    return outcome;
  }
  return { app, ask, as };
}

describe.each(ENGINES)('on %s', (engine) => {
  const { app, ask, as } = appWithUsers(() => db);
  let db: AnyDatabase;
  let rights: Permissions;
  let root: number;
  let queries = 0;
  let count = 0;

  const newUser = (more) => db.insert('auth_user', { email: `u${++count}@example.com`, name: 'U', ...more });
  const newNote = (author = null, more = {}) => db.insert('note', { text: 'x', author, ...more });
  const records = (name) => new Records(db, name);
  const rowsOf = (name, where) =>
    db
      .selectFrom(name)
      .selectAll()
      .where((row) => row.and(where))
      .orderBy('id')
      .execute();
  const can = (user, operation, name, id) => as(user, () => db.access.can(operation, db.models.get(name), id));
  const reached = (user, operation, name = 'note') =>
    as(user, async () => {
      const allowed = await db.access.rows(operation, db.models.get(name), 'aliased');
      const rows = await db.selectFrom(`${name} as aliased`).select('id').where(allowed).orderBy('id').execute();
      return rows.map(({ id }) => id);
    });

  /** A group of its own with one member, so that tests can share the database. */
  async function newMember() {
    const [user, group] = [await newUser(), `group ${count}`];
    const groupId = await rights.addGroup(group);
    await rights.addMember(group, user);
    return { user, group, groupId };
  }

  beforeAll(async () => {
    db = await testDatabase(engine, tables, { log: () => void queries++ });
    rights = await createPermissions(db, { loginUrl: '/account/login' });
    root = await newUser();
    await rights.addMember('administrators', root);
  });
  afterAll(() => db.close());

  describe('permissions', () => {
    test('nothing is allowed until it is granted, except to an administrator', async () => {
      const [user, note] = [await newUser(), await newNote()];
      for (const who of [VISITOR, user]) {
        expect([await can(who, 'read', 'note'), await can(who, 'read', 'note', note)]).toEqual([false, false]);
        expect(await reached(who, 'read')).toEqual([]);
        expect(await as(who, db.access.isAdministrator)).toBe(false);
      }
      expect(await reached(root, 'delete')).toContain(note);
      expect(await as(root, () => rights.hasPermission('launch', 'rocket'))).toBe(true);
    });

    test('a grant reaches its group alone, for its action and resource alone', async () => {
      const { user, group } = await newMember();
      const other = await newUser();
      await rights.grant('everyone', 'see', 'porch');
      await rights.grant('users', 'see', 'hall', { stored: true });
      await rights.grant(group, ['see', 'paint'], ['attic', 'cellar']);
      const seenBy = (who) =>
        as(who, () =>
          Promise.all(['porch', 'hall', 'cellar', 'Hall'].map((room) => rights.hasPermission('see', room))),
        );
      expect(await seenBy(VISITOR)).toEqual([true, false, false, false]);
      expect(await seenBy(other)).toEqual([true, true, false, false]);
      expect(await seenBy(user)).toEqual([true, true, true, false]);
      expect(await as(user, () => rights.hasPermission('paint', 'hall'))).toBe(false);
      await rights.removeMember(group, user);
      expect(await seenBy(user)).toEqual([true, true, false, false]);
    });

    test.each([
      ['few', 0],
      ['many', 250],
    ])('owned rows and %s granted rows add up', async (_, extra) => {
      const { user, group, groupId } = await newMember();
      await rights.grant(group, 'update', 'note', { owner: 'author' });
      const grants = Array.from({ length: extra }, (_, index) => ({ row_id: 1e6 + index }));
      const same = { group_id: groupId, action: 'update', resource: 'note' };
      if (extra)
        await db
          .insertInto('auth_permission')
          .values(grants.map((one) => ({ ...same, ...one })))
          .execute();
      await db
        .insertInto('note')
        .values({ id: 2e6 + extra * 10, text: 'After the rest' })
        .execute();
      const [own, declared, foreign] = [await newNote(user), await newNote(), await newNote(root)];
      const stored = 2e6 + extra * 10;
      await rights.grant(group, 'update', 'note', { row: declared });
      await rights.grant(group, 'update', 'note', { row: stored, stored: true });

      expect((await reached(user, 'update')).sort()).toEqual([own, declared, stored].sort());
      for (const id of [own, declared, stored]) expect(await can(user, 'update', 'note', id)).toBe(true);
      for (const id of [foreign, 0, -1, 1.5, Number.NaN]) expect(await can(user, 'update', 'note', id)).toBe(false);
      expect(await can(user, 'update', 'note')).toBe(true);
      expect(await as(user, () => rights.hasPermission('update', 'note'))).toBe(false);

      const changed = await as(user, async () => {
        const allowed = await db.access.rows('update', db.models.get('note'));
        return db.updateTable('note').set({ text: 'Changed' }).where(allowed).executeTakeFirst();
      });
      expect(changed.numUpdatedRows).toBe(3n);

      const cost = await as(user, async () => {
        const before = queries;
        for (let times = 0; times < 5; times++) await db.access.rows('update', db.models.get('note'));
        return queries - before;
      });
      expect(cost).toBe(3);
    });

    test('a visitor does not own the rows that have no owner', async () => {
      const note = await newNote();
      await rights.grant('everyone', 'tidy', 'note', { owner: 'author' });
      expect(await reached(VISITOR, 'tidy')).toEqual([]);
      expect(await can(VISITOR, 'tidy', 'note', note)).toBe(false);
    });

    test('a stored grant that makes no sense allows nothing', async () => {
      const { user, groupId } = await newMember();
      const note = await newNote(user);
      const same = { group_id: groupId, action: 'delete', resource: 'note' };
      for (const odd of [
        { owner_column: 'gone' },
        { owner_column: '' },
        { row_id: 0 },
        { row_id: note, owner_column: 'x' },
      ])
        await db.insert('auth_permission', { ...same, ...odd });
      await db.insert('auth_permission', { ...same, resource: 'auth_membership' });
      expect([await can(user, 'delete', 'note'), await can(user, 'delete', 'auth_membership')]).toEqual([false, false]);
    });

    test('a request sees its own grant, until that is undone', async () => {
      const { user, group } = await newMember();
      const seen = [];
      await as(user, async () => {
        const look = async () => seen.push(await rights.hasPermission('open', 'safe'));
        await look();
        await isolated(async () => {
          await rights.grant(group, 'open', 'safe');
          await look();
          throw new Error('Undo it');
        }).catch(look);
      });
      expect(seen).toEqual([false, true, false]);
    });

    test('repeating a grant or a membership adds nothing, and revoking ends it', async () => {
      const { user, group, groupId } = await newMember();
      await Promise.all([1, 2].map(() => rights.addMember(group, root)));
      expect(await Promise.all([1, 2].map(() => rights.addGroup(`twice ${group}`)))).toSatisfy(([a, b]) => a === b);
      for (const _ of [1, 2]) await as(root, () => rights.grant(group, 'ring', 'bell'));
      expect(await rowsOf('auth_membership', { group_id: groupId })).toHaveLength(2);
      expect(await rowsOf('auth_permission', { group_id: groupId })).toHaveLength(1);
      await as(root, () => rights.revoke(group, 'ring', 'bell'));
      expect(await as(user, () => rights.hasPermission('ring', 'bell'))).toBe(false);
      expect((await rowsOf('auth_event', { user_id: root })).slice(-2)).toMatchObject([
        { action: 'permission granted', detail: `ring bell to ${group}` },
        { action: 'permission revoked', detail: `ring bell from ${group}` },
      ]);
    });

    test('the grants on a row go with it, and its id is not used again', async () => {
      const { group, groupId } = await newMember();
      const note = await newNote();
      await as(root, () => rights.grant(group, 'read', 'note', { row: note }));
      await as(root, () => records('note').delete(note));
      expect(await rowsOf('auth_permission', { group_id: groupId })).toEqual([]);
      expect(await newNote()).toBeGreaterThan(note);
      await expect(as(root, () => rights.grant(group, 'read', 'note', { row: note + 2 }))).rejects.toThrow('no row');
    });
  });

  describe('raising one’s own rights', () => {
    test('only an administrator writes to the tables of rights, and nobody to the log', async () => {
      const { user, group, groupId } = await newMember();
      await rights.grant(group, 'read', ['auth_user', 'auth_group', 'auth_membership']);
      await expect(rights.grant(group, 'create', 'auth_membership')).rejects.toThrow('Only administrators');
      const [{ id: administrators }] = await rowsOf('auth_group', { name: 'administrators' });
      const [{ id: event }] = await rowsOf('auth_event', {});
      for (const [who, attempt] of [
        [user, () => records('auth_membership').create({ user_id: user, group_id: administrators })],
        [user, () => records('auth_permission').create({ group_id: groupId, action: 'read', resource: 'note' })],
        [user, () => records('auth_group').update(groupId, { name: 'editors' })],
        [root, () => records('auth_event').delete(event)],
        [root, () => records('auth_event').create({})],
      ])
        await expect(as(who, attempt)).rejects.toMatchObject({ status: 403 });
    });

    test('a manager of users cannot take an account over, or touch a superior', async () => {
      const { user: manager, group } = await newMember();
      const [{ user: superior }, plain] = [await newMember(), await newUser({ verified: false })];
      await rights.grant(group, ['read', 'update', 'delete'], 'auth_user');
      const change = (id, values) => as(manager, () => records('auth_user').update(id, values));

      await change(plain, { name: 'Renamed', disabled: true });
      expect(await rowsOf('auth_user', { id: plain })).toMatchObject([{ name: 'Renamed', disabled: true }]);
      for (const values of [{ password: 'a long new password' }, { email: 'mine@example.com' }, { verified: true }]) {
        const errors = { [Object.keys(values)[0]]: 'Only an administrator can change this.' };
        await expect(change(plain, values)).rejects.toMatchObject({ errors });
      }
      for (const id of [root, superior]) {
        await expect(change(id, { disabled: true })).rejects.toMatchObject({ status: 403 });
        expect(await reached(manager, 'delete', 'auth_user')).not.toContain(id);
      }
      expect(await reached(manager, 'delete', 'auth_user')).toContain(plain);
    });

    test("a manager of users cannot prepare an account under another's address", async () => {
      const { user: manager, group } = await newMember();
      await rights.grant(group, 'create', 'auth_user');
      const values = { email: 'future-boss@example.com', name: 'Boss' };
      const create = (more) => as(manager, () => records('auth_user').create({ ...values, ...more }));
      const errors = { password: 'Only an administrator can change this.' };
      await expect(create({ password: 'known to the manager' })).rejects.toMatchObject({ errors });
      await create();
      expect(await rowsOf('auth_user', values)).toMatchObject([{ password: null }]);
    });

    test('not even an administrator can bend the built-in groups, or store a faulty grant', async () => {
      const [{ id: users }] = await rowsOf('auth_group', { name: 'users' });
      const grant = { group_id: users, action: 'read', resource: 'note' };
      for (const [attempt, field] of [
        [() => records('auth_group').update(users, { name: 'people' }), 'name'],
        [() => records('auth_membership').create({ user_id: root, group_id: users }), 'group_id'],
        [() => records('auth_permission').create({ ...grant, owner_column: 'team_id' }), 'owner_column'],
        [() => records('auth_permission').create({ ...grant, row_id: 9e9 }), 'row_id'],
      ])
        await expect(as(root, attempt)).rejects.toHaveProperty(['errors', field]);
      await expect(as(root, () => records('auth_group').delete(users))).rejects.toMatchObject({ status: 409 });
    });
  });

  describe('the last administrator', () => {
    const refusal = { status: 409, description: expect.stringContaining('no administrator') };

    test('cannot be removed by any path, though another is disabled', async () => {
      await rights.addMember('administrators', await newUser({ disabled: true }));
      const company = await db.insert('company', { name: 'Acme' });
      const team_id = await db.insert('team', { company_id: company });
      await db.updateTable('auth_user').set({ team_id }).where('id', '=', root).execute();
      const [{ id: membership }] = await rowsOf('auth_membership', { user_id: root });
      const [{ groupId }, idle] = [await newMember(), await newUser({ verified: false })];

      for (const attempt of [
        () => rights.removeMember('administrators', root),
        () => records('auth_user').delete(root),
        () => records('auth_user').update(root, { disabled: true }),
        () => records('auth_user').update(root, { verified: false }),
        () => records('auth_membership').delete(membership),
        () => records('auth_membership').update(membership, { group_id: groupId }),
        () => records('auth_membership').update(membership, { user_id: idle }),
        () => records('company').delete(company),
      ]) {
        // The request goes on and succeeds, as one that catches the refusal would.
        expect(await as(root, () => attempt().catch((error) => error))).toMatchObject(refusal);
        expect(await rights.isMember('administrators', root)).toBe(true);
      }
      await expect(rights.removeMember('administrators', root)).rejects.toThrow('no administrator');
      expect(await rowsOf('auth_user', { id: root })).toMatchObject([{ disabled: false, verified: true }]);
    });

    test.each([
      ['removeMember', (id) => rights.removeMember('administrators', id)],
      ['disabling', (id) => records('auth_user').update(id, { disabled: true })],
    ])('outlasts two requests at once, by %s', async (_, remove) => {
      const second = await newUser();
      await rights.addMember('administrators', second);
      const results = await Promise.allSettled([root, second].map((id) => as(id, () => remove(id))));
      expect(results.filter(({ reason }) => reason).map(({ reason }) => reason)).toMatchObject([refusal]);
      if (results[1].reason) root = second;
      expect(await rights.isMember('administrators', root)).toBe(true);
    });
  });

  describe('the event log', () => {
    test('has who wrote which columns, and no values', async () => {
      const { user, group } = await newMember();
      await rights.grant(group, ['read', 'create', 'update', 'delete'], 'company');
      await as(user, () => records('company').create({ name: 'Secret' }));
      const [{ id }] = await rowsOf('company', { name: 'Secret' });
      await as(user, () => records('company').update(id, { name: 'Hushed' }));
      await as(user, () => records('company').delete(id));
      expect(await rowsOf('auth_event', { user_id: user })).toMatchObject([
        { action: 'create', detail: `company ${id}`, address: '127.0.0.1', time: expect.any(Date) },
        { action: 'update', detail: `company ${id}: name` },
        { action: 'delete', detail: `company ${id}` },
      ]);
    });

    test('keeps a refusal through a rollback, and nothing else', async () => {
      const user = await newUser();
      const failed = as(user, async () => {
        await logEvent(db, { action: 'done' });
        await logEvent(db, { action: 'refused', detail: `a\0b\nc\u202e${'😀'.repeat(400)}`, refused: true });
        throw new Error('Failed');
      });
      await expect(failed).rejects.toThrow('Failed');
      const detail = expect.stringMatching(/^a\ufffdb\ufffdc\ufffd(😀){246}\ufffd…$/u);
      expect(await rowsOf('auth_event', { user_id: user })).toMatchObject([{ action: 'refused', detail }]);
    });

    test('is bounded, and refusals do not push out other events', async () => {
      for (const action of ['a', 'b', 'c']) await logEvent(db, { action });
      for (const action of ['x', 'y', 'z']) await logEvent(db, { action, refused: true });
      await trimEvents(db, 2);
      expect((await rowsOf('auth_event', {})).map(({ action }) => action)).toEqual(['b', 'c', 'y', 'z']);
    });
  });

  test('guards let on those who may', async () => {
    const [{ user, group }, other] = [await newMember(), await newUser()];
    await rights.grant(group, 'print', 'report', { row: 10 });
    app
      .publish('^/login$', () => 'In', { guard: rights.requiresLogin })
      .publish('^/member$', () => 'In', { guard: rights.requiresMembership(group) })
      .publish('^/reports$', () => 'In', { guard: rights.requiresPermission('print', 'report') })
      .publish('^/report/(.*)$', () => 'In', {
        guard: rights.requiresPermission('print', 'report', ({ params }) => params[0]),
      });
    const statuses = async (url) =>
      Promise.all([VISITOR, other, user, root].map(async (who) => (await ask(who, url)).statusCode));
    expect(await statuses('/login')).toEqual([401, 200, 200, 200]);
    expect(await statuses('/member')).toEqual([401, 403, 200, 200]);
    expect(await statuses('/reports')).toEqual([401, 403, 403, 200]);
    expect(await statuses('/report/10')).toEqual([401, 403, 200, 200]);
    expect(await statuses('/report/1e1')).toEqual([401, 403, 403, 403]);
    expect((await rowsOf('auth_event', { user_id: other }))[0]).toMatchObject({ detail: 'GET /member', refused: true });
  });

  test('after a restart, grants gone from the code and grants on deleted rows are gone', async () => {
    const { user, group, groupId } = await newMember();
    const [kept, deleted] = [await newNote(), await newNote()];
    await rights.grant(group, 'use', 'in code');
    await as(root, async () => {
      await rights.grant(group, 'use', 'stored');
      for (const row of [kept, deleted]) await rights.grant(group, 'read', 'note', { row });
    });
    await expect(as(root, () => rights.revoke(group, 'use', 'in code'))).rejects.toThrow('Remove it from the code');
    await db.deleteFrom('note').where('id', '=', deleted).execute();

    const { hasPermission } = await createPermissions(db, { loginUrl: '/login' });
    expect(await as(user, () => hasPermission('use', 'in code'))).toBe(false);
    expect(await as(user, () => hasPermission('use', 'stored'))).toBe(true);
    expect((await rowsOf('auth_permission', { group_id: groupId })).map(({ row_id }) => row_id)).toEqual([null, kept]);
  });
});

test('a faulty grant is refused with its cause', async () => {
  await using db = await testDatabase('sqlite', tables);
  const { grant, addMember } = await createPermissions(db, { loginUrl: '/login' });
  for (const [given, cause] of [
    [['editor', 'read', 'note'], 'There is no group "editor"'],
    [['users', '', 'note'], 'cannot name an action'],
    [['users', 'read', 'note', { row: undefined }], 'undefined is not the id of a row'],
    [['users', 'read', 'note', { row: '7' }], '"7" is not the id of a row'],
    [['users', 'read', 'note', { owner: undefined }], 'cannot name an owner column'],
    [['users', 'read', 'note', { ownr: 'author' }], 'no option "ownr"'],
    [['users', 'read', 'note', { owner: 'team_id' }], 'no column team_id that refers to auth_user'],
    [['users', 'read', 'note', { owner: 'author', row: 1 }], 'not both'],
    [['users', 'create', 'note', { row: 1 }], 'cannot be created'],
    [['users', 'delete', 'auth_event'], 'Nobody can do this'],
  ])
    await expect(grant(...given)).rejects.toThrow(cause);
  await expect(addMember('users', 1)).rejects.toThrow('automatic');
  await expect(addMember('administrators', 1)).rejects.toThrow('There is no user 1');
});

test('a visitor is asked to log in, in the way that suits the client', async () => {
  await using db = await testDatabase('sqlite', tables);
  const { requiresLogin } = await createPermissions(db, { loginUrl: '/account/login' });
  const { app, ask } = appWithUsers(() => db);
  app.publish('^/a b$', () => 'In', { guard: requiresLogin, method: ['GET', 'POST'] });
  app.fastify.register(app.plugin, { prefix: '/site' });
  const answer = async (headers, method = 'GET') => {
    const { statusCode, headers: got } = await ask(VISITOR, '/site/a%20b?q=1', { headers, method });
    return [statusCode, got.location ?? got['www-authenticate']];
  };
  expect(await answer({ accept: 'text/html' })).toEqual([303, '/site/account/login?next=%2Fa%2520b%3Fq%3D1']);
  expect(await answer({ accept: '*/*' })).toEqual([401, 'Basic realm="Login", charset="UTF-8"']);
  expect(await answer({ accept: 'text/html' }, 'POST')).toEqual([401, undefined]);
  expect(await answer({ 'ctk-request': '1' }, 'POST')).toEqual([401, undefined]);
  expect(await answer({ accept: 'image/webp,*/*' })).toEqual([401, undefined]);
});

test('without accounts everything is refused, and the log says how to allow it', async () => {
  await using db = await testDatabase('sqlite', { company: tables.company });
  using warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const { as } = appWithUsers(() => db);
  const create = () => as(VISITOR, () => new Records(db, 'company').create({ name: 'Acme' }));
  await expect(create()).rejects.toMatchObject({ status: 403 });
  expect(warn.mock.calls[0][0]).toContain('OPEN_ACCESS');
  await expect(createPermissions(db, { loginUrl: '/' })).rejects.toThrow('Add ...accountTables()');
  db.access = OPEN_ACCESS;
  await create();
  expect(await db.selectFrom('company').select('name').execute()).toEqual([{ name: 'Acme' }]);
});
