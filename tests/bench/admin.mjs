// The admin on a configuration of 1,000 sites. Times are whole round trips, through the admin's own engine.
import path from 'node:path';
import { parseHTML } from 'linkedom';
import { browser } from './browser.mjs';
import { figure, median, repeat, timed } from './figures.mjs';
import { freePort, launch, listening, ROOT, SERVER_CORE } from './processes.mjs';
import { ctkConfig, siteLines } from './servers.mjs';

const [WARM_UP, SAMPLES] = [10, 30];

/** What the browser does when a field is left: it posts the field, and asks for the screen again. */
async function timeEdit(send, url, key, value) {
  const { document } = parseHTML(await send(url));
  const form = document.querySelector(`[name="${key}"]`).closest('form');
  const hidden = [...form.querySelectorAll('[type=hidden]')].map((input) => [input.name, input.value]);
  const headers = { 'ctk-request': '1', 'x-csrf-token': document.querySelector('[name=csrf-token]').content };
  const body = new URLSearchParams([...hidden, [key, value]]);
  const { result, ms } = await timed(async () => {
    await send(form.getAttribute('action'), { method: 'POST', headers, body });
    return send(url, { headers: { 'ctk-region': 'screen' } });
  });
  if (!result.includes(`value="${value}"`)) throw new Error(`${key} did not take its new value.`);
  return ms;
}

export async function admin() {
  const [port, enginePort] = [await freePort(), await freePort()];
  const file = ctkConfig(enginePort, { lines: siteLines(1000) });
  const command = [process.execPath, path.join(ROOT, 'dist/admin/cli.js'), '-u', '--stop-engine', '-C', file];
  const program = await listening(launch(SERVER_CORE, [...command, '-p', String(port)]), enginePort);
  const send = browser(`http://127.0.0.1:${port}`);

  // The list follows an edit, so that nothing about the draft is known from the time before.
  const turns = await repeat(WARM_UP + SAMPLES, async (turn) => {
    const edit = await timeEdit(send, '/sites/501?tab=basics', 'vserver!501!directory_index', `index${turn}.html`);
    const { result, ms } = await timed(() => send('/sites'));
    if (!result.includes('site1000.test')) throw new Error('The list lacks its first site.');
    return { edit, list: ms, kilobytes: Buffer.byteLength(result) / 1000 };
  });
  await program.stop();
  const typical = (name) => median(turns.slice(WARM_UP).map((turn) => turn[name]));
  return [
    figure('Admin, 1,000 sites: the list', typical('list'), 'ms', { most: 50 }),
    figure('Admin, 1,000 sites: the list, uncompressed', typical('kilobytes'), 'KB', { most: 100 }),
    figure('Admin, 1,000 sites: a field edit and its refresh', typical('edit'), 'ms', { most: 50 }),
  ];
}
