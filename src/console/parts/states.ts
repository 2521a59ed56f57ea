import { button, h, replace, type Child } from '../dom.js';

/** A region that shows that it is loading, and then its content, or what went wrong with a way to try again. */
export function loaded(signal: AbortSignal, load: () => Promise<Child>, label = 'Loading…'): HTMLElement {
  const region = h('div', { class: 'region' });
  async function attempt(): Promise<void> {
    region.setAttribute('aria-busy', 'true');
    replace(region, waiting(label));
    try {
      replace(region, await load());
    } catch (error) {
      if (!signal.aborted) replace(region, failure(error, button('Try again', attempt)));
    }
    region.removeAttribute('aria-busy');
  }
  void attempt();
  return region;
}

export function waiting(label: string): HTMLElement {
  return h('p', { class: 'waiting', role: 'status' }, label);
}

export function failure(error: unknown, action?: Child): HTMLElement {
  const message = error instanceof Error ? error.message : 'Something went wrong.';
  return h('div', { class: 'notice bad', role: 'alert' }, h('p', {}, message), action);
}

export function empty(title: string, hint: string, action?: Child): HTMLElement {
  return h('div', { class: 'empty' }, h('h3', {}, title), h('p', {}, hint), action);
}
