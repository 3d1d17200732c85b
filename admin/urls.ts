/** Where a browser on this machine finds a listener. One on every address is reached through loopback. */
export function httpUrl({
  host,
  port,
  tls,
  path,
}: {
  host: string;
  port: number;
  tls?: boolean;
  path?: string;
}): string {
  if (path) return `unix:${path}`;
  const reachable = host === '0.0.0.0' || host === '::' || host === '' ? '127.0.0.1' : host;
  return `${tls ? 'https' : 'http'}://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}/`;
}
