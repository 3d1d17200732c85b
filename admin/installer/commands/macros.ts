import type { Installation } from '../journal/installation.ts';
import { groupName, userName } from './accounts.ts';

export type Macros = Readonly<Record<string, string | number | undefined>>;

/** `${name}`, or `$${`, which stands for `${` and has no name. */
const MACRO = /\$\$\{|\$\{([^}]*)\}?/g;
export const MACRO_AT = new RegExp(MACRO, 'y');

const lookedUp = new WeakMap<Installation, Readonly<Record<string, string>>>();

/** The macros that every command has. Each look-up of an account starts a process, so it is done once. */
export async function standardMacros(installation: Installation): Promise<Readonly<Record<string, string>>> {
  const macros = lookedUp.get(installation) ?? (await lookUp(installation));
  lookedUp.set(installation, macros);
  return macros;
}

async function lookUp({ web, appRoot, dataRoot }: Installation): Promise<Record<string, string>> {
  const [web_user, web_group, root_user, root_group] = await Promise.all([
    userName(web.uid),
    groupName(web.gid),
    userName(0),
    groupName(0),
  ]);
  return { web_user, web_group, root_user, root_group, app_root: appRoot, data_root: dataRoot };
}

export function macroValue(macros: Macros, name: string): string {
  const value = /^\w+$/.test(name) && Object.hasOwn(macros, name) ? macros[name] : undefined;
  if (value !== undefined) return String(value);
  const known = Object.keys(macros).filter((each) => macros[each] !== undefined);
  throw new Error(`There is no macro \${${name}}. There are: ${known.join(', ')}. For a plain \${, write $\${.`);
}

/** For text that no shell reads. A value is not searched for further macros. */
export function expandMacros(text: string, macros: Macros): string {
  return text.replace(MACRO, (_, name?: string) => (name === undefined ? '${' : macroValue(macros, name)));
}
