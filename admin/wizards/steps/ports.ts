import { parseFlag } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import type { Plan } from './plan.ts';

export interface Port {
  number: number;
  address: string | undefined;
  isSecure: boolean;
}

/** The TCP ports that the web server listens on. */
export function portsOf(plan: Plan): Port[] {
  const { config } = plan;
  const listKey = plan.serverKey('bind');
  return config.keys(listKey).flatMap((id) => {
    const key = `${listKey}!${id}`;
    const [port, address, tls = ''] = ['port', 'interface', 'tls'].map((name) => config.get(keyOf(config, key, name)));
    return port ? { number: Number(port), address: address || undefined, isSecure: parseFlag(tls) ?? false } : [];
  });
}
