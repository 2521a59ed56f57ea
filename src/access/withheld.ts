import type { Page, Paging, Version } from '../store/store.js';

/**
 * A page of a history without the withheld versions, just as it would be had they never been stored: it is full, it
 * ends at a version that is shown, and it has a next page only if that has something on it.
 */
export async function pageWithout(
  withholds: (version: Version) => boolean,
  fetch: (paging: Paging) => Promise<Page>,
  { count, after }: Paging,
): Promise<Page> {
  async function fill(wanted: number, from: Paging['after']): Promise<Page> {
    const versions: Version[] = [];
    let next = from;
    do {
      const page = await fetch({ count: wanted - versions.length, after: next });
      versions.push(...page.versions.filter((version) => !withholds(version)));
      next = page.next;
    } while (next && versions.length < wanted);
    return { versions, next };
  }

  const { versions, next } = await fill(count, after);
  return next && (await fill(1, next)).versions.length > 0 ? { versions, next } : { versions };
}
