// Settings that matter only while a neighbour has some value.
import type { Config, Field } from '../../ctk/index.ts';
import { OWN_VALUE } from '../../ctk/index.ts';
import { keyOf } from './schema.ts';

type Condition = NonNullable<Field['meta']['when']>;

const asksClients: Condition = { field: 'ssl_client_certs', is: ['accept', 'tolerate', 'require'] };

/** For fields whose schema has no `when`. */
const CONDITIONS = new Map<string, Condition>([
  ['filename', { field: 'type', is: 'file' }],
  ['command', { field: 'type', is: 'exec' }],
  ['socket', { field: 'type', is: 'syslog' }],
  ['ssl_ca_list_file', asksClients],
  ['ssl_verify_depth', asksClients],
]);

/** Whether a field is worth showing. One that is set always is, so that nothing in the file is out of sight. */
export function applies(config: Config, prefix: string, name: string, siblings: ReadonlyMap<string, Field>): boolean {
  const when = siblings.get(name)?.meta.when ?? CONDITIONS.get(name);
  const other = when && siblings.get(when.field);
  if (!other || config.has(keyOf(config, prefix, name))) return true;
  const value = config.get(when.field === OWN_VALUE ? prefix : keyOf(config, prefix, when.field)) || other.fallback;
  return [when.is].flat().some((each) => String(each).toLowerCase() === String(value).toLowerCase());
}
