import fs from 'node:fs';
import path from 'node:path';

/** The messages of each language that has `LANGUAGE/LC_MESSAGES/DOMAIN.po`, or `.mo`, below `directory`. */
export async function readCatalogues(domain: string, directory: string): Promise<Map<string, [string, string][]>> {
  const parsers = await import('gettext-parser');
  const catalogues = new Map<string, [string, string][]>();
  for (const language of fs.existsSync(directory) ? fs.readdirSync(directory).sort() : []) {
    const stem = path.join(directory, language, 'LC_MESSAGES', domain);
    const format = (['po', 'mo'] as const).find((each) => fs.existsSync(`${stem}.${each}`));
    if (!format) continue;
    try {
      const table = parsers[format].parse(fs.readFileSync(`${stem}.${format}`));
      if (!table) throw new Error('it is not a gettext catalogue');
      // As in gettext, a translation that is marked fuzzy is not used.
      const entries = Object.values(table.translations[''] ?? {}).filter(
        ({ comments }) => !comments?.flag?.includes('fuzzy'),
      );
      catalogues.set(
        language,
        entries.flatMap(({ msgid, msgstr: [text] }): [string, string][] => (msgid && text ? [[msgid, text]] : [])),
      );
    } catch (cause) {
      throw new Error(`${stem}.${format} cannot be read: ${(cause as Error).message}`, { cause });
    }
  }
  return catalogues;
}
