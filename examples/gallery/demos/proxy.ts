import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Button, HTTPProxy, Notice, XMLRPCProxy, xmlrpcCall } from 'ctk-run';

export const about = 'What another server says, fetched by this one after the page has loaded.';

// Stands in for another service, on this machine.
const service = createServer(({ method }, response) => {
  const result = `<params><param><value><int>${Math.round(process.uptime())}</int></value></param></params>`;
  const health = `status: <ok>\nchecked: ${new Date().toISOString()}`;
  response.end(method === 'POST' ? `<methodResponse>${result}</methodResponse>` : health);
});
await once(service.listen(0, '127.0.0.1').unref(), 'listening');
const origin = `http://127.0.0.1:${(service.address() as AddressInfo).port}`;

export default () => {
  const health = new HTTPProxy(`${origin}/health`);
  const uptime = new XMLRPCProxy(
    'uptime',
    () => xmlrpcCall(`${origin}/RPC2`, 'uptime'),
    (seconds) => new Notice('online', `Up for ${seconds} seconds.`),
  );
  return [health, uptime, new Button('Ask again').bind('click', health.jsToRefresh(), uptime.jsToRefresh())];
};
