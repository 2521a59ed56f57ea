// Compiles src/ into dist/, and distils the R4 definitions into generated/, when their inputs have changed.
import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { whenChanged } from './when-changed.js';

const node = (...args) => execFileSync(process.execPath, args, { stdio: ['ignore', 2, 2] });

whenChanged(['src', 'tsconfig.json', 'package-lock.json'], 'dist', () => {
  console.error('Compiling…');
  node('node_modules/typescript/bin/tsc');
  node('scripts/build-console.js');
  chmodSync('dist/cli/main.js', 0o755);
});

whenChanged(['src/definitions/distil', 'package-lock.json'], 'generated', () => {
  console.error('Distilling the FHIR R4 definitions…');
  node('dist/definitions/distil/main.js');
});
