// A handler is sometimes shown a request that differs a little from the one received.
import type { Exchange, HeaderList } from '../http/exchange.ts';

/** The same exchange, with some of its members replaced. */
export function disguise(exchange: Exchange, changes: Partial<Exchange>): Exchange {
  // Methods and accessors must run on the exchange itself, for the sake of its private fields.
  return new Proxy(exchange, {
    get(_, name) {
      if (Object.hasOwn(changes, name)) return Reflect.get(changes, name);
      const member: unknown = Reflect.get(exchange, name);
      return typeof member === 'function' ? member.bind(exchange) : member;
    },
    set: (_, name, value) => Reflect.set(exchange, name, value),
  });
}

/** Names are in lower case. An undefined value hides the header. */
export function withHeaders(exchange: Exchange, changes: Readonly<Record<string, string | undefined>>): Exchange {
  const added = Object.entries(changes).flatMap(([name, value]): HeaderList => (value ? [[name, value]] : []));
  return disguise(exchange, {
    header: (name) => (Object.hasOwn(changes, name) ? changes[name] : exchange.header(name)),
    headerLines: () => [
      ...exchange.headerLines().filter(([name]) => !Object.hasOwn(changes, name.toLowerCase())),
      ...added,
    ],
  });
}
