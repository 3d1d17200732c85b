import fs from 'node:fs';
import path from 'node:path';

/** Of paths on disk or in a URL. `directory` has no final slash, so the root is ''. */
export function isWithin(path: string, directory: string): boolean {
  return `${path}/`.startsWith(`${directory}/`);
}

/** With links followed as far as the path exists. The root of the file system is ''. */
export function realPath(file: string): string {
  const whole = path.resolve(file);
  if (fs.existsSync(whole)) return fs.realpathSync(whole).replace(/\/$/, '');
  return `${realPath(path.dirname(whole))}/${path.basename(whole)}`;
}

/** Each folder that is made gets `mode` whatever the umask, so that the web server's user can pass through it. */
export function makeFolder(folder: string, mode = 0o755): void {
  if (fs.existsSync(folder)) return;
  makeFolder(path.dirname(folder), mode);
  fs.mkdirSync(folder);
  fs.chmodSync(folder, mode);
}
