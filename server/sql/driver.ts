import { createRequire } from 'node:module';
import path from 'node:path';

export type Driver = typeof import('mysql2');

/** Our side never sends a file, whatever a server asks for. */
export const SAFE_FLAGS = ['-LOCAL_FILES'];

/** `isJailed` says that the worker is about to enter a chroot, after which nothing more can be loaded. */
export function loadDriver(isJailed: boolean): Driver {
  const require = createRequire(import.meta.url);
  if (isJailed) {
    // What mysql2 loads only in the middle of a connection.
    const commands = path.join(path.dirname(require.resolve('mysql2')), 'lib/commands/');
    const requireAsDriver = createRequire(`${commands}client_handshake.js`);
    requireAsDriver('./auth_switch');
    requireAsDriver('iconv-lite').encodingExists('cesu8');
  }
  return require('mysql2');
}
