// What an author writes to have something run, and what that comes to once the macros are known.
import path from 'node:path';
import { z } from '../../../ctk/index.ts';
import type { Installation } from '../journal/installation.ts';
import type { InstallLog } from '../journal/log.ts';
import { describeIssues } from '../journal/stored.ts';
import { checkNoInnerShell } from './inner-shell.ts';
import { expandMacros, type Macros } from './macros.ts';
import { shellLine } from './shell-line.ts';

/** A line of `sh`, or a program and its arguments. */
export type Command = string | readonly string[];

/** The second argument of an entry's function. */
export interface CommandContext {
  installation: Installation;
  macros: Macros;
  log: InstallLog;
  signal: AbortSignal;
}

interface EntrySettings {
  /** Shown in place of the command, or the function's name. */
  description?: string;
  env?: Readonly<Record<string, string>>;
  /** From `app_root`, which is the default. */
  cd?: string;
  su?: string | number;
  /** `false` goes on after a `retcode` other than 0. */
  check_ret?: boolean;
  checkRet?: boolean;
  /** Run by a rollback or an uninstall. It must succeed even if the entry never ran. */
  undo?: Command;
}

interface ProgramEntry extends EntrySettings {
  command: Command;
}

interface FunctionEntry extends EntrySettings {
  /** It fails by throwing, or by returning a `retcode` other than 0, as `popen` does. */
  function(params: Record<string, unknown>, context: CommandContext): unknown;
  params?: Record<string, unknown>;
}

/** @example { command: 'chown -R ${web_user} ${app_root}/cache', description: 'Hand over the cache' } */
export type CommandEntry = ProgramEntry | FunctionEntry;

/** A command with nothing left to look up. It is JSON, so that an undo can be journalled. */
export const readyCommandSchema = z.object({
  command: z.union([z.string(), z.array(z.string())]),
  env: z.record(z.string(), z.string()).optional(),
  cd: z.string().optional(),
  su: z.union([z.string(), z.number()]).optional(),
});

export type ReadyCommand = z.infer<typeof readyCommandSchema>;

export interface ReadyEntry {
  title: string;
  isChecked: boolean;
  work: ReadyCommand | ((context: CommandContext) => unknown);
  undo: ReadyCommand | undefined;
}

const commandSchema = z.union([z.string().trim().min(1), z.array(z.string()).min(1)], 'give a line or a list of words');

// Strict, since a misspelt `su` would run as root.
const entrySchema = z
  .strictObject({
    command: commandSchema.optional(),
    function: z.custom<FunctionEntry['function']>((value) => typeof value === 'function', 'give a function').optional(),
    params: z.record(z.string(), z.unknown()).optional(),
    description: z.string().optional(),
    env: z.record(z.string().regex(/^[A-Za-z_]\w*$/), z.string()).optional(),
    cd: z.string().optional(),
    su: z.union([z.string().min(1), z.number().int().nonnegative()]).optional(),
    check_ret: z.boolean().optional(),
    checkRet: z.boolean().optional(),
    undo: commandSchema.optional(),
  })
  .refine((entry) => !entry.command !== !entry.function, 'It needs either a command or a function')
  .refine((entry) => !entry.params || entry.function, 'Only a function takes params')
  .refine(
    ({ command, undo, env, cd, su }) => command || undo || (env ?? cd ?? su) === undefined,
    'A function runs in the admin, so env, cd and su do not apply to it',
  );

/** Checks every entry, so that a mistake in the last is found before the first has run. */
export function prepareEntries(entries: readonly CommandEntry[], macros: Macros, appRoot: string): ReadyEntry[] {
  if (!Array.isArray(entries)) throw new Error('The commands must be a list of entries.');
  return entries.map((entry, index) => {
    try {
      return prepareEntry(entry, macros, appRoot);
    } catch (error) {
      throw new Error(`Command ${index + 1} of ${entries.length}: ${(error as Error).message}`);
    }
  });
}

function prepareEntry(written: CommandEntry, macros: Macros, appRoot: string): ReadyEntry {
  const { data: entry, error } = entrySchema.safeParse(written);
  if (error) throw new Error(describeIssues(error));
  const expand = (text: string): string => expandMacros(text, macros);
  const ready = (command: string | string[]): ReadyCommand => {
    checkNoInnerShell(command);
    const env = Object.fromEntries(Object.entries(entry.env ?? {}).map(([name, value]) => [name, expand(value)]));
    const cd = path.resolve(appRoot, expand(entry.cd ?? ''));
    const su = typeof entry.su === 'string' ? expand(entry.su) : entry.su;
    if (typeof command !== 'string') return { command: command.map(expand), env, cd, su };
    const shell = shellLine(command, macros);
    return { command: shell.line, env: { ...env, ...shell.env }, cd, su };
  };
  const { command, description, params = {} } = entry;
  const name = entry.function?.name.replace(/^function$/, '') || 'Run a function of the installer';
  return {
    // A command is shown as it was written, which keeps the values out of the log.
    title: description ? expand(description) : command ? [command].flat().join(' ') : name,
    isChecked: entry.check_ret ?? entry.checkRet ?? true,
    work: command ? ready(command) : (context) => entry.function?.(params, context),
    undo: entry.undo ? ready(entry.undo) : undefined,
  };
}
