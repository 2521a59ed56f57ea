import type { Child } from '../dom.js';

export interface Page {
  /** For the tab and the browser's history, so it never names a person. */
  title: string;
  /** `signal` aborts when the auditor leaves. */
  render(parameters: URLSearchParams, signal: AbortSignal): Child;
}
