import { startCommand } from './commands.ts';
import { freePort } from './ports.ts';

/** Starts ctk-run on free ports, and resolves once it says that it is serving. */
export async function startRunner(file, { args = [], ...options } = {}) {
  const [port, scgiPort] = [await freePort(), await freePort()];
  const command = startCommand('ctk-run', ['-p', port, '-s', scgiPort, ...args, file], options);
  await command.printed(/Serving/);
  return { ...command, port, scgiPort, url: `http://127.0.0.1:${port}/` };
}
