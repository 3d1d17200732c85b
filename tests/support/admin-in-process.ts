import { createAdminApp } from '../../admin/app.ts';
import { Draft } from '../../admin/changes/draft.ts';
import { visit } from '../../ctk/testing/index.ts';
import { writeSite } from './admin.ts';
import { writeFiles } from './files.ts';

export const PREFIX = '/in/tools';

/** The admin of a site with these lines and files, visited under a prefix and without a port. */
export async function visitAdmin(lines = '', files = {}) {
  const site = await writeSite(lines);
  writeFiles(site.root, files);
  const draft = new Draft(site.file);
  const app = createAdminApp({ draft, hosts: [], cookieName: 'admin' });
  const visitor = visit(app, { prefix: PREFIX });
  return { ...site, draft, app, open: (path) => visitor.open(path) };
}
