import { h } from '../dom.js';

/** Long enough for a browser that first asks where to save. */
const KEEP_MS = 300_000;

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}
