import { createHash } from 'node:crypto';
import fs from 'node:fs';
import type { Section } from './manifest.ts';

export function sha256Of(content: Uint8Array | string): string {
  return createHash('sha256').update(content).digest('hex');
}

export function measure(content: Uint8Array): Section {
  return { size: content.length, sha256: sha256Of(content) };
}

export async function measureFile(file: string): Promise<Section> {
  const hash = createHash('sha256');
  let size = 0;
  for await (const chunk of fs.createReadStream(file)) {
    hash.update(chunk);
    size += chunk.length;
  }
  return { size, sha256: hash.digest('hex') };
}
