import { all, fire } from '../dom.ts';

/** The plugin that each selector showed after the last swap, by the selector's id. */
let shown = new Map<string, string | undefined>();

/** Fires `changed` on each PluginSelector that now shows another plugin. */
export function announcePlugins(): void {
  const before = shown;
  shown = new Map(
    all(document, '[data-ctk-plugin]').map(({ dataset }) => [dataset.ctkSelector ?? '', dataset.ctkPlugin]),
  );
  for (const [id, value] of shown) {
    const selector = document.getElementById(id);
    // Later, so that whoever listens finds the new widgets set up.
    if (selector && before.has(id) && before.get(id) !== value)
      queueMicrotask(() => fire(selector, 'changed', { value }));
  }
}
