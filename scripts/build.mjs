// Compiles the sources into dist/.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
fs.rmSync('dist', { recursive: true, force: true });

const { status } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
if (status !== 0) process.exit(status ?? 1);

const { bin } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
for (const command of Object.values(bin).filter(fs.existsSync)) fs.chmodSync(command, 0o755);
