// Tells apart the kinds of entry in an htpasswd file.

/** Each takes a second or two in JavaScript. Past them, one login would hold up all the others. */
const MAX_BCRYPT_COST = 14;
const MAX_SHA_CRYPT_ROUNDS = 1_000_000;

export type SlowFormat = 'md5-crypt' | 'des' | 'bcrypt' | 'sha-crypt';

export type StoredPassword =
  | { readonly format: SlowFormat | 'sha1' | 'clear'; readonly text: string }
  | { readonly format: 'unusable'; readonly reason: string };

export const SHA_CRYPT = /^\$([56])\$(?:rounds=(\d+)\$)?([^$]{0,16})\$[./\w]+$/;
const BCRYPT = /^\$2[aby]\$(0[4-9]|[1-3]\d)\$[./A-Za-z\d]{53}$/;
const MD5_CRYPT = /^\$(?:1|apr1)\$[^$]{0,8}\$[./A-Za-z\d]{22}$/;
const DES = /^[./A-Za-z\d]{13}$/;
const SHA1 = /^\{SHA\}[A-Za-z\d+/]{27}=$/;
/** `$id$…`, `{SCHEME}…` and BSD's extended DES. */
const SOME_HASH = /^(?:\$[^$]*\$|\{[\w.-]+\}|_[./A-Za-z\d]{19}$)/;
/** The marks with which a password is locked, alone or in front of its hash. */
const LOCKED = /^(?:\*LK\*|[!*]+)(?:$|[${]|[./A-Za-z\d]{13}$)/;

/** Whatever looks like a hash is never taken for clear text, or the hash itself would log in. */
export function recognise(entry: string): StoredPassword {
  // A hash may be followed by a colon and a comment.
  const text = entry.split(':', 1)[0]?.trim() ?? '';
  if (MD5_CRYPT.test(text)) return { format: 'md5-crypt', text };
  if (DES.test(text)) return { format: 'des', text };
  if (SHA1.test(text)) return { format: 'sha1', text };

  const cost = BCRYPT.exec(text)?.[1];
  if (Number(cost) > MAX_BCRYPT_COST) return unusable(`its bcrypt cost is above ${MAX_BCRYPT_COST}`);
  if (cost) return { format: 'bcrypt', text };

  const shaCrypt = SHA_CRYPT.exec(text);
  if (Number(shaCrypt?.[2]) > MAX_SHA_CRYPT_ROUNDS) return unusable(`it has over ${MAX_SHA_CRYPT_ROUNDS} rounds`);
  if (shaCrypt) return { format: 'sha-crypt', text };

  if (LOCKED.test(text)) return unusable('it is locked');
  return SOME_HASH.test(text)
    ? unusable('its hash is of an unknown kind, or damaged')
    : { format: 'clear', text: entry };
}

function unusable(reason: string): StoredPassword {
  return { format: 'unusable', reason };
}
