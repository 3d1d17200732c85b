// How the application is installed. This file is bundled with all that it imports, and runs inside the admin, with
// the admin's rights. The admin leads the operator through these steps:
//
//   1. It says whose package this is, and asks for consent. None of this file has run yet.
//   2. It checks the package, and unpacks what build.ts included into the application's root.
//   3. `prerequisites`, below
//   4. `POST_UNPACK_COMMANDS`, below
//   5. It asks for the target: a new site, or a directory of one.
//   6. It makes a database, if description.ts lists engines.
//   7. `stages`, below
//   8. `configure`, below, whose result goes into the draft
//   9. The operator reviews the draft and applies it. Only now is the application live.
//
// If a step fails or the operator cancels, the steps before it are undone. An uninstall undoes them too.
import fs from 'node:fs/promises';
import path from 'node:path';
import { escapeHtml, z } from 'ctk-run';
import { type CommandEntry, defineInstaller, defineStage, staticFiles } from 'ctk-run/admin';

// Commands that need no answers. They run in order, in the application's root, and the first that fails ends the
// install. `${app_root}` is a macro, so these are plain strings and not template literals. Its value is always one
// argument, whatever spaces or quotes it holds.
export const POST_UNPACK_COMMANDS: CommandEntry[] = [
  { command: 'chmod -R go=rX ${app_root}/site', description: 'Let the web server read the page, but not change it' },
];

// A stage may ask questions, do work, or both.
const greeting = defineStage({
  title: 'Greeting',

  // The schema makes the form, checks what is typed into it, and gives `answers` its type.
  form: z.object({
    greeting: z.string().trim().max(80).default('Hello, world!').meta({ help: 'The heading of the page.' }),
  }),

  // Runs once the form is accepted. To fail, throw: the operator sees the message.
  //
  // What is written below `appRoot` or `dataRoot` goes when the application does, so it needs no undo. A change
  // anywhere else belongs in a command that has an `undo`.
  async run({ answers, appRoot, log }) {
    const file = path.join(appRoot, 'site/index.html');
    const page = await fs.readFile(file, 'utf8');
    // The answer is text, so it is escaped for the place where it goes.
    await fs.writeFile(file, page.split('%(greeting)s').join(escapeHtml(answers.greeting)));
    // The operator can read the log during the install, and after it.
    log(`Wrote the greeting to ${file}`);
  },
});

export default defineInstaller({
  // What the machine must have, such as `requirePhp({ version: '8.1' })`. For each that is missing, the operator is shown
  // the command that installs it. A static page needs nothing.
  prerequisites: [],

  stages: [greeting],

  // How the application is served. This one line covers both a new site and a directory. There are also
  // `phpApplication`, `ctkApplication` and `program`, and `configTemplate` for rules of your own.
  configure: staticFiles({ root: 'site' }),
});
