import { randomBytes } from 'node:crypto';
import { type App, createApp } from '../ctk/index.ts';
import { checkHost } from './access/hosts.ts';
import type { Login } from './access/login.ts';
import type { Draft } from './changes/draft.ts';
import { publishEditing } from './forms/editing.ts';
import { publishChanges } from './pages/changes.ts';
import { publishCollection } from './pages/collection.ts';
import { Frame } from './pages/frame.ts';
import { publishHome } from './pages/home.ts';
import { publishLogin } from './pages/login.ts';
import { ports } from './pages/ports.ts';
import { rules } from './pages/rules.ts';
import { publishSettings } from './pages/settings.ts';
import { sites } from './pages/sites.ts';
import { sources } from './pages/sources.ts';

export interface AdminParts {
  draft: Draft;
  /** Undefined when login is off. */
  login: Login | undefined;
  hosts: readonly string[];
  cookieName: string;
}

export function createAdminApp({ draft, login, hosts, cookieName }: AdminParts): App {
  const app = createApp({ config: draft.config, secret: randomBytes(32).toString('hex'), session: { cookieName } });
  const frame = new Frame(draft, login !== undefined);

  app.guard(({ request }) => checkHost(request, { hosts, isLoopbackOnly: !login }));
  if (login) publishLogin(app, login);
  app.guard(() => {
    draft.followFile();
    return true;
  });

  publishHome(app, frame);
  for (const collection of [sites, rules, sources, ports]) publishCollection(app, frame, collection);
  publishSettings(app, frame);
  publishChanges(app, frame);
  publishEditing(app, draft);
  return app;
}
