// `npm test`: installs what the tests need, then lints, checks types and runs them. Arguments go to Vitest.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { installAndBuild, run } from './install.mjs';
import { findPeer, PEERS } from './peers.mjs';

const missingPeers = () => Object.keys(PEERS).filter((name) => !findPeer(name));
const packagesFor = (manager) => missingPeers().map((name) => PEERS[name][manager]);

function installPeers() {
  const isRootOnDebian = process.getuid() === 0 && fs.existsSync('/etc/debian_version');
  if (!isRootOnDebian || missingPeers().length === 0) return;
  // Debian starts a server as soon as it is installed, on a public port. The tests start their own.
  const policy = '/usr/sbin/policy-rc.d';
  if (!fs.existsSync(policy)) {
    fs.writeFileSync(policy, '#!/bin/sh\nexit 101\n', { mode: 0o755 });
    process.once('exit', () => fs.rmSync(policy));
  }
  const install = ['install', '-y', '-qq', '--no-install-recommends', 'fonts-dejavu-core', ...packagesFor('debian')];
  run('apt-get', ['update', '-qq']);
  run('apt-get', install, { DEBIAN_FRONTEND: 'noninteractive' });
}

function reportSkipped(report) {
  const tests = JSON.parse(fs.readFileSync(report, 'utf8')).testResults.flatMap((file) => file.assertionResults);
  const skipped = tests.filter(({ status }) => status !== 'passed');
  if (skipped.length === 0) return;
  console.log(`\nSkipped:\n${skipped.map(({ fullName }) => `  ${fullName}`).join('\n')}`);
  if (missingPeers().length > 0) {
    const [manager, command] = process.platform === 'darwin' ? ['brew', 'brew'] : ['debian', 'sudo apt-get'];
    console.log(
      `\nMissing: ${missingPeers().join(', ')}. To install: ${command} install ${packagesFor(manager).join(' ')}`,
    );
  }
  if (!process.env.CI) return;
  console.error('In CI a skipped test is a failure.');
  process.exitCode = 1;
}

installPeers();
installAndBuild();
run('npm', ['run', '--silent', 'lint']);
run('npm', ['run', '--silent', 'typecheck']);

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-report-'));
process.once('exit', () => fs.rmSync(folder, { recursive: true }));
const report = path.join(folder, 'tests.json');
const reporters = ['--reporter=default', '--reporter=json', `--outputFile.json=${report}`];
run('npx', ['vitest', 'run', ...reporters, ...process.argv.slice(2)]);
reportSkipped(report);
