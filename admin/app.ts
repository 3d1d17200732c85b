import { randomBytes } from 'node:crypto';
import { type App, createApp } from '../ctk/index.ts';
import { checkHost } from './access/hosts.ts';
import type { Login } from './access/login.ts';
import { publishApi } from './api/index.ts';
import { publishCertificates } from './certificates/index.ts';
import type { Draft } from './changes/draft.ts';
import { keepDraft } from './changes/draft-keeping.ts';
import { publishExplain } from './explain/index.ts';
import { publishHelp } from './help/index.ts';
import { publishHistory } from './history/index.ts';
import { publishCatalogue } from './installer/catalogue/index.ts';
import { publishCommands } from './installer/commands/index.ts';
import { publishInstall } from './installer/flow/index.ts';
import { publishInstalled } from './installer/installed/index.ts';
import { publishLint } from './lint/index.ts';
import { publishMonitor } from './monitor/index.ts';
import { publishNodes } from './nodes/index.ts';
import { Frame } from './pages/frame.ts';
import { publishHome } from './pages/home.ts';
import { publishSettingPages } from './pages/index.ts';
import { publishLogin } from './pages/login.ts';
import { publishPasswords } from './passwords/index.ts';
import { publishReview } from './review/index.ts';
import { publishSearch } from './search/index.ts';
import { publishWizards } from './wizards/index.ts';

const SECTIONS = [
  publishReview,
  publishHome,
  publishSettingPages,
  publishWizards,
  publishCatalogue,
  publishCommands,
  publishInstall,
  publishInstalled,
  publishExplain,
  publishLint,
  publishHistory,
  publishMonitor,
  publishNodes,
  publishCertificates,
  publishPasswords,
  publishSearch,
  publishHelp,
];

export interface AdminParts {
  draft: Draft;
  /** Undefined when login is off. */
  login: Login | undefined;
  /** Undefined when the API is off. */
  token: string | undefined;
  hosts: readonly string[];
  cookieName: string;
  onHalt: (() => void) | undefined;
}

export function createAdminApp({ draft, login, token, hosts, cookieName, onHalt }: AdminParts): App {
  const app = createApp({ config: draft.config, secret: randomBytes(32).toString('hex'), session: { cookieName } });
  const frame = new Frame(draft, login !== undefined, onHalt);

  app.guard(({ request }) => checkHost(request, { hosts, isLoopbackOnly: !login }));
  publishApi(app, draft, token);
  if (login) publishLogin(app, login);
  app.guard(() => {
    draft.followFile();
    return true;
  });

  keepDraft(app, draft);
  for (const publish of SECTIONS) publish(app, frame);
  return app;
}
