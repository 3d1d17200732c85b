import { findFileInPath, statPath } from '../files/lookup.ts';
import type { Request } from '../pipeline/request.ts';
import type { GatewayOptions } from './options.ts';

export interface Script {
  /** The start of the path that names the application. */
  readonly name: string;
  /** The end of the path, which is the application's to read. */
  readonly rest: string;
  /** SCRIPT_FILENAME, for the protocols that have one. */
  readonly file?: string;
  /** The name was found by looking for a file along the path. */
  readonly isOnDisk?: boolean;
}

/** Splits the path at the rule's directory. */
export function atWebDirectory({ path, webDirectory }: Request): Script {
  return { name: webDirectory, rest: path.slice(webDirectory.length) };
}

/** Splits the path at the script. Undefined if a script is looked for on disk, and none is there. */
export function findScript(request: Request, { check_file, script_alias }: GatewayOptions): Script | undefined {
  const { path, localPath, root } = request;
  const stripped = path.slice(0, path.length - localPath.length);
  if (script_alias) {
    if (statPath(script_alias) instanceof Error) return undefined;
    return { ...atWebDirectory(request), ...(check_file && { name: stripped }), file: script_alias };
  }
  if (!check_file) return atWebDirectory(request);
  const found = findFileInPath(root, localPath);
  if (!found) return undefined;
  return { name: stripped + found, rest: localPath.slice(found.length), file: root + found, isOnDisk: true };
}

/** For an application that does its own routing: a script on disk moves the split, but need not exist. */
export function findApplication(request: Request, options: GatewayOptions): Script | undefined {
  const script = findScript(request, options);
  if (script) return { name: script.name, rest: script.rest, isOnDisk: script.isOnDisk };
  return options.script_alias ? undefined : atWebDirectory(request);
}
