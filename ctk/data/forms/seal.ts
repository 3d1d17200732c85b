// What the page decided about a form travels in it, signed, so the server need not remember it.
import { deserialize, serialize } from 'node:v8';
import { HTTPError } from '../../app/responses.ts';
import { requireScope } from '../../app/scope.ts';
import { isSameSecret } from '../../app/secret.ts';
import { _ } from '../../i18n/translate.ts';

function signature(url: string, text: string): string {
  const { sign, context } = requireScope('A record form');
  return sign(JSON.stringify(['record form', 1, context.session.csrfToken, url, text]));
}

/** Good for one session and one address. The user can read it, but not change it. Unlike JSON, it keeps a `Date`. */
export function seal(url: string, terms: object): string {
  const text = serialize(terms).toString('base64url');
  return `${text}.${signature(url, text)}`;
}

export function unseal<Terms>(url: string, sealed = ''): Terms {
  const [text = '', given = ''] = sealed.split('.', 2);
  if (isSameSecret(given, signature(url, text))) return deserialize(Buffer.from(text, 'base64url'));
  throw new HTTPError(403, _('This page has expired, or cookies are blocked. Reload it and try again.'));
}
