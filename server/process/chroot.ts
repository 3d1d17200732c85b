import { getSystemErrorMap } from 'node:util';

/** chroot(2), which Node lacks. Rejects with a plain reason if the optional package that reaches it is absent. */
export async function loadChroot(): Promise<(directory: string) => void> {
  const { default: koffi } = await import('koffi').catch(() => {
    throw new Error('Changing the root directory needs the optional package koffi, which cannot be loaded.');
  });
  const chroot = koffi.load(null).func('int chroot(const char *path)');
  return (directory) => {
    if (chroot(directory) === 0) return;
    const errno = koffi.errno();
    throw new Error(getSystemErrorMap().get(-errno)?.[1] ?? `error ${errno}`);
  };
}
