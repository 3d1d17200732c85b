import { z } from 'zod';
import { _ } from '../i18n/translate.ts';
import { METHOD_NOT_FOUND, RPCError } from './errors.ts';
import { Procedure, procedure } from './procedure.ts';
import { MULTICALL } from './xml-rpc.ts';

/** Procedures by name. Those of a nested object are called as `outer.inner`. */
export interface Procedures {
  readonly [name: string]: Procedure | Procedures;
}

/** A service's procedures, with those that describe it. */
export class Methods {
  readonly #byName = new Map<string, Procedure>();

  constructor(procedures: Procedures) {
    this.#addAll(procedures, '');
    this.#addIntrospection();
  }

  find(name: string): Procedure | undefined {
    return this.#byName.get(name);
  }

  require(name: string): Procedure {
    const found = this.find(name);
    if (found) return found;
    throw new RPCError(METHOD_NOT_FOUND, _('There is no method "{name}".', { name: name.slice(0, 100) }));
  }

  #addAll(procedures: Procedures, prefix: string): void {
    for (const [key, value] of Object.entries(procedures)) {
      const name = prefix + key;
      if (value instanceof Procedure) this.#add(name, value);
      else if (value?.constructor === Object) this.#addAll(value, `${name}.`);
      else throw new TypeError(`"${name}" is not a procedure. Make one with procedure({ input, run }).`);
    }
  }

  #add(name: string, added: Procedure): void {
    if (!/^[\w.:/]+$/.test(name))
      throw new TypeError(`"${name}" cannot name a procedure. Use letters, digits and any of _ . : /`);
    if (/^(system|rpc)\./.test(name)) throw new TypeError(`"${name}" starts with a word that the protocols reserve.`);
    if (this.#byName.has(name)) throw new TypeError(`There are two procedures named "${name}".`);
    this.#byName.set(name, added);
  }

  #addIntrospection(): void {
    const input = z.object({ name: z.string() });
    const describe = ({ name }: { name: string }): string =>
      name === MULTICALL ? `${name}(calls)\n\nMakes several calls. XML-RPC only.` : this.require(name).describe(name);
    const system = {
      listMethods: procedure({ help: 'Names every method.', run: () => [...this.#byName.keys(), MULTICALL].sort() }),
      methodHelp: procedure({ input, help: "Gives a method's parameters and its help.", run: describe }),
      methodSignature: procedure({
        input,
        help: 'Gives "undef" for every method, since the types of results are not declared.',
        run: (method) => describe(method) && 'undef',
      }),
    };
    for (const [name, added] of Object.entries(system)) this.#byName.set(`system.${name}`, added);
  }
}
