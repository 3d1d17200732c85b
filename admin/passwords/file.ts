// The users of a password file. Each change is written at once. A bad name or password is thrown as a ValidationError
// on `name` or `password`, and a fault of the file as an HTTPError.
import path from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { type Config, HTTPError, ValidationError } from '../../ctk/index.ts';
import { type PasswordFormat, PasswordText, type PasswordUser, workerOwner } from '../../server/index.ts';
import { keyOf } from '../forms/schema.ts';
import { isWithin, realPath } from '../paths.ts';
import { type Owner, readRegularFile, rewriteFile } from './disk.ts';

export interface PasswordFile {
  /** A full path, as the web server sees it: inside the chroot, if there is one. */
  path: string;
  format: PasswordFormat;
  /** Only htdigest has a use for it. */
  realm?: string;
  /** A folder that no link on the way to the file may lead out of, such as a document root. */
  within?: string;
}

/** Undefined if the file does not exist yet. */
export function listUsers(config: Config, file: PasswordFile): PasswordUser[] | undefined {
  return onDisk(config, file, (found) => {
    const stored = readRegularFile(found);
    return stored && textOf(file, stored.bytes).users();
  });
}

/**
 * Adds a user. A missing file is created, with its folder, for the `server!user` of `config` alone to read.
 *
 * @example await addUser(draft.config, { path: '/etc/cherokee/users', format: 'htpasswd' }, 'ane', 'plum');
 */
export async function addUser(config: Config, file: PasswordFile, name: string, password: string): Promise<void> {
  checkNewUser(file, name, password);
  const entry = await textOf(file).entryFor(name, password);
  const owner = listUsers(config, file) ? undefined : await ownerOfNewFile(config);
  const add = (text: PasswordText): Buffer => {
    refuse({ name: text.nameFault(name) });
    return text.withEntry(name, entry);
  };
  edit(config, file, add, owner);
}

/** Throws what `addUser` would about the name and the password themselves, without touching the disk. */
export function checkNewUser(file: PasswordFile, name: string, password: string): void {
  const blank = textOf(file);
  refuse({ name: blank.nameFault(name), password: blank.passwordFault(password) });
}

export async function changePassword(
  config: Config,
  file: PasswordFile,
  name: string,
  password: string,
): Promise<void> {
  refuse({ password: textOf(file).passwordFault(password) });
  const entry = await textOf(file).entryFor(name, password);
  edit(config, file, (text) => holding(text, name).withEntry(name, entry));
}

export function removeUser(config: Config, file: PasswordFile, name: string): void {
  edit(config, file, (text) => holding(text, name).without(name));
}

/** Where this process finds a path of the web server's. */
export function diskPath(config: Config, serverPath: string): string {
  return path.join(path.resolve(config.get(keyOf(config, 'server', 'chroot')) || '/'), path.resolve(serverPath));
}

function textOf({ format, realm = '' }: PasswordFile, bytes?: Buffer): PasswordText {
  return new PasswordText(format, realm, bytes);
}

function holding(text: PasswordText, name: string): PasswordText {
  if (text.users().some((user) => user.name === name)) return text;
  throw new HTTPError(409, 'This user is no longer in the file. Reload the page.');
}

function refuse(faults: Record<string, string | undefined>): void {
  const errors = Object.entries(faults).filter((pair): pair is [string, string] => pair[1] !== undefined);
  if (errors.length > 0) throw new ValidationError(Object.fromEntries(errors));
}

function ownerOfNewFile(config: Config): Promise<Owner | undefined> {
  return workerOwner(config).catch(({ message }: Error) => {
    throw new HTTPError(409, `A new password file must belong to the web server's user. ${message}`);
  });
}

function edit(config: Config, file: PasswordFile, change: (text: PasswordText) => Buffer, owner?: Owner): void {
  onDisk(config, file, (found) => rewriteFile(found, (bytes) => change(textOf(file, bytes)), owner));
}

function onDisk<T>(config: Config, file: PasswordFile, use: (found: string) => T): T {
  const found = diskPath(config, file.path);
  try {
    const [base, folder] = [diskPath(config, file.within ?? '/'), path.dirname(found)];
    if (!isWithin(realPath(folder), realPath(base))) throw new Error(`it lies outside ${base}`);
    return use(found);
  } catch (error) {
    if (!(error instanceof Error) || error instanceof ValidationError) throw error;
    const reason = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? error.message;
    throw new HTTPError(409, `${found} cannot be edited as a password file: ${reason}.`);
  }
}
