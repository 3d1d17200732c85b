// A Crud over a million rows, on each engine. Times are whole round trips of a user who is logged in.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { parseHTML } from 'linkedom';
import { browser } from './browser.mjs';
import { DATABASES } from './databases.mjs';
import { figure, median, repeat, timed } from './figures.mjs';
import { freePort, launch, listening, ROOT, residentMegabytes, SERVER_CORE, scratch } from './processes.mjs';

const [WARM_UP, SAMPLES, SLOW_SAMPLES] = [20, 30, 3];
const FILL_MS = 600_000;
const PASSWORD = randomUUID();

/** What is timed, as which user of data-app.mjs, and its target in milliseconds. */
const PAGES = [
  ['newest first', 'all', '', 50],
  ['by an indexed column', 'all', 'item.sort=title', 50],
  ['the same, descending, page 5', 'all', 'item.sort=-title&item.page=5', 50],
  ['the same, filtered to one row in 50', 'all', 'item.sort=title&item.is.category_id=7'],
  ['the same, for the owner of one row in 10', 'tenth', 'item.sort=title', 50],
  ['the same, for the owner of one row in 10,000', 'few', 'item.sort=title', 50],
  ['the same, for a user granted 500 rows', 'granted', 'item.sort=title', 50],
  ['by a column with no index', 'all', 'item.sort=price'],
  ['a search that reads every row', 'all', 'item.q=nowhere'],
];

async function logIn(origin, name) {
  const send = browser(origin);
  const { document } = parseHTML(await send('/account/login'));
  const headers = { 'ctk-request': '1', 'x-csrf-token': document.querySelector('[name=csrf-token]').content };
  const body = new URLSearchParams({ login: `${name}@example.test`, password: PASSWORD });
  await send('/account/login', { method: 'POST', headers, body });
  return send;
}

async function measurePage(send, query, isSlow) {
  const queriesSoFar = async () => JSON.parse(await send('/queries')).queries;
  const open = async () => {
    const { result, ms } = await timed(() => send(`/items?${query}`));
    if (!result.includes(query.includes('nowhere') ? 'Nothing matches' : '>Item '))
      throw new Error(`The list at ?${query} is not as it should be.`);
    return ms;
  };
  await repeat(isSlow ? 1 : WARM_UP, open);
  const ms = median(await repeat(isSlow ? SLOW_SAMPLES : SAMPLES, open));
  // Asking for the count makes queries too, to learn who asks.
  const [first, second] = [await queriesSoFar(), await queriesSoFar()];
  await open();
  return { ms, queries: (await queriesSoFar()) - second - (second - first) };
}

async function measureExport(send, pid, rows) {
  const before = residentMegabytes(pid);
  const start = performance.now();
  let [most, lines, bytes, firstMs] = [before, 0, 0, undefined];
  async function read({ body }) {
    for await (const chunk of body) {
      firstMs ??= performance.now() - start;
      bytes += chunk.length;
      for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
      most = Math.max(most, residentMegabytes(pid));
    }
  }
  await send('/items.csv', { read });
  if (lines !== rows + 1) throw new Error(`The export has ${lines} lines, for ${rows} rows.`);
  return { seconds: (performance.now() - start) / 1000, firstMs, megabytes: bytes / 1e6, growth: most - before };
}

async function measure(engine, rows) {
  const { name, start } = DATABASES[engine];
  const [database, port] = [await start(), await freePort()];
  const command = [path.join(ROOT, 'tests/bench/data-app.mjs'), database.url, path.join(scratch, `${engine}-data`)];
  const program = launch(SERVER_CORE, [process.execPath, ...command, String(rows), String(port)], { PASSWORD });
  await listening(program, port, FILL_MS);

  const heading = `${name}, ${rows.toLocaleString('en')} rows`;
  const [users, figures, counts] = [{}, [], []];
  for (const [label, user, query, most] of PAGES) {
    users[user] ??= await logIn(`http://127.0.0.1:${port}`, user);
    const { ms, queries } = await measurePage(users[user], query, !most);
    figures.push(figure(`${heading}: a list, ${label}`, ms, 'ms', { most }));
    counts.push(queries);
  }
  const sent = await measureExport(users.all, program.pid, rows);
  await program.stop();
  await database.stop();
  return [
    ...figures,
    figure(`${heading}: the most queries for any of those`, Math.max(...counts), 'queries'),
    figure(`${heading}: the CSV of ${sent.megabytes.toFixed(0)} MB`, sent.seconds, 's'),
    figure(`${heading}: its first bytes`, sent.firstMs, 'ms'),
    figure(`${heading}: growth of memory during it`, sent.growth, 'MB', { most: 100 }),
  ];
}

export async function data({ engines, rows }) {
  const unknown = engines.find((engine) => !Object.hasOwn(DATABASES, engine));
  if (unknown) throw new Error(`There is no engine "${unknown}". There are: ${Object.keys(DATABASES).join(', ')}.`);
  const figures = [];
  for (const engine of engines) figures.push(...(await measure(engine, rows)));
  return figures;
}
