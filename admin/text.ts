/** The items of a list with commas, trimmed. Empty ones are left out. */
export function itemsOf(list = ''): string[] {
  return list.split(',').flatMap((item) => item.trim() || []);
}

export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
