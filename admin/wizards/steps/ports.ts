import { parseFlag } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { type Plan, refuse } from './plan.ts';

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

/** On the addresses of the first plain port, so that a private server stays private. */
export function openTlsPort(plan: Plan, wanted: number | undefined): void {
  const ports = portsOf(plan);
  if (!plan.config.get(plan.serverKey('tls'))) plan.set(plan.serverKey('tls'), { '': 'libssl' });
  if (ports.some(({ number, isSecure }) => isSecure && number === (wanted ?? number))) return;
  const [first = refuse('port', 'The web server has no TCP port yet. Add one under Ports first.')] = ports;
  const port = wanted ?? (first.number < 1024 ? 443 : 8443);
  if (ports.some(({ number }) => number === port)) refuse('port', `Port ${port} speaks plain HTTP. Choose another.`);
  for (const { address } of ports.filter(({ number }) => number === first.number)) {
    plan.set(plan.config.nextEntryPrefix(plan.serverKey('bind')), { port, interface: address, tls: true });
  }
}
