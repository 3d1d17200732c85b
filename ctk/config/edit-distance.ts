/** Levenshtein's distance: the fewest insertions, deletions and replacements that turn one text into the other. */
export function editDistance(from: string, to: string): number {
  const row = Uint32Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let line = 0; line < from.length; line++) {
    let diagonal = line;
    let left = line + 1;
    row[0] = left;
    for (let column = 1; column <= to.length; column++) {
      const above = row[column] ?? 0;
      left = Math.min(above + 1, left + 1, diagonal + Number(from[line] !== to[column - 1]));
      row[column] = left;
      diagonal = above;
    }
  }
  return row[to.length] ?? 0;
}
