import { defineInstaller, staticFiles } from 'ctk-run/admin';

// docs/admin/packages.md in ctk-run shows how to add prerequisites, questions, commands and a database.
export default defineInstaller({
  configure: staticFiles({ root: 'www' }),
});
