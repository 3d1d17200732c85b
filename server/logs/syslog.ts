// Node cannot write to a Unix datagram socket, and syslog(3) may block. So lines go through logger(1).
import fs from 'node:fs';
import path from 'node:path';

const TAG = 'ctk-server';
/** util-linux would otherwise break a line at 1 KB. This is rsyslog's own limit. */
const MAX_MESSAGE_BYTES = 8096;

/** The command that sends each line of its input to syslog. Throws if this machine has none. */
export function syslogCommand(socket: string | undefined): [file: string, ...args: string[]] {
  const folders = [...(process.env.PATH ?? '').split(path.delimiter).filter(path.isAbsolute), '/usr/bin'];
  const logger = folders.map((folder) => path.join(folder, 'logger')).find((file) => fs.existsSync(file));
  if (!logger) throw new Error('Logging to syslog needs the program logger, which is not installed.');

  const portable = ['-t', TAG, '-p', 'daemon.info'];
  const isUtilLinux = process.platform === 'linux' && path.basename(fs.realpathSync(logger)) !== 'busybox';
  if (!isUtilLinux && socket) throw new Error('Only the logger of util-linux can write to a socket of your choice.');
  if (!isUtilLinux) return [logger, ...portable];
  return [logger, ...portable, `--size=${MAX_MESSAGE_BYTES}`, '--socket-errors=on', ...(socket ? ['-u', socket] : [])];
}
