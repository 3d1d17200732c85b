import { type ConfigNode, orderedChildren } from '../../ctk/config/index.ts';
import type { Source } from '../gateway/source.ts';
import type { ConfigReader } from './reader.ts';
import { sourceSchema } from './schema/source.ts';

export function compileSources(reader: ConfigReader, parent: ConfigNode | undefined): Map<string, Source | undefined> {
  return new Map(orderedChildren(parent).map((node) => [node.name, compileSource(reader, node)]));
}

function compileSource(reader: ConfigReader, { key, name: id }: ConfigNode): Source | undefined {
  const settings = reader.read(key, sourceSchema);
  if (!settings) return undefined;
  const { type, host, interpreter: line = '', env = {}, user, group, chroot, debug, timeout } = settings;
  const { label, endpoint, lacksPort } = host;
  const inheritsEnv = settings.env_inherited ?? Object.keys(env).length === 0;
  const command = { line, env, inheritsEnv, user, group, chroot, debug, startSeconds: timeout };

  let isRefused = false;
  const demandPort = (): void => {
    const reason = `"${label}" names no port. Only a proxy can do without host:port.`;
    if (!isRefused) reader.refuse(`${key}!host`, reason, `write it like ${label}:8000.`);
    isRefused = true;
  };
  return { key, id, label, endpoint, ...(type === 'interpreter' && { command }), ...(lacksPort && { demandPort }) };
}
