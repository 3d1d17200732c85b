// What an install has learnt so far, as stages and `configure` get it.
import { describeField, type Field, type z } from '../../../ctk/index.ts';
import { standardMacros } from '../commands/macros.ts';
import type { Database } from '../common/database/types.ts';
import type { AppTarget, MacroValues } from '../config/index.ts';
import type { Installation } from '../journal/installation.ts';
import type { InstallContext, InstallStage } from './installer.ts';

const DATABASE_FIELDS = ['engine', 'host', 'port', 'socket', 'name', 'user', 'password', 'file'] as const;

export class Knowledge {
  target: AppTarget | undefined;
  database: Database | undefined;
  readonly #answers = new Map<InstallStage, Record<string, unknown>>();
  #added: MacroValues = {};

  constructor(readonly installation: Installation) {}

  setAnswers(stage: InstallStage, form: z.ZodType, answers: Record<string, unknown>): void {
    for (const secret of passwordsIn(describeField(form), answers)) this.installation.log.hide(secret);
    // An optional field that was left empty is an empty macro, not an unknown one.
    const names = Object.keys(stage.form?.shape ?? {});
    this.#answers.set(stage, { ...Object.fromEntries(names.map((name) => [name, undefined])), ...answers });
  }

  addMacros(macros: MacroValues): void {
    this.#added = { ...this.#added, ...macros };
  }

  async context(): Promise<InstallContext> {
    const { installation, target, database } = this;
    if (!target) throw new Error('The target has not been chosen.');
    const { appRoot, dataRoot, signal } = installation;
    const answers: Record<string, unknown> = Object.assign({}, ...this.#answers.values());
    const given = { ...(await standardMacros(installation)), ...targetMacros(target), ...databaseMacros(database) };
    const own = asMacros({ ...answers, ...this.#added });
    const clash = Object.keys(own).find((name) => Object.hasOwn(given, name));
    if (clash)
      throw new Error(`A field or a macro of the installer is named "${clash}", as one of CTK's own macros is.`);
    const log = (text: string): void => installation.log.log(text);
    return { installation, appRoot, dataRoot, target, database, answers, macros: { ...own, ...given }, signal, log };
  }
}

function targetMacros(target: AppTarget): Record<string, string> {
  if (target.mode === 'webdir') return { site: target.site, directory: target.directory };
  return { site: target.hosts[0] ?? '', directory: '' };
}

/** What does not apply to the engine is empty, so that one command can serve them all. */
function databaseMacros(database: Database | undefined): Record<string, string> {
  return database ? asMacros(Object.fromEntries(DATABASE_FIELDS.map((name) => [`db_${name}`, database[name]]))) : {};
}

/** Lists and objects have no one way to be written, and are left out. */
function asMacros(values: Record<string, unknown>): Record<string, string> {
  const plain = Object.entries(values).filter(([, value]) => value === null || typeof value !== 'object');
  return Object.fromEntries(plain.map(([name, value]) => [name, String(value ?? '')]));
}

function passwordsIn(field: Field, value: unknown): string[] {
  if (typeof value === 'string') return field.meta.widget === 'password' ? [value] : [];
  return Object.entries(value ?? {}).flatMap(([name, each]) => {
    const inner = field.type === 'group' ? field.fields.get(name) : 'entry' in field ? field.entry : undefined;
    return inner ? passwordsIn(inner, each) : [];
  });
}
