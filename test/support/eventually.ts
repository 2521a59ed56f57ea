import { vi } from 'vitest';

/** Repeats a check until it passes. Only one that never will runs out of time, however slow the machine. */
export const eventually = <T>(check: () => T | Promise<T>) => vi.waitFor(check, { timeout: 90_000, interval: 20 });
