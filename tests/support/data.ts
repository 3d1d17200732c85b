// Empty databases on each engine. The servers are shared by the whole run: see database-servers.ts.
import fs from 'node:fs';
import { openDatabase } from '../../ctk/data/database/open.ts';
import { newFolder } from '../server/support/daemons.ts';
import { onFileFinished } from './file-end.ts';
import { findPeer } from './peers.ts';

const PROGRAMS = { postgresql: 'postgres', mysql: 'mariadb' };

/** Those that this machine has, and in CI all three. `TEST_ENGINES=sqlite,mysql` chooses. */
export const ENGINES =
  process.env.TEST_ENGINES?.split(',') ??
  ['sqlite', 'postgresql', 'mysql'].filter(
    (engine) => process.env.CI || !PROGRAMS[engine] || findPeer(PROGRAMS[engine]),
  );

async function ask(method, path) {
  const response = await fetch(`${process.env.CTK_TEST_SERVERS}/${path}`, { method, headers: { connection: 'close' } });
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return text;
}

async function newPlace(engine) {
  const folder = newFolder();
  const url = engine === 'sqlite' ? `sqlite:${folder}/database.sqlite` : await ask('POST', engine);
  const remove = async () => {
    if (engine !== 'sqlite') await ask('DELETE', engine + new URL(url).pathname);
    fs.rmSync(folder, { recursive: true, force: true });
  };
  return { url, folder, remove };
}

/** The URL of an empty database, which lasts until the file's tests end. */
export async function newDatabaseUrl(engine) {
  const { url, remove } = await newPlace(engine);
  onFileFinished(remove);
  return url;
}

/** An open database with a folder of its own, and its `url`. Both go when it is closed, or else when the file's tests end. */
export async function testDatabase(engine, tables, options = {}) {
  const { url, folder, remove } = await newPlace(options.url ? 'sqlite' : engine);
  const db = await openDatabase(tables, { url, folder, ...options }).catch(async (error) => {
    await remove();
    throw error;
  });
  const closeConnections = db.close.bind(db);
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= closeConnections().finally(remove));
  onFileFinished(close);
  return Object.assign(db, { url: options.url ?? url, close });
}
