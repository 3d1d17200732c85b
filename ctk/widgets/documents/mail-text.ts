// The plain-text half of a message.

export const COLUMNS = 80;

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u303f\uff01-\uff60]/u;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: '\u00a0' };

/** The columns that text takes in a fixed-width font. */
export function widthOf(text: string): number {
  let width = 0;
  for (const character of text) if (!/\p{M}/u.test(character)) width += WIDE.test(character) ? 2 : 1;
  return width;
}

/** A word in pieces that fit a line. A URL stays whole, or it would no longer work. */
function piecesOf(word: string, columns: number): string[] {
  if (word.includes('://')) return [word];
  const pieces = [''];
  let used = 0;
  for (const character of word) {
    const width = widthOf(character);
    if (used + width > columns) {
      pieces.push('');
      used = 0;
    }
    pieces[pieces.length - 1] += character;
    used += width;
  }
  return pieces;
}

/** Lines of at most `columns`. The text's own line breaks stay. */
export function wrap(text: string, columns = COLUMNS): string[] {
  return text.split('\n').flatMap((paragraph) => {
    const lines: string[] = [];
    let line = '';
    for (const word of (paragraph.match(/[^ \t]+/g) ?? []).flatMap((each) => piecesOf(each, columns))) {
      const longer = line ? `${line} ${word}` : word;
      const fits = !line || widthOf(longer) <= columns;
      if (!fits) lines.push(line);
      line = fits ? longer : word;
    }
    return [...lines, line];
  });
}

/** The words of simple markup, with each link's address after it. The result is text, never markup. */
export function textOfMarkup(markup: string, keepsSpaces: boolean): string {
  const text = (keepsSpaces ? markup : markup.replace(/[ \t\r\n]+/g, ' '))
    .replace(/<!--.*?-->|<(style|script|template)\b.*?<\/\1>/gis, '')
    .replace(/<a\s(?:[^>]*?\s)?href="([^"]*)"[^>]*>(.*?)<\/a>/gis, (_, url: string, label: string) =>
      label === url ? url : `${label} (${url})`,
    )
    .replace(/<br\b[^>]*>|<\/(p|div|li|tr|h\d)>/gi, '\n')
    .replace(/<\/t[dh]>/gi, ' ')
    .replace(/<[^>]*>/g, '')
    .replace(/&(#x?)?(\w+);/g, decodeEntity);
  return keepsSpaces ? text : text.trim();
}

function decodeEntity(entity: string, sign: string | undefined, name: string): string {
  if (!sign) return (Object.hasOwn(ENTITIES, name) && ENTITIES[name]) || entity;
  const code = Number.parseInt(name, sign === '#' ? 10 : 16);
  return code <= 0x10ffff ? String.fromCodePoint(code) : entity;
}
