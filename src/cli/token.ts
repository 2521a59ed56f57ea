import { Command, Option } from 'commander';
import type { Holder } from '../access/principal.js';
import { settingsOf, withSettings } from './settings.js';

/** Adds the flags that name a caller. */
export function withHolder(command: Command): Command {
  return command
    .addOption(new Option('--role <role>', 'a role').choices(['system', 'auditor', 'admin']).conflicts('user'))
    .option('--user <reference>', 'a person: Practitioner/ID, RelatedPerson/ID or Patient/ID')
    .hook('preAction', () => {
      const { role, user } = command.opts<Holder>();
      if (role === undefined && user === undefined) command.error('error: give --role or --user');
    });
}

export function tokenCommand(): Command {
  return withSettings(withHolder(new Command('token')))
    .description('print a token of the built-in issuer')
    .option('--scope <scopes...>', 'SMART scopes that narrow the role, such as system/Patient.rs')
    .option('--expires <duration>', 'how long it lasts, such as 15m or 7d (default: 12h)')
    .action(
      async ({ role, user, scope, expires }: Holder & { scope?: string[]; expires?: string }, command: Command) => {
        const [{ usesBuiltInIssuer }, { parseScope }, { openTokens }] = await Promise.all([
          import('../access/settings.js'),
          import('../access/scopes.js'),
          import('../issuer/tokens.js'),
        ]);
        const { auth, data } = await settingsOf(command);
        if (!usesBuiltInIssuer(auth)) {
          throw new Error('auth.introspection turns the built-in issuer off; set auth.builtIn: true to use its tokens');
        }
        const scopes = scope?.flatMap((text) => text.split(' '));
        const wrong = scopes?.find((text) => !parseScope(text));
        if (wrong !== undefined) throw new Error(`"${wrong}" is not a SMART scope; write one like system/Patient.rs`);
        const tokens = await openTokens(data);
        console.log(await tokens.mint({ role, user, scopes, lifetime: expires }));
      },
    );
}
