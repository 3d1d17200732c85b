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
} as const;

export function describeSize(bytes: number): string {
  return bytes % MIB === 0 && bytes > 0 ? `${bytes / MIB} MiB` : `${bytes} bytes`;
}
