// Own process: the engine remembers recent logins, and keeps a thread to check them.
// Each test has a PAM service of its own in its folder. No account of the machine is involved.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { startGuardedSite } from './support/login.ts';

const LINES = `
  auth = pam
  auth!methods = basic
  auth!config_dir = ROOT/pam.d`;

const CHECK = `
  echo "$PAM_USER $PAM_RHOST" >> "$(dirname "$0")/calls"
  [ "$PAM_USER:$(tr -d '\\000')" = 'Zoë:pä ss' ]`;

async function startPam(service, lines = '') {
  const site = await startGuardedSite(`${LINES}\n${lines}`, { 'check.sh': CHECK, 'pam.d/': '' });
  fs.writeFileSync(`${site.root}/pam.d/cherokee`, `${service.replaceAll('ROOT', site.root)}\n`);
  return site;
}

const BY_SCRIPT = `
  auth optional pam_echo.so Welcome
  auth optional pam_faildelay.so delay=20000
  auth [success=1 default=ignore] pam_exec.so quiet quiet_log expose_authtok /bin/sh ROOT/check.sh
  auth requisite pam_deny.so
  auth required pam_permit.so`;

/** Only Linux-PAM can be given another folder. Elsewhere such a rule must stay shut. */
const onLinux = (expected, elsewhere = 503) => (process.platform === 'linux' ? expected : elsewhere);

test('the service gets the name, the password and the address, and a success is remembered', async () => {
  const site = await startPam(`${BY_SCRIPT}\naccount required pam_permit.so`);
  expect(await site.tryBasic('Zoë', 'pä ss')).toBe(onLinux(200));
  expect(await site.tryBasic('Zoë', 'pä ss')).toBe(onLinux(200));
  expect(await site.tryBasic('Zoë', 'wrong')).toBe(onLinux(401));
  expect(await site.tryBasic('bo', 'pä ss')).toBe(onLinux(401));
  expect(site.read('calls')).toBe(onLinux('Zoë 127.0.0.1\nZoë 127.0.0.1\nbo 127.0.0.1\n', ''));
});

test('an account that the service shuts out is refused with the right password', async () => {
  const site = await startPam(`${BY_SCRIPT}\naccount required pam_deny.so`);
  expect(await site.tryBasic('Zoë', 'pä ss')).toBe(onLinux(401));
});

test('a service that is missing or broken gives 503, and the log names it', async () => {
  const missing = await startPam('', 'auth!service = absent');
  expect(await missing.tryBasic('Zoë', 'pä ss')).toBe(503);
  expect(missing.read('error.log')).toContain(onLinux('service absent', 'Cannot check'));
  const broken = await startPam('auth required pam_debug.so auth=authinfo_unavail');
  expect(await broken.tryBasic('Zoë', 'pä ss')).toBe(503);
});

test('other requests are answered while a module blocks', async () => {
  const site = await startPam(
    `auth required pam_exec.so /bin/sh ROOT/wait.sh ROOT
    account required pam_permit.so`,
    `rule!2!match = fullpath
    rule!2!match!fullpath!1 = /public
    rule!2!handler = custom_error
    rule!2!handler!error = 410`,
  );
  fs.writeFileSync(
    `${site.root}/wait.sh`,
    'cd "$1"; echo yes > began; for i in $(seq 150); do [ -e go ] && exit 0; sleep 0.1; done; exit 1',
  );
  const login = site.tryBasic('ada', 'lemon');
  await expect.poll(() => site.read('began')).toBe(onLinux('yes\n', ''));
  expect((await site.get('/public')).status).toBe(410);
  fs.writeFileSync(`${site.root}/go`, '');
  expect(await login).toBe(onLinux(200));
});
