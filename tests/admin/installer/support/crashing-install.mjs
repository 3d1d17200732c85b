// An admin that is in the middle of a command until it is killed. Its arguments are FILE and a path to make.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are an installer's macros
import fs from 'node:fs';
import { runCommands } from '../../../../dist/admin/installer/commands/run.js';
import { Installation } from '../../../../dist/admin/installer/journal/installation.js';

const [file, made] = process.argv.slice(2);
const installation = Installation.create(file, { id: 'notes', name: 'Notes', version: '1.0' }, undefined);
await installation.step('Make it', { kind: 'path', path: made }, () => fs.writeFileSync(made, ''));
await runCommands(
  installation,
  [{ command: `trap '' TERM; sleep 30 & echo "pid $!"; wait`, undo: 'echo undone with ${manner}' }],
  { macros: { manner: 'care' } },
);
