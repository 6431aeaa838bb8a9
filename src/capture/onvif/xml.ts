// Reads the trees that the onvif package makes of XML. A device wrote them, so any part may be missing or of any kind.
import { createRequire } from 'node:module';

const { parseSOAPString } = createRequire(import.meta.url)('onvif/lib/utils.js') as {
  parseSOAPString(xml: string, done: (error: Error | null, body: unknown) => void): void;
};

/** A SOAP message's body, if it has one. Some cameras leave the & in an address or a name unescaped. */
export function bodyOf(xml: string): unknown {
  const mended = xml
    .split(/(<!\[CDATA\[.*?(?:\]\]>|$))/s)
    .map((part, i) => (i % 2 ? part : part.replace(/&(?!(amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)/g, '&amp;')));
  let body: unknown;
  parseSOAPString(mended.join(''), (_, found) => {
    body ||= found;
  });
  return body;
}

/** An element that occurs once is not in a list, and one that occurs more often is. */
export const listOf = (node: unknown): unknown[] => (node === undefined ? [] : [node].flat());

/** What lies at the end of a path of names. Where there are several of a name, the first is taken. */
export function at(tree: unknown, ...path: string[]): unknown {
  return path.reduce((node, name) => {
    const [parent] = listOf(node);
    return parent && typeof parent === 'object' ? Reflect.get(parent, name) : undefined;
  }, tree);
}

/** An element's text, or '' if it has none. The text of an element that has attributes is under `_`. */
export function textAt(tree: unknown, ...path: string[]): string {
  const [node] = listOf(at(tree, ...path));
  const text = at(node, '_') ?? node;
  return typeof text === 'string' || typeof text === 'number' ? String(text).trim() : '';
}

export const escaped = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
