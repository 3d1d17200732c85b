import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Installation } from '../../journal/installation.ts';
import { ownName } from '../names.ts';
import { asAdministrator, placeOf, SERVERS } from './administrator.ts';
import type { DatabaseAnswers } from './form.ts';
import { type Database, ENGINE_TITLES } from './types.ts';

/**
 * Makes an empty database with a user of its own. A wrong address or login is a `ValidationError` for the form. That
 * comes before anything is journalled, so the operator can try again.
 */
export async function createDatabase(installation: Installation, answers: DatabaseAnswers): Promise<Database> {
  const name = ownName(installation.id);
  if (answers.engine === 'sqlite3') return createSqlite(installation, name);

  const { engine, address } = answers;
  // The ending is for servers that demand every class of character.
  const password = `${randomBytes(24).toString('hex')}_Aa1`;
  installation.log.hide(password);
  await asAdministrator(answers, async (connection) => {
    if (await SERVERS[engine].isTaken(connection, name)) {
      throw new Error(`There is already a database or a user named ${name} at ${address}. It is left as it is.`);
    }
    await installation.step(
      `Create the database and the user ${name} in ${ENGINE_TITLES[engine]} at ${address}`,
      { kind: 'database', engine, address, name },
      () => SERVERS[engine].create(connection, name, password),
    );
  });

  const place = placeOf(engine, address);
  const database = { engine, ...place, name, user: name, password };
  // The server's own rules may admit the administrator and not this user. The application would only find that out live.
  const trial = await SERVERS[engine].connect(database).catch(({ message }: Error) => {
    const advice = place.socket ? " Try the server's host:port in place of its socket." : '';
    throw new Error(`The application's user cannot log in at ${address}: ${message}.${advice}`);
  });
  await trial.close();
  return database;
}

async function createSqlite(installation: Installation, name: string): Promise<Database> {
  const file = path.join(installation.dataRoot, 'database.sqlite3');
  // An empty file is an empty database, and it goes or stays with the data folder.
  await installation.step(`Create the SQLite database ${file}`, undefined, () => {
    const descriptor = fs.openSync(file, 'wx', 0o600);
    try {
      fs.fchownSync(descriptor, installation.web.uid, installation.web.gid);
    } finally {
      fs.closeSync(descriptor);
    }
  });
  return { engine: 'sqlite3', name, file };
}
