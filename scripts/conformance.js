// Scores the validator on a folder of HL7's validator test cases: `npm run conformance -- FOLDER [CASE-ID]...`.
// FOLDER has cases.json and files/. Naming cases runs only those, and prints all of their issues.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeText } from '../dist/fhir/decode.js';
import { isError } from '../dist/fhir/outcome.js';
import { Refusal } from '../dist/fhir/refusal.js';
import { createValidator } from '../dist/validation/create.js';

const [folder, ...only] = process.argv.slice(2);
if (folder === undefined) {
  console.error('Usage: npm run conformance -- FOLDER [CASE-ID]...\nFOLDER holds cases.json and files/.');
  process.exit(2);
}

const inFolder = (name) => join(folder, 'files', name);

/** A case whose definitions do not load has no verdict, which is a miss whatever was expected. */
async function judge({ file, definitions, profile }) {
  let validator;
  try {
    validator = await createValidator({ igs: definitions.map(inFolder) });
  } catch (error) {
    return { verdict: 'not run', lines: [error.message] };
  }
  try {
    const { issue } = validator.validate(decodeText(readFileSync(inFolder(file))), { profile: profile ?? undefined });
    const shown = only.length > 0 ? issue : issue.filter(isError).slice(0, 3);
    const lines = shown.map(
      ({ severity, details, diagnostics }) => `${severity} ${details.coding?.[0].code} ${diagnostics}`,
    );
    return { verdict: issue.some(isError) ? 'invalid' : 'valid', lines };
  } catch (error) {
    if (error instanceof Refusal) return { verdict: 'invalid', lines: [error.message] };
    return { verdict: 'not run', lines: [error.stack] };
  }
}

const cases = JSON.parse(readFileSync(join(folder, 'cases.json'), 'utf8'));
const tiers = new Map();
for (const testCase of cases.filter(({ id }) => only.length === 0 || only.includes(id))) {
  const { id, tier, expect, errors = [] } = testCase;
  const { verdict, lines } = await judge(testCase);
  const score = tiers.get(tier) ?? { cases: 0, agreed: 0, refused: 0 };
  tiers.set(tier, score);
  score.cases++;
  if (verdict === expect) score.agreed++;
  else if (expect === 'valid') score.refused++;
  if (verdict === expect && only.length === 0) continue;

  console.log(`${id} (${tier}): expected ${expect}, got ${verdict}`);
  for (const line of lines) console.log(`    ours: ${line}`);
  for (const { message } of errors.slice(0, 3)) console.log(`    reference: ${message}`);
}

console.log();
for (const [tier, { cases, agreed, refused }] of [...tiers].sort()) {
  console.log(
    `${tier}: ${agreed} of ${cases} (${((100 * agreed) / cases).toFixed(1)}%); valid cases refused: ${refused}`,
  );
}
