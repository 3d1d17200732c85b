import type { Config, ConfigNode } from '../../ctk/index.ts';

export type Change =
  | { kind: 'added' | 'removed'; key: string; value: string }
  | { kind: 'changed'; key: string; before: string; value: string }
  | { kind: 'moved'; key: string; from: string };

/** Every node, as it was. Nodes keep their identity when renumbered, which is how a move is told from a rewrite. */
export type Snapshot = ReadonlyMap<ConfigNode, Pick<ConfigNode, 'key' | 'name' | 'value'>>;

export function takeSnapshot(config: Config): Snapshot {
  const snapshot = new Map<ConfigNode, Pick<ConfigNode, 'key' | 'name' | 'value'>>();
  const visit = (node: ConfigNode): void => {
    snapshot.set(node, { key: node.key, name: node.name, value: node.value });
    node.children.forEach(visit);
  };
  config.root.children.forEach(visit);
  return snapshot;
}

export function changesSince(before: Snapshot, config: Config): Change[] {
  const after = takeSnapshot(config);
  const gone = new Map<string, string>();
  for (const [node, { key, value }] of before) if (!after.has(node) && value !== undefined) gone.set(key, value);

  const changes: Change[] = [];
  for (const [node, { key, name, value }] of after) {
    const old = before.get(node);
    if (old && old.name !== name) changes.push({ kind: 'moved', key, from: old.key });
    if (value === undefined) continue;
    // A key that was removed and then set again is a new node, but the same setting.
    const oldValue = old ? old.value : gone.get(key);
    if (!old) gone.delete(key);
    if (oldValue === undefined) changes.push({ kind: 'added', key, value });
    else if (oldValue !== value) changes.push({ kind: 'changed', key, before: oldValue, value });
  }
  return [...changes, ...[...gone].map(([key, value]): Change => ({ kind: 'removed', key, value }))];
}
