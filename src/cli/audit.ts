import { Command } from 'commander';
import type { Notary } from '../audit/notary.js';
import type { Verdict } from '../audit/verify/verify.js';
import type { SearchParameters } from '../search/parameters.js';
import type { Settings } from '../settings/schema.js';
import { checkExists } from './place.js';
import { repeatable, settingsOf, withSettings } from './settings.js';

const NOT_INTACT = 1;

export function auditCommand(): Command {
  const audit = new Command('audit').description('check the audit trail, and look after its keys');
  withSettings(audit.command('verify'))
    .description('check that no event or version was changed, removed, inserted or reordered; exit 0 intact, 1 not')
    .option(
      '--key <file>',
      "the only public keys that may have signed (default: the data folder's); repeatable",
      repeatable,
    )
    .option(
      '--checkpoint <file>',
      'a checkpoint kept elsewhere, which the trail must pass through; repeatable',
      repeatable,
    )
    .action(verify);
  withSettings(audit.command('checkpoint'))
    .description('print the last signed checkpoint, to keep elsewhere')
    .action(printCheckpoint);
  withSettings(audit.command('key'))
    .description('print the public keys that this data folder trusts, which is all that a verifier needs')
    .action(printKeys);
  withSettings(audit.command('rotate-key'))
    .description('sign with a new key from now on, and print its public half')
    .action(rotateKey);
  return audit;
}

async function verify(options: { key?: string[]; checkpoint?: string[] }, command: Command): Promise<void> {
  const { readPublicKeys } = await import('../audit/seal/keyring.js');
  const { readCheckpointFile } = await import('../audit/seal/witness.js');
  const keys = options.key && (await readPublicKeys(options.key));
  const anchors = await Promise.all(
    (options.checkpoint ?? []).map(async (source) => ({ source, checkpoint: await readCheckpointFile(source) })),
  );
  const parameters = await parametersOf(await settingsOf(command));
  reportVerdict(await withNotary(command, (notary) => notary.verify({ keys, anchors, parameters })));
}

async function parametersOf(settings: Settings): Promise<SearchParameters> {
  const { loadDefinitions } = await import('../definitions/load.js');
  const { SearchParameters } = await import('../search/parameters.js');
  const { baseUrlOf } = await import('../settings/check.js');
  return new SearchParameters(await loadDefinitions({ igs: settings.ig }), baseUrlOf(settings));
}

export function reportVerdict(verdict: Verdict): void {
  console.log(describe(verdict));
  for (const keyId of verdict.unknownKeys) {
    console.error(
      `Warning: nothing here vouches for the key ${keyId}, which has signed. Name every server's with --key`,
    );
  }
  if (verdict.fault !== undefined) process.exitCode = NOT_INTACT;
}

function describe({ fault, events, versions, unsealed, checkpoint }: Verdict): string {
  if (fault !== undefined) return `The trail is NOT intact: ${fault}.`;
  const counts = `The trail is intact: ${events} events and ${versions} versions, of which ${unsealed} are not sealed yet.`;
  if (!checkpoint) return counts;
  return `${counts}\nLast checkpoint: number ${checkpoint.sequence}, signed ${checkpoint.sealedAt} with key ${checkpoint.keyId}.`;
}

async function printCheckpoint(_options: unknown, command: Command): Promise<void> {
  const checkpoint = await withNotary(command, (notary) => notary.checkpoint());
  if (!checkpoint) throw new Error('Nothing is sealed yet; a running server seals within a second of a request');
  console.log(checkpoint.token);
}

async function printKeys(_options: unknown, command: Command): Promise<void> {
  const { Keyring, pemOf } = await import('../audit/seal/keyring.js');
  const keyring = new Keyring((await settingsOf(command)).data);
  await keyring.signer();
  process.stdout.write((await keyring.trusted()).map(pemOf).join(''));
}

async function rotateKey(_options: unknown, command: Command): Promise<void> {
  const { Keyring, pemOf } = await import('../audit/seal/keyring.js');
  process.stdout.write(pemOf(await new Keyring((await settingsOf(command)).data).rotate()));
}

export async function withNotary<T>(command: Command, use: (notary: Notary) => Promise<T>): Promise<T> {
  const [{ Notary }, { openStore }] = await Promise.all([import('../audit/notary.js'), import('../store/open.js')]);
  const { placeOf } = await import('../settings/place.js');
  const place = placeOf(await settingsOf(command));
  checkExists(place);
  const store = await openStore(place);
  try {
    return await use(new Notary(store, place));
  } finally {
    await store.close();
  }
}
