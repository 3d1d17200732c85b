import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { lookup } from 'mime-types';
import { appUrl } from './urls.ts';

export const ASSET_PATH = '/_ctk/';

const assets = new Map<string, Asset>();

/**
 * A static file that every application of this process serves, without login, under a name that holds its hash.
 * Make it once, at the top of a module.
 *
 * @example
 * const theme = new Asset('theme.css', ':root { --ctk-accent: teal }');
 * publish('', () => new Page({ styles: [theme] }));
 */
export class Asset {
  readonly bytes: Buffer;
  readonly type: string;
  readonly #fileName: string;
  #gzipped: Buffer | undefined;

  constructor(name: string, content: string | Uint8Array) {
    if (!/^[\w.-]+$/.test(name)) throw new TypeError(`"${name}" is not a plain file name, such as "theme.css".`);
    const type = lookup(name) || 'application/octet-stream';
    this.bytes = Buffer.from(content);
    this.type = type.startsWith('text/') ? `${type}; charset=utf-8` : type;
    this.#fileName = `${createHash('sha256').update(this.bytes).digest('hex').slice(0, 12)}-${name}`;
    assets.set(this.#fileName, this);
  }

  /** Where a browser finds it, with the application's prefix. */
  get url(): string {
    return appUrl(ASSET_PATH + this.#fileName);
  }

  get gzipped(): Buffer {
    this.#gzipped ??= gzipSync(this.bytes, { level: 9 });
    return this.#gzipped;
  }
}

const BUILT = ['ctk.js', 'ctk.css', 'sortable.js', 'chart.js', 'chart.css'] as const;
const built = new Map<string, Asset>();

/** A file that the build made from ctk/client. */
export function builtFile(name: string): Buffer {
  return fs.readFileSync(createRequire(import.meta.url).resolve(path.posix.join('#dist/assets', name)));
}

export function builtAsset(name: (typeof BUILT)[number]): Asset {
  const asset = built.get(name) ?? new Asset(name, builtFile(name));
  built.set(name, asset);
  return asset;
}

const ASSET_IN_PAGE = new RegExp(`${ASSET_PATH}([\\w.-]+)`, 'g');

/** The file names of this process's assets that some markup links to. */
export function assetsIn(markup: string): string[] {
  const names = Array.from(markup.matchAll(ASSET_IN_PAGE), ([, name = '']) => name);
  return [...new Set(names)].filter((name) => assets.has(name));
}

export function findAsset(fileName: string): Asset | undefined {
  // Another process may have rendered the page that asks for one.
  BUILT.forEach(builtAsset);
  return assets.get(fileName);
}
