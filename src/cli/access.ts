import { Command, Option } from 'commander';
import { ASSURANCE_LEVELS, principalFor, type Holder } from '../access/principal.js';
import { parseReference } from '../fhir/reference.js';
import { checkExists } from './place.js';
import { settingsOf, withSettings } from './settings.js';
import { withHolder } from './token.js';

interface Options extends Holder {
  as?: string;
  assuranceLevel?: string;
}

export function accessCommand(): Command {
  const explain = withSettings(withHolder(new Command('explain')))
    .description('say which rule lets a caller read a resource (exit 0), or why none does (exit 1)')
    .argument('<resource>', 'Type/ID, or Type/ID/_history/VERSION')
    .option('--as <role>', 'a role of your own policy, to take the place of the usual one')
    .addOption(new Option('--assurance-level <level>', "that of the caller's token").choices(ASSURANCE_LEVELS))
    .action(printExplanation);
  return new Command('access').description('look into the access policy').addCommand(explain);
}

async function printExplanation(resource: string, options: Options, command: Command): Promise<void> {
  const key = parseReference(resource);
  if (!key) throw new Error(`"${resource}" is not a resource; write Type/ID`);
  const [{ explain }, { loadPolicy }, { COMMAND_LINE }, { openServices }, { placeOf }] = await Promise.all([
    import('../access/explain.js'),
    import('../access/policy/policy.js'),
    import('../issuer/tokens.js'),
    import('../server/services.js'),
    import('../settings/place.js'),
  ]);
  const usual = principalFor(options, COMMAND_LINE);
  const principal = { ...usual, role: options.as ?? usual.role, assuranceLevel: options.assuranceLevel };
  const settings = await settingsOf(command);
  checkExists(placeOf(settings));
  const { store, parameters, baseUrl } = await openServices(settings);
  try {
    const policy = await loadPolicy(settings.auth, parameters);
    const { person } = policy.roles.get(principal.role) ?? {};
    if (person !== undefined && !options.user?.startsWith(`${person}/`)) {
      throw new Error(`the role ${principal.role} is for a ${person}; give --user ${person}/ID`);
    }
    const { readable, reasons } = await explain(principal, key, { policy, store, baseUrl });
    console.log(`${options.user ?? principal.role} ${readable ? 'may' : 'may not'} read ${resource}`);
    for (const reason of reasons) console.log(`  ${reason}`);
    process.exitCode = readable ? 0 : 1;
  } finally {
    await store.close();
  }
}
