// Under ctk-run, sessions are files in its private folder, so that saving a source file logs nobody out.
import fs from 'node:fs';
import path from 'node:path';
import type { SessionStore } from './session.ts';

let storesMade = 0;

/** Applications share no sessions. Each finds its own again after a restart by the order in which they are made. */
export function runnerSessionStore(idleSeconds: number): SessionStore | undefined {
  const folder = process.env.CTK_RUN_SESSIONS;
  if (!folder) return undefined;
  const number = ++storesMade;
  const fileOf = (id: string): string => path.join(folder, `session-${number}-${id}`);
  return {
    get(id) {
      const [file, now] = [fileOf(id), new Date()];
      const lastUsed = fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs;
      if (lastUsed === undefined || now.getTime() - lastUsed > idleSeconds * 1000) return undefined;
      fs.utimesSync(file, now, now);
      return fs.readFileSync(file, 'utf8');
    },
    set: (id, json) => fs.writeFileSync(fileOf(id), json, { mode: 0o600 }),
    delete: (id) => fs.rmSync(fileOf(id), { force: true }),
  };
}
