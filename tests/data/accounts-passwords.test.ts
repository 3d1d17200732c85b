import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseBasic } from '../../ctk/data/accounts/basic.ts';
import { localPath } from '../../ctk/data/accounts/routes.ts';
import { hashPassword, verifyPassword } from '../../ctk/data/index.ts';
import { basic, useCheapHashes } from './accounts-site.ts';

const SEEDED = { seed: 9, numRuns: 300 };

test('a password is hashed at the documented cost', async () => {
  expect(await hashPassword('correct horse')).toMatch(/^\$scrypt\$v=1\$ln=15,r=8,p=3\$[^$]{22}\$[^$]{43}$/);
});

describe('hashes', () => {
  useCheapHashes();
  // Made with Python's hashlib.scrypt.
  const KNOWN = '$scrypt$v=1$ln=4,r=8,p=1$c2l4dGVlbiBieXRlIHNhbA$RM4JWxRCENoaBwoJPdqBJ9PKO+plvKt4HcesVnv8JV4';

  test('one of version 1 is verified, however an accent is encoded', async () => {
    const tries = ['caf\u00e9 noir', 'cafe\u0301 noir', 'cafe noir', ''].map((text) => verifyPassword(text, KNOWN));
    expect(await Promise.all(tries)).toEqual([true, true, false, false]);
    expect(await hashPassword('same')).not.toBe(await hashPassword('same'));
  });

  test('one that is missing, damaged or of another version matches nothing', async () => {
    const altered = ['v=1/v=2', 'ln=4/ln=40', 'ln=4,r=8/ln=16,r=1', 'p=1/p=0'].map((pair) =>
      KNOWN.replace(...pair.split('/')),
    );
    for (const stored of [null, undefined, '', 'caf\u00e9 noir', KNOWN.slice(0, -4), ...altered]) {
      expect(await verifyPassword('caf\u00e9 noir', stored)).toBe(false);
    }
    await expect(hashPassword('x'.repeat(1025))).rejects.toThrow('at most 1024 characters');
  });

  test('a flood is refused past the length of the queue, which then recovers', async () => {
    const results = await Promise.allSettled(Array.from({ length: 70 }, () => hashPassword('one of many')));
    expect(results.flatMap(({ reason }) => reason?.status ?? [])).toEqual([503, 503, 503, 503]);
    expect(await verifyPassword('after', await hashPassword('after'))).toBe(true);
  });
});

test('a Basic header gives back any name and password, in UTF-8 or Latin-1', () => {
  const text = fc.string({ unit: 'grapheme' });
  const roundTrip = fc.property(
    text.filter((name) => !name.includes(':')),
    text,
    (login, password) => {
      expect(parseBasic(basic(login, password).authorization)).toEqual({ login, password });
    },
  );
  fc.assert(roundTrip, SEEDED);
  expect(parseBasic(`basic ${btoa('ane:h\u00f6rse')}`)).toEqual({ login: 'ane', password: 'h\u00f6rse' });
  expect(['Basic', 'Basic YW5l', 'Basic YTpi c'].map(parseBasic)).toEqual([undefined, undefined, undefined]);
});

test('no next address leaves the site or its prefix', () => {
  const piece = fc.constantFrom('/', '/', '\\', '..', '.', '%2e', '\t', '\n', 'other.example', 'https:', '@', '?', '#');
  const staysHome = fc.property(fc.array(piece, { maxLength: 7 }), (pieces) => {
    const path = localPath(`/${pieces.join('')}`) ?? '/';
    expect(new URL(path, 'https://site.example').origin).toBe('https://site.example');
    expect(new URL(`/shop${path}`, 'https://site.example').pathname).toMatch(/^\/shop\//);
  });
  fc.assert(staysHome, SEEDED);
  expect(['https://other.example', 'javascript:1', '/.//other.example', '/a?b=/c'].map(localPath)).toEqual([
    undefined,
    undefined,
    undefined,
    '/a?b=/c',
  ]);
});
