import http from 'node:http';
import { expect } from 'vitest';
import { reloadEngine } from '../../server/index.ts';
import { backendLines } from '../server/support/backends.ts';
import { startServer } from '../server/support/command.ts';
import { openWebSocket, startEcho } from '../server/support/websockets.ts';
import { browserTest, openPage } from '../support/browser.ts';

const PAGE = `<!doctype html><script>
  const heard = { socket: [], events: [] };
  const socket = new WebSocket('ws://' + location.host + '/app/');
  const events = new EventSource('/app/events');
  for (const [name, channel] of Object.entries({ socket, events }))
    for (const type of ['open', 'message', 'error', 'close'])
      channel.addEventListener(type, ({ data }) => heard[name].push(data ?? type));
</script>`;

browserTest('a WebSocket and an EventSource outlive ten reloads, the last of which removes their rule', async () => {
  const streams = [];
  const source = await startEcho({
    server: http.createServer((_, response) => {
      streams.push(response);
      response.writeHead(200, { 'Content-Type': 'text/event-stream' }).flushHeaders();
    }),
  });
  const lines = `${backendLines('proxy', source.address)}\nrule!10!encoder!gzip = allow`;
  const server = await startServer({ files: { 'www/a.html': PAGE }, config: `${lines}\nserver!thread_number = 1` });
  const page = await openPage(`http://127.0.0.1:${server.port}/a.html`);
  const expected = ['open'];
  const expectHeard = () => expect.poll(() => page.evaluate('heard')).toEqual({ socket: expected, events: expected });
  await expectHeard();

  for (let round = 1; round <= 10; round++) {
    server.write(`server!thread_number = 1\n${round < 10 ? `${lines}\nrule!10!timeout = ${10 + round}` : ''}`);
    expect(await reloadEngine(server.file)).toEqual({ ok: true, problems: [] });
    await page.evaluate(`socket.send('${round}')`);
    streams[0].write(`data: ${round}\n\n`);
    expected.push(String(round));
    await expectHeard();
  }
  await expect(openWebSocket(`ws://127.0.0.1:${server.port}/app/`)).rejects.toThrow('404');

  await page.evaluate('events.close()');
  await expect.poll(() => streams[0].destroyed).toBe(true);
  server.child.kill();
  expect(await server.ended).toMatchObject({ code: 0 });
  await expect.poll(() => page.evaluate('heard.socket')).toContain('close');
});
