import { onTestFinished } from 'vitest';

/** Serves an application over plain HTTP until the test ends, and resolves to its origin. */
export async function serveApp(app) {
  const { port } = await app.run({ protocol: 'http', port: 0 });
  onTestFinished(() => app.stop());
  return `http://127.0.0.1:${port}`;
}

/** Makes the requests that a page's script would, with cookies and the CSRF token of the last page opened. */
export class Visitor {
  cookies = new Map();
  token = '';

  constructor(origin) {
    this.origin = origin;
  }

  async fetch(path, { headers, ...options } = {}) {
    const cookie = [...this.cookies].map((pair) => pair.join('=')).join('; ');
    const response = await fetch(this.origin + path, {
      redirect: 'manual',
      ...options,
      headers: { cookie, ...headers },
    });
    for (const line of response.headers.getSetCookie()) this.cookies.set(...line.split(';')[0].split('='));
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json') && text;
    this.token = /name="csrf-token" content="(.*?)"/.exec(text)?.[1] ?? this.token;
    return { status: response.status, headers: response.headers, text, json: isJson ? JSON.parse(text) : undefined };
  }

  /** Opens a page. `manifests` are the signed field lists of its forms. */
  async open(path = '/') {
    const page = await this.fetch(path);
    return {
      ...page,
      manifests: [...page.text.matchAll(/name="_ctk_fields" value="(.*?)"/g)].map((match) => match[1]),
    };
  }

  post(path, fields = {}, { manifests = [], headers } = {}) {
    const body = new URLSearchParams(fields);
    for (const manifest of manifests) body.append('_ctk_fields', manifest);
    return this.fetch(path, {
      method: 'POST',
      body,
      headers: { 'ctk-request': '1', 'x-csrf-token': this.token, ...headers },
    });
  }

  region(path, ids) {
    return this.fetch(path, { headers: { 'ctk-region': ids } });
  }
}

export async function visit(app) {
  return new Visitor(await serveApp(app));
}
