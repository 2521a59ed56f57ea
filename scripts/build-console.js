// Builds dist/browser/: the console's modules with those of src/fhir/ that they import, and its page and styles.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';

execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--project', 'src/console'], {
  stdio: ['ignore', 2, 2],
});
cpSync('src/console/static', 'dist/browser', { recursive: true });
