import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Progress } from '../../src/cli/progress.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function drawn(isTTY, milliseconds) {
  const written = [];
  const progress = new Progress({ isTTY, write: (text) => written.push(text) }, 'checked', 100);
  vi.advanceTimersByTime(milliseconds);
  progress.advance(50);
  progress.clear();
  return written;
}

test('a long run on a terminal shows a bar, and erases it', () => {
  expect(drawn(true, 1500)).toEqual([`\r\x1b[K${'█'.repeat(15)}${'░'.repeat(15)} 50%  1 checked`, '\r\x1b[K']);
});

test('a short run, or one into a pipe, shows none', () => {
  expect([drawn(true, 500), drawn(false, 1500)]).toEqual([[], []]);
});
