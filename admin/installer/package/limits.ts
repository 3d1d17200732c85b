import { z } from 'zod';

const MIB = 1024 * 1024;

/** In bytes, except for the counts. docs/admin/package-format.md states each of them. */
export const LIMITS = {
  /** A `.ctkpkg`, or an archive of sources. */
  archive: 512 * MIB,
  unpacked: 2048 * MIB,
  entries: 100_000,
  manifest: MIB / 4,
  installer: 8 * MIB,
  picture: 2 * MIB,
  index: 16 * MIB,
  /** The packages of one index. */
  listed: 5000,
} as const;

/**
 * A list whose length is checked before its items. With zod's own `max`, each of a million bad items would first get
 * an issue of its own, which takes more memory than the admin has.
 */
export function atMost<Output, Input>(max: number, list: z.ZodType<Output[], Input[]>) {
  const isShort = (value: unknown): boolean => !Array.isArray(value) || value.length <= max;
  return z.custom<Input[]>(isShort, `List at most ${max}.`).pipe(list);
}

export function describeSize(bytes: number): string {
  return bytes % MIB === 0 && bytes > 0 ? `${bytes / MIB} MiB` : `${bytes} bytes`;
}
