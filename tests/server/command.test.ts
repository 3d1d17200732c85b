import { expect, onTestFinished, test } from 'vitest';
import { stopEngine } from '../../server/index.ts';
import { tempDir } from '../support/files.ts';
import { freePort, takenPort } from '../support/ports.ts';
import { request } from './support/client.ts';
import { launch, newConfigFile, run } from './support/command.ts';

const STACK_LINE = /^\s+at /m;

test('-t says OK or Failed, and --skip-host-checks looks only at the file', async () => {
  const { file, write } = await newConfigFile({ config: 'vserver!1!error_writer!filename = ROOT/no/log' });
  const [full, skipping] = await Promise.all([run(['-t', '-C', file]), run(['-t', '--skip-host-checks', '-C', file])]);
  expect(full).toMatchObject({ code: 1, output: expect.stringContaining('no/log cannot be opened') });
  expect(skipping).toEqual({ code: 0, output: `Test on ${file}: OK\n` });

  write('server!timeuot = 5');
  const { code, output } = await run(['-t', '-C', file]);
  expect(code).toBe(1);
  expect(output).toMatch(/cherokee\.conf:\d+: server!timeuot\n.*\n {2}Fix: did you mean "timeout"\?/);
  expect(output).toContain(`Test on ${file}: Failed`);
});

test('-r serves a directory with no file', async () => {
  const port = await freePort();
  await launch(['-r', tempDir({ 'a.css': 'p{}' }), '-p', String(port)]).serving();
  expect(await request(port, '/a.css')).toMatchObject({ body: 'p{}', headers: { 'content-type': 'text/css' } });
  expect((await request(port, '/')).body).toContain('href="a.css"');
});

test.each([
  [['-V'], 0, /^CTK \d/],
  [['-v', '-s', '-a', '-i'], 0, /^CTK \d.*OpenSSL.*logger: +combined/s],
  [['-h'], 0, /reload.*status.*stop/s],
  [['status', '-h'], 0, /^(?!.*--detach).*--config/s],
  [['-C', '/no/such.conf'], 1, /\/no\/such\.conf.*does not exist/s],
  [['-p', '8080'], 1, /-p goes with -r/],
  [['-r', '.', '-p', 'http'], 1, /A port is a number/],
  [['-r', '/no/such', '-p', '8080'], 1, /\/no\/such is not a directory/],
  [['relaod'], 1, /unknown command 'relaod'/],
  [['reload', '-C', '/no/such.conf'], 1, /No server is running/],
  [['status', '-C', '/no/such.conf'], 3, /No server is running/],
])('%j exits with %i and a plain message', async (args, code, message) => {
  const result = await run(args);
  expect(result).toMatchObject({ code, output: expect.stringMatching(message) });
  expect(result.output).not.toMatch(STACK_LINE);
});

test('a taken port ends it with a plain message', async () => {
  const port = await takenPort();
  const { file } = await newConfigFile({ config: `server!bind!1!port = ${port}` });
  const { code, output } = await run(['-C', file]);
  expect(code).toBe(1);
  expect(output).toContain(`Port ${port} on 127.0.0.1 is already in use.`);
  expect(output).not.toMatch(STACK_LINE);
});

test('-d returns once the server is serving, and its exit status says whether it is', async () => {
  const { file, get, read, write } = await newConfigFile({ config: `server!bind!1!port = ${await takenPort()}` });
  onTestFinished(() => stopEngine(file));
  expect(await run(['-d', '-C', file])).toMatchObject({ code: 1, output: expect.stringContaining('already in use') });

  write('server!pid_file = ROOT/pid\nserver!thread_number = 1');
  const { code, output } = await run(['--detach', '-C', file]);
  expect(code).toBe(0);
  expect(output).toMatch(new RegExp(`Process: +${read('pid')}`));
  expect(await get('/')).toMatchObject({ status: 200 });
});
