import { setImmediate as nextTurn } from 'node:timers/promises';
import { tooCostly } from '../../search/errors.js';

/** Longer than a person waits for a page, and shorter than proxies wait before they cut the request off. */
const SECONDS = 10;

/** The time that one search or history may take. */
export class Deadline {
  private readonly end = Date.now() + SECONDS * 1000;

  /** Call between batches. SQLite never gives way by itself, so this is also where other requests get their turn. */
  async pause(): Promise<void> {
    await nextTurn();
    if (Date.now() <= this.end) return;
    const advice = 'Narrow it with a patient, an identifier or a period, or leave out _sort and _total';
    throw tooCostly(`This search is too broad to finish in ${SECONDS} seconds. ${advice}`);
  }
}
