// A command is a POST to a page's own address that tells one of its regions to act. The page is rendered to find the
// region, so the browser can reach only what that page offers this user, and no route is needed.
import { COMMAND_FIELD } from '../protocol.ts';
import type { Context } from './context.ts';
import { currentScope } from './scope.ts';

interface Command {
  name: string;
  regions: string;
  isDone: boolean;
}

const commands = new WeakMap<Context<unknown>, Command>();

/** Call it only once the guards and the CSRF check have passed. */
export function takeCommand(context: Context<unknown>): Command {
  const [name = '', ...regions] = context.post.pop(COMMAND_FIELD, '').split(' ');
  const command = { name, regions: regions.join(' '), isDone: false };
  commands.set(context, command);
  return command;
}

export function isCommand(context: Context<unknown>): boolean {
  return commands.has(context);
}

/** Runs one of `actions`, if the current request is a command for this region. */
export function obeyCommand(regionId: string, actions: Readonly<Record<string, () => unknown>>): void {
  const scope = currentScope();
  const command = scope && commands.get(scope.context);
  if (!command || command.regions.split(' ').at(-1) !== regionId || !Object.hasOwn(actions, command.name)) return;
  actions[command.name]?.();
  command.isDone = true;
}
