// The validator against @medplum/core and JSON.parse, on one thread. Option: --rounds N.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isError } from '../../dist/fhir/outcome.js';
import { createValidator } from '../../dist/validation/create.js';
import { median, verdict } from '../figures.js';
import { bundleOf, samples, withoutProfile } from '../validation-samples.js';

const ROUND_MS = 150;

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** CPU time rather than the clock, so that other work on the machine matters less. */
function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

function msPerCall(work, batch) {
  const start = cpuMs();
  let calls = 0;
  do {
    for (let call = 0; call < batch; call++) work();
    calls += batch;
  } while (cpuMs() - start < ROUND_MS);
  return (cpuMs() - start) / calls;
}

/** The median time of each contender. They take turns, after two rounds that only warm them up. */
function race(contenders, rounds, batch) {
  const laps = Array.from({ length: rounds + 2 }, () => contenders.map((work) => msPerCall(work, batch))).slice(2);
  return contenders.map((_, index) => median(laps.map((lap) => lap[index])));
}

async function loadMedplum() {
  // It reads this global when it loads, and Node 20 does not have it.
  globalThis.WebSocket ??= class {};
  const { indexStructureDefinitionBundle, validateResource } = await import('@medplum/core');
  for (const name of ['types', 'resources']) {
    const file = createRequire(import.meta.url).resolve(`hl7.fhir.r4.examples/Bundle-${name}.json`);
    indexStructureDefinitionBundle(JSON.parse(readFileSync(file, 'utf8')));
  }
  return validateResource;
}

function compareRates(validate, medplum, rounds) {
  const rows = samples.map((sample) => {
    const text = JSON.stringify(withoutProfile(sample));
    const [plain, profiled] = [JSON.parse(text), JSON.parse(JSON.stringify(sample))];
    const contenders = [() => JSON.parse(text), () => medplum(plain), () => validate(plain), () => validate(profiled)];
    const [floor, peer, base, profile] = race(contenders, rounds, 50).map((ms) => Math.round(1000 / ms));
    const row = {
      bytes: text.length,
      'JSON.parse': floor,
      Medplum: peer,
      'base R4': base,
      'with profile': profile,
      'base ÷ Medplum (≥ 10)': `${(base / peer).toFixed(1)} ${verdict(base >= 10 * peer)}`,
      'profile ÷ base (≥ 0.5)': `${(profile / base).toFixed(2)} ${verdict(profile >= base / 2)}`,
    };
    return [sample.resourceType, row];
  });
  console.log('Resources a second of CPU time:');
  console.table(Object.fromEntries(rows));
}

function compareBundles(validate, rounds) {
  const contenders = [bundleOf(1000), bundleOf(10_000)].map((bundle) => () => validate(bundle));
  const [small, large] = race(contenders, rounds, 1);
  const ratio = `${(large / small).toFixed(1)} times (≤ 12) ${verdict(large <= 12 * small)}`;
  console.log(`Bundle of 1,000 entries: ${small.toFixed(0)} ms; of 10,000: ${large.toFixed(0)} ms; ${ratio}`);
}

function timeColdStart(rounds) {
  const command = [inProject('dist/cli/main.js'), 'validate', inProject('examples/ozo/related-person.json')];
  const times = Array.from({ length: rounds }, () => {
    const start = performance.now();
    const { status, stderr } = spawnSync(process.execPath, command, { encoding: 'utf8' });
    if (status !== 0) throw new Error(`careledger validate exited with ${status}: ${stderr}`);
    return performance.now() - start;
  });
  const ms = median(times);
  console.log(
    `careledger validate on one file, from cold: ${ms.toFixed(0)} ms by the clock (≤ 1000) ${verdict(ms <= 1000)}`,
  );
}

export default async function (options) {
  const rounds = Number(options.rounds ?? 7);
  const validator = await createValidator();
  /** Throws on an error, as Medplum's does, so that neither can be quick by giving up. */
  function validate(resource) {
    const error = validator.validate(resource).issue.find(isError);
    if (error) throw new Error(error.diagnostics);
  }
  compareRates(validate, await loadMedplum(), rounds);
  compareBundles(validate, rounds);
  timeColdStart(rounds);
}
