// Where the catalogue keeps what the operator has added, and how it avoids reading all of it for each page.
import fs from 'node:fs';
import path from 'node:path';

export function catalogueFolder(configFile: string, ...names: string[]): string {
  return path.join(`${path.resolve(configFile)}.admin`, 'catalogue', ...names);
}

export function makePrivateFolder(folder: string): string {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  return folder;
}

/** The names in a folder, sorted. A folder that is not there has none. */
export function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder).sort();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw error;
  }
}

/** `read`, run again only when the file has changed. For showing only: an install checks the bytes afresh. */
export function untilChanged<T>(read: (file: string) => T): (file: string) => T {
  const known = new Map<string, { stamp: string; value: T }>();
  return (file) => {
    const { ino, size, ctimeNs } = fs.statSync(file, { bigint: true });
    const stamp = `${ino} ${size} ${ctimeNs}`;
    const last = known.get(file);
    if (last?.stamp === stamp) return last.value;
    for (const other of known.keys()) if (!fs.existsSync(other)) known.delete(other);
    const value = read(file);
    known.set(file, { stamp, value });
    return value;
  };
}
