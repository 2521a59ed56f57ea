import { join } from 'node:path';

/** The embedded store in a data folder. SQLite keeps its log beside it, under the same name with a suffix. */
export function embeddedFile(data: string): string {
  return join(data, 'careledger.sqlite');
}
