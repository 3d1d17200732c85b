import fs from 'node:fs';
import path from 'node:path';
import { applyPatch, parsePatch, type StructuredPatch } from 'diff';
import { PackageError, quote } from './errors.ts';
import { lookAt } from './files.ts';
import { within } from './work-tree.ts';

/** One character for each byte, so that a file in any encoding comes through unchanged. */
const BYTES = 'latin1';

function stripped(name: string | undefined, strip: number): string | undefined {
  if (name === undefined || name === '/dev/null') return undefined;
  // The parser has decoded a name that git quoted; any other is still bytes.
  const decoded = Buffer.from(name, BYTES).toString();
  const parts = (decoded.includes('\ufffd') || /[^\0-\xff]/.test(name) ? name : decoded).split(/\/+/);
  if (parts.length <= strip) throw new PackageError(`-p${strip} leaves nothing of ${quote(name)}.`);
  return parts.slice(strip).join('/');
}

function applyToFile(change: StructuredPatch, folder: string, strip: number): void {
  const [oldName, newName] = [stripped(change.oldFileName, strip), stripped(change.newFileName, strip)];
  const names = [newName, oldName].filter((name) => name !== undefined);
  const name = names.find((each) => lookAt(within(folder, each))) ?? names[0];
  if (name === undefined) throw new PackageError('It is not a unified diff. Make it with `diff -ruN` or `git diff`.');
  if (change.isBinary || change.isRename || change.isCopy) {
    throw new PackageError(`${quote(name)}: a patch can change text, but not a binary file or a name. Use mv.`);
  }
  const file = within(folder, name);
  const stats = lookAt(file);
  const isNew = change.hunks.every(({ oldLines }) => oldLines === 0);
  if (stats ? !stats.isFile() : !isNew) throw new PackageError(`There is no file ${quote(name)}. Is -p${strip} right?`);
  if (stats && oldName === undefined) throw new PackageError(`It adds ${quote(name)}, which exists.`);
  const text = applyPatch(stats ? fs.readFileSync(file, BYTES) : '', change);
  if (text === false || (newName === undefined && text !== '')) {
    throw new PackageError(`It does not fit ${quote(name)}.`);
  }
  // `diff -N` marks a removed file by the date 1970, which west of Greenwich is 1969.
  if (text === '' && (newName === undefined || /^19(69|70)-/.test(change.newHeader ?? ''))) {
    fs.rmSync(file);
    return;
  }
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text, BYTES);
  if (change.newMode) fs.chmodSync(file, change.newMode.endsWith('755') ? 0o755 : 0o644);
}

/** Applies a unified diff as `patch -pSTRIP` would in `folder`, but with no fuzz. */
export function applyPatchFile(patchFile: string, folder: string, strip: number): void {
  for (const change of parsePatch(fs.readFileSync(patchFile, BYTES))) applyToFile(change, folder, strip);
}
