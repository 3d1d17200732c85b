// Has one of the server's bundles load a small configuration, and stores the bytecode of all that ran. Opens no port.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { compileBundle, storeBytecode } from '../dist/server/process/bundle.js';

const SAMPLE = 'scripts/warm-bundle.conf';

const name = process.argv[2];
const filename = path.resolve(`dist/bundles/${name}.js`);
const script = compileBundle(filename);
process.on('exit', () => storeBytecode(filename, script.createCachedData()));

process.argv.splice(2, 1, '--test', '--config', SAMPLE);
script.runInThisContext()(createRequire(filename), filename);
if (name === 'worker') process.emit('message', { type: 'prepare', text: fs.readFileSync(SAMPLE, 'utf8') });
