// The application of the benchmark `data`: a Crud over many rows. Arguments: the database's URL, a folder, rows, a port.
import { sql } from 'kysely';
import {
  accountTables,
  Crud,
  field,
  openDatabase,
  publishAccounts,
  reference,
  table,
} from '../../dist/ctk/data/index.js';
import { createApp, z } from '../../dist/ctk/index.js';

const [url, folder, rows, port] = process.argv.slice(2);
const app = createApp({ secret: 'only for the benchmark' });
let queries = 0;

const tables = {
  ...accountTables(),
  category: table({ name: z.string().max(60) }),
  item: table({
    title: field(z.string().max(100), { index: true }),
    category_id: reference('category'),
    price: z.number().int(),
    in_stock: z.boolean(),
    owner_id: reference('auth_user'),
  }),
};
const db = await openDatabase(tables, { url: url || undefined, folder, log: () => queries++ });
const accounts = await publishAccounts(db, { app, setup: false });

const users = {};
for (const name of ['all', 'tenth', 'few', 'granted', 'other']) {
  users[name] = (await accounts.createUser({ email: `${name}@example.test`, name, password: process.env.PASSWORD })).id;
}
for (const group of ['readers', 'invited']) await accounts.addGroup(group);
await accounts.addMember('invited', users.granted);
await accounts.addMember('readers', users.all);
await accounts.grant('readers', 'read', 'item');
await accounts.grant('users', 'read', 'category');
await accounts.grant('users', ['read', 'update', 'delete'], 'item', { owner: 'owner_id' });
for (let at = 1; at <= 50; at++) await db.insert('category', { name: `Category ${at}` });

// Titles are scattered, so that their index is in no relation to the order on disk.
const digits = sql.raw(`(${Array.from({ length: 10 }, (_, digit) => `SELECT ${digit} AS d`).join(' UNION ALL ')})`);
const places = Array.from({ length: Math.ceil(Math.log10(rows)) }, (_, place) => place);
const number = sql.raw(places.map((place) => `p${place}.d * ${10 ** place}`).join(' + '));
const sources = places.map((place) => sql`${digits} AS ${sql.raw(`p${place}`)}`);
const scattered = sql`(n % 1009 * 7919 + n % 997 * 104729) % 1000003`;
const title = db.engine === 'mysql' ? sql`CONCAT('Item ', ${scattered})` : sql`'Item ' || (${scattered})`;
const owner = sql`CASE WHEN n % 10 = 0 THEN ${sql.lit(users.tenth)} WHEN n % 10000 = 1 THEN ${sql.lit(users.few)}
  ELSE ${sql.lit(users.other)} END`;
await sql`INSERT INTO item (title, category_id, price, in_stock, owner_id)
  SELECT ${title}, n % 50 + 1, n % 1000, n % 3 = 0, ${owner}
  FROM (SELECT ${number} AS n FROM ${sql.join(sources)}) AS numbers WHERE n < ${sql.lit(Number(rows))}`.execute(db);
for (let id = 1; id <= rows; id += Math.ceil(rows / 500)) {
  await accounts.grant('invited', 'read', 'item', { row: id });
}
// A server gathers statistics by itself, given the time. SQLite is measured as the product leaves it.
if (db.engine !== 'sqlite')
  await sql.raw(db.engine === 'mysql' ? 'ANALYZE TABLE item, auth_permission' : 'ANALYZE').execute(db);

new Crud(db, 'item', { app, path: '/items' });
app.publish('^/queries$', () => ({ queries }));
await app.run({ port: Number(port), protocol: 'http' });
