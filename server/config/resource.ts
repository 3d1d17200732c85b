import type { Dependency } from './runtime.ts';

interface Resource<T> extends Pick<Dependency, 'key' | 'fix' | 'lookupFor'> {
  open(): Promise<T>;
  close?(resource: T): void;
}

/** A dependency that yields a value, such as a library or a pool. It is checked by opening and closing it. */
export function dependOnResource<T>(
  dependOn: (dependency: Dependency) => void,
  { key, fix, lookupFor, open, close }: Resource<T>,
): () => T {
  let held: { readonly value: T } | undefined;
  dependOn({
    key,
    fix,
    lookupFor,
    async check() {
      const value = await open();
      close?.(value);
    },
    async open() {
      held = { value: await open() };
    },
    close() {
      if (held) close?.(held.value);
      held = undefined;
    },
  });
  return () => {
    if (!held) throw new Error(`${key} is not ready.`);
    return held.value;
  };
}
