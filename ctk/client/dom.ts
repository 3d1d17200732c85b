export function all<T extends Element = HTMLElement>(root: ParentNode, selector: string): T[] {
  return [...root.querySelectorAll<T>(selector)];
}

export function closest<T extends Element = HTMLElement>(target: EventTarget | null, selector: string): T | undefined {
  return (target instanceof Element && target.closest<T>(selector)) || undefined;
}

export function fire(target: EventTarget, name: string, detail?: unknown): void {
  target.dispatchEvent(new CustomEvent(name, { bubbles: true, cancelable: true, detail }));
}
