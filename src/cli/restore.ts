import { Command } from 'commander';
import { reportVerdict, withNotary } from './audit.js';
import { embeddedFolderOf } from './place.js';
import { settingsOf, withSettings } from './settings.js';

export function restoreCommand(): Command {
  return withSettings(new Command('restore'))
    .description('put a backup into a data folder that has no store, and verify its trail')
    .argument('<folder>', 'what "backup" made')
    .action(async (folder: string, _options: unknown, command: Command) => {
      const { restore } = await import('../store/backup.js');
      const data = await embeddedFolderOf(await settingsOf(command));
      await restore(folder, data);
      console.log(`Restored ${folder} into ${data}.`);
      reportVerdict(await withNotary(command, (notary) => notary.verify()));
    });
}
