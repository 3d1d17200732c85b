import fs from 'node:fs';
import net from 'node:net';
import { LRUCache } from 'lru-cache';
import type { CountryResponse, Reader } from 'mmdb-lib';
import { describeError } from '../../system-error.ts';

const USUAL_FOLDERS = ['/var/lib/GeoIP', '/usr/share/GeoIP', '/usr/local/share/GeoIP', '/opt/homebrew/var/GeoIP'];
const USUAL_NAMES = ['GeoIP2-Country', 'GeoLite2-Country', 'GeoIP2-City', 'GeoLite2-City'];

/** MaxMind and DB-IP nest the code; other publishers put it at the top. */
type Entry = CountryResponse & { readonly country_code?: string };

class CountryDatabase {
  readonly #reader: Reader<Entry>;

  constructor(reader: Reader<Entry>) {
    this.#reader = reader;
  }

  countryOf(address: string): string | undefined {
    const version = net.isIP(address);
    // In a tree of IPv4 addresses, the first bits of an IPv6 address would lead to some unrelated country.
    if (version === 0 || version > this.#reader.metadata.ipVersion) return undefined;
    const entry = this.#reader.get(address);
    return entry?.country?.iso_code ?? entry?.registered_country?.iso_code ?? entry?.country_code;
  }
}

/** A database is megabytes large, so rules and reloads share it for as long as its file stays the same. */
const loaded = new LRUCache<string, WeakRef<CountryDatabase>>({ max: 16 });

export async function loadCountryDatabase(file = findUsualFile()): Promise<CountryDatabase> {
  const { Reader } = await import('mmdb-lib');
  try {
    const stats = fs.statSync(file);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    const version = `${file} ${stats.ino} ${stats.size} ${stats.ctimeMs}`;
    const known = loaded.get(version)?.deref();
    if (known) return known;

    const bytes = fs.readFileSync(file);
    if (bytes.lastIndexOf('\xab\xcd\xefMaxMind.com', -1, 'latin1') < 0) throw new Error('it is not in MMDB format');
    const database = new CountryDatabase(new Reader(bytes, { cache: new LRUCache({ max: 1000 }) }));
    loaded.set(version, new WeakRef(database));
    return database;
  } catch (error) {
    throw new Error(`The country database ${file} cannot be read: ${describeError(error)}.`);
  }
}

function findUsualFile(): string {
  const files = USUAL_FOLDERS.flatMap((folder) => USUAL_NAMES.map((name) => `${folder}/${name}.mmdb`));
  const found = files.find((file) => fs.existsSync(file));
  if (!found) throw new Error(`There is no country database in ${USUAL_FOLDERS.join(', ')}.`);
  return found;
}
