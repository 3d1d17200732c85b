// Kinds of answer that several wizards ask for. Each is normalised here, and holds nothing that a later step could misread.
import net from 'node:net';
import path from 'node:path';
import { domainToASCII } from 'node:url';
import { z } from '../../ctk/index.ts';

export const line = z
  .string()
  .trim()
  .min(1)
  .max(1000)
  .regex(/^[^\p{Cc}\p{Zl}\p{Zp}]*$/u, 'Enter one line, without control characters.');

/** `read` gives undefined for text that it refuses. */
function parsed<T>(read: (text: string) => T | undefined, advice: string) {
  return line.transform((text, context) => {
    const value = read(text);
    if (value === undefined) context.addIssue({ code: 'custom', message: advice });
    return value ?? z.NEVER;
  });
}

/** Items with commas or spaces between them. */
function listOf(read: (text: string) => string | undefined, advice: string) {
  return parsed((text) => {
    const items = (text.match(/[^\s,]+/g) ?? []).map(read);
    return items.length > 0 && items.every((item) => item !== undefined) ? [...new Set(items)] : undefined;
  }, advice);
}

export const fullPath = parsed(
  // A config value loses the space at its end, and would then name another folder.
  (text) => (path.isAbsolute(text) && !/\s$/.test(path.resolve(text)) ? path.resolve(text) : undefined),
  'Enter a full path, which starts with a slash.',
);

/** With a first slash and no last one, so the whole site is ''. */
export const urlPath = parsed((text) => {
  const segments = text.split('/').filter(Boolean);
  const isOdd = (segment: string): boolean =>
    /[?#%$^\\]|^\s|\s$/.test(segment) || (segment.startsWith('.') && segment !== '.well-known');
  return segments.some(isOdd) || text.includes('://') ? undefined : segments.map((segment) => `/${segment}`).join('');
}, 'Enter a path such as /docs, without ? # % $ ^ or \\, and with no part that starts with a dot.');

function readHost(text: string): string | undefined {
  const [, star = '', name = ''] = /^(?:https?:\/\/)?(\*\.)?([^/\\?#%]+?)\.?\/?$/i.exec(text) ?? [];
  const ascii = domainToASCII(name);
  return /^[\w-]{1,63}(?:\.[\w-]{1,63})*$/.test(ascii) && ascii.length <= 253 ? star + ascii : undefined;
}

export const hostNames = listOf(readHost, 'Enter names such as example.com or *.example.com, with no port or path.');

export const hostsOrAddresses = listOf(
  (text) => (net.isIP(text) && !text.includes('%') ? text : readHost(text)),
  'Enter host names or IP addresses, with commas between them.',
);

export const networks = listOf((text) => {
  const [, address = '', bits = '0'] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  return net.isIP(address) && Number(bits) <= (net.isIPv4(address) ? 32 : 128) ? text : undefined;
}, 'Enter addresses or networks, such as 192.0.2.7, 198.51.100.0/24.');

/** As a source writes it. A port alone is on loopback. */
function readAddress(text: string): string | undefined {
  if (text.startsWith('/') || text.startsWith('unix:/')) return path.resolve(text.replace(/^unix:/, ''));
  const whole = /^\d+$/.test(text) ? `127.0.0.1:${text}` : text;
  const [, scheme, host = '', port = scheme && '80'] =
    /^(http:\/\/)?(\[[\da-f:.]+\]|[\w.-]+)(?::(\d+))?\/?$/i.exec(whole) ?? [];
  return Number(port) >= 1 && Number(port) <= 65535 ? `${host.toLowerCase()}:${Number(port)}` : undefined;
}

const ADDRESS_ADVICE = 'Enter host:port, a port, or the path of a socket. HTTPS and URLs with a path do not work here.';
export const address = parsed(readAddress, ADDRESS_ADVICE);
export const addresses = listOf(readAddress, ADDRESS_ADVICE);

/** The same, or an HTTPS server's, which keeps its scheme. */
export const webAddresses = listOf((text) => {
  const [, host, port = ':443'] = /^https:\/\/(\[.+\]|[^:/]+)(:\d+)?\/?$/i.exec(text) ?? [];
  const plain = readAddress(host ? host + port : text);
  return plain && host ? `https://${plain}` : plain;
}, 'Enter host:port, a port, https://host, or the path of a socket. A URL with a path does not work here.');

export const httpsPort = z.number().int().min(1).max(65535).optional().meta({
  label: 'HTTPS port',
  help: 'If empty: the one that there is, else 443, or 8443 beside a port above 1023.',
});

export const runningAt = address.optional().meta({
  label: 'Already running at',
  help: 'Its address, if something else starts it. If empty, the web server does, on a free loopback port.',
  placeholder: 'Started by the web server',
});

export const extensionList = listOf(
  (text) => /^(?:\*?\.)?([a-z\d]+)$/i.exec(text)?.[1],
  'Enter extensions such as jpg, png.',
);

export const headerNames = listOf((text) => /^[\w-]+$/.exec(text)?.[0], 'Enter names of headers, such as Remote-User.');

export const folderNames = listOf(
  (text) => /^\/?([^/?]+)\/?$/.exec(text)?.[1],
  'Enter names of folders, such as uploads, files.',
);

/** A whole URL or a path on the site. `$` and `^` are encoded, since a redirection would read them as groups. */
export const destination = parsed((text) => {
  const isPath = /^\/(?![/\\])/.test(text);
  if (!isPath && !(/^https?:\/\//i.test(text) && URL.canParse(text))) return undefined;
  const url = new URL(text, 'http://localhost');
  if (url.username || url.password || url.pathname.startsWith('//') || /[$^{}]/.test(url.host)) return undefined;
  return url.href.slice(isPath ? url.origin.length : 0).replace(/[$^]/g, encodeURIComponent);
}, 'Enter an address that starts with https:// or http://, or a path that starts with a slash.');

export const lifetime = z.enum(['1h', '1d', '7d', '30d', '365d']);
export const LIFETIME_LABELS = { '1h': 'An hour', '1d': 'A day', '7d': 'A week', '30d': 'A month', '365d': 'A year' };
