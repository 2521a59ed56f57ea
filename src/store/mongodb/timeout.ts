import { StoreUnavailable } from '../errors.js';

/** For one query or transaction. The driver by itself would retry a transaction for two minutes. */
export const TIMEOUT_MILLISECONDS = 10_000;

/** Stops waiting for an operation that takes too long. A write may then still be stored, once. */
export function timed<Arguments extends unknown[], Result>(
  operation: (...args: Arguments) => Result | Promise<Result>,
): (...args: Arguments) => Promise<Result> {
  return async (...args) => {
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(tooSlow()), TIMEOUT_MILLISECONDS);
    });
    try {
      return await Promise.race([operation(...args), expiry]);
    } finally {
      clearTimeout(timer);
    }
  };
}

export function tooSlow(): StoreUnavailable {
  return new StoreUnavailable(`MongoDB did not answer within ${TIMEOUT_MILLISECONDS / 1000} seconds`);
}
