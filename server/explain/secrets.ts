import type { HeaderList } from '../http/exchange.ts';
import { isCredential, MASK } from '../monitor/credentials.ts';
import { textFromWire } from '../text/bytes.ts';

/** The server's own, which only sound secret. */
const HARMLESS = /^(?:auth_type|server_signature|www-authenticate)$/i;
const URL_PASSWORD = /(\/\/[^/@\s:]*:)[^/\s]*@/g;

/** Variables and headers have no schema, so they are judged by their names and values. */
export function masked(name: string, value: string): string {
  const isSecret = (isCredential(name, '') || /(?:key|dsn)$/i.test(name)) && !HARMLESS.test(name);
  return isSecret ? MASK : withoutUrlPassword(value);
}

export function withoutUrlPassword(text: string): string {
  return text.replace(URL_PASSWORD, `$1${MASK}@`);
}

export function maskedHeaders(headers: HeaderList): [string, string][] {
  return headers.map(([name, value]) => [name, masked(name, textFromWire(value))]);
}
