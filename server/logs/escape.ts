function escapeCharacter(character: string): string {
  if (character === '"' || character === '\\') return `\\${character}`;
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
}

/** Makes bytes from a request safe between quotes, as Apache does: they can neither end the field nor the line. */
export function escapeForLog(wire: string): string {
  return wire.replace(/["\\]|[^ -~]/g, escapeCharacter);
}

/** The same for a field that has no quotes, and so ends at a space. */
export function escapeWord(wire: string): string {
  return wire.replace(/["\\]|[^!-~]/g, escapeCharacter);
}

/** Keeps a message on one line, and away from the controls of a terminal. */
export function withoutControls(text: string): string {
  return text.replace(/\p{Cc}/gu, escapeCharacter);
}
