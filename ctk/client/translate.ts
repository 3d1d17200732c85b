const translations: Record<string, string> = JSON.parse(
  document.querySelector<HTMLMetaElement>('meta[name=ctk-texts]')?.content ?? '{}',
);

/** The build finds each call, so that a page carries the translations of these texts alone. */
export function _(text: string, values: Record<string, unknown> = {}): string {
  return (translations[text] ?? text).replace(/\{(\w+)\}/g, (slot, name) => String(values[name] ?? slot));
}
