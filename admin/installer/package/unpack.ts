import { extractTarGz } from './archives.ts';
import { type CheckedPackage, readSection, streamSection } from './read.ts';

/**
 * Writes the application's files into `folder`, which is empty or missing, and leaves it so after a failure.
 * The bytes are checked again as they are read, since the file could have changed since `readPackage`.
 */
export async function unpackPackage(
  checked: CheckedPackage,
  folder: string,
  { signal }: { signal?: AbortSignal } = {},
): Promise<{ installerCode: string }> {
  const installer = await readSection(checked, checked.manifest.installer);
  await extractTarGz(streamSection(checked, checked.manifest.payload), folder, { signal });
  return { installerCode: installer.toString() };
}
