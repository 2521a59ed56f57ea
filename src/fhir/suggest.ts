/** Comparing takes time in the product of two lengths, and nothing longer than this was typed by hand. */
const MAX_LENGTH = 200;

/** The candidate that `word` is most likely a slip for, if any is close enough to be worth suggesting. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > MAX_LENGTH) return undefined;
  const typed = word.toLowerCase();
  let best: string | undefined;
  let toBeat = Math.min(3, Math.floor(word.length / 3)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= toBeat) continue;
    const distance = editDistance(typed, candidate.toLowerCase());
    if (distance < toBeat) [best, toBeat] = [candidate, distance];
  }
  return best;
}

/** A clause to append to a message, or nothing when no candidate is close. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const suggestion = nearest(word, candidates);
  return suggestion === undefined ? '' : `; did you mean \`${suggestion}\`?`;
}

/** Insertions, deletions, substitutions and swaps of neighbours each count as one. */
function editDistance(a: string, b: string): number {
  const cell = (row: number[], column: number) => row[column] ?? Infinity;
  let twoUp: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const substitution = cell(above, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? cell(twoUp, j - 2) + 1 : Infinity;
      row.push(Math.min(cell(above, j) + 1, cell(row, j - 1) + 1, substitution, swap));
    }
    [twoUp, above] = [above, row];
  }
  return cell(above, b.length);
}
