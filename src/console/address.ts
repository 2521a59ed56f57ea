/** Where the auditor is. It lives in the URL's fragment, which reaches no server and so no proxy's log. */
export interface Address {
  page: string;
  parameters: URLSearchParams;
}

export function addressIn(fragment: string): Address {
  const [, page = '', query = ''] = /^#?\/?([^?]*)\??(.*)$/s.exec(fragment) ?? [];
  return { page, parameters: new URLSearchParams(query) };
}

export function linkTo(page: string, parameters: Record<string, string | undefined> = {}): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) if (value) query.set(name, value);
  return query.size > 0 ? `#/${page}?${query}` : `#/${page}`;
}
