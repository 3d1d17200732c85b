// The build joins each process of `ctk-server` into one script, and keeps V8's bytecode beside it. Finding, reading
// and compiling some 400 modules would otherwise be most of a start.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import vm from 'node:vm';

const SEAL_BYTES = 32;

/** Runs a script, all in ASCII, whose value is a function of `require` and its own path. */
export function runBundle(folder: string, file: string): void {
  const filename = path.join(folder, file);
  compileBundle(filename).runInThisContext()(createRequire(filename), filename);
}

/** Takes the stored bytecode if it is right for this script and this Node, and otherwise compiles the text. */
export function compileBundle(filename: string): vm.Script {
  const source = fs.readFileSync(filename);
  return new vm.Script(source.toString('latin1'), { filename, cachedData: readBytecode(filename, source) });
}

/** Only the build stores bytecode: a cache written at run time could be another user's way into a server run by root. */
export function storeBytecode(filename: string, bytecode: Buffer): void {
  fs.writeFileSync(`${filename}.bytecode`, Buffer.concat([seal(fs.readFileSync(filename), bytecode), bytecode]));
}

function readBytecode(filename: string, source: Buffer): Buffer | undefined {
  try {
    const stored = fs.readFileSync(`${filename}.bytecode`);
    const bytecode = stored.subarray(SEAL_BYTES);
    return seal(source, bytecode).equals(stored.subarray(0, SEAL_BYTES)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/** V8 checks its own version and flags, but not Node's patches to it, nor the text beyond its length, nor for damage. */
function seal(source: Buffer, bytecode: Buffer): Buffer {
  const node = `${process.version} ${process.versions.v8} ${process.platform} ${process.arch}`;
  return createHash('sha256').update(node).update(source).update(bytecode).digest();
}
