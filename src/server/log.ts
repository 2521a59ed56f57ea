import { pino, type Logger } from 'pino';
import type { Settings } from '../settings/schema.js';

/** JSON lines on standard error. */
export function openLog({ log }: Settings): Logger {
  return pino({ level: log.level }, process.stderr);
}
