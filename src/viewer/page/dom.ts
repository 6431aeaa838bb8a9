/** An element that index.html promises. */
export function byId<T extends Element = HTMLElement>(id: string): T {
  const found = document.querySelector<T>(`#${id}`);
  if (!found) throw new Error(`The page has no #${id}`);
  return found;
}

/** Strings become text nodes, so no name is ever read as markup. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Leaves the children alone if they would not change, which keeps the focus and spares a screen reader. */
export function fill(parent: Element, children: readonly Node[]): void {
  const old = parent.childNodes;
  if (old.length === children.length && children.every((child, i) => child.isEqualNode(old[i] ?? null))) return;
  const focused = parent.contains(document.activeElement) && document.activeElement?.id;
  parent.replaceChildren(...children);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

export const say = (element: Element, text: string): void => fill(element, [new Text(text)]);
