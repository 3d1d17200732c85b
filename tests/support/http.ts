import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';

/** A GET to a loopback port with any Host header, which `fetch` does not allow. */
export async function get(port, path = '/', host = 'localhost') {
  const [response] = await once(
    http.get({ host: '127.0.0.1', port, path, headers: { host }, agent: false }),
    'response',
  );
  return { status: response.statusCode, location: response.headers.location, body: await text(response) };
}
