const MAX_ENTRIES = 1000;
const MAX_KEY_LENGTH = 200;

/** A pure function of a short text, which works out each answer once. What it holds is bounded, whatever it is asked. */
export function remembering<T extends object | string>(compute: (key: string) => T): (key: string) => T {
  const answers = new Map<string, T>();
  return (key) => {
    const known = answers.get(key);
    if (known !== undefined) return known;
    if (key.length > MAX_KEY_LENGTH) return compute(key);
    if (answers.size === MAX_ENTRIES) answers.clear();
    const answer = compute(key);
    answers.set(key, answer);
    return answer;
  };
}
